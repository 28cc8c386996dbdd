/** Takes each finished statement of one tenant on one thread: counts it, audits it, and keeps its spans if they are wanted. It outlives a leadership. */
import { type StatementLine } from './statement-log';
import { errors, wallMicroseconds, type LocalSpan } from '@atoll/contracts';
import type { CachedPlan, Session, SessionMonitor, StatementListener, StatementRecord } from '@atoll/sql';
import { AuditRing, ROW_BYTES, type AuditEntry, type Outcome } from './audit-ring';
import { StatementCounters } from './statement-counters';
import { compiledAtOf, traceStatement } from './statement-spans';
import { StatementTrace } from './statement-trace';

const AUDIT = { rowsMax: 20_000, textBytesPerRow: 256 };
/** Slow statements are also kept apart, as a busy tenant fills the audit within a second. */
const SLOW_AUDIT = { rowsMax: 1000, textBytesPerRow: 1024 };
const CLOCK_CHECK_MS = 1000;

export interface MonitorSettings {
  readonly isAudited: boolean;
  readonly slowMs: number;
  /** Undefined unless `syslog_level` asks for lines about each statement. */
  readonly statementLines?: readonly StatementLine[];
  /** This thread's part of the tenant's unit. */
  readonly memoryBytes: number;
}

export interface MonitorListener {
  /** One count for all tenants and threads. */
  newRequestId(): number;
  onSpan(span: LocalSpan): void;
  onLogged(
    lines: readonly StatementLine[],
    session: Session,
    source: string,
    outcome: Readonly<Outcome>,
  ): void;
  onSlow(session: Session, source: string, outcome: Readonly<Outcome>): void;
}

export class Monitor implements SessionMonitor {
  readonly counters = new StatementCounters();
  private audit: AuditRing | undefined;
  private slowAudit: AuditRing | undefined;
  private auditPercentage = 0;
  /** Unix time less `performance.now()`, in microseconds. */
  private clockOffset = 0;
  private clockCheckedAt = -Infinity;
  private readonly outcome: Outcome = {
    requestId: 0,
    requestTime: 0,
    elapsed: 0,
    queueTime: 0,
    planTime: 0,
    waitTime: 0,
    longestWait: undefined,
    affectedRows: 0,
    errno: 0,
    isWeak: false,
    spansTraceId: undefined,
    planId: 0,
    profile: undefined,
  };

  constructor(
    private settings: MonitorSettings,
    private readonly listener: MonitorListener,
  ) {}

  reconfigure(settings: MonitorSettings): void {
    this.settings = settings;
    this.auditPercentage = 0;
  }

  listenTo(session: Session, outer?: StatementTrace): StatementListener {
    const trace = new StatementTrace(session, outer);
    return {
      onStart: () => trace.start(),
      onEnd: (affectedRows, errno) => this.finish(session, trace, affectedRows, errno),
      traceCommand: () => trace.traceCommand(),
      listenInside: () => this.listenTo(session, trace),
    };
  }

  /** The oldest `limit` of the audited statements with a higher request id. */
  auditAfter(requestId: number, limit: number): AuditEntry[] {
    const latest = this.audit?.after(requestId, limit) ?? [];
    const first = latest[0]?.requestId ?? Infinity;
    const slow = this.slowAudit?.after(requestId, limit).filter((each) => each.requestId < first) ?? [];
    return [...slow, ...latest].slice(0, limit);
  }

