/** What ALTER TABLE does to the rows, and whether the table's writers may go on meanwhile. */
import type { FilledIndexes } from './sorted-fill';
import { errors } from '@atoll/contracts';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import { checkParents } from '../dml/foreign-keys';
import { rulesOf } from '../dml/row-rules';
import { RowWriter } from '../dml/row-writer';
import { LATEST } from '../host/shard';
import { refersTo, type ForeignKeyDefinition, type TableDefinition } from '../schema/definitions';
import type { LongOperation } from '../state/long-operation';
import type { TableChange } from '../syntax/schema-nodes';
import type { AlteredColumns } from './alter-columns';
import { copyRows } from './copy-rows';
import { Filler, forEachRow, isTiny } from './fill-index';
import { buildOnline, consumeAll, type RowConsumer } from './online-build';
import { ReferenceCheck } from './reference-check';
import type { SchemaChange } from './schema-change';

export interface Alteration {
  readonly old: Table;
  readonly table: Table;
  readonly sources: AlteredColumns['sources'];
  /** Whether `table` has new tablets for its rows. */
  readonly copies: boolean;
  /** Whether a column changes its type, or the table loses its primary key. */
  readonly converts: boolean;
  /** Whether MySQL would leave as they are the rows that are copied here. */
  readonly isInstantInMysql: boolean;
}

/** Returns the number of rows that it has copied. */
export function* alterRows(
  change: SchemaChange,
  alteration: Alteration,
  changes: readonly TableChange[],
): Task<number> {
  const { session, frame } = change;
  const { old, table, sources, copies } = alteration;
  const oldPrefixes = [...old.indexes, ...old.searchIndexes].map(({ prefix }) => prefix);
  const isNew = ({ prefix }: { readonly prefix: string }) => !oldPrefixes.includes(prefix);
  const indexes = {
    indexes: table.secondary.filter(isNew),
    searchIndexes: table.searchIndexes.filter(isNew),
  };
  const hasNewIndexes = indexes.indexes.length + indexes.searchIndexes.length > 0;
  const hasNewChecks = (table.definition.checks ?? []).some(
    ({ sql, enforced }) =>
      enforced && !old.definition.checks?.some((known) => known.enforced && known.sql === sql),
  );
  const unproven = session.settings.foreignKeyChecks
    ? table.definition.foreignKeys.filter((key) => change.newForeignKeys.has(key))
    : [];
  if (!copies && !hasNewIndexes && !hasNewChecks && unproven.length === 0) return 0;

  const clauses = changes.flatMap((each) => (each.kind === 'method' ? each.clause : []));
  if (clauses.includes('ALGORITHM=INSTANT')) {
    if (!alteration.isInstantInMysql) throw errors.notInstant();
    frame.warn(errors.notOnline('ALGORITHM=INSTANT', 'the rows were copied'));
  }
  const obstacle = obstacleTo(change, alteration, unproven);
  if (obstacle !== undefined && clauses.includes('LOCK=NONE')) {
    if (unproven.length > 0 || alteration.converts) throw errors.needsTableLock(obstacle);
    frame.warn(errors.notOnline('LOCK=NONE', `writers waited. ${obstacle}`));
  }
  const wantsLock = clauses.includes('LOCK=SHARED') || clauses.includes('LOCK=EXCLUSIVE');
  const isSmall = isTiny(change, old);
  const isOnline = obstacle === undefined && !wantsLock && !isSmall && !old.temporary;

  const { operation } = session;
  const rows = session.tenant.statistics.rowsIn(old);
  session.operation = progressOf(change, old, rows);
  try {
    const copied = copies ? yield* copyRows(change, old, table, sources, isOnline) : 0;
    const references =
      isOnline && unproven.length > 0 ? new ReferenceCheck(change, table, unproven) : undefined;
    if (!copies && (hasNewIndexes || hasNewChecks || references !== undefined))
      yield* completeRows(change, table, indexes, { hasNewChecks, references, isOnline, isSmall, rows });
    if (!isOnline) yield* checkForeignKeys(change, table, unproven);
    return copied;
  } finally {
    session.operation = operation;
  }
}

