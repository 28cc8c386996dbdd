/**
 * What is measured of a session's running statement. Each statement reuses it.
 *
 * This is on the hot path, so it only stores numbers. Ids, texts and spans are made from them afterwards, if the
 * statement proves slow or sampled, or when someone reads its audit row. Times are from `Clock.now`, and 0 is never.
 */
import { newSpanId, type SpanTags } from '@atoll/contracts';
import type { Clock } from '../host/clock';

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
let lastSerial = 0;

export function traceIdOfSerial(serial: number): string {
  return serial.toString(16).padStart(16, '0') + PROCESS_DIGITS;
}

/** Where SHOW TRACE finds a statement: the spans from `rootId` down, once that and the observer's own top are stored. */
export interface ShownTrace {
  readonly traceId: string;
  readonly rootId: string;
  readonly topId: string;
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
  retries = 0;
  transactionId = 0;
  readRows = 0;
  returnedRows = 0;
  scansTable = false;
  readonly events: StatementEvent[] = [];
  /** The monitor sets these as the statement starts: whether reads are timed, and each by itself. */
  timesReads = false;
  timesEachRead = false;
  /** Set by SHOW TRACE, which leaves the trace that it shows in place. */
  readsTrace = false;
  private leaseWait: StatementEvent | undefined;

  constructor(private readonly clock: Clock) {
    // Starting at the time keeps serials rising across restarts.
    lastSerial ||= clock.unixMicroseconds();
  }

  /** The one for log lines. */
  get traceId(): string {
    return traceIdOfSerial(this.serial);
  }

  begin(source: string, requestType: number, startedAt: number, transactionId: number): void {
    this.source = source;
    this.previousSerial = this.serial;
    this.serial = ++lastSerial;
    this.requestType = requestType;
    this.kind = 'other';
    this.startedAt = startedAt;
    this.missedAt = this.parsedAt = this.plannedAt = 0;
    this.retries = this.readRows = this.returnedRows = 0;
    this.hasPlan = this.wasCompiled = this.scansTable = this.readsTrace = false;
    this.transactionId = transactionId;
    if (this.events.length > 0) this.events.length = 0;
    if (this.leaseWait !== undefined) this.events.push(this.leaseWait);
    this.leaseWait = undefined;
  }

  noteMiss(): void {
    if (this.missedAt === 0) this.missedAt = this.clock.now();
  }

  noteCompiling(kind: StatementKind): void {
    this.noteMiss();
    this.kind = kind;
    this.hasPlan = this.wasCompiled = true;
  }

  /** Call this for each try of the statement. */
  notePlan(kind: StatementKind): void {
    if (this.plannedAt === 0) this.plannedAt = this.clock.now();
    else this.retries++;
    this.kind = kind;
    this.hasPlan = true;
  }

  /** Call this when the wait is over. */
  noteWait(name: Wait, startedAt: number, tags: SpanTags = {}): void {
    const event = { name, startedAt, durationMs: this.clock.now() - startedAt, count: 1, tags };
    // A lease is waited for before the statement begins.
    if (name === 'wait_lease') this.leaseWait = event;
    else this.add(event, this.events.length < EVENTS_MAX ? undefined : (other) => other.name === name);
  }

  /** Unless each is timed by itself, the reads of one index make one span, as long as all of them together. */
  noteRead(table: string, index: string, startedAt: number, rows: number): void {
    const durationMs = this.clock.now() - startedAt;
    const isApart = this.timesEachRead && this.events.length < EVENTS_MAX / 2;
    this.add(
      { name: STORAGE_READ, startedAt, durationMs, count: 1, tags: { table, index, rows } },
      isApart ? undefined : ({ tags }) => tags.table === table && tags.index === index,
    );
  }

  private add(event: StatementEvent, isAlike: ((other: StatementEvent) => boolean) | undefined): void {
    // The engine's own sessions record nothing.
    if (this.source === undefined) return;
    const alike = isAlike && this.events.findLast(isAlike);
    if (alike === undefined) {
      this.events.push(event);
      return;
    }
    alike.durationMs += event.durationMs;
    alike.count++;
    if (event.name === STORAGE_READ) alike.tags.rows = Number(alike.tags.rows) + Number(event.tags.rows);
  }
}
