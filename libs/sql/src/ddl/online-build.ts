/**
 * Reads a table for a schema change while its writers go on.
 *
 * The rows of one snapshot are built first. Storage meanwhile notes the keys that commits write. Each round then takes a
 * newer snapshot, and replaces what was built from those keys' old rows with their new ones. The last round has the table to itself.
 * What is built is always the image of one snapshot, so a duplicate in it is one that the table really had.
 */
import { errors, type ChangeCapture } from '@atoll/contracts';
import { storageKeyOf } from '../catalog/catalog';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import { catalogKeys } from '../schema/definitions';
import { Decimal } from '../types/decimal';
import { forEachRow } from './fill-index';
import type { ReferenceCheck } from './reference-check';
import type { SchemaChange } from './schema-change';

const KEYS_PER_TURN = 64;
const KEY_WORK = 30;
/** A round of so few keys shows that the next is short enough for writers to wait for. */
const SETTLED_KEYS_MAX = 500;
/** Writers that are faster than the rounds have to wait in the end. */
const ROUNDS_MAX = 30;

/** Makes something of each row, which nobody sees until the change commits. */
export interface RowConsumer {
  /** The row was read at `snapshot`. */
  add(row: Row, snapshot: bigint): Task<void>;
  /** A quicker way to add every row, if it has one. It returns their number. */
  addAll?(snapshot: bigint): Task<number> | undefined;
  /** For a row that was added. */
  remove(row: Row): Task<void>;
  /** Commits what is pending, which was read at `snapshot`. */
  flush(snapshot: bigint): Task<void>;
}

export function consumeAll(
  change: SchemaChange,
  table: Table,
  consumer: RowConsumer,
  snapshot: bigint,
): Task<number> {
  return (
    consumer.addAll?.(snapshot) ??
    forEachRow(change, table, (row) => consumer.add(row, snapshot), table.primary, snapshot)
  );
}

/** The change must have `table` and the parents to itself, and has them again at the end. Returns the rows of the first snapshot. */
export function* buildOnline(
  change: SchemaChange,
  table: Table,
  consumer: RowConsumer,
  references?: ReferenceCheck,
): Task<number> {
  const { frame, transaction, session } = change;
  const { shard, host, snapshotReaders } = session.tenant;
  const tables = [...new Set([table, ...(references?.parents ?? [])])];
  for (const { id } of tables) yield* transaction.lock(frame, storageKeyOf(catalogKeys.capture(id)), true);
  const tablets = tables.flatMap(({ primary }) => primary.definition.tablets);
  const capture = shard.storage.captureChanges(transaction.id, tablets, host.settings.transactionBytesMax);
  const build = new OnlineBuild(change, table, consumer, capture, references);
  snapshotReaders.add(build);
  try {
    for (const each of tables) transaction.waits.unlockTable(each);
    const rows = yield* build.readAll();
    for (let round = 0; round < ROUNDS_MAX && (yield* build.catchUp()) > SETTLED_KEYS_MAX;) round++;
    yield* transaction.waits.ownTables(frame, tables);
    yield* build.catchUp();
    return rows;
  } finally {
    snapshotReaders.delete(build);
    capture.stop();
  }
}

class OnlineBuild {
  /** The consumer has the rows as of this. */
  snapshot: bigint;

  constructor(
    private readonly change: SchemaChange,
    private readonly table: Table,
    private readonly consumer: RowConsumer,
    private readonly capture: ChangeCapture,
    private readonly references: ReferenceCheck | undefined,
  ) {
    this.snapshot = this.newestSnapshot();
  }

  *readAll(): Task<number> {
    const { change, table, consumer, snapshot } = this;
    const rows = yield* consumeAll(change, table, consumer, snapshot);
    yield* consumer.flush(snapshot);
    return rows;
  }

  /** All old rows go before any new one comes, as two rows may have swapped a unique value. Returns how many keys it met. */
  *catchUp(): Task<number> {
    const { table, consumer, references } = this;
    const next = this.newestSnapshot();
    const keys = yield* this.forEachChange(table, next, (before) => before && consumer.remove(before));
    yield* this.forEachChange(table, next, (_, after) => after && consumer.add(after, next));
    yield* consumer.flush(next);
    for (const parent of references?.parents ?? [])
      yield* this.forEachChange(parent, next, (before) => {
        if (before !== undefined) references?.checkFormerParent(parent, before, next);
        return undefined;
      });
    this.capture.forget(next);
    this.snapshot = next;
    return keys;
  }

  /** Keys are captured all the while. One that has changed only after `next` has the same row in both snapshots. */
  private *forEachChange(
    table: Table,
    next: bigint,
    visit: (before: Row | undefined, after: Row | undefined) => Task<void> | undefined,
  ): Task<number> {
    const tablets = new Set(table.primary.prefixes);
    let count = 0;
    for (let last: string | undefined = ''; last !== undefined;) {
      const keys: readonly string[] | undefined = this.capture.keysAfter(last, KEYS_PER_TURN);
      if (keys === undefined) throw errors.tooManyConcurrentChanges(this.table.name);
      for (const key of keys) {
        if (!tablets.has(key.slice(0, table.primary.prefix.length))) continue;
        const [before, after] = [this.snapshot, next].map((at) =>
          table.read(this.change.transaction, key, at),
        );
        const task = isSameRow(before, after) ? undefined : visit(before, after);
        if (task !== undefined) yield* task;
      }
      count += keys.length;
      last = keys.length < KEYS_PER_TURN ? undefined : keys.at(-1);
      const turn = this.change.frame.takeTurn(KEY_WORK * keys.length);
      if (turn !== undefined) yield turn;
    }
    return count;
  }

  private newestSnapshot(): bigint {
    const { sequencer } = this.change.session.tenant;
    sequencer.catchUp();
    return sequencer.readableScn;
  }
}

function isSameRow(left: Row | undefined, right: Row | undefined): boolean {
  if (left === undefined || right === undefined) return left === right;
  return left.every((value, at) => {
    const other = right[at] ?? null;
    return (
      Object.is(value, other) ||
      (value instanceof Decimal && other instanceof Decimal && value.compare(other) === 0)
    );
  });
}
