/** Runs a statement about databases, tables or views. */
import { changeRecycleBin } from './flashback';
import { RecycleBin } from './recycle-bin';
import { errors } from '@atoll/contracts';
import { isSystemDatabase } from '../catalog/system-databases';
import { unreachable } from '../common/invariant';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Completion } from '../context/client';
import type { Invocation } from '../executor/invocation';
import { catalogKeys, sameName } from '../schema/definitions';
import { ALL } from '../schema/privileges';
import type { SchemaStatement } from '../syntax/schema-nodes';
import { requireCollation } from '../types/collation';
import { alterPartitions } from './alter-partitions';
import { alterTable } from './alter-table';
import { recordsCopied } from './copy-rows';
import { createTable } from './create-table';
import { checkName } from './names';
import { dropProgram } from './programs';
import { renameTable } from './rename-table';
import { SchemaChange, type SchemaContext } from './schema-change';
import { changeTableGroup } from './table-groups';
import { collationFrom } from './table-options';
import { dropTables, truncateTable } from './tables';
import { defineView, dropViews } from './views';

export type SchemaChangeNode = Exclude<SchemaStatement, { kind: 'maintain-tables' }>;

export function* changeSchema(
  invocation: Invocation<SchemaContext>,
  statement: SchemaChangeNode,
): Task<Completion> {
  const completion = yield* SchemaChange.run(invocation.session, (change) =>
    apply(change, invocation, statement),
  );
  return completion ?? NOTHING_CHANGED;
}

function* apply(
  change: SchemaChange,
  invocation: Invocation<SchemaContext>,
  statement: SchemaChangeNode,
): Task<Completion> {
  switch (statement.kind) {
    case 'create-table':
      return yield* createTable(change, invocation, statement);
    case 'alter-table':
      return recordsCopied(change.session, yield* alterTable(change, statement));
    case 'alter-partitions':
      return recordsCopied(change.session, yield* alterPartitions(change, statement.table, statement.change));
    case 'rename-tables':
      for (const [from, to] of statement.pairs) yield* renameTable(change, from, to);
      break;
    case 'truncate-table':
      yield* truncateTable(change, statement.table);
      break;
    case 'drop-table':
      yield* dropTables(
        change,
        statement.tables,
        statement.ifExists,
        statement.temporary ? 'temporary' : 'all',
        RecycleBin.of(change),
      );
      break;
    case 'recycle-bin':
      yield* changeRecycleBin(change, statement);
      break;
    case 'table-group':
      yield* changeTableGroup(change, statement);
      break;
    case 'define-view':
      yield* defineView(change, statement);
      break;
    case 'drop-view':
      yield* dropViews(change, statement.views, statement.ifExists, RecycleBin.of(change));
      break;
    case 'create-database':
      yield* createDatabase(change, statement);
      break;
    case 'alter-database':
      yield* alterDatabase(change, statement);
      break;
    case 'drop-database':
      yield* dropDatabase(change, statement);
      break;
    default:
      return unreachable(statement);
  }
  return NOTHING_CHANGED;
}

function* createDatabase(
  change: SchemaChange,
  { name, ifNotExists, options }: Extract<SchemaStatement, { kind: 'create-database' }>,
): Task<void> {
  const { session, catalog } = change;
  checkName('database', name);
  session.authority.require({ privilege: 'CREATE', database: name, table: ALL });
  yield* change.lockName(catalogKeys.database(name));
  if (catalog.database(name) !== undefined || isSystemDatabase(name))
    return change.failUnless(ifNotExists, errors.databaseExists(name));
  const inherited = requireCollation(String(session.readVariable('collation_server', 'session'))).name;
  change.put({ kind: 'database', name, collation: collationFrom(options, inherited) });
}

function* alterDatabase(
  change: SchemaChange,
  { name: given, options }: Extract<SchemaStatement, { kind: 'alter-database' }>,
): Task<void> {
  const name = change.session.databaseOf({ database: given });
  change.session.authority.require({ privilege: 'ALTER', database: name, table: ALL });
  yield* change.lockName(catalogKeys.database(name));
  const database = change.catalog.requireDatabase(name);
  change.put({ ...database, collation: collationFrom(options, database.collation) });
}

function* dropDatabase(
  change: SchemaChange,
  { name, ifExists }: Extract<SchemaStatement, { kind: 'drop-database' }>,
): Task<void> {
  const { session, catalog } = change;
  checkName('database', name);
  session.authority.require({ privilege: 'DROP', database: name, table: ALL });
  if (isSystemDatabase(name))
    throw errors.databaseAccessDenied(session.identity.user, session.identity.clientHost, name);
  yield* change.lockName(catalogKeys.database(name));
  if (catalog.database(name) === undefined)
    return change.failUnless(ifExists, errors.cannotDropDatabase(name));
  const bin = RecycleBin.of(change)?.addDatabase(catalog.requireDatabase(name));
  yield* dropTables(change, catalog.tablesIn(name), false, 'stored', bin);
  yield* dropViews(
    change,
    catalog.all('view').filter((view) => sameName(view.database, name)),
    false,
    bin,
  );
  for (const program of [...catalog.all('routine'), ...catalog.all('event')]) {
    if (!sameName(program.database, name)) continue;
    bin?.add(program);
    yield* dropProgram(change, program);
  }
  change.remove(catalogKeys.database(name));
  if (sameName(session.database ?? '', name)) session.useDatabase(undefined);
}
