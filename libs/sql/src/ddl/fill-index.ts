/** Reading all rows of a table for a schema change, and filling new indexes. */
import type { FilledIndexes } from './sorted-fill';
import { forEachEntry } from '../dml/search-entries';
import { RowCollector, type Row, type Table } from '../catalog/table';
import type { Task } from '../common/task';
import { duplicateError } from '../dml/row-writer';
import { AFTER_ALL } from '../encoding/key';
import { LATEST } from '../host/shard';
import { Transaction } from '../transaction/transaction';
import type { SchemaChange } from './schema-change';
import { SortedFill } from './sorted-fill';

const BATCH_KEYS = 256;
const ROW_WORK = 10;
/** Fewer rows are not worth a file of their own. */
const SORTED_ROWS_LEAST = 10_000;
/** New entries are committed in pieces of at most about this much memory, so their size has no limit. */
const PIECE_BYTES = 2 * 2 ** 20;

/** Returns how many there were. */
export function* forEachRow(
  change: SchemaChange,
  table: Table,
  visit: (row: Row) => Task<void> | undefined,
  index = table.primary,
  snapshot = LATEST,
): Task<number> {
  const { frame, transaction } = change;
  let rows = 0;
  for (const prefix of index.prefixes) {
    const end = prefix + AFTER_ALL;
    for (let last: string | undefined = prefix; last !== undefined;) {
      const collector = new RowCollector(table, index);
      last = transaction.scan(
        { start: `${last}\0`, end, reverse: false, keysMax: BATCH_KEYS },
        collector,
        snapshot,
      );
      rows += collector.rows.length;
      change.rowsRead += collector.rows.length;
      for (const row of collector.rows) {
        const task = visit(row);
        if (task !== undefined) yield* task;
      }
      const turn = frame.takeTurn(BATCH_KEYS * ROW_WORK);
      if (turn !== undefined) yield turn;
    }
  }
  return rows;
}

/** Writes the entries of indexes that no statement can see until the change commits, so it takes no locks. */
export class Filler {
  private piece: Transaction;
  private readonly tablets: number[];
  private isScratch = false;
  /** Takes the rows up to the first `flush`. */
  private sorted: SortedFill | undefined;

  constructor(
    private readonly change: SchemaChange,
    private readonly table: Table,
    private readonly filled: FilledIndexes,
    /** A transaction that is to take all entries, and that its owner ends. */
    private readonly borrowed?: Transaction,
  ) {
    this.piece = borrowed ?? this.newPiece();
    this.tablets = [...filled.indexes, ...filled.searchIndexes].flatMap(
      ({ definition }) => definition.tablets,
    );
  }

  /** Runs `feed`, which calls `add` for about `rows` rows. */
  *fill<T>(feed: Task<T>, rows = 0): Task<T> {
    if (this.borrowed !== undefined) {
      if (this.borrowed !== this.change.transaction) yield* this.markScratch();
      return yield* feed;
    }
    try {
      if (rows >= SORTED_ROWS_LEAST && this.tablets.length > 0)
        this.sorted = new SortedFill(this.change.frame, this.table, this.filled);
      const result = yield* feed;
      yield* this.flush();
      return result;
    } finally {
      this.sorted?.close();
      this.piece.end();
    }
  }

  *add(row: Row): Task<void> {
    const { table, piece, sorted } = this;
    if (sorted !== undefined) return yield* sorted.add(row);
    for (const index of this.filled.indexes) {
      const key = index.keyOf(row);
      if (index.isUniqueFor(row) && piece.get(key, new RowCollector(table, index)))
        throw duplicateError(table, index, row);
      piece.put(key, index.encodeEntry(row));
    }
    const { frame } = this.change;
    for (const index of this.filled.searchIndexes)
      yield* forEachEntry(frame, yield* frame.inTurns(index.entriesOf(row)), (key, values) => {
        this.piece.put(key, index.encodeEntry(values));
        return this.isFull ? this.flush() : undefined;
      });
    yield* this.pause();
  }

  addAll(snapshot: bigint): Task<number> | undefined {
    return this.sorted?.addStored(snapshot, (rows) => (this.change.rowsRead += rows));
  }

  /** For a row that was added. */
  *remove(row: Row): Task<void> {
    for (const index of this.filled.indexes) this.piece.delete(index.keyOf(row));
    const { frame } = this.change;
    for (const index of this.filled.searchIndexes)
      yield* forEachEntry(frame, yield* frame.inTurns(index.entriesOf(row)), (key) => {
        this.piece.delete(key);
        return this.isFull ? this.flush() : undefined;
      });
    yield* this.pause();
  }

  /** For a filler of the primary index: the row that was added with the same key as this one. */
  find(row: Row): Row | undefined {
    return this.table.read(this.piece, this.table.primary.keyOf(row));
  }

  /** `snapshot` is where the rows so far were read. */
  *flush(snapshot = LATEST): Task<void> {
    if (this.sorted !== undefined) {
      yield* this.markScratch();
      yield* this.sorted.commit(snapshot);
      this.sorted.close();
      this.sorted = undefined;
    }
    if (this.piece !== this.borrowed && this.piece.writeCount > 0) yield* this.commitPiece();
  }

  private get isFull(): boolean {
    const { transactionBytesMax } = this.change.session.tenant.host.settings;
    return this.piece.writeBytes > Math.min(PIECE_BYTES, transactionBytesMax / 4);
  }

  private *pause(): Task<void> {
    if (this.isFull) yield* this.flush();
    const turn = this.change.frame.takeTurn(ROW_WORK * this.filled.indexes.length);
    if (turn !== undefined) yield turn;
  }

  private newPiece(): Transaction {
    return new Transaction(this.change.session.tenant, this.change.transaction.characteristics);
  }

  private *markScratch(): Task<void> {
    if (!this.isScratch) yield* this.change.startFilling(this.tablets);
    this.isScratch = true;
  }

  private *commitPiece(): Task<void> {
    yield* this.markScratch();
    yield* this.piece.commit();
    this.piece = this.newPiece();
  }
}

/** Whether one batch holds all its rows. */
export function isTiny({ transaction }: SchemaChange, { primary }: Table): boolean {
  const request = { start: primary.prefix, end: primary.end, reverse: false, keysMax: BATCH_KEYS };
  return (
    primary.prefixes.length === 1 &&
    transaction.scan(request, { visitRow: () => undefined }, LATEST) === undefined
  );
}
