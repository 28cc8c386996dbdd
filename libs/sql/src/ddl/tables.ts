/** CREATE, ALTER, TRUNCATE and DROP TABLE. */
import { errors } from '@atoll/contracts';
import { catalogKeys, sameName, type ColumnDefinition, type TableDefinition } from '../catalog/definitions';
import { Table, tabletsOf } from '../catalog/table';
import { checkParents } from '../dml/foreign-keys';
import { RowWriter } from '../dml/row-writer';
import type { TableName } from '../syntax/expression-nodes';
import type { AlterTableNode, CharsetOptions, CreateTableNode } from '../syntax/schema-nodes';
import type { Task } from '../task';
import { requireCharset } from '../types/charset';
import { chooseCollation, type CollationName } from '../types/collation';
import { normalize } from '../types/integer';
import { defineColumn, ROW_ID_COLUMN } from './define-column';
import { fillIndex, forEachRow } from './fill-index';
import { checkName } from './names';
import type { SchemaChange } from './schema-change';
import { PRIMARY, TableDraft } from './table-draft';

const COLUMNS_MAX = 4096;
const COUNTER_MAX = 2n ** 64n - 1n;

export function collationFrom(
  { charset, collation }: CharsetOptions,
  inherited: CollationName,
): CollationName {
  return chooseCollation(charset === undefined ? undefined : requireCharset(charset), collation, inherited);
}

export function* createTable(change: SchemaChange, node: CreateTableNode): Task<void> {
  const { elements, options } = node;
  checkName('table', node.table.name);
  const locked = yield* change.lockTable(node.table, 'CREATE');
  const database = change.catalog.requireDatabase(locked.database);
  if (locked.table !== undefined)
    return change.failUnless(node.ifNotExists, errors.tableExists(node.table.name));
  // Atoll's one engine gives what InnoDB promises. Any other is replaced, as MySQL replaces one that it lacks.
  if (options.engine !== undefined && !sameName(options.engine, 'InnoDB'))
    change.frame.warn(errors.engineReplaced('InnoDB', node.table.name));

  const collation = collationFrom(options, database.collation);
  const indexes = elements.filter((element) => element.kind === 'index');
  const primary = indexes.find(({ role }) => role === 'primary');
  const columns = defineColumns(change, node, collation);
  const rowIdKey = { name: PRIMARY, unique: true, parts: [{ column: columns.length }] };
  const draft = new TableDraft(change, {
    kind: 'table',
    id: change.newId(),
    database: database.name,
    name: node.table.name,
    collation,
    comment: options.comment,
    columns: primary ? columns : [...columns, ROW_ID_COLUMN],
    indexes: primary ? [] : [{ ...rowIdKey, tablets: [change.newId()] }],
    foreignKeys: [],
    autoIncrementCounter: change.newId(),
    rowIdCounter: change.newId(),
  });
  for (const index of new Set(primary ? [primary, ...indexes] : indexes)) draft.addIndex(index);
  for (const element of elements) if (element.kind === 'foreign-key') yield* draft.addForeignKey(element);
  const definition = draft.finish();
  change.put(definition);
  if (options.autoIncrement) {
    change.transaction.raiseCounter(
      definition.autoIncrementCounter,
      normalize((options.autoIncrement > COUNTER_MAX ? COUNTER_MAX : options.autoIncrement) - 1n),
    );
  }
}

function defineColumns(
  { frame }: SchemaChange,
  { elements }: CreateTableNode,
  collation: CollationName,
): ColumnDefinition[] {
  const keyParts = elements.flatMap((element) =>
    element.kind === 'index' && element.role === 'primary' ? element.parts : [],
  );
  const nodes = elements.filter((element) => element.kind === 'column');
  if (nodes.length === 0) throw errors.noColumns();
  if (nodes.length > COLUMNS_MAX) throw errors.tooManyColumns(COLUMNS_MAX);
  const seen = new Set<string>();
  return nodes.map((node) => {
    if (seen.size === seen.add(node.name.toLowerCase()).size) throw errors.duplicateColumn(node.name);
    return defineColumn(
      frame,
      node,
      collation,
      keyParts.some(({ column }) => sameName(column, node.name)),
    );
  });
}

