/**
 * The state of one execution of a statement.
 *
 * Every column, parameter and intermediate result of the statement has a numbered slot here.
 * Operators move no rows: they write the current row's values into its slots.
 *
 * Operators and expressions are synchronous. To wait, or to let other sessions run, they throw
 * `SUSPENDED`; `resume` catches it, waits, and repeats the call. So whatever may suspend must
 * leave its own state fit for being called again.
 */
import { errors, type AtollError, wallMicroseconds } from '@atoll/contracts';
import type { Measure } from '../executor/measured';
import { SpillArea } from '../executor/spill-area';
import type { Plan } from '../planner/plan';
import type { SessionState } from '../session/session-state';
import { waitFor, type Task } from '../task';
import type { Transaction } from '../transaction/transaction';
import type { AssignmentContext } from '../types/assign';
import { fromEpochMicroseconds } from '../types/calendar';
import type { SqlMode } from '../types/sql-mode';
import type { Value } from '../types/sql-type';
import type { TimeZone } from '../types/time-zone';

export const SUSPENDED = new Error('the statement is suspended');

const NOTHING_AWAITED = Promise.resolve();

/** How long a statement runs before others get a turn. */
const TIME_SLICE_MS = 4;
/** Units of work, each about one row, between looks at the clock. */
const WORK_PER_CHECK = 1000;
/** How much a statement may put on disk, in work areas. */
const SPILLED_WORK_AREAS_MAX = 64;
const TIMER_MS_MAX = 2 ** 31 - 1;

export class Frame implements AssignmentContext {
  readonly mode: SqlMode;
  readonly timeZone: TimeZone;
  strict = false;
  rowNumber = 1;
  /** Set when a locked row has changed since the snapshot. The statement then runs again with a new one. */
  outdated = false;
  /** On the clock of `performance.now()`. */
  deadline: number;
  /** What the last suspension waits for. */
  awaited: Promise<unknown> = NOTHING_AWAITED;
  /** The memory that the statement's operators hold. */
  workAreaBytes = 0;
  /** Set under SQL_CALC_FOUND_ROWS. */
  foundRows: number | undefined;
  /** Set by EXPLAIN ANALYZE. */
  measures: Map<Plan, Measure> | undefined;
  private workLeft = WORK_PER_CHECK;
  private sliceStartedAt: number;
  private spilled: SpillArea | undefined;
  private states: Map<object, unknown> | undefined;
  private startTime: string | undefined;

  constructor(
    readonly session: SessionState,
    readonly transaction: Transaction,
    readonly slots: Value[],
  ) {
    this.mode = session.settings.mode;
    this.timeZone = session.settings.timeZone;
    this.sliceStartedAt = session.startedAt;
    this.deadline = session.startedAt + session.settings.queryTimeoutMs;
  }

  get now(): string {
    return (this.startTime ??= fromEpochMicroseconds(
      wallMicroseconds() - Math.round((performance.now() - this.session.startedAt) * 1000),
    ));
  }

  warn(problem: AtollError): void {
    if (this.strict) throw problem;
    this.session.diagnostics.add('Warning', problem);
  }

  /** Runs `work`, which must not suspend, with warnings as errors or not. */
  withStrictness<T>(isStrict: boolean, work: () => T): T {
    const { strict } = this;
    this.strict = isStrict;
    try {
      return work();
    } finally {
      this.strict = strict;
    }
  }

  note(problem: AtollError): void {
    if (this.session.settings.notes) this.session.diagnostics.add('Note', problem);
  }

  /** What a part of the plan, which all executions share, keeps for this one. */
  stateOf<State>(owner: object, create: (frame: Frame) => State): State {
    let state = (this.states ??= new Map()).get(owner) as State | undefined;
    if (state === undefined) this.states.set(owner, (state = create(this)));
    return state;
  }

  /** Counts memory against the statement's work area. A negative amount gives it back. */
  charge(bytes: number): void {
    this.workAreaBytes += bytes;
    this.session.holdWorkArea(bytes);
    if (bytes <= 0) return;
    if (this.workAreaBytes > this.workAreaBytesMax)
      throw errors.outOfMemory('The statement', this.workAreaBytesMax);
    this.session.tenant.memory.checkWorkAreas(this.workAreaBytes);
  }

