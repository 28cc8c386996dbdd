/** RECOVER TABLE: a table of one tenant becomes one of another. Its tablets are copied byte for byte, indexes included. */
import { errors, type QualifiedName, type TableMove } from '@atoll/contracts';
import { describeExpiry } from '../catalog/describe-table';
import { tabletsOf } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { TenantContext } from '../context/contexts';
import { refersTo, sameName, type ForeignKeyDefinition, type TableDefinition } from '../schema/definitions';
import { checkReference } from './check-reference';
import { mayPauseTtl } from './define-expiry';
import { checkName } from './names';
import { withName } from './rename-table';
import type { SchemaChange } from './schema-change';
import { checkTableGroup } from './table-groups';
import { replaceTable, withNewTablets } from './tables';

interface ExportedTable {
  readonly definition: TableDefinition;
  readonly lastAutoIncrement: string;
  readonly lastRowId: string;
}

export interface TableImport {
  readonly task: string;
  /** From `exportTable`. */
  readonly table: string;
  readonly to: QualifiedName;
  readonly moves: readonly TableMove[];
  readonly tableGroups: Readonly<Record<string, string>>;
  readonly copyTablet: (from: number, to: number) => Promise<void>;
}

/** What the copy lacks of its original. */
export interface ImportOutcome {
  /** The target's rows need not satisfy a foreign key whose parent does not come along. */
  readonly droppedKeys: string[];
  readonly isTtlPaused?: boolean;
  /** The table option that was left out, because a TTL could not be paused yet. */
  readonly droppedTtl?: string;
}

export function exportTable(
  { catalog, sequencer: { counters } }: TenantContext,
  { database, name }: QualifiedName,
): string {
  const { definition } = catalog.requireTable(database, name);
  const table: ExportedTable = {
    definition,
    lastAutoIncrement: String(counters.last(definition.autoIncrementCounter)),
    lastRowId: String(counters.last(definition.rowIdCounter)),
  };
  return JSON.stringify(table);
}

export function* importTable(change: SchemaChange, work: TableImport): Task<ImportOutcome> {
  const { definition: old, lastAutoIncrement, lastRowId } = JSON.parse(work.table) as ExportedTable;
  const { task, to, moves, tableGroups } = work;
  const parentOf = (key: ForeignKeyDefinition) => moves.find(({ from }) => refersTo(key, from))?.to;
  const droppedKeys = old.foreignKeys.filter((key) => parentOf(key) === undefined).map(({ name }) => name);

  checkName('table', to.name);
  yield* change.lockTable(to, undefined);
  const database = change.catalog.requireDatabase(to.database).name;
  const existing = change.definitionOf(database, to.name);
  if (existing?.kind === 'table' && existing.importedBy === task)
    return outcomeOf(old, existing, droppedKeys);
  if (existing !== undefined) throw errors.tableExists(to.name);

  const foreignKeys = old.foreignKeys.flatMap((key) => {
    const parent = parentOf(key);
    return parent ? { ...key, parentDatabase: parent.database, parentTable: parent.name } : [];
  });
  const table = withNewTablets(change, {
    ...withFreeConstraintNames(change, withName({ ...old, foreignKeys }, database, to.name)),
    id: change.newId(),
    autoIncrementCounter: change.newId(),
    rowIdCounter: change.newId(),
    tableGroup:
      Object.entries(tableGroups).find(([from]) => sameName(from, old.tableGroup ?? ''))?.[1] ??
      old.tableGroup,
    importedBy: task,
    ...withoutExpiring(change, old),
  });
  yield* checkTableGroup(change, table);
  for (const { child, foreignKey } of change.catalog.referencesTo(table))
    checkReference(change, child.definition, foreignKey, table);

  const sources = tabletsOf(old);
  const targets = tabletsOf(table);
  yield* change.startFilling(targets);
  for (const [position, source] of sources.entries())
    yield work.copyTablet(source, present(targets[position]));
  change.transaction.raiseCounter(table.autoIncrementCounter, BigInt(lastAutoIncrement));
  change.transaction.raiseCounter(table.rowIdCounter, BigInt(lastRowId));
  replaceTable(change, undefined, table);
  return outcomeOf(old, table, droppedKeys);
}

/** A recovered table's rows are old, and would expire at once. */
function withoutExpiring(change: SchemaChange, { ttl, hbase }: TableDefinition): Partial<TableDefinition> {
  if (ttl === undefined && hbase === undefined) return {};
  return mayPauseTtl(change)
    ? { isTtlPaused: true }
    : { ttl: undefined, hbase: undefined, isTtlPaused: undefined };
}

function outcomeOf(original: TableDefinition, copy: TableDefinition, droppedKeys: string[]): ImportOutcome {
  if (copy.isTtlPaused) return { droppedKeys, isTtlPaused: true };
  const [droppedTtl] = describeExpiry(original);
  return { droppedKeys, droppedTtl };
}

/** A copy beside its original cannot keep the names of its constraints and triggers. It gets the original's, with `_1`, `_2`, ... */
function withFreeConstraintNames(change: SchemaChange, table: TableDefinition): TableDefinition {
  const neighbours = change.allTables().filter(({ database }) => sameName(database, table.database));
  const taken = neighbours.flatMap(({ foreignKeys, checks = [], triggers = [] }) => [
    ...foreignKeys,
    ...checks,
    ...triggers,
  ]);
  const rename = <Constraint extends { readonly name: string }>(constraint: Constraint): Constraint => {
    let { name } = constraint;
    for (let number = 1; taken.some((other) => sameName(other.name, name)); number++)
      name = `${constraint.name}_${number}`;
    return { ...constraint, name };
  };
  return {
    ...table,
    foreignKeys: table.foreignKeys.map(rename),
    checks: table.checks?.map(rename),
    triggers: table.triggers?.map(rename),
  };
}
