import { errors } from '@atoll/contracts';
import type { Task } from '../common/task';
import { catalogKeys, refersTo, sameName, type TableDefinition } from '../schema/definitions';
import type { TableName } from '../syntax/expression-nodes';
import { checkReference } from './check-reference';
import { checkName } from './names';
import type { SchemaChange } from './schema-change';

/** It sees the change's earlier renames, so a statement can swap two tables. ALTER TABLE `allowsSame` name. */
export function* renameTable(
  change: SchemaChange,
  from: TableName,
  to: TableName,
  allowsSame = false,
): Task<void> {
  const { authority } = change.session;
  checkName('table', to.name);
  const { database } = yield* change.lockTable(from, 'ALTER');
  authority.require({ privilege: 'DROP', database, table: from.name });
  const target = change.catalog.requireDatabase((yield* change.lockTable(to, 'CREATE')).database).name;
  authority.require({ privilege: 'INSERT', database: target, table: to.name });
  const old = change.definitionOf(database, from.name);
  if (old === undefined) throw errors.noSuchTable(database, from.name);
  const existing = change.definitionOf(target, to.name);
  if (existing !== undefined && !(existing === old && (allowsSame || old.name !== to.name)))
    throw errors.tableExists(to.name);
  if (old.kind === 'view' && !sameName(database, target)) throw errors.viewMoved(database, target);
  if (old.kind === 'table' && old.triggers && !sameName(database, target)) throw errors.triggerDatabase();

  yield* change.lockChildren(old);
  change.remove(catalogKeys.table(database, from.name));
  if (old.kind === 'view') return change.put({ ...old, name: to.name });
  const renamed = withName(old, target, to.name);
  change.put(renamed);
  for (const child of change.allTables()) {
    // A key that was left without a parent finds one, which must fit it.
    for (const key of child.foreignKeys)
      if (refersTo(key, renamed)) checkReference(change, child, key, renamed);
    if (!child.foreignKeys.some((key) => refersTo(key, old))) continue;
    const foreignKeys = child.foreignKeys.map((key) =>
      refersTo(key, old) ? { ...key, parentDatabase: target, parentTable: to.name } : key,
    );
    change.put({ ...child, foreignKeys });
  }
  change.checkConstraintNames(renamed);
}

/** Constraint names that were made from the table's name follow it. */
export function withName(table: TableDefinition, database: string, name: string): TableDefinition {
  const follow = <Constraint extends { readonly name: string }>(
    constraint: Constraint,
    infix: string,
  ): Constraint =>
    constraint.name.startsWith(table.name + infix)
      ? { ...constraint, name: name + constraint.name.slice(table.name.length) }
      : constraint;
  return {
    ...table,
    database,
    name,
    foreignKeys: table.foreignKeys.map((key) => follow(key, '_ibfk_')),
    checks: table.checks?.map((check) => follow(check, '_chk_')),
  };
}