  get workAreaBytesMax(): number {
    return this.session.tenant.host.settings.workAreaBytes;
  }

  get spillArea(): SpillArea {
    return (this.spilled ??= new SpillArea(
      this.session.tenant.host.createSpillFile(),
      SPILLED_WORK_AREAS_MAX * this.workAreaBytesMax,
    ));
  }

  /** Call this when the execution is over, however it ended. */
  close(): void {
    if (this.workAreaBytes !== 0) this.charge(-this.workAreaBytes);
    this.spilled?.close();
    this.spilled = undefined;
  }

  /** Accounts for work that was done where suspending is not possible. */
  account(work: number): void {
    this.workLeft -= work;
  }

  /** Accounts for work about to be done. It may suspend. */
  tick(work = 1): void {
    const turn = this.takeTurn(work);
    if (turn !== undefined) this.suspend(turn);
  }

  /** Like `tick`, for tasks: they yield the promise, if there is one. */
  takeTurn(work = 1): Promise<void> | undefined {
    if ((this.workLeft -= work) > 0) return undefined;
    this.workLeft = WORK_PER_CHECK;
    const now = performance.now();
    if (this.session.interruption !== undefined) throw this.session.interruption;
    if (now > this.deadline) throw queryTimeout();
    const paying = this.payForReads();
    if (paying === undefined && now - this.sliceStartedAt < TIME_SLICE_MS) return undefined;
    // Enough for the step that was about to be taken, so that a statement always gets on.
    this.workLeft += work;
    return paying?.then(() => this.giveWay()) ?? this.giveWay();
  }

  /** Ends this statement's time slice. */
  async giveWay(): Promise<void> {
    await this.session.tenant.giveWay();
    this.sliceStartedAt = performance.now();
  }

  /** Returns a promise if the tenant's IOPS do not yet cover what has been read. A wait too short for a timer adds to the next. */
  payForReads(): Promise<unknown> | undefined {
    const { disk } = this.session.tenant.host;
    const waitMs = disk?.isLimited ? disk.chargeMisses() : 0;
    if (waitMs < 1) return undefined;
    const startedAt = performance.now();
    return this.wait(waitMs).finally(() => this.session.record.noteWait('wait_io_quota', startedAt));
  }

  suspend(until: Promise<unknown>): never {
    this.awaited = until;
    throw SUSPENDED;
  }

  /** Calls `step` until it returns. */
  *resume<T>(step: () => T): Task<T> {
    for (;;) {
      try {
        return step();
      } catch (error) {
        if (error !== SUSPENDED) throw error;
        yield this.awaited;
      }
    }
  }

  /** Time that the client takes does not count toward the deadline. */
  *waitForClient<T>(promise: Promise<T>): Task<T> {
    const startedAt = performance.now();
    const result = yield* waitFor(promise);
    this.session.record.noteWait('wait_client', startedAt);
    this.deadline += performance.now() - startedAt;
    if (this.session.interruption !== undefined) throw this.session.interruption;
    return result;
  }

  /**
   * Waits until woken (true) or for `timeoutMs` (false). KILL and the statement's deadline end it with their errors.
   * `subscribe` returns how to unsubscribe.
   */
  wait(timeoutMs: number, subscribe?: (wake: () => void) => () => unknown): Promise<boolean> {
    const { session } = this;
    return new Promise((resolve, reject) => {
      if (session.interruption !== undefined) throw session.interruption;
      const settle = (outcome: boolean | AtollError) => {
        clearTimeout(timer);
        unsubscribe?.();
        session.onInterrupt = undefined;
        if (typeof outcome === 'boolean') resolve(outcome);
        else reject(outcome);
      };
      const remainingMs = this.deadline - performance.now();
      const timer = setTimeout(
        () => settle(timeoutMs <= remainingMs ? false : queryTimeout()),
        Math.max(0, Math.min(timeoutMs, remainingMs, TIMER_MS_MAX)),
      );
      const unsubscribe = subscribe?.(() => settle(true));
      session.onInterrupt = settle;
    });
  }
}

function queryTimeout(): AtollError {
  return errors.timeout('the statement has run for longer than ob_query_timeout');
}
