/** One tenant on one SQL thread: what outlasts its terms. */
import { loggedTextOf, StatementLog } from '../audit/statement-log';
import { fltTraceIdOf } from '@atoll/contracts';
import { type CachedPlan, type Session, type Tenant } from '@atoll/sql';
import type { Outcome } from '../audit/audit-ring';
import { Monitor, type MonitorSettings } from '../audit/monitor';
import { CpuAccount } from '../quotas/cpu-account';
import { ThreadShare } from '../quotas/thread-share';
import { serverCellsOf, type ReplicaSettings } from '../storage/replica-settings';
import type { ThreadContext } from './thread-context';

export class ThreadTenant {
  readonly monitor: Monitor;
  readonly share: ThreadShare;
  /** That of the term that it is in, if any. */
  engine: Tenant | undefined;
  private readonly cpu: CpuAccount;

  constructor(
    readonly id: number,
    public settings: ReplicaSettings,
    cpuCells: BigInt64Array,
    private readonly context: ThreadContext,
  ) {
    this.cpu = new CpuAccount(cpuCells, context.thread, settings.unit);
    this.share = new ThreadShare(context.shares, this.cpu);
    const log = new StatementLog(id, context.logger);
    this.monitor = new Monitor(this.monitorSettings, {
      newRequestId: () => context.counts.newRequestId(),
      onSpan: (span) => context.main.notify('recordSpan', { ...span, tenantId: id }),
      onLogged: (...given) => log.write(...given),
      onSlow: (session, source, outcome) => this.logSlow(session, source, outcome),
    });
  }

  get name(): string {
    return this.settings.name;
  }

  get sessions(): Session[] {
    return [...(this.engine?.sessions.values() ?? [])];
  }

  get plans(): CachedPlan[] {
    return this.engine?.plans.list(this.engine.planVersion).sort((one, other) => one.id - other.id) ?? [];
  }

  get place() {
    return serverCellsOf(this.id, this.settings);
  }

  reconfigure(settings: ReplicaSettings): void {
    this.settings = settings;
    this.monitor.reconfigure(this.monitorSettings);
    this.cpu.limits = settings.unit;
  }

  private get monitorSettings(): MonitorSettings {
    const { isAudited, slowMs, statementLines, memoryBytes } = this.settings;
    return {
      isAudited,
      slowMs,
      statementLines,
      memoryBytes: memoryBytes / this.context.settings.ATOLL_SQL_THREADS,
    };
  }

  private logSlow(session: Session, source: string, outcome: Readonly<Outcome>): void {
    const { record, identity } = session;
    this.context.logger.info(
      {
        tenantId: this.id,
        traceId: record.traceId,
        fltTraceId: outcome.spansTraceId && fltTraceIdOf(outcome.spansTraceId),
        connectionId: identity.connectionId,
        elapsedUs: outcome.elapsed,
        event: outcome.longestWait,
        sql: loggedTextOf(source, session),
      },
      '[slow query]',
    );
  }
}
