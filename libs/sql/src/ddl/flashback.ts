/** FLASHBACK and PURGE, which take tables, views and databases out of the recycle bin. */
import { errors, recycleBinCommands } from '@atoll/contracts';
import { isSystemDatabase } from '../catalog/system-databases';
import { tabletsOf } from '../catalog/table';
import { waitFor, type Task } from '../common/task';
import {
  catalogKeys,
  refersTo,
  sameName,
  type RecycledDefinition,
  type TableDefinition,
  type ViewDefinition,
} from '../schema/definitions';
import { ALL } from '../schema/privileges';
import type { TableName } from '../syntax/expression-nodes';
import type { RecycleBinNode } from '../syntax/schema-nodes';
import { checkReference } from './check-reference';
import { checkName } from './names';
import { withName } from './rename-table';
import type { SchemaChange } from './schema-change';

type Named = Exclude<RecycleBinNode, { action: 'empty' }>;
type Relation = TableDefinition | ViewDefinition;

/** Held by whoever takes anything out, so that nothing comes out twice. No object has this name. */
const BIN_LOCK = catalogKeys.recycled('');

export function* changeRecycleBin(change: SchemaChange, statement: RecycleBinNode): Task<void> {
  if (statement.action === 'empty') return yield* empty(change);
  yield* change.lockName(BIN_LOCK);
  const entry = find(change, statement);
  const members = change.catalog
    .all('recycled')
    .filter(({ droppedWith }) => droppedWith === entry.objectName);
  if (statement.action === 'purge') return purge(change, [entry, ...members]);
  for (const { objectName } of [entry, ...members]) change.remove(catalogKeys.recycled(objectName));
  const { content } = entry;
  if (isRelation(content)) return yield* flashBackRelation(change, content, statement.renameTo);
  const name = statement.renameTo?.name ?? content.name;
  checkName('database', name);
  change.session.authority.require({ privilege: 'CREATE', database: name, table: ALL });
  yield* change.lockName(catalogKeys.database(name));
  if (change.catalog.database(name) !== undefined || isSystemDatabase(name))
    throw errors.databaseExists(name);
  change.put({ ...content, name });
  const contents = members.map((member) => member.content);
  for (const each of contents)
    if (each.kind === 'routine' || each.kind === 'event') change.put({ ...each, database: name });
  const relations = contents.filter(isRelation);
  yield* putBack(change, relations, (relation) => ({ database: name, name: relation.name }));
}

function isRelation(content: RecycledDefinition['content']): content is Relation {
  return content.kind === 'table' || content.kind === 'view';
}

function* empty(change: SchemaChange): Task<void> {
  const { authority, tenant, identity } = change.session;
  authority.requireAny('SUPER');
  if (tenant.host.settings.isSys)
    yield* waitFor(tenant.host.sendCommand(recycleBinCommands.purgeAllTenants, {}, identity.user));
  yield* change.lockName(BIN_LOCK);
  purge(change, change.catalog.all('recycled'));
}

/** An original name means the newest of its objects for FLASHBACK, and the oldest for PURGE. */
function find({ catalog, session }: SchemaChange, { action, object, name }: Named): RecycledDefinition {
  const candidates = catalog
    .all('recycled')
    .filter(
      ({ content, droppedWith }) => !droppedWith && (content.kind === 'database') === (object === 'DATABASE'),
    )
    .filter((entry) => session.authority.canSee(...placeOf(entry)))
    .sort((one, other) => one.droppedAt - other.droppedAt);
  const wasNamedSo = ({ content }: RecycledDefinition) =>
    sameName(content.name, name.name) &&
    (content.kind === 'database' || sameName(content.database, session.databaseOf(name)));
  const entry =
    candidates.find(({ objectName }) => objectName === name.name) ??
    candidates.filter(wasNamedSo).at(action === 'purge' ? 0 : -1);
  if (entry === undefined) throw errors.notInRecycleBin(name.name);
  const [database, table = ALL] = placeOf(entry);
  session.authority.require({ privilege: 'DROP', database, table });
  // Under another name, it could be read by a user who could not before.
  if (action === 'flashback') session.authority.require({ privilege: 'SELECT', database, table });
  return entry;
}

/** Where it was, as grants name that. */
export function placeOf({ content }: RecycledDefinition): [database: string, table?: string] {
  return content.kind === 'database' ? [content.name] : [content.database, content.name];
}

function purge(change: SchemaChange, entries: readonly RecycledDefinition[]): void {
  for (const { objectName, content } of entries) {
    change.remove(catalogKeys.recycled(objectName));
    if (content.kind === 'table')
      for (const tablet of tabletsOf(content)) change.transaction.dropTablet(tablet);
  }
}

function* flashBackRelation(
  change: SchemaChange,
  old: Relation,
  renameTo: TableName | undefined,
): Task<void> {
  const { name } = renameTo ?? old;
  checkName('table', name);
  const wanted = { database: renameTo?.database ?? old.database, name };
  yield* change.lockTable(wanted, 'CREATE');
  const database = change.catalog.requireDatabase(wanted.database).name;
  if (change.definitionOf(database, name) !== undefined) throw errors.tableExists(name);
  if (old.kind === 'view' && !sameName(database, old.database))
    throw errors.viewMoved(old.database, database);
  yield* putBack(change, [old], () => ({ database, name }));
}

/** A foreign key comes back only with its parent: any other parent may have lost rows meanwhile. */
function* putBack(
  change: SchemaChange,
  relations: readonly Relation[],
  newNameOf: (relation: Relation) => { database: string; name: string },
): Task<void> {
  for (const old of relations) {
    const { database, name } = newNameOf(old);
    if (old.kind === 'view') {
      change.put({ ...old, database, name });
      continue;
    }
    const leaveOut = (what: string) =>
      change.session.diagnostics.add('Warning', errors.notFlashedBack(name, what));
    const foreignKeys = old.foreignKeys.flatMap((key) => {
      const parent = relations.find((relation) => refersTo(key, relation));
      if (parent === undefined) leaveOut(`foreign key '${key.name}'`);
      const moved = parent && newNameOf(parent);
      return moved ? { ...key, parentDatabase: moved.database, parentTable: moved.name } : [];
    });
    if (old.tableGroup !== undefined) leaveOut(`table group '${old.tableGroup}'`);
    const table = withName({ ...old, foreignKeys, tableGroup: undefined }, database, name);
    // A key that was left without a parent finds one, which must fit it.
    yield* change.lockChildren(table);
    for (const { child, foreignKey } of change.catalog.referencesTo(table))
      checkReference(change, child.definition, foreignKey, table);
    if (relations.length === 1) change.checkConstraintNames(table);
    change.put(table);
  }
}
