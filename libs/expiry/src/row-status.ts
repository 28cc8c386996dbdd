/** Which of a tablet's rows a task is to delete, and why. */
import { cellLayoutOf, present, type ExecutionContext, type Row, type Table, type Value } from '@atoll/sql';
import { expiryTestOf } from './expiry';

/** How many deleted keys are passed over in counting a cell's newer versions. Counting too few only keeps a row. */
const DELETED_KEYS_MAX = 100_000;

export type RowStatus = 'live' | 'expired' | 'surplus';

/** The columns that a classifier looks at. */
export function classifiedColumnsOf(table: Table): number[] {
  const { ttl = [], hbase } = table.definition;
  if (hbase === undefined) return ttl.map(({ column }) => table.findColumn(column));
  const { key, qualifier, time, ttl: own } = cellLayoutOf(table.definition);
  return [key, qualifier, time, own ?? time];
}

/** Returns a classifier for the rows from the key `start` on. It must be given each of them, in order and without a pause. */
export function classifierOf(
  table: Table,
  session: ExecutionContext,
  tablet: string,
  start: string,
  zoneName: string | undefined,
): (row: Row) => RowStatus {
  const isExpired = expiryTestOf(table, session, zoneName);
  const versionsMax = table.definition.hbase?.versionsMax;
  if (versionsMax === undefined) return (row) => (isExpired(row) ? 'expired' : 'live');

  const { storage } = session.tenant.shard;
  const { key, qualifier } = cellLayoutOf(table.definition);
  const encode = (row: Row, part: number, column: number) =>
    present(table.primary.parts[part]).encode(row[column] ?? null);
  // They are counted afresh, as some may have been deleted since the last batch saw them.
  const countNewer = (row: Row) => {
    const cell = tablet + encode(row, 0, key) + encode(row, 1, qualifier);
    const newer = storage.count(cell, start, versionsMax);
    return newer === versionsMax ? newer : storage.count(cell, start, versionsMax + DELETED_KEYS_MAX);
  };
  let lastKey: Value | undefined;
  let lastQualifier: Value | undefined;
  let newer = 0;
  return (row) => {
    if (lastKey === undefined) newer = countNewer(row);
    else newer = lastKey === row[key] && lastQualifier === row[qualifier] ? newer + 1 : 0;
    lastKey = row[key];
    lastQualifier = row[qualifier];
    return isExpired(row) ? 'expired' : newer >= versionsMax ? 'surplus' : 'live';
  };
}
