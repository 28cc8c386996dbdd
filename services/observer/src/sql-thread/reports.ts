/** What one SQL thread tells of its sessions and plans, for views and metrics. */
import { logTraceIdOf, type longOperationsView, type ViewRow } from '@atoll/contracts';
import { factsOf } from '@atoll/sql';
import type { Runtimes } from '../runtime/runtimes';
import type { ThreadTenant } from '../runtime/thread-tenant';
import { auditPage } from '../statements/audit-rows';
import { THREAD_ROW_MAKERS } from '../statements/thread-rows';
import type { TenantUsage, ThreadCalls } from '../threads/protocol';

export function reportsOf(runtimes: Runtimes) {
  return {
    reachProxySession(connectionId, wish) {
      const [session] = runtimes.list().flatMap(({ engine }) => engine?.sessions.get(connectionId) ?? []);
      if (session === undefined) return undefined;
      if (wish !== 'kill') return factsOf(session, wish);
      session.terminate();
      return [];
    },
    listLongOperations: () => runtimes.list().flatMap(longOperationRows),
    listRows: (view, tenantId) =>
      runtimes.list(tenantId).flatMap((tenant) => THREAD_ROW_MAKERS.get(view)?.(tenant) ?? []),
    readUsage: (tenantId) => runtimes.list(tenantId).map(usageOf),
    readAudit: (tenantId, afterRequestId, limit) => auditPage(runtimes.list(tenantId), afterRequestId, limit),
    flushPlans({ tenantIds, sqlId, databases }) {
      const names = databases?.map((name) => name.toLowerCase());
      for (const { engine } of tenantIds.flatMap((id) => runtimes.list(id)))
        engine?.plans.flush(
          (plan) =>
            (names === undefined || names.includes(plan.database?.toLowerCase() ?? '')) &&
            (sqlId === undefined || plan.texts.sqlId === sqlId.toUpperCase()),
        );
    },
  } satisfies Partial<ThreadCalls>;
}

function usageOf({ id, monitor, sessions }: ThreadTenant): TenantUsage {
  let oldestTransaction: TenantUsage['oldestTransaction'];
  for (const { transactions, identity } of sessions) {
    const ageMs = transactions.current === undefined ? 0 : performance.now() - transactions.startedAt;
    if (ageMs > (oldestTransaction?.ageMs ?? 0))
      oldestTransaction = { ageMs, sessionId: identity.connectionId };
  }
  return { tenantId: id, counters: monitor.counters, oldestTransaction };
}

function longOperationRows({ sessions, place }: ThreadTenant): ViewRow<typeof longOperationsView>[] {
  const now = Date.now();
  return sessions.flatMap(({ operation, identity, record }) => {
    if (operation === undefined) return [];
    const { message, remainingSeconds } = operation.describe();
    return {
      ...place,
      SID: identity.connectionId,
      TRACE_ID: logTraceIdOf(record.traceId),
      OPNAME: operation.name,
      TARGET: operation.target,
      START_TIME: new Date(operation.startedAt).toISOString(),
      ELAPSED_SECONDS: Math.floor((now - operation.startedAt) / 1000),
      TIME_REMAINING: remainingSeconds ?? null,
      LAST_UPDATE_TIME: new Date(now).toISOString(),
      MESSAGE: message,
    };
  });
}
