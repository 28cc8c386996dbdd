/**
 * Writes rows with their index entries, and keeps keys unique.
 *
 * A unique key is locked before it is looked up, written or deleted, and the lookup reads the newest
 * commit whatever the snapshot. The caller of `update` and `delete` holds the row's lock.
 */
import { writeSearchEntries } from './search-entries';
import { AtollError, errors } from '@atoll/contracts';
import type { Index, Row, Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import { LATEST } from '../host/shard';
import type { PartitionRouter } from '../partition/router';
import type { Transaction } from '../transaction/transaction';
import { Decimal } from '../types/decimal';
import { displayOf } from '../types/display';
import type { Value } from '../types/sql-type';
import { checkParents, updateChildren } from './foreign-keys';
import { rulesOf } from './row-rules';

/** The work of writing one index entry, in rows read. */
const ENTRY_WORK = 10;
const SHOWN_KEY_LENGTH = 192;

const IGNORABLE = [
  errors.duplicateEntry,
  errors.checkViolated,
  errors.checkOptionFailed,
  errors.noReferencedRow,
  errors.rowIsReferenced,
  errors.noPartition,
  errors.outsidePartitions,
];

export interface Conflict {
  readonly index: Index;
  /** Has the columns of the index and of the primary key. */
  readonly entry: Row;
}

/** Whether IGNORE passes over a row that fails with this. */
export function isConstraintError({ errno }: AtollError): boolean {
  return IGNORABLE.some((kind) => kind.errno === errno);
}

export function isSameValue(left: Value | undefined, right: Value | undefined): boolean {
  return left === right || (left instanceof Decimal && right instanceof Decimal && left.compare(right) === 0);
}

export function duplicateError(table: Table, index: Index, row: Row): AtollError {
  const values = index.parts.map(({ column, type, prefixLength }) =>
    displayOf(type)(row[column] ?? '').slice(0, prefixLength),
  );
  return errors.duplicateEntry(values.join('-').slice(0, SHOWN_KEY_LENGTH), `${table.name}.${index.name}`);
}

/** `allowed` comes from a PARTITION clause. */
export function placeRow(router: PartitionRouter, row: Row, allowed: readonly number[] | undefined): void {
  const position = router.place(row);
  if (allowed?.includes(position) === false) throw errors.outsidePartitions();
}

export class RowWriter {
  private readonly transaction: Transaction;
  private readonly checksReferences: boolean;

  constructor(readonly frame: Frame) {
    this.transaction = frame.transaction;
    this.checksReferences = frame.session.settings.foreignKeyChecks;
  }

  /** The newest version of an entry, with this transaction's own writes. */
  read(table: Table, key: string, index = table.primary): Row | undefined {
    return table.read(this.transaction, key, LATEST, index);
  }

  *lockAndRead(table: Table, key: string, exclusive: boolean): Task<Row | undefined> {
    yield* this.transaction.lock(this.frame, key, exclusive);
    return this.read(table, key);
  }

  /** Locks the row's unique keys, up to the first that another row has. Keys that `before` has too are passed over. */
  *findConflict(table: Table, row: Row, before?: Row): Task<Conflict | undefined> {
    for (const index of table.indexes) {
      if (
        !index.isUniqueFor(row) ||
        (before !== undefined && index.parts.every(({ column }) => row[column] === before[column]))
      )
        continue;
      const key = index.keyOf(row);
      if (before !== undefined && key === index.keyOf(before)) continue;
      if (this.transaction.tryLock(key, true) !== 0) yield* this.transaction.lock(this.frame, key, true);
      const entry = this.read(table, key, index);
      if (entry !== undefined) return { index, entry };
    }
    return undefined;
  }

  /** Locks and reads the row that is in the way. The lock on its unique key has kept it there. */
  *rowOf(table: Table, { entry }: Conflict): Task<Row> {
    const key = table.primary.keyOf(entry);
    const row = present(yield* this.lockAndRead(table, key, true));
    // The newest version is used either way; this only fails a transaction whose snapshot must hold.
    if (this.transaction.isOutdated(key) && this.transaction.mayStartOver) this.frame.outdated = true;
    return row;
  }

  /** `findConflict` must have found none. */
  *insert(table: Table, row: Row): Task<void> {
    if (table.searchIndexes.length > 0) yield* writeSearchEntries(this.frame, table, undefined, row);
    this.hideOlderEntries(table, row);
    for (const index of table.indexes) this.transaction.put(index.keyOf(row), index.encodeEntry(row));
    this.frame.session.tenant.statistics.noteGrowth(table, 1);
    if (this.checksReferences && table.definition.foreignKeys.length > 0)
      yield* checkParents(this, table, row, undefined);
    const turn = this.frame.takeTurn(ENTRY_WORK * table.indexes.length);
    if (turn !== undefined) yield turn;
  }

  /** `depth` counts the foreign keys that led here. */
  *update(table: Table, before: Row, after: Row, depth = 0, partitions?: readonly number[]): Task<void> {
    if (table.hasRules) yield* rulesOf(this.frame.session, table).apply(this.frame, after);
    if (table.router !== undefined) placeRow(table.router, after, partitions);
    const conflict = yield* this.findConflict(table, after, before);
    if (conflict !== undefined) throw duplicateError(table, conflict.index, after);
    if (table.searchIndexes.length > 0) yield* writeSearchEntries(this.frame, table, before, after);
    const isKept = (column: number) => isSameValue(before[column], after[column]);
    const isMoved =
      this.transaction.isRepeatable && !table.primary.parts.every(({ column }) => isKept(column));
    const rewritesAll = this.hideOlderEntries(table, before);
    if (isMoved) this.hideOlderEntries(table, after);
    for (const index of table.indexes) {
      if (!rewritesAll && index.stored.every(isKept) && index.parts.every(({ column }) => isKept(column)))
        continue;
      const oldKey = index.keyOf(before);
      const newKey = index.keyOf(after);
      if (oldKey !== newKey) yield* this.deleteEntry(table, index, before, oldKey);
      this.transaction.put(newKey, index.encodeEntry(after));
    }
    if (this.checksReferences && table.definition.foreignKeys.length > 0)
      yield* checkParents(this, table, after, before);
    yield* this.afterChange(table, before, after, depth);
  }

  *delete(table: Table, row: Row, depth = 0): Task<void> {
    if (table.searchIndexes.length > 0) yield* writeSearchEntries(this.frame, table, row, undefined);
    this.hideOlderEntries(table, row);
    for (const index of table.indexes) yield* this.deleteEntry(table, index, row, index.keyOf(row));
    this.frame.session.tenant.statistics.noteGrowth(table, -1);
    yield* this.afterChange(table, row, undefined, depth);
  }

  /** For IGNORE: runs one row's change, and undoes it with a warning if it breaks a constraint. Returns whether it stood. */
  *attempt(ignores: boolean, change: Task<void>): Task<boolean> {
    const savepoint = this.transaction.writeCount;
    try {
      yield* change;
      return true;
    } catch (error) {
      if (!ignores || !(error instanceof AtollError) || !isConstraintError(error)) throw error;
      this.transaction.rollBackTo(savepoint);
      this.frame.warn(error);
      return false;
    }
  }

  /** For a row that is about to be written. Says whether the transaction's snapshot has an older version of it. */
  private hideOlderEntries(table: Table, row: Row): boolean {
    const { transaction } = this;
    if (!transaction.isRepeatable || table.secondary.length === 0) return false;
    const key = table.primary.keyOf(row);
    if (!transaction.isOlderInSnapshot(key)) return false;
    const seen = table.read(transaction, key, transaction.snapshot);
    if (seen === undefined) return true;
    for (const index of table.secondary) {
      // The transaction may have given a unique key to another row already.
      const entry = table.read(transaction, index.keyOf(seen), transaction.snapshot, index);
      if (entry !== undefined && table.primary.keyOf(entry) === key) transaction.hideEntry(index.keyOf(seen));
    }
    return true;
  }

  private *deleteEntry(table: Table, index: Index, row: Row, key: string): Task<void> {
    if (index !== table.primary && index.isUniqueFor(row))
      yield* this.transaction.lock(this.frame, key, true);
    this.transaction.delete(key);
  }

  private *afterChange(table: Table, before: Row, after: Row | undefined, depth: number): Task<void> {
    if (this.checksReferences && this.frame.session.tenant.catalog.referencesTo(table).length > 0) {
      yield* updateChildren(this, table, before, after, depth);
    }
    const turn = this.frame.takeTurn(ENTRY_WORK * table.indexes.length);
    if (turn !== undefined) yield turn;
  }
}
