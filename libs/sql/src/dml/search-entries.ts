/** Keeps a table's FULLTEXT and SPATIAL indexes in step with its rows. */
import type { SearchEntries, SearchIndex } from '../catalog/search-index';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';

/** The work of writing one entry, in rows read. */
const ENTRY_WORK = 10;
const NONE: SearchEntries = new Map();

/** A row may have millions of entries, so this pauses among them. */
export function* forEachEntry(
  frame: Frame,
  entries: SearchEntries,
  visit: (key: string, values: Row) => Task<void> | undefined,
): Task<void> {
  for (const [key, values] of entries) {
    const task = visit(key, values);
    if (task !== undefined) yield* task;
    const turn = frame.takeTurn(ENTRY_WORK);
    if (turn !== undefined) yield turn;
  }
}

function* entriesOf(frame: Frame, index: SearchIndex, row: Row | undefined): Task<SearchEntries> {
  return row === undefined ? NONE : yield* frame.inTurns(index.entriesOf(row));
}

/** Call this before the row itself is written. It writes only the entries that differ. */
export function* writeSearchEntries(
  frame: Frame,
  table: Table,
  before: Row | undefined,
  after: Row | undefined,
): Task<void> {
  const { transaction } = frame;
  const keys = new Set([before, after].flatMap((row) => (row ? table.primary.keyOf(row) : [])));
  // See `transaction/stale-entries.ts`. An entry that is put again is no longer hidden.
  const outdated = [...keys].filter((key) => transaction.isOlderInSnapshot(key));
  for (const index of table.searchIndexes) {
    const mayKeep = outdated.length === 0;
    const isKept = (column: number) => before?.[column] === after?.[column];
    if (mayKeep && index.keyColumns.every(isKept) && index.columns.every(isKept)) continue;
    for (const key of outdated) {
      const seen = yield* entriesOf(frame, index, table.read(transaction, key, transaction.snapshot));
      yield* forEachEntry(frame, seen, (stale) => {
        transaction.hideEntry(stale);
        return undefined;
      });
    }
    const old = yield* entriesOf(frame, index, before);
    const now = yield* entriesOf(frame, index, after);
    yield* forEachEntry(frame, old, (key) => {
      if (!now.has(key)) transaction.delete(key);
      return undefined;
    });
    yield* forEachEntry(frame, now, (key, values) => {
      const isStored = mayKeep && old.get(key)?.every((value, at) => value === values[at]);
      if (!isStored) transaction.put(key, index.encodeEntry(values));
      return undefined;
    });
  }
}
