/**
 * What is measured of a session's running statement. Each statement reuses it.
 *
 * This is on the hot path, so it only stores numbers. Ids, texts and spans are made from them afterwards, if the
 * statement proves slow or sampled, or when someone reads its audit row. Times are from `performance.now()`, and 0 is never.
 */
import {
  newSpanId,
  traceparentOf,
  wallMicroseconds,
  type SpanContext,
  type SpanTags,
} from '@atoll/contracts';
import type { TimedExecutable } from '../session/compile';
import type { Session } from '../session/session';
import type { CachedPlan } from './cached-plan';
import { profileOf, type Profile } from './profile';
import { findTraceparent } from './statement-text';

/** Past this many, an event's time joins that of the last one of its name. */
const EVENTS_MAX = 128;
const STORAGE_READ = 'do_local_das_task';

export const RequestType = { query: 2, prepare: 5, execute: 6 } as const;
export type StatementKind = 'select' | 'insert' | 'replace' | 'update' | 'delete' | 'other';

/** Each is also the name of its span. */
export const WAITS = [
  'wait_row_lock',
  'wait_table_lock',
  'wait_log_ack',
  'wait_lease',
  'wait_client',
  'wait_io_quota',
] as const;
export type Wait = (typeof WAITS)[number];

export interface StatementEvent {
  readonly name: Wait | typeof STORAGE_READ;
  readonly startedAt: number;
  durationMs: number;
  /** How many were summed into it. */
  count: number;
  readonly tags: SpanTags;
}

/** A statement's trace id is its serial number, and then these digits, which tell this process from others. */
const PROCESS_DIGITS = newSpanId();
let lastSerial = wallMicroseconds();

export function traceIdOfSerial(serial: number): string {
  return serial.toString(16).padStart(16, '0') + PROCESS_DIGITS;
}

export class StatementRecord {
  /** Undefined between statements. */
  source: string | undefined;
  serial = 0;
  previousSerial = 0;
  requestType: number = RequestType.query;
  kind: StatementKind = 'other';
  startedAt = 0;
  /** When it was clear that no cached plan would do. */
  missedAt = 0;
  parsedAt = 0;
  plannedAt = 0;
  /** Whether it is a statement with a plan, and whether that had to be made. */
  hasPlan = false;
  wasCompiled = false;
  plan: CachedPlan | undefined;
  retries = 0;
  transactionId = 0;
  readRows = 0;
  returnedRows = 0;
  scansTable = false;
  readonly events: StatementEvent[] = [];
  /** The application's span, from a comment in this statement or an earlier one of its transaction. */
  parent: SpanContext | undefined;
  isSampled = false;
  /** Whether it is known, before its end, that its spans are wanted. */
  isKept = false;
  timesReads = false;
  /** Set by SHOW TRACE, which leaves the trace that it shows in place. */
  readsTrace = false;
  /** Set once it has sent a command, whose spans lie under this one. */
  commandSpanId: string | undefined;
  profile: Profile | undefined;
  /** A transaction is one trace, named after its first statement. */
  private traceSerial = 0;
  private leaseWait: StatementEvent | undefined;

  /** The one for log lines. */
  get traceId(): string {
    return traceIdOfSerial(this.serial);
  }

  /** The one for spans. */
  get spansTraceId(): string {
    return this.parent?.traceId ?? traceIdOfSerial(this.traceSerial);
  }

  begin(session: Session, source: string, requestType: number, startedAt = session.startedAt): void {
    const known = this.profile;
    const profile = (this.profile = profileOf(session, known));
    const { rule } = profile;
    this.source = source;
    this.previousSerial = this.serial;
    this.serial = ++lastSerial;
    this.requestType = requestType;
    this.kind = 'other';
    this.startedAt = startedAt;
    this.missedAt = this.parsedAt = this.plannedAt = 0;
    this.retries = this.readRows = this.returnedRows = 0;
    this.hasPlan = this.wasCompiled = this.scansTable = this.readsTrace = false;
    this.plan = this.commandSpanId = undefined;
    this.transactionId = session.transactions.current?.id ?? 0;
    if (this.events.length > 0) this.events.length = 0;
    if (this.leaseWait !== undefined) this.events.push(this.leaseWait);
    this.leaseWait = undefined;

    const startsTrace = !session.transactions.isOpen || known === undefined;
    if (startsTrace) {
      this.traceSerial = this.serial;
      this.parent = undefined;
    }
    if (startsTrace || rule?.share !== known.rule?.share)
      this.isSampled = rule !== undefined && (rule.share === 1 || Math.random() < rule.share);
    if (source.includes('traceparent'))
      this.parent = findTraceparent(source, session.settings) ?? this.parent;
    this.isKept =
      profile.showsTrace ||
      (rule !== undefined && this.parent?.isKept === true) ||
      (this.isSampled && profile.keptShare > 0 && Math.random() < profile.keptShare);
    this.timesReads = this.isKept || (this.isSampled && profile.level > 1);
  }

  noteMiss(): void {
    if (this.missedAt === 0) this.missedAt = performance.now();
  }

  noteCompiling(kind: StatementKind): void {
    this.noteMiss();
    this.kind = kind;
    this.hasPlan = this.wasCompiled = true;
  }

  /** Call this for each try of the statement. */
  notePlan(executable: TimedExecutable): TimedExecutable {
    if (this.plannedAt === 0) this.plannedAt = performance.now();
    else this.retries++;
    this.kind = executable.kind ?? 'other';
    this.hasPlan = true;
    this.plan = executable.cached;
    return executable;
  }

  /** Call this when the wait is over. */
  noteWait(name: Wait, startedAt: number, tags: SpanTags = {}): void {
    const event = { name, startedAt, durationMs: performance.now() - startedAt, count: 1, tags };
    // A lease is waited for before the statement begins.
    if (name === 'wait_lease') this.leaseWait = event;
    else this.add(event, this.events.length < EVENTS_MAX ? undefined : (other) => other.name === name);
  }

  /** Below level 3, the reads of one index make one span, as long as all of them together. */
  noteRead(table: string, index: string, startedAt: number, rows: number): void {
    const durationMs = performance.now() - startedAt;
    const isApart = this.profile?.level === 3 && this.events.length < EVENTS_MAX / 2;
    this.add(
      { name: STORAGE_READ, startedAt, durationMs, count: 1, tags: { table, index, rows } },
      isApart ? undefined : ({ tags }) => tags.table === table && tags.index === index,
    );
  }

  /** Gives the `traceparent` for an operator's command. That is always traced, and so is the job that it starts. */
  traceCommand(): string {
    this.traceSerial = this.serial;
    this.isKept = true;
    this.commandSpanId = newSpanId();
    return traceparentOf({ traceId: this.spansTraceId, spanId: this.commandSpanId, isKept: true });
  }

  private add(event: StatementEvent, isAlike: ((other: StatementEvent) => boolean) | undefined): void {
    // The engine's own sessions, and those of the key-value API, record nothing.
    if (this.source === undefined) return;
    const alike = isAlike && this.events.findLast(isAlike);
    if (alike === undefined) return void this.events.push(event);
    alike.durationMs += event.durationMs;
    alike.count++;
    if (event.name === STORAGE_READ) alike.tags.rows = Number(alike.tags.rows) + Number(event.tags.rows);
  }
}