export function* alterTable(change: SchemaChange, node: AlterTableNode): Task<void> {
  const database = change.session.databaseOf(node.table);
  const isAboutIndexes = node.changes.every(({ kind }) => kind === 'index' || kind === 'drop-index');
  const table = yield* change.requireTable(
    node.table,
    isAboutIndexes && change.session.authority.has('INDEX', database, node.table.name) ? 'INDEX' : 'ALTER',
  );
  const draft = new TableDraft(change, table.definition);
  for (const each of node.changes) {
    if (each.kind === 'drop-index') draft.dropIndex(each.name);
    else if (each.kind === 'drop-foreign-key') draft.dropForeignKey(each.name);
  }
  for (const each of node.changes) {
    if (each.kind === 'foreign-key') yield* draft.addForeignKey(each);
    if (each.kind !== 'index') continue;
    if (each.role === 'primary' && table.columns.at(-1)?.hidden)
      throw errors.notSupported('Adding a primary key');
    draft.addIndex(each);
  }
  const altered = new Table(draft.finish());

  for (const index of altered.secondary) {
    if (!table.definition.indexes.includes(index.definition)) yield* fillIndex(change, altered, index);
  }
  const writer = new RowWriter(change.frame);
  for (const foreignKey of change.session.settings.foreignKeyChecks ? altered.definition.foreignKeys : []) {
    if (!table.definition.foreignKeys.includes(foreignKey))
      yield* forEachRow(change, altered, (row) => checkParents(writer, altered, row, undefined, foreignKey));
  }
  replaceTable(change, table, altered.definition);
}

/** Tablets that the new definition no longer has are left to compaction. */
function replaceTable(change: SchemaChange, table: Table, definition: TableDefinition | undefined): void {
  const kept = definition === undefined ? [] : tabletsOf(definition);
  for (const tablet of tabletsOf(table.definition))
    if (!kept.includes(tablet)) change.transaction.dropTablet(tablet);
  if (definition === undefined) change.remove(catalogKeys.table(table.database, table.name));
  else change.put(definition);
}

export function* truncateTable(change: SchemaChange, name: TableName): Task<void> {
  const table = yield* change.requireTable(name, 'DROP');
  const reference = change.catalog.referencesTo(table).find(({ child }) => child !== table);
  if (reference && change.session.settings.foreignKeyChecks)
    throw errors.truncateReferenced(`${reference.child.name}, CONSTRAINT ${reference.foreignKey.name}`);
  const indexes = table.definition.indexes.map((index) => ({
    ...index,
    tablets: index.tablets.map(() => change.newId()),
  }));
  replaceTable(change, table, { ...table.definition, indexes, autoIncrementCounter: change.newId() });
}

/** Either all are dropped, or none. */
export function* dropTables(
  change: SchemaChange,
  names: readonly TableName[],
  ifExists: boolean,
): Task<void> {
  const tables = new Set<Table>();
  const missing: string[] = [];
  for (const name of names) {
    const { database, table } = yield* change.lockTable(name, 'DROP');
    if (table === undefined) missing.push(`${database}.${name.name}`);
    else tables.add(table);
  }
  if (missing.length > 0) change.failUnless(ifExists, errors.unknownTable(missing.join(',')));
  for (const table of tables) {
    const reference = change.catalog.referencesTo(table).find(({ child }) => !tables.has(child));
    if (reference && change.session.settings.foreignKeyChecks)
      throw errors.dropReferenced(table.name, reference.foreignKey.name, reference.child.name);
    replaceTable(change, table, undefined);
  }
}
