/** Takes each kind of statement to its handler. */
import { unreachable } from '../common/invariant';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Client, type Completion } from '../context/client';
import { changeAccounts } from '../ddl/account-statements';
import { SchemaChange } from '../ddl/schema-change';
import type { Arguments } from '../executor/invocation';
import { withFileTables } from '../load/file-table';
import { runLoadData } from '../load/load-data';
import { callProcedure } from '../program/call-statement';
import { getDiagnostics, signal } from '../program/conditions';
import type { ParsedStatement, Statement } from '../syntax/statement-nodes';
import { hasPlan, isCompiled } from './compile';
import { remember, sendCommand } from './operator-command';
import { compilePrepared, type PreparedStatement } from './prepared-statement';
import { callBuiltIn } from './procedures';
import { runProgramStatement, runSchemaStatement } from './schema-statements';
import type { Session, SessionInvocation } from './session';
import { runDo, runSet } from './set-statement';

export function runPrepared(
  session: Session,
  prepared: PreparedStatement,
  given: Arguments,
  client: Client,
): Task<Completion> {
  const { statement } = prepared;
  if (!hasPlan(statement)) return runStatement(session, statement, given, client);
  const compile = () => session.notePlan(compilePrepared(session, prepared, statement, given.types));
  return session.runner.run(compile, given.values, client);
}

export function runStatement(
  session: Session,
  statement: ParsedStatement,
  given: Arguments,
  client: Client,
): Task<Completion> {
  const { runner, transactions } = session;
  // Those of a compiled statement go with its plan.
  if (statement.warnings !== undefined && !isCompiled(statement))
    for (const warning of statement.warnings) session.diagnostics.add('Warning', warning);
  const task = dispatch({ session, given, client, runner, transactions }, statement);
  // A view may not have FILES(), and says so without looking into them.
  const readsFiles = statement.files !== undefined && statement.kind !== 'define-view';
  return readsFiles ? withFileTables(session, statement, task) : task;
}

function* dispatch(invocation: SessionInvocation, statement: Statement): Task<Completion> {
  const { session, given, client } = invocation;
  const { transactions, tableLocks, namedStatements } = session;
  switch (statement.kind) {
    case 'query':
    case 'insert':
    case 'update':
    case 'delete':
    case 'show':
    case 'explain': {
      const compile = () => session.notePlan(session.compile(statement, given).executable);
      return yield* session.runner.run(compile, given.values, client);
    }
    case 'load-data':
      return yield* runLoadData(invocation, statement);
    case 'create-database':
    case 'alter-database':
    case 'drop-database':
    case 'create-table':
    case 'alter-table':
    case 'alter-partitions':
    case 'rename-tables':
    case 'truncate-table':
    case 'drop-table':
    case 'recycle-bin':
    case 'maintain-tables':
    case 'table-group':
    case 'define-view':
    case 'drop-view':
      return yield* runSchemaStatement(invocation, statement);
    case 'create-user':
    case 'alter-user':
    case 'rename-user':
    case 'drop-user':
    case 'grant':
    case 'revoke':
      yield* transactions.commitForChange();
      yield* SchemaChange.run(session, (change) => changeAccounts(change, statement));
      break;
    case 'flush-privileges':
      // Grants take effect as they commit, so what this asks for already holds.
      session.authority.requireAny('RELOAD');
      break;
    case 'begin':
      yield* transactions.control(statement);
      if (tableLocks.mode === 'listed') tableLocks.release();
      break;
    case 'commit':
    case 'rollback':
      yield* transactions.control(statement);
      session.isReleased = statement.release;
      break;
    case 'savepoint':
    case 'rollback-to':
    case 'release-savepoint':
      yield* transactions.control(statement);
      break;
    case 'lock-tables':
    case 'unlock-tables':
    case 'flush-tables':
      yield* tableLocks.control(statement, transactions);
      break;
    case 'prepare':
      namedStatements.add(statement.name, statement.text, (source) => session.prepareSource(source));
      return { ...NOTHING_CHANGED, info: 'Statement prepared' };
    case 'execute': {
      const bound = namedStatements.bind(statement.name, statement.using);
      return yield* runPrepared(session, bound.prepared, bound.given, client);
    }
    case 'deallocate':
      namedStatements.remove(statement.name);
      break;
    case 'do':
      yield* runDo(invocation, statement.values);
      break;
    case 'set':
      yield* runSet(invocation, statement.settings);
      break;
    case 'call': {
      const builtIn = callBuiltIn(invocation, statement);
      if (builtIn === undefined) return yield* callProcedure(session, statement, given, client);
      yield* builtIn;
      break;
    }
    case 'signal':
      yield* signal(session, statement, given);
      break;
    case 'get-diagnostics':
      yield* getDiagnostics(session, statement, given);
      break;
    case 'create-routine':
    case 'alter-routine':
    case 'create-trigger':
    case 'create-event':
    case 'alter-event':
    case 'drop-program':
      yield* runProgramStatement(invocation, statement);
      break;
    case 'use':
      session.useDatabase(statement.database);
      break;
    case 'kill':
      yield* session.kill(statement.connectionId, statement.queryOnly);
      break;
    case 'command':
      session.authority.requireAny('ALTER SYSTEM', 'SUPER');
      yield* transactions.commit();
      session.isInCommand = true;
      try {
        yield* sendCommand(session, statement, session.listener.traceCommand());
      } finally {
        session.isInCommand = false;
      }
      break;
    case 'remember':
      session.authority.requireAny('ALTER SYSTEM', 'SUPER');
      remember(session, statement);
      break;
    default:
      return unreachable(statement);
  }
  return NOTHING_CHANGED;
}