  private finish(session: Session, trace: StatementTrace, affectedRows: number, errno: number): void {
    const { record, plan } = session;
    const { source } = record;
    const { profile } = trace;
    if (source === undefined || profile === undefined) return;
    const now = performance.now();
    const outcome = this.measure(record, now);
    outcome.affectedRows = affectedRows;
    outcome.errno = errno;
    outcome.planId = plan?.id ?? 0;
    outcome.profile = profile;
    outcome.isWeak = session.tenant.sequencer.isFollower === true;
    const isSlow = outcome.elapsed >= this.settings.slowMs * 1000;
    this.count(record, isSlow);
    if (plan !== undefined) this.countPlan(plan, record, isSlow);

    if (trace.isKept || (isSlow && trace.isSampled)) {
      outcome.spansTraceId = trace.traceId;
      for (const span of traceStatement(session, trace, source, now, errno)) this.listener.onSpan(span);
    }
    if (this.settings.isAudited && profile.auditPercentage > 0) {
      outcome.requestId = this.listener.newRequestId();
      this.auditOf(profile.auditPercentage).add(record, source, outcome);
      if (isSlow)
        (this.slowAudit ??= new AuditRing(SLOW_AUDIT.rowsMax, SLOW_AUDIT.textBytesPerRow)).add(
          record,
          source,
          outcome,
        );
    }
    if (isSlow) this.listener.onSlow(session, source, outcome);
    const { statementLines } = this.settings;
    if (statementLines !== undefined) this.listener.onLogged(statementLines, session, source, outcome);
  }

  private measure(record: StatementRecord, now: number): Outcome {
    const { outcome } = this;
    const { startedAt, events } = record;
    if (now - this.clockCheckedAt > CLOCK_CHECK_MS) {
      this.clockOffset = wallMicroseconds() - performance.now() * 1000;
      this.clockCheckedAt = now;
    }
    let arrivedAt = startedAt;
    let waitMs = 0;
    let longestMs = 0;
    outcome.longestWait = outcome.spansTraceId = undefined;
    for (const { name, startedAt: since, durationMs, count } of events) {
      if (name === 'do_local_das_task') continue;
      if (name === 'wait_lease') arrivedAt = since;
      if (durationMs > longestMs) {
        outcome.longestWait = name;
        longestMs = durationMs;
      }
      waitMs += durationMs;
      this.counters.waits[name].count += count;
      this.counters.waits[name].totalUs += durationMs * 1000;
    }
    outcome.requestTime = Math.round(this.clockOffset + arrivedAt * 1000);
    outcome.elapsed = Math.round((now - arrivedAt) * 1000);
    outcome.queueTime = Math.floor((startedAt - arrivedAt) * 1000);
    outcome.planTime = Math.floor((compiledAtOf(record, now) - startedAt) * 1000);
    outcome.waitTime = Math.floor(waitMs * 1000);
    return outcome;
  }

  private count(record: StatementRecord, isSlow: boolean): void {
    const { counters, outcome } = this;
    const counter = counters.statements[record.kind];
    counter.count++;
    counter.totalUs += outcome.elapsed;
    counters.noteResponse(outcome.elapsed);
    if (outcome.errno !== 0) counters.failures++;
    if (isSlow) counters.slowStatements++;
    if (record.kind === 'other') return;
    counters.planLookups++;
    if (!record.wasCompiled) counters.planHits++;
  }

  private countPlan(plan: CachedPlan, record: StatementRecord, isSlow: boolean): void {
    const { elapsed, requestTime, affectedRows, errno } = this.outcome;
    plan.executions++;
    plan.elapsedUs += elapsed;
    plan.lastActiveAtUs = requestTime;
    plan.rows += affectedRows + record.returnedRows;
    if (!record.wasCompiled) plan.hits++;
    if (record.scansTable) plan.scansTable = true;
    if (isSlow) plan.slowCount++;
    if (errno !== 0 && (errno === errors.timeout.errno || errno === errors.executionTimeExceeded.errno))
      plan.timeouts++;
    if (elapsed <= plan.slowestUs) return;
    plan.slowestUs = elapsed;
    plan.slowestAtUs = requestTime;
  }

  /** A change of size starts it afresh. */
  private auditOf(percentage: number): AuditRing {
    if (this.audit !== undefined && percentage === this.auditPercentage) return this.audit;
    this.auditPercentage = percentage;
    const affordable = (this.settings.memoryBytes * percentage) / 100 / (ROW_BYTES + AUDIT.textBytesPerRow);
    const rows = Math.max(1, Math.min(Math.floor(affordable), AUDIT.rowsMax));
    if (this.audit?.capacity !== rows) this.audit = new AuditRing(rows, AUDIT.textBytesPerRow);
    return this.audit;
  }
}
