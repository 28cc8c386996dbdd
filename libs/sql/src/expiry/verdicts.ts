/** Which of a tablet's rows a task is to delete, and why. */
import type { Row, Table } from '../catalog/table';
import { present } from '../invariant';
import type { SessionState } from '../session/session-state';
import { cellLayoutOf } from './cell-layout';
import { expiryTestOf } from './expiry';

/** How many deleted keys are passed over in counting a cell's newer versions. Counting too few only keeps a row. */
const DELETED_KEYS_MAX = 100_000;

export type Verdict = 'live' | 'expired' | 'surplus';

/** Returns a judge for the rows from the key `start` on. It must be given each of them, in order and without a pause. */
export function judgeOf(
  table: Table,
  session: SessionState,
  tablet: string,
  start: string,
): (row: Row) => Verdict {
  const isExpired = expiryTestOf(table, session);
  const versionsMax = table.definition.hbase?.versionsMax;
  if (versionsMax === undefined) return (row) => (isExpired(row) ? 'expired' : 'live');

  const { storage } = session.tenant.host;
  const { key, qualifier } = cellLayoutOf(table.definition);
  const encode = (row: Row, part: number, column: number) =>
    present(table.primary.parts[part]).encode(row[column] ?? null);
  // They are counted afresh, as some may have been deleted since the last batch saw them.
  const countNewer = (row: Row) => {
    const cell = tablet + encode(row, 0, key) + encode(row, 1, qualifier);
    const newer = storage.count(cell, start, versionsMax);
    return newer === versionsMax ? newer : storage.count(cell, start, versionsMax + DELETED_KEYS_MAX);
  };
  let previous: Row | undefined;
  let newer = 0;
  return (row) => {
    if (previous === undefined) newer = countNewer(row);
    else newer = previous[key] === row[key] && previous[qualifier] === row[qualifier] ? newer + 1 : 0;
    previous = row;
    return isExpired(row) ? 'expired' : newer >= versionsMax ? 'surplus' : 'live';
  };
}