/** Why writers must wait, if they must. To follow a row's changes, its copy must be found by the old row's values. */
function obstacleTo(
  change: SchemaChange,
  { old, table, sources, copies }: Alteration,
  unproven: TableDefinition['foreignKeys'],
): string | undefined {
  if (change.session.tableLocks?.isLent) return 'LOCK TABLES is in force';
  const parents = unproven.map((key) => change.catalog.table(key.parentDatabase, key.parentTable));
  if ([...change.ownedTables].some((id) => id !== old.id && !parents.some((parent) => parent?.id === id)))
    return 'Another table changes with this one';
  if (unproven.length > 0 && copies) return 'A new foreign key is checked on copied rows';
  const hasParentIndex = ({ parentColumns }: ForeignKeyDefinition) =>
    old.indexes.some(
      ({ prefix }) =>
        prefix === table.findIndexOn(parentColumns.map((name) => table.findColumn(name)))?.prefix,
    );
  if (unproven.some((key) => refersTo(key, table) && !hasParentIndex(key)))
    return 'A new foreign key refers to a new index';
  if (!copies) return undefined;
  const { columns, primary } = table;
  if (columns.some(({ hidden }) => hidden)) return 'A table without a primary key is copied';
  if (
    columns.some(({ autoIncrement }, at) => autoIncrement && !old.columns[sources[at] ?? -1]?.autoIncrement)
  )
    return 'An AUTO_INCREMENT column is added';
  const isKept = (column: number) => sources[column] !== undefined && !columns[column]?.generated;
  return primary.parts.every(({ column }) => isKept(column))
    ? undefined
    : 'The primary key has a new or generated column';
}

interface Completion {
  readonly hasNewChecks: boolean;
  readonly references: ReferenceCheck | undefined;
  readonly isOnline: boolean;
  readonly isSmall: boolean;
  readonly rows: number;
}

/** Fills new indexes and tests new constraints, in a table whose rows stay where they are. */
function* completeRows(
  change: SchemaChange,
  table: Table,
  indexes: FilledIndexes,
  completion: Completion,
): Task<void> {
  const { hasNewChecks, references, isOnline, isSmall, rows } = completion;
  // The entries of a few rows commit with the definition, which saves two waits for the log.
  const filler = new Filler(change, table, indexes, isSmall ? change.transaction : undefined);
  const consumer =
    hasNewChecks || references ? new CheckingFiller(change, table, filler, completion) : filler;
  yield* filler.fill(
    isOnline ? buildOnline(change, table, consumer, references) : consumeAll(change, table, consumer, LATEST),
    rows,
  );
}

class CheckingFiller implements RowConsumer {
  constructor(
    private readonly change: SchemaChange,
    private readonly table: Table,
    private readonly filler: Filler,
    private readonly checks: Pick<Completion, 'hasNewChecks' | 'references'>,
  ) {}

  /** Testing a row computes its generated columns again, which must not reach an index that later removes the stored ones. */
  *add(row: Row, snapshot: bigint): Task<void> {
    const { session, frame } = this.change;
    if (this.checks.hasNewChecks) yield* rulesOf(session, this.table).apply(frame, [...row]);
    this.checks.references?.checkChild(row, snapshot);
    yield* this.filler.add(row);
  }

  remove(row: Row): Task<void> {
    return this.filler.remove(row);
  }

  flush(snapshot: bigint): Task<void> {
    return this.filler.flush(snapshot);
  }
}

function progressOf(change: SchemaChange, table: Table, estimate: number): LongOperation {
  const { clock } = change.frame;
  const startedAt = clock.unixMs();
  return {
    name: 'alter table',
    target: `${table.database}.${table.name}`,
    startedAt,
    describe() {
      const share = Math.min(1, change.rowsRead / estimate);
      const elapsedSeconds = (clock.unixMs() - startedAt) / 1000;
      return {
        message: `ROWS: ${change.rowsRead}, ESTIMATED_ROWS: ${estimate}`,
        remainingSeconds: share > 0 ? Math.ceil((elapsedSeconds * (1 - share)) / share) : undefined,
      };
    },
  };
}

export function* checkForeignKeys(
  change: SchemaChange,
  table: Table,
  keys: TableDefinition['foreignKeys'],
): Task<void> {
  const writer = new RowWriter(change.frame);
  for (const key of keys)
    yield* forEachRow(change, table, (row) => checkParents(writer, table, row, undefined, key));
}
