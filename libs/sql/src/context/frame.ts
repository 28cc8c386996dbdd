/**
 * The state of one execution of a statement.
 *
 * Every column, parameter and intermediate result of the statement has a numbered slot here.
 * Operators move no rows: they write the current row's values into its slots.
 *
 * Operators and expressions are synchronous. To wait, or to let other sessions run, they throw
 * `SUSPENDED`; `resume` catches it, waits, and repeats the call. So whatever may suspend must
 * leave its own state fit for being called again. An expression is then evaluated from its start:
 * the compiler keeps the results of its unrepeatable parts, and `dropRepeatedWarnings` undoes the rest.
 */
import type { Steps } from '../common/steps';
import { errors, type AtollError } from '@atoll/contracts';
import { waitFor, type Task } from '../common/task';
import type { Clock } from '../host/clock';
import type { TimeSlice } from '../host/runtime-host';
import type { Dequeue } from '../host/sequencer';
import type { Transaction } from '../transaction/transaction';
import type { AssignmentContext } from '../types/assign';
import { fromEpochMicroseconds } from '../types/calendar';
import type { SqlMode } from '../types/sql-mode';
import type { Value } from '../types/sql-type';
import type { TimeZone } from '../types/time-zone';
import type { ExecutionContext } from './contexts';
import { EffectJournal } from './effect-journal';
import { SpillArea } from './spill-area';

export type Evaluate = (frame: Frame) => Value;

export const SUSPENDED = new Error('the statement is suspended');

const NOTHING_AWAITED = Promise.resolve();
const NO_TABLES = [] as const;

const TIME_SLICE: TimeSlice = { durationMs: 4, workPerCheck: 1000 };
/** How much a statement may put on disk, in work areas. */
const SPILLED_WORK_AREAS_MAX = 64;
/** Handling this many characters counts as much as reading a row. */
const CHARACTERS_PER_WORK = 64;
const TIMER_MS_MAX = 2 ** 31 - 1;

export class Frame implements AssignmentContext {
  readonly mode: SqlMode;
  readonly timeZone: TimeZone;
  readonly clock: Clock;
  strict = false;
  rowNumber = 1;
  /** Set when a locked row has changed since the snapshot. The statement then runs again with a new one. */
  outdated = false;
  /** Whether the statement locks rows, and so may turn out to be outdated. */
  mayRunAgain = false;
  /** The frame of the statement inside which this one runs. */
  enclosing: Frame | undefined;
  /** The tables that the statement names as its targets. */
  tablesWritten: readonly { readonly id: number }[] = NO_TABLES;
  /** Made by the first side effect of a statement that may run again, and handed from run to run. */
  journal: EffectJournal | undefined;
  /** By `clock.now`. */
  deadline: number;
  /** Set if waits for locks do not count toward the deadline. They then move it, but not past this. */
  latestDeadline: number | undefined;
  /** How long this statement has waited for locks, over all its runs. */
  lockWaitMs = 0;
  /** What the last suspension waits for. */
  awaited: Promise<unknown> = NOTHING_AWAITED;
  /** The memory that the statement's operators hold. */
  workAreaBytes = 0;
  /** The memory of the large values that its expressions have made. */
  valueBytes = 0;
  /** Set under SQL_CALC_FOUND_ROWS. */
  foundRows: number | undefined;
  private readonly timeSlice: TimeSlice;
  private workLeft: number;
  private sliceStartedAt: number;
  private warningsAtResumption = 0;
  private spilled: SpillArea | undefined;
  private states: Map<object, unknown> | undefined;
  private innerFrames: Frame[] | undefined;
  private startTime: string | undefined;

  constructor(
    readonly session: ExecutionContext,
    readonly transaction: Transaction,
    readonly slots: Value[],
  ) {
    this.mode = session.settings.mode;
    this.timeZone = session.settings.timeZone;
    this.clock = session.tenant.host.clock;
    this.timeSlice = session.tenant.host.timeSlice ?? TIME_SLICE;
    this.workLeft = this.timeSlice.workPerCheck;
    this.sliceStartedAt = session.startedAt;
    this.deadline = session.startedAt + session.settings.queryTimeoutMs;
  }

