/** CREATE, ALTER and DROP VIEW. */
import { type RecycleBin } from './recycle-bin';
import { errors } from '@atoll/contracts';
import { bindQuery } from '../binder/bind-query';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { storedContextOf } from '../binder/stored-context';
import type { Task } from '../common/task';
import { catalogKeys, findRepeat, type ColumnDefinition, type ViewDefinition } from '../schema/definitions';
import type { TableName } from '../syntax/expression-nodes';
import { parseQuery } from '../syntax/parse-query';
import type { DefineViewNode } from '../syntax/schema-nodes';
import { readStored } from '../syntax/stored-sql';
import { columnFor } from './define-column';
import { checkName, isValidName } from './names';
import { checkDefiner } from './programs';
import type { SchemaChange } from './schema-change';
import { settleViewText } from './view-text';

export function* defineView(change: SchemaChange, node: DefineViewNode): Task<void> {
  const { session, catalog } = change;
  const { name } = node.view;
  checkName('table', name);
  const locked = yield* change.lockTable(node.view, 'CREATE VIEW');
  const database = catalog.requireDatabase(locked.database).name;
  if (node.existing !== 'refused') session.authority.require({ privilege: 'DROP', database, table: name });
  const old = change.definitionOf(database, name);
  if (old !== undefined && node.existing === 'refused') throw errors.tableExists(name);
  if (old?.kind === 'table') throw errors.wrongObject(database, name, 'VIEW');
  if (old === undefined && node.existing === 'required') throw errors.noSuchTable(database, name);
  const kept = node.existing === 'required' ? old : undefined;

  const definer = checkDefiner(change, node.definer ?? kept?.definer);

  const binder = new Binder(session);
  const sql = settleViewText(binder, node.sql, database);
  const temporary = [...binder.tablesRead].find((table) => table.temporary);
  if (temporary !== undefined) throw errors.viewOfTemporary(temporary.name);
  if (old !== undefined && binder.viewsRead.has(old)) throw errors.viewRecursion(database, name);
  const collation = session.settings.collation === 'binary' ? undefined : session.settings.collation;
  change.put({
    kind: 'view',
    database,
    name,
    sql,
    ...columnsOf(new Binder(storedContextOf(session, database, collation)), sql, node.columns),
    definer,
    security: node.security ?? kept?.security ?? 'DEFINER',
    algorithm: node.algorithm ?? kept?.algorithm,
    checkOption: node.checkOption,
    collation,
  });
}

function columnsOf(
  binder: Binder,
  sql: string,
  given: readonly string[] | undefined,
): Pick<ViewDefinition, 'columns' | 'listsColumns'> {
  const { outputs } = bindQuery(rootScope(binder), parseQuery(readStored(sql)));
  if (given !== undefined && given.length !== outputs.length) throw errors.derivedColumnCount();
  const columns = outputs.map((output, position): ColumnDefinition => {
    const name = given?.[position] ?? (isValidName(output.name) ? output.name : `Name_exp_${position + 1}`);
    return columnFor({ ...output, name });
  });
  const repeated = findRepeat(columns);
  if (repeated !== undefined) throw errors.duplicateColumn(repeated);
  return { columns, listsColumns: columns.some(({ name }, position) => name !== outputs[position]?.name) };
}

/** Either all are dropped, or none. */
export function* dropViews(
  change: SchemaChange,
  names: readonly TableName[],
  ifExists: boolean,
  bin?: RecycleBin,
): Task<void> {
  const missing: string[] = [];
  for (const name of names) {
    const { database } = yield* change.lockTable(name, 'DROP');
    const old = change.definitionOf(database, name.name);
    const kind = old?.kind;
    if (old?.kind === 'view') bin?.add(old);
    if (kind === 'view') change.remove(catalogKeys.table(database, name.name));
    else if (kind === 'table') change.failUnless(ifExists, errors.wrongObject(database, name.name, 'VIEW'));
    else missing.push(`${database}.${name.name}`);
  }
  if (missing.length > 0) change.failUnless(ifExists, errors.unknownTable(missing.join(',')));
}
