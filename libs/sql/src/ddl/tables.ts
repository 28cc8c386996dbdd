/** TRUNCATE and DROP TABLE, and what all statements about tables do with tablets. */
import { type RecycleBin } from './recycle-bin';
import { errors } from '@atoll/contracts';
import { tabletsOf, type Table } from '../catalog/table';
import type { Task } from '../common/task';
import { leavesOf } from '../partition/router';
import { catalogKeys, type IndexDefinition, type TableDefinition } from '../schema/definitions';
import type { TableName } from '../syntax/expression-nodes';
import { PLAIN_LAYOUT } from './row-layout';
import type { SchemaChange } from './schema-change';
import { replaceTemporaryTable } from './temporary';

/** Gives each index empty tablets, unless `kept` has some for it. */
export function withNewTablets(
  change: SchemaChange,
  table: TableDefinition,
  kept?: (index: IndexDefinition) => readonly number[] | undefined,
): TableDefinition {
  const length = table.partitioning ? leavesOf(table.partitioning).length : 1;
  const newTablets = () => Array.from({ length }, () => change.newId());
  return {
    ...table,
    indexes: table.indexes.map((index) => ({ ...index, tablets: kept?.(index) ?? newTablets() })),
  };
}

/** Tablets that the new definition no longer has are left to compaction. */
export function replaceTable(
  change: SchemaChange,
  table: Table | undefined,
  definition: TableDefinition | undefined,
): void {
  const kept = new Set(definition && tabletsOf(definition));
  const dropped =
    table === undefined ? [] : tabletsOf(table.definition).filter((tablet) => !kept.has(tablet));
  for (const tablet of dropped) change.transaction.dropTablet(tablet);
  if ((definition ?? table)?.temporary) return replaceTemporaryTable(change, table, definition);
  if (table !== undefined && definition === undefined)
    change.remove(catalogKeys.table(table.database, table.name));
  if (definition === undefined) return;
  change.checkConstraintNames(definition);
  change.put(definition);
}

export function* truncateTable(change: SchemaChange, name: TableName): Task<void> {
  const table = yield* change.requireTable(name, 'DROP');
  const reference = change.catalog.referencesTo(table).find(({ child }) => child !== table);
  if (reference && change.session.settings.foreignKeyChecks)
    throw errors.truncateReferenced(`${reference.child.name}, CONSTRAINT ${reference.foreignKey.name}`);
  replaceTable(change, table, {
    ...withNewTablets(change, table.definition),
    ...PLAIN_LAYOUT,
    autoIncrementCounter: change.newId(),
  });
}

/** Either all are dropped, or none. A name means a temporary table first, unless `among` says otherwise. */
export function* dropTables(
  change: SchemaChange,
  names: readonly TableName[],
  ifExists: boolean,
  among: 'all' | 'temporary' | 'stored',
  bin?: RecycleBin,
): Task<void> {
  const tables = new Set<Table>();
  const missing: string[] = [];
  for (const name of names) {
    let table = among === 'stored' ? undefined : change.findTemporary(name);
    if (table === undefined && among !== 'temporary') ({ table } = yield* change.lockTable(name, 'DROP'));
    if (table === undefined) missing.push(`${change.session.databaseOf(name)}.${name.name}`);
    else if (tables.has(table)) throw errors.duplicateAlias(name.name);
    else tables.add(table);
  }
  if (missing.length > 0) change.failUnless(ifExists, errors.unknownTable(missing.join(',')));
  for (const table of tables) {
    const reference = change.catalog.referencesTo(table).find(({ child }) => !tables.has(child));
    if (reference && change.session.settings.foreignKeyChecks)
      throw errors.dropReferenced(table.name, reference.foreignKey.name, reference.child.name);
    if (bin === undefined || table.temporary) replaceTable(change, table, undefined);
    else {
      bin.add(table.definition);
      change.remove(catalogKeys.table(table.database, table.name));
    }
  }
}