  get now(): string {
    return (this.startTime ??= fromEpochMicroseconds(
      this.session.settings.fixedTime ??
        this.clock.unixMicroseconds() - Math.round((this.clock.now() - this.session.startedAt) * 1000),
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
    if (state === undefined) {
      state = create(this);
      this.states.set(owner, state);
    }
    return state;
  }

  /** Like `stateOf`, but it makes none. */
  findState(owner: object): unknown {
    return this.states?.get(owner);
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

  /** Values cannot spill, so they may take all that the tenant's statements have left. A negative amount gives it back. */
  holdValues(bytes: number): void {
    this.valueBytes += bytes;
    this.session.holdWorkArea(bytes);
    if (bytes > 0) this.session.tenant.memory.checkWorkAreas(this.workAreaBytes + this.valueBytes);
  }

  /** Call this before making a value that may be much larger than what it is made from. */
  requireRoom(bytes: number): void {
    try {
      this.holdValues(bytes);
    } finally {
      this.holdValues(-bytes);
    }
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

  /** A frame for expressions that have slots of their own. It is closed with this one. */
  newInnerFrame(slots: Value[]): Frame {
    const inner = new Frame(this.session, this.transaction, slots);
    (this.innerFrames ??= []).push(inner);
    return inner;
  }

  /** Call this when the execution is over, however it ended. */
  close(): void {
    if (this.workAreaBytes !== 0) this.charge(-this.workAreaBytes);
    if (this.valueBytes !== 0) this.holdValues(-this.valueBytes);
    this.innerFrames?.forEach((inner) => inner.close());
    this.spilled?.close();
    this.spilled = undefined;
  }

  /** Accounts for work that was done where suspending is not possible. */
  account(work: number): void {
    this.workLeft -= work;
  }

  accountText(length: number): void {
    this.workLeft -= Math.floor(length / CHARACTERS_PER_WORK);
  }

  /** Accounts for text that has been handled, and may suspend. The caller must not come here again for the same work. */
  pauseAfterText(length: number): void {
    const turn = this.takeTurn(1 + Math.floor(length / CHARACTERS_PER_WORK));
    if (turn !== undefined) this.suspend(turn);
  }

  /** Like `pauseAfterText`, where suspending is not possible. The deadline still ends the statement. */
  workWithoutPause(length: number): void {
    this.accountText(length);
    if (this.workLeft <= 0) this.checkInterruption(this.clock.now());
  }

  private checkInterruption(now: number): void {
    if (this.session.interruption !== undefined) throw this.session.interruption;
    if (now > this.deadline) throw queryTimeout();
  }

  /**
   * Accounts for work about to be done. It may suspend. On the way back here the operators must pass no other tick,
   * so that a statement gets on however short its time slice is.
   */
  tick(work = 1): void {
    const turn = this.takeTurn(work);
    if (turn === undefined) return;
    // This same tick comes again, and then passes.
    this.workLeft += work;
    this.suspend(turn);
  }

  /** Like `tick`, for tasks: they yield the promise, if there is one. */
  takeTurn(work = 1): Promise<void> | undefined {
    if ((this.workLeft -= work) > 0) return undefined;
    this.workLeft = this.timeSlice.workPerCheck;
    const now = this.clock.now();
    this.checkInterruption(now);
    const paying = this.payForReads();
    if (paying === undefined && now - this.sliceStartedAt < this.timeSlice.durationMs) return undefined;
    return paying?.then(() => this.yieldTurn()) ?? this.yieldTurn();
  }

  /** Ends this statement's time slice. */
  async yieldTurn(): Promise<void> {
    const { host, memory } = this.session.tenant;
    if (memory.hasLargeHeap) host.scheduler.noteLargeHeap();
    await host.scheduler.turn();
    this.sliceStartedAt = this.clock.now();
  }

  /** Returns a promise if the tenant's IOPS do not yet cover what has been read. A wait too short for a timer adds to the next. */
  payForReads(): Promise<unknown> | undefined {
    const { disk } = this.session.tenant.shard;
    const waitMs = disk?.isLimited ? disk.chargeMisses() : 0;
    if (waitMs < 1) return undefined;
    const startedAt = this.clock.now();
    return this.wait(waitMs).finally(() => this.session.record.noteWait('wait_io_quota', startedAt));
  }

  suspend(until: Promise<unknown>): never {
    const noteResumption = () => (this.warningsAtResumption = this.session.diagnostics.count);
    until.then(noteResumption, noteResumption);
    this.awaited = until;
    throw SUSPENDED;
  }

  /** For the part of an expression that suspended, when it is reached again. All that ran on the way had run before. */
  dropRepeatedWarnings(): void {
    this.session.diagnostics.truncate(this.warningsAtResumption);
  }

  /** Where to record a side effect, before it happens. Undefined if the statement runs only once. */
  get effects(): EffectJournal | undefined {
    if (!this.mayRunAgain) return this.enclosing?.effects;
    return (this.journal ??= new EffectJournal(this.session, this.enclosing?.effects));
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

  /** Runs long work as a task, which gives way between its steps. */
  *inTurns<T>(steps: Steps<T>): Task<T> {
    for (let step = steps.next(); ; step = steps.next()) {
      if (step.done) return step.value;
      const turn = this.takeTurn(Math.ceil(step.value / CHARACTERS_PER_WORK));
      if (turn !== undefined) yield turn;
    }
  }

  /** Time that the client takes does not count toward the deadline. */
  *waitForClient<T>(promise: Promise<T>): Task<T> {
    const startedAt = this.clock.now();
    const result = yield* waitFor(promise);
    this.session.record.noteWait('wait_client', startedAt);
    this.deadline += this.clock.now() - startedAt;
    if (this.session.interruption !== undefined) throw this.session.interruption;
    return result;
  }

  /**
   * Waits until woken (true) or for `timeoutMs` (false). KILL and the statement's deadline end it with their errors.
   * `enqueue` joins the queue of whatever will wake it.
   */
  wait(
    timeoutMs: number,
    enqueue?: (wake: () => void) => Dequeue,
    deadline = this.deadline,
  ): Promise<boolean> {
    const { session, clock } = this;
    return new Promise((resolve, reject) => {
      if (session.interruption !== undefined) throw session.interruption;
      const settle = (outcome: boolean | AtollError) => {
        cancelTimer();
        dequeue?.();
        session.onInterrupt = undefined;
        if (typeof outcome === 'boolean') resolve(outcome);
        else reject(outcome);
      };
      const dequeue = enqueue?.(() => settle(true));
      const remainingMs = deadline - clock.now();
      const cancelTimer = clock.schedule(Math.max(0, Math.min(timeoutMs, remainingMs, TIMER_MS_MAX)), () =>
        settle(timeoutMs <= remainingMs ? false : queryTimeout()),
      );
      session.onInterrupt = settle;
    });
  }

  /** Like `wait`, for a wait that has a time-out of its own. */
  async waitForLock(timeoutMs: number, enqueue: (wake: () => void) => Dequeue): Promise<boolean> {
    const { latestDeadline = this.deadline, clock } = this;
    const startedAt = clock.now();
    try {
      return await this.wait(timeoutMs, enqueue, latestDeadline);
    } finally {
      const waitedMs = clock.now() - startedAt;
      this.lockWaitMs += waitedMs;
      this.deadline = Math.min(this.deadline + waitedMs, latestDeadline);
    }
  }
}

function queryTimeout(): AtollError {
  return errors.timeout('the statement has run for longer than ob_query_timeout');
}
