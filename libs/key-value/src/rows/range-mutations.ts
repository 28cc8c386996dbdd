/**
 * Writes that depend on a query. Rows are found in the snapshot, and each is judged again under its lock,
 * so a filter on a row's value makes a compare-and-set.
 */
import { sizeOfValue, type Row, type Task } from '@atoll/sql';
import type { LiveRows } from './live-rows';
import { changeRow, type RowChange } from './row-operations';
import { indexKeyOf, SelectedRows, type Selection } from './selection';

/** Applies the changes to each of the first `limit` rows, and tells of each row afterwards. */
export function* changeSelected(
  rows: LiveRows,
  selection: Selection,
  limit: number,
  changes: readonly RowChange[],
  onChanged: (row: Row) => void,
): Task<void> {
  const { frame, table } = rows;
  // All are found first, or a change to the index could bring a row round again.
  const keys: string[] = [];
  const selected = new SelectedRows(frame, selection);
  for (let row; keys.length < limit && (row = yield* selected.next());) {
    const key = table.primary.keyOf(row);
    frame.charge(sizeOfValue(key));
    keys.push(key);
  }
  for (const key of keys.sort()) {
    let row = yield* lockSelected(rows, selection, key);
    if (row === undefined) continue;
    for (const change of changes) row = yield* changeRow(rows, change, row);
    onChanged(row);
  }
}

/** Whether any row is selected. That one is then locked. */
export function* holdsAny(rows: LiveRows, selection: Selection): Task<boolean> {
  const selected = new SelectedRows(rows.frame, selection);
  for (let row; (row = yield* selected.next());)
    if (yield* lockSelected(rows, selection, rows.table.primary.keyOf(row))) return true;
  return false;
}

function* lockSelected(rows: LiveRows, selection: Selection, key: string): Task<Row | undefined> {
  const { index, ranges, passes } = selection;
  const row = yield* rows.lockLive(key);
  if (row === undefined || !passes(row)) return undefined;
  if (index === rows.table.primary) return row;
  const place = indexKeyOf(index, row);
  rows.frame.account(ranges.length);
  return ranges.some(({ start, end }) => place >= start && place < end) ? row : undefined;
}
