/** CREATE and DROP TRIGGER. Each waits for the transactions that write the table, so a trigger fires for all of one or none. */
import { errors } from '@atoll/contracts';
import { variableTypesOf } from '../binder/program-variables';
import type { Task } from '../common/task';
import { catalogKeys, sameName } from '../schema/definitions';
import type { TableName } from '../syntax/expression-nodes';
import type { CreateTriggerNode } from '../syntax/program-nodes';
import { lockDatabase, programOf } from './programs';
import type { SchemaChange } from './schema-change';

export function* createTrigger(change: SchemaChange, node: CreateTriggerNode): Task<void> {
  const { session, catalog } = change;
  const { timing, event, order } = node;
  const { name } = node.name;
  const written = session.databaseOf(node.name);
  const tableName = { database: node.table.database ?? written, name: node.table.name };
  if (!sameName(tableName.database, written)) throw errors.triggerDatabase();
  if (change.findTemporary(tableName) !== undefined) throw errors.triggerOnTemporary(tableName.name);
  const { definition } = yield* change.requireTable(tableName, 'TRIGGER');
  const database = yield* lockDatabase(change, written);
  const trigger = { ...programOf(change, database, { ...node, name }), timing, event };
  variableTypesOf(node.body, database.collation, [], definition.columns);
  yield* change.lockName(catalogKeys.triggers(written));
  const owner = catalog.tableWithTrigger(written, name);
  if (owner !== undefined)
    return change.failUnless(node.ifNotExists && owner.id === definition.id, errors.triggerExists());
  const triggers = [...(definition.triggers ?? [])];
  const other = triggers.findIndex(
    (each) => each.timing === timing && each.event === event && sameName(each.name, order?.other ?? ''),
  );
  if (order !== undefined && other < 0) throw errors.noTriggerToFollow(order.other);
  triggers.splice(order === undefined ? triggers.length : other + Number(order.follows), 0, trigger);
  change.put({ ...definition, triggers });
}

export function* dropTrigger(change: SchemaChange, name: TableName, ifExists: boolean): Task<void> {
  const database = change.session.databaseOf(name);
  change.session.authority.requireVisible(database);
  for (let owner; (owner = change.catalog.tableWithTrigger(database, name.name));) {
    const { table } = yield* change.lockTable(owner, 'TRIGGER');
    // The table may have been renamed or replaced while this waited.
    if (table === undefined || table !== change.catalog.tableWithTrigger(database, name.name)) continue;
    const triggers = table.definition.triggers?.filter((each) => !sameName(each.name, name.name));
    return change.put({ ...table.definition, triggers: triggers?.length ? triggers : undefined });
  }
  change.failUnless(ifExists, errors.noSuchTrigger());
}
