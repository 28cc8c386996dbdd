/** A statement in a stored program's body. It keeps its plan as a prepared one does, and is audited and traced by itself. */
import { toAtollError } from '@atoll/contracts';
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { Arguments } from '../executor/invocation';
import { RequestType, StatementRecord } from '../state/statement-record';
import type { Embedded } from '../syntax/program-nodes';
import { checkNested } from '../syntax/program-placement';
import type { ParsedStatement } from '../syntax/statement-nodes';
import { runPrepared } from './dispatch';
import type { StatementListener } from './monitor';
import type { PreparedStatement } from './prepared-statement';
import type { Session } from './session';

const statements = new WeakMap<Embedded<ParsedStatement>, PreparedStatement>();
/** For each record, the one that the statements inside it reuse. */
const innerRecords = new WeakMap<StatementRecord, { record: StatementRecord; listener: StatementListener }>();

export function* runEmbedded(
  session: Session,
  statement: Embedded<ParsedStatement>,
  given: Arguments,
  client: Client,
): Task<Completion> {
  const { record, listener, plan, recordDepth, runner, tenant, transactions } = session;
  if (runner.isRunning) checkNested(statement.node);
  let inner = innerRecords.get(record);
  if (inner === undefined)
    innerRecords.set(
      record,
      (inner = { record: new StatementRecord(tenant.host.clock), listener: listener.listenInside() }),
    );
  session.record = inner.record;
  session.listener = inner.listener;
  session.recordDepth = runner.depth;
  session.plan = undefined;
  try {
    const startedAt = runner.isRunning ? tenant.host.clock.now() : session.startedAt;
    inner.record.begin(statement.source, RequestType.query, startedAt, transactions.current?.id ?? 0);
    inner.listener.onStart();
    const completion = yield* runPrepared(session, preparedOf(session, statement), given, client);
    inner.listener.onEnd(completion.affectedRows, 0);
    return completion;
  } catch (error) {
    inner.listener.onEnd(0, toAtollError(error).errno);
    throw error;
  } finally {
    session.record = record;
    session.listener = listener;
    session.recordDepth = recordDepth;
    session.plan = plan;
  }
}

function preparedOf({ database, settings }: Session, embedded: Embedded<ParsedStatement>): PreparedStatement {
  let prepared = statements.get(embedded);
  if (prepared === undefined) {
    const { source, node: statement, variables } = embedded;
    prepared = {
      source,
      statement,
      database,
      bytes: 0,
      parameterCount: variables.length,
      columns: [],
      dialect: settings,
      compiled: undefined,
    };
    statements.set(embedded, prepared);
  }
  return prepared;
}
