/** What a statement about databases, tables, views or stored programs does to its session's transaction and table locks. */
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Completion } from '../context/client';
import { changeProgram } from '../ddl/change-program';
import { changeSchema } from '../ddl/change-schema';
import { expressionsOfSchedule } from '../ddl/events';
import { maintainTables } from '../ddl/maintenance';
import { SchemaChange } from '../ddl/schema-change';
import { timestampOf } from '../host/clock';
import type { TableName } from '../syntax/expression-nodes';
import type { ProgramStatement } from '../syntax/program-nodes';
import type { SchemaStatement } from '../syntax/schema-nodes';
import type { SessionInvocation } from './session';
import { evaluateAsTexts } from './set-statement';

export function* runSchemaStatement(
  invocation: SessionInvocation,
  statement: SchemaStatement,
): Task<Completion> {
  const { transactions, tableLocks } = invocation.session;
  if (tableLocks.mode === 'none' || isAboutTemporary(statement))
    return yield* runListed(invocation, statement);
  // Writes under LOCK TABLES rely on its locks, so they must be committed before those are lent.
  yield* transactions.commitForChange();
  return yield* tableLocks.lendTo(runListed(invocation, statement), tablesChangedBy(statement));
}

export function* runProgramStatement(invocation: SessionInvocation, statement: ProgramStatement): Task<void> {
  const { session } = invocation;
  const { transactions, tableLocks } = session;
  const nodes =
    'schedule' in statement && statement.schedule ? expressionsOfSchedule(statement.schedule) : [];
  const values = nodes.length === 0 ? [] : yield* evaluateAsTexts(invocation, nodes);
  const texts = new Map(nodes.map((node, position) => [node, values[position]]));
  yield* transactions.commitForChange();
  const change = SchemaChange.run(session, (each) => changeProgram(each, statement, texts));
  if (tableLocks.mode === 'none') yield* change;
  else yield* tableLocks.lendTo(change, statement.kind === 'create-trigger' ? [statement.table] : []);
}

function isAboutTemporary(statement: SchemaStatement): boolean {
  return (statement.kind === 'create-table' || statement.kind === 'drop-table') && statement.temporary;
}

function tablesChangedBy(statement: SchemaStatement): readonly TableName[] {
  if (statement.kind === 'drop-table') return statement.tables;
  if (statement.kind === 'rename-tables') return statement.pairs.map(([from]) => from);
  if (statement.kind === 'maintain-tables' && statement.operation === 'OPTIMIZE') return statement.tables;
  return statement.kind === 'alter-table' || statement.kind === 'truncate-table' ? [statement.table] : [];
}

/** The statement is among the tenant's `schemaChanges` while it runs. */
function* runListed(invocation: SessionInvocation, statement: SchemaStatement): Task<Completion> {
  const { tenant, identity } = invocation.session;
  const kind = statement.kind.toUpperCase().replace('-', ' ');
  const entry = { sessionId: identity.connectionId, kind, startedAt: timestampOf(tenant.host.clock) };
  tenant.schemaChanges.add(entry);
  try {
    return yield* run(invocation, statement);
  } finally {
    tenant.schemaChanges.delete(entry);
  }
}

function* run(invocation: SessionInvocation, statement: SchemaStatement): Task<Completion> {
  const { transactions } = invocation.session;
  if (statement.kind === 'maintain-tables') {
    yield* statement.operation === 'OPTIMIZE' ? transactions.commitForChange() : transactions.commit();
    yield* maintainTables(invocation, statement);
    return NOTHING_CHANGED;
  }
  if (isAboutTemporary(statement)) transactions.requireWritable(transactions.current?.characteristics);
  else yield* transactions.commitForChange();
  return yield* changeSchema(invocation, statement);
}
