/** Runs a statement about databases, tables or views. */
import { errors } from '@atoll/contracts';
import { ALL } from '../access/privileges';
import { catalogKeys, sameName } from '../catalog/definitions';
import { isSystemDatabase } from '../catalog/system-views';
import { NOTHING_CHANGED, type Completion } from '../host';
import type { Session } from '../session/session';
import type { TableName } from '../syntax/expression-nodes';
import type { SchemaStatement } from '../syntax/schema-nodes';
import type { Task } from '../task';
import { requireCollation } from '../types/collation';
import { alterPartitions } from './alter-partitions';
import { alterTable } from './alter-table';
import { recordsCopied } from './copy-rows';
import { createTable } from './create-table';
import { maintainTables } from './maintenance';
import { checkName } from './names';
import { renameTable } from './rename-table';
import { SchemaChange } from './schema-change';
import { changeTableGroup } from './table-groups';
import { collationFrom } from './table-options';
import { dropTables, truncateTable } from './tables';
import { defineView, dropViews } from './views';

export function* runSchemaStatement(session: Session, statement: SchemaStatement): Task<Completion> {
  const { transactions } = session;
  if (transactions.tableLocks.mode === 'none' || isAboutTemporary(statement))
    return yield* runListed(session, statement);
  // Writes under LOCK TABLES rely on its locks, so they must be committed before those are lent.
  yield* transactions.commitForChange();
  return yield* transactions.tableLocks.lendTo(runListed(session, statement), tablesChangedBy(statement));
}

function isAboutTemporary(statement: SchemaStatement): boolean {
  return 'temporary' in statement && statement.temporary;
}

function tablesChangedBy(statement: SchemaStatement): readonly TableName[] {
  if (statement.kind === 'drop-table') return statement.tables;
  if (statement.kind === 'rename-tables') return statement.pairs.map(([from]) => from);
  if (statement.kind === 'maintain-tables' && statement.operation === 'OPTIMIZE') return statement.tables;
  return statement.kind === 'alter-table' || statement.kind === 'truncate-table' ? [statement.table] : [];
}

/** The statement is among the tenant's `schemaChanges` while it runs. */
function* runListed(session: Session, statement: SchemaStatement): Task<Completion> {
  const { schemaChanges } = session.tenant;
  const kind = statement.kind.toUpperCase().replace('-', ' ');
  const entry = { sessionId: session.identity.connectionId, kind, startedAt: new Date().toISOString() };
  schemaChanges.add(entry);
  try {
    return yield* run(session, statement);
  } finally {
    schemaChanges.delete(entry);
  }
}

function* run(session: Session, statement: SchemaStatement): Task<Completion> {
  const { transactions } = session;
  if (statement.kind === 'maintain-tables') {
    yield* statement.operation === 'OPTIMIZE' ? transactions.commitForChange() : transactions.commit();
    yield* maintainTables(session, statement);
    return NOTHING_CHANGED;
  }
  if (isAboutTemporary(statement)) transactions.requireWritable(transactions.current?.characteristics);
  else yield* transactions.commitForChange();
  return (
    (yield* SchemaChange.run(session, (change) => complete(change, session, statement))) ?? NOTHING_CHANGED
  );
}

type Change = Exclude<SchemaStatement, { kind: 'maintain-tables' }>;

function* complete(change: SchemaChange, session: Session, statement: Change): Task<Completion> {
  switch (statement.kind) {
    case 'create-table':
      return yield* createTable(change, session, statement);
    case 'alter-table':
      return recordsCopied(session, yield* alterTable(change, statement));
    case 'alter-partitions':
      return recordsCopied(session, yield* alterPartitions(change, statement.table, statement.change));
    default:
      yield* changeSchema(change, statement);
      return NOTHING_CHANGED;
  }
}

function* changeSchema(
  change: SchemaChange,
  statement: Exclude<Change, { kind: 'create-table' | 'alter-table' | 'alter-partitions' }>,
): Task<void> {
  switch (statement.kind) {
    case 'rename-tables':
      for (const [from, to] of statement.pairs) yield* renameTable(change, from, to);
      return;
    case 'table-group':
      return yield* changeTableGroup(change, statement);
    case 'define-view':
      return yield* defineView(change, statement);
    case 'drop-view':
      return yield* dropViews(change, statement.views, statement.ifExists);
    case 'alter-database':
      return yield* alterDatabase(change, statement);
    case 'truncate-table':
      return yield* truncateTable(change, statement.table);
    case 'drop-table':
      return yield* dropTables(
        change,
        statement.tables,
        statement.ifExists,
        statement.temporary ? 'temporary' : 'all',
      );
    case 'create-database':
      return yield* createDatabase(change, statement);
    case 'drop-database':
      return yield* dropDatabase(change, statement);
  }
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
  yield* dropTables(change, catalog.tablesIn(name), false, 'stored');
  yield* dropViews(
    change,
    catalog.all('view').filter((view) => sameName(view.database, name)),
    false,
  );
  change.remove(catalogKeys.database(name));
  if (sameName(session.database ?? '', name)) session.useDatabase(undefined);
}
