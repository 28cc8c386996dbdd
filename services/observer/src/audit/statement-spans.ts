/** Makes the spans of a statement that has ended, from the times in its record. */
import { logTraceIdOf, newSpanId, wallMicroseconds, type LocalSpan, type SpanTags } from '@atoll/contracts';
import {
  parameterizedTextOf,
  RequestType,
  shownTextOf,
  sqlIdOf,
  type Session,
  type StatementEvent,
  type StatementRecord,
} from '@atoll/sql';
import type { StatementTrace } from './statement-trace';

/** A statement that failed before it could run was compiling all its time. */
export function compiledAtOf(record: StatementRecord, endedAt: number): number {
  if (record.plannedAt !== 0) return record.plannedAt;
  if (record.hasPlan || record.requestType === RequestType.prepare) return endedAt;
  return record.parsedAt || (record.missedAt === 0 ? record.startedAt : endedAt);
}

/** Parents come after their children. If there is a proxy, it is asked for the span above them all. */
export function traceStatement(
  session: Session,
  trace: StatementTrace,
  source: string,
  endedAt: number,
  errno: number,
): LocalSpan[] {
  const { record, client, application, identity } = session;
  const { events, startedAt, requestType } = record;
  const tree = new SpanTree(record, trace, endedAt);
  const lease = events.find(({ name }) => name === 'wait_lease');
  const arrivedAt = lease?.startedAt ?? startedAt;
  const failure: SpanTags = errno === 0 ? {} : { err_code: -errno };
  const isOutermost = trace.outer === undefined;
  const proxyId = isOutermost ? client.traceProxy && newSpanId() : undefined;

  const top = tree.add('com_query_process', proxyId ?? trace.parentSpanId, arrivedAt, endedAt, {
    sess_id: identity.connectionId,
    action_name: application.action,
    module_name: application.module,
    client_info: application.clientInfo,
    receive_ts: tree.timeOf(arrivedAt),
    log_trace_id: logTraceIdOf(record.traceId),
    ...failure,
  });
  if (lease !== undefined) tree.addEvent(lease, top);
  const name =
    requestType === RequestType.query
      ? 'mpquery_single_stmt'
      : requestType === RequestType.prepare
        ? 'ps_prepare'
        : 'ps_execute';
  const statement = tree.add(name, top, startedAt, endedAt, failure);
  tree.addCompilation(statement, compileTagsOf(session, trace, source));
  tree.addExecution(statement);

  const { traceId } = tree;
  if (proxyId !== undefined) {
    client.traceProxy?.({
      traceId,
      spanId: proxyId,
      parentId: trace.parent?.spanId,
      elapsedMs: endedAt - arrivedAt,
    });
  }
  if (isOutermost && trace.profile?.showsTrace && !record.readsTrace) {
    session.shownTrace = { traceId, rootId: proxyId ?? top, topId: top };
    // So that it goes along when the session moves, as one with weak reads does for SHOW TRACE.
    session.revision++;
  }
  return tree.spans.reverse();
}

function compileTagsOf(
  { record, plan, settings, database }: Session,
  trace: StatementTrace,
  source: string,
): SpanTags {
  const texts = plan?.texts;
  const charset = trace.profile?.charset ?? settings.charset;
  return {
    sql_text: shownTextOf(source, charset),
    sql_id: texts?.sqlId ?? sqlIdOf(parameterizedTextOf(source, charset)),
    ...(database !== undefined && { database_name: database }),
    ...(texts !== undefined && { plan_hash: texts.hash }),
    ...(record.hasPlan && { hit_plan: !record.wasCompiled }),
  };
}

class SpanTree {
  readonly spans: LocalSpan[] = [];
  readonly traceId: string;
  private readonly compiledAt: number;
  private readonly clockOffset = wallMicroseconds() - performance.now() * 1000;

  constructor(
    private readonly record: StatementRecord,
    private readonly trace: StatementTrace,
    private readonly endedAt: number,
  ) {
    this.traceId = trace.traceId;
    this.compiledAt = compiledAtOf(record, endedAt);
  }

  timeOf(at: number): number {
    return Math.round(this.clockOffset + at * 1000);
  }

  add(
    name: string,
    parentId: string | undefined,
    from: number,
    to: number,
    tags: SpanTags = {},
    spanId = newSpanId(),
  ): string {
    const startUs = this.timeOf(from);
    const endUs = this.timeOf(to);
    this.spans.push({ traceId: this.traceId, spanId, parentId, name, startUs, endUs, tags });
    return spanId;
  }

  addEvent({ name, startedAt, durationMs, count, tags }: StatementEvent, parentId: string): void {
    const endedAt = startedAt + durationMs;
    const parent =
      name === 'wait_log_ack' ? this.add('end_transaction', parentId, startedAt, endedAt, tags) : parentId;
    this.add(name, parent, startedAt, endedAt, count === 1 ? tags : { ...tags, times: count });
  }

  addCompilation(parentId: string, tags: SpanTags): void {
    const { compiledAt } = this;
    const { startedAt, missedAt, parsedAt, hasPlan, wasCompiled } = this.record;
    const { profile } = this.trace;
    const compile = this.add('sql_compile', parentId, startedAt, compiledAt, tags);
    const isHard = missedAt !== 0 && missedAt <= compiledAt && (wasCompiled || !hasPlan);
    if (hasPlan) this.add('pc_get_plan', compile, startedAt, isHard ? missedAt : compiledAt);
    if (!isHard) return;
    const hard = this.add('hard_parse', compile, missedAt, compiledAt);
    if (profile === undefined || profile.level < 2) return;
    if (parsedAt !== 0) this.add('parse', hard, missedAt, parsedAt);
    if (hasPlan) this.add('optimize', hard, parsedAt || missedAt, compiledAt);
  }

  addExecution(parentId: string): void {
    const { compiledAt, endedAt, record } = this;
    if (compiledAt === endedAt) return;
    const events = record.events.filter(({ name }) => name !== 'wait_lease');
    if (!record.hasPlan) {
      const command = this.add('cmd_execute', parentId, compiledAt, endedAt, {}, this.trace.commandSpanId);
      for (const event of events) this.addEvent(event, command);
      return;
    }
    const execute = this.add('sql_execute', parentId, compiledAt, endedAt, {}, this.trace.commandSpanId);
    const commit = events.at(-1)?.name === 'wait_log_ack' ? events.pop() : undefined;
    const result = this.add('response_result', execute, compiledAt, commit?.startedAt ?? endedAt, {
      return_rows: record.returnedRows,
      ...(record.retries > 0 && { retry_cnt: record.retries }),
    });
    for (const event of events) this.addEvent(event, result);
    if (commit !== undefined) this.addEvent(commit, this.add('close', execute, commit.startedAt, endedAt));
  }
}
