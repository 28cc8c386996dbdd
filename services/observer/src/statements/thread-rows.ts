/** One tenant's rows of the views of sessions and plans, on one SQL thread. */
import {
  logTraceIdOf,
  timestampOfScn,
  statementViews as views,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { parameterizedTextOf, ruleFor, shownTextOf, sqlIdOf, type Session, type TraceRule } from '@atoll/sql';
import type { ThreadTenant } from '../runtime/thread-tenant';
import { TRANSACTION_ROW_MAKERS } from './transaction-rows';

export type RowsOf<Name extends keyof typeof views> = ViewRow<(typeof views)[Name]>[];

const timestampOf = (microseconds: number) => timestampOfScn(BigInt(microseconds) * 1000n);

export function ruleCells(rule: TraceRule | undefined) {
  return {
    LEVEL: rule?.level ?? null,
    SAMPLE_PERCENTAGE: rule === undefined ? null : Number((rule.share * 100).toPrecision(12)),
    RECORD_POLICY: rule?.policy ?? null,
  };
}

function sessionRow(tenant: ThreadTenant, session: Session): RowsOf<'sessions'>[number] {
  const { identity, running, record, transactions, application, settings } = session;
  const isActive = running !== undefined;
  const seconds = Math.round((performance.now() - session.startedAt) * 1000) / 1e6;
  return {
    ...tenant.place,
    SQL_PORT: tenant.settings.serverAddress.sqlPort,
    ID: identity.connectionId,
    USER: identity.user,
    HOST: identity.clientHost,
    DB: session.database ?? null,
    TENANT: tenant.name,
    COMMAND: isActive ? 'Query' : 'Sleep',
    TIME: seconds,
    TOTAL_TIME: seconds,
    STATE: isActive ? 'ACTIVE' : 'SLEEP',
    INFO: isActive ? shownTextOf(running, settings.charset) : null,
    PROXY_SESSID: session.client.traceProxy === undefined ? null : identity.connectionId,
    USER_CLIENT_IP: identity.clientHost,
    USER_HOST: identity.host,
    RETRY_CNT: isActive ? record.retries : 0,
    SQL_ID: isActive ? sqlIdOf(parameterizedTextOf(running, settings.charset)) : '',
    TRANS_ID: transactions.current?.id ?? 0,
    SSL_CIPHER: identity.encryption?.cipher ?? null,
    TRACE_ID: record.source === undefined ? null : logTraceIdOf(record.traceId),
    TRANS_STATE: transactionStateOf(session),
    ACTION: application.action,
    MODULE: application.module,
    CLIENT_INFO: application.clientInfo,
    ...ruleCells(ruleFor(session)),
  };
}

function transactionStateOf({ transactions: { current, isOpen } }: Session): string {
  if (current === undefined) return isOpen ? 'ROLLED_BACK' : 'IDLE';
  return isOpen ? 'ACTIVE' : 'IMPLICIT_ACTIVE';
}

function planRows({ place, plans }: ThreadTenant): RowsOf<'plans'> {
  return plans.map((plan) => ({
    ...place,
    PLAN_ID: plan.id,
    SQL_ID: plan.texts.sqlId,
    TYPE: 1,
    DB_NAME: plan.database ?? null,
    STATEMENT: plan.texts.statement,
    QUERY_SQL: plan.texts.sample,
    PLAN_HASH: plan.texts.hash,
    FIRST_LOAD_TIME: timestampOf(plan.loadedAtUs),
    LAST_ACTIVE_TIME: timestampOf(plan.lastActiveAtUs),
    AVG_EXE_USEC: Math.round(plan.elapsedUs / Math.max(1, plan.executions)),
    SLOWEST_EXE_TIME: timestampOf(plan.slowestAtUs),
    SLOWEST_EXE_USEC: plan.slowestUs,
    SLOW_COUNT: plan.slowCount,
    HIT_COUNT: plan.hits,
    EXECUTIONS: plan.executions,
    ROWS_PROCESSED: plan.rows,
    ELAPSED_TIME: plan.elapsedUs,
    TABLE_SCAN: Number(plan.scansTable),
    TIMEOUT_COUNT: plan.timeouts,
  }));
}

function planStepRows({ place, plans }: ThreadTenant): RowsOf<'planSteps'> {
  const whole = (estimate?: number) =>
    estimate === undefined ? null : Math.min(Math.ceil(estimate), Number.MAX_SAFE_INTEGER);
  return plans.flatMap(({ id, texts }) =>
    texts.steps.map((step, line) => ({
      ...place,
      PLAN_ID: id,
      PLAN_DEPTH: step.depth,
      PLAN_LINE_ID: line,
      OPERATOR: step.operator,
      NAME: step.name,
      ROWS: whole(step.rows),
      COST: whole(step.cost),
      PROPERTY: step.detail,
    })),
  );
}

export const THREAD_ROW_MAKERS = new Map<View['name'], (tenant: ThreadTenant) => ViewRow[]>([
  [views.sessions.name, (tenant) => tenant.sessions.map((session) => sessionRow(tenant, session))],
  [views.plans.name, planRows],
  [views.planSteps.name, planStepRows],
  ...TRANSACTION_ROW_MAKERS,
]);
