/**
 * Writes single rows with all that SQL would apply: defaults, numbering, checks, indexes and foreign keys.
 * An expired row is in nobody's way: it is deleted when its primary or unique key is wanted.
 */
import { errors } from '@atoll/contracts';
import { expiryTestOf } from '@atoll/expiry';
import {
  defaultOf,
  duplicateError,
  isSameValue,
  LATEST,
  numberRow,
  RowCollector,
  placeRow,
  present,
  refuseGenerated,
  RowUpdater,
  RowWriter,
  rulesOf,
  storeCounters,
  type Conflict,
  type Frame,
  type Row,
  type Table,
  type Task,
  type Value,
} from '@atoll/sql';

/** By the column's position. */
export type Assignments = ReadonlyMap<number, Value>;

export class LiveRows extends RowWriter {
  /** A request that only reads gives its snapshot, so that its gets agree with each other. */
  constructor(
    frame: Frame,
    readonly table: Table,
    private readonly snapshot = LATEST,
  ) {
    super(frame);
  }

  /** It takes no lock. */
  getLive(key: string): Row | undefined {
    const collector = new RowCollector(this.table);
    this.frame.transaction.get(key, collector, this.snapshot);
    const [row] = collector.rows;
    this.frame.session.record.readRows += collector.rows.length;
    return row !== undefined && this.isLive(row) ? row : undefined;
  }

  /** By the clock of this moment, as a wait for a lock may lie behind. */
  isLive(row: Row): boolean {
    return !expiryTestOf(this.table, this.frame.session)(row);
  }

  keyOf(key: Assignments): string {
    const { primary } = this.table;
    const row: Row = [];
    for (const { column } of primary.parts) row[column] = key.get(column) ?? null;
    return primary.keyOf(row);
  }

  /** The key is locked even if there is no such row. */
  *lockLive(key: string): Task<Row | undefined> {
    const row = yield* this.lockAndRead(this.table, key, true);
    return row !== undefined && this.isLive(row) ? row : undefined;
  }

  /** Those that lock several keys in this way cannot deadlock over them. */
  *lockInOrder(keys: Iterable<string>): Task<void> {
    const { frame } = this;
    for (const key of [...new Set(keys)].sort()) {
      yield* frame.transaction.lock(frame, key, true);
      const turn = frame.takeTurn();
      if (turn !== undefined) yield turn;
    }
  }

  override *findConflict(table: Table, row: Row, before?: Row): Task<Conflict | undefined> {
    for (;;) {
      const conflict = yield* super.findConflict(table, row, before);
      if (conflict === undefined || table !== this.table) return conflict;
      const existing = yield* this.rowOf(table, conflict);
      if (this.isLive(existing)) return conflict;
      yield* this.delete(table, existing);
      // A cascade from the expired row may have reached the very row that is being changed.
      const now = before && this.read(table, table.primary.keyOf(before));
      if (before?.some((value, position) => !isSameValue(value, now?.[position]))) return conflict;
    }
  }

  /** A new row, in which the other columns have their defaults. */
  *make(given: Assignments): Task<Row> {
    const { frame, table } = this;
    const numbered = table.columns.findIndex(({ autoIncrement }) => autoIncrement);
    this.check(given, numbered);
    const row = table.columns.map((column, position) =>
      given.has(position) ? (given.get(position) ?? null) : defaultOf(column)(frame),
    );
    numberRow(frame, table, row, numbered, true);
    if (table.hasRules) {
      const defaulted = [...row.keys()].filter(
        (position) => table.columns[position]?.defaultSql && !given.has(position),
      );
      yield* rulesOf(frame.session, table).apply(frame, row, defaulted);
    }
    if (table.router !== undefined) placeRow(table.router, row, undefined);
    return row;
  }

  /** The live row that has one of this one's keys, locked. */
  *findConflicting(row: Row): Task<Row | undefined> {
    const conflict = yield* this.findConflict(this.table, row);
    return conflict && (yield* this.rowOf(this.table, conflict));
  }

  *add(row: Row): Task<Row> {
    const conflict = yield* this.findConflict(this.table, row);
    if (conflict !== undefined) throw duplicateError(this.table, conflict.index, row);
    yield* this.insert(this.table, row);
    storeCounters(this.frame, this.table);
    return row;
  }

  /** `after` is from `make`, and has the same primary key. */
  *overwrite(before: Row, after: Row): Task<Row> {
    yield* this.update(this.table, before, after);
    storeCounters(this.frame, this.table);
    return after;
  }

  /** Unlike UPDATE, it writes a row that stays the same too, which renews a sliding expiry. */
  *change(before: Row, given: Assignments): Task<Row> {
    this.check(given);
    const after = [...before];
    for (const [position, value] of given) after[position] = value;
    yield* new RowUpdater(this.table, [...given.keys()], undefined, undefined).write(this, before, after);
    return after;
  }

  private check(given: Assignments, numbered = -1): void {
    for (const [position, value] of given) {
      const column = present(this.table.columns[position]);
      refuseGenerated(this.table, column);
      if (value === null && !column.nullable && position !== numbered) throw errors.nullValue(column.name);
    }
  }
}
