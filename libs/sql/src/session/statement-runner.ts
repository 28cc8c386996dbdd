/**
 * Runs a session's plans, each as one atomic statement: if it fails, none of its rows stay. A statement is compiled and
 * run again if a table was altered, or a row changed, while it waited for the lock.
 *
 * It is re-entrant. A statement that starts while another runs is nested in it: it shares the transaction and the deadline,
 * undoes only its own writes if it fails, and leaves the transaction's end to the outermost statement.
 */
import { errors, type AtollError } from '@atoll/contracts';
import type { Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { EffectJournal } from '../context/effect-journal';
import { Frame } from '../context/frame';
import type { Executable } from '../executor/executable';
import type { PlanRunner } from '../executor/invocation';
import type { Transaction } from '../transaction/transaction';
import type { Value } from '../types/sql-type';
import type { TimedExecutable } from './compile';
import type { SessionState } from './session-state';
import type { TableLocks } from './table-locks';
import type { TransactionControl } from './transaction-control';

/** Planning such a statement cannot be paused, so other sessions get a turn after it. */
const LONG_STATEMENT_BYTES = 256 * 1024;
/** A timer may fire this much early. */
const TIMER_SLACK_MS = 5;

export class StatementRunner implements PlanRunner {
  /** That of the innermost statement that is running. */
  frame: Frame | undefined;
  /** The statements that are running, the outermost first. */
  private readonly running: Executable[] = [];

  constructor(
    private readonly session: SessionState,
    private readonly transactions: TransactionControl,
    private readonly tableLocks: TableLocks,
  ) {}

  /** Whether a statement that started now would be nested. */
  get isRunning(): boolean {
    return this.frame !== undefined;
  }

  get depth(): number {
    return this.running.length;
  }

  *run(compile: () => TimedExecutable, parameters: readonly Value[], client: Client): Task<Completion> {
    const { session, transactions, frame: enclosing, depth } = this;
    let executable = compile();
    if ((session.running?.length ?? 0) > LONG_STATEMENT_BYTES && enclosing === undefined) {
      yield session.tenant.host.scheduler.turn();
      if (executable.version !== session.tenant.planVersion) executable = compile();
    }
    for (const warning of executable.warnings) session.diagnostics.add('Warning', warning);
    const warningCount = session.diagnostics.count;
    const usesTables = executable.tablesRead.length > 0 || executable.tablesLocked.length > 0;
    const transaction = transactions.transactionFor(usesTables);
    const { writeCount: savepoint, snapshot: enclosingSnapshot } = transaction;
    const { isSnapshotTentative: wasTentative, lookAhead, lockedRanges } = transaction;
    // A load has no kind, and cannot read its client's file twice.
    transaction.isSnapshotTentative =
      transaction.isRepeatable && enclosingSnapshot === undefined && executable.kind !== undefined;
    let completion: Completion;
    let journal: EffectJournal | undefined;
    let frame: Frame | undefined;
    try {
      for (; ; executable = compile()) {
        frame = this.newFrame(transaction, executable, parameters, frame?.lockWaitMs ?? 0);
        frame.journal = journal;
        const mayWait = frame.mayRunAgain || (usesTables && session.tenant.sequencer.locks.hasHolds);
        if (mayWait && !(yield* this.lockTables(frame, executable))) continue;
        if (usesTables)
          takeSnapshot(transaction, executable, transactions.isOpen, enclosing !== undefined && wasTentative);
        this.enter(frame, executable);
        try {
          completion = yield* executable.run(frame, client);
          // Without an open transaction the commit comes next, and waits for the same.
          const hasWritten = transactions.isOpen && transaction.writeCount > savepoint && !frame.outdated;
          if (hasWritten && transaction.isInLockedGap) yield* transaction.waitForGaps(frame);
        } finally {
          this.leave(frame, depth);
          // The statement's outcome stands, so KILL and its deadline only cut this short.
          const paying = frame.payForReads();
          if (paying !== undefined) yield paying.catch(() => undefined);
        }
        if (!frame.outdated) break;
        session.tenant.sequencer.catchUp();
        transaction.rollBackTo(savepoint);
        session.diagnostics.truncate(warningCount);
        journal = frame.journal;
        journal?.rewind();
      }
    } catch (error) {
      const endsTransaction =
        enclosing === undefined && (!transactions.isOpen || errors.deadlock.matches(error));
      if (endsTransaction) transactions.rollBack();
      else transactions.current?.rollBackTo(savepoint);
      throw enclosing === undefined && errors.timeout.matches(error)
        ? this.explainTimeout(error, executable)
        : error;
    } finally {
      transaction.isSnapshotTentative = wasTentative;
      transaction.endStatement(enclosingSnapshot, lookAhead, lockedRanges);
    }
    if (enclosing !== undefined || transactions.isOpen) return completion;
    if ((transactions.current?.writeCount ?? 0) > 0) yield* transactions.commit();
    else transactions.endReading();
    return completion;
  }

  private enter(frame: Frame, executable: Executable): void {
    this.frame = frame;
    this.transactions.runningStatements = this.running.push(executable);
  }

  private leave(frame: Frame, depth: number): void {
    this.frame = frame.enclosing;
    while (this.running.length > depth) this.running.pop();
    this.transactions.runningStatements = depth;
    frame.close();
  }

  private newFrame(
    transaction: Transaction,
    executable: TimedExecutable,
    parameters: readonly Value[],
    lockWaitMs: number,
  ): Frame {
    const { session, frame: enclosing } = this;
    const { needs, slotCount, tablesLocked } = executable;
    for (const need of needs) session.authority.require(need);
    if (this.tableLocks.mode !== 'none') this.tableLocks.check(executable, enclosing !== undefined);
    if (enclosing !== undefined && session.isInProgram) this.refuseTablesInUse(executable);
    const slots = new Array<Value>(slotCount);
    for (let slot = 0; slot < slotCount; slot++) slots[slot] = parameters[slot] ?? null;
    const frame = new Frame(session, transaction, slots);
    frame.enclosing = enclosing;
    frame.tablesWritten = executable.tablesWritten;
    frame.mayRunAgain = tablesLocked.length > 0;
    // A hint limits the whole statement. The variable leaves waits for locks to their own time-outs.
    const limitMs = Math.min(
      executable.timeLimits?.queryTimeoutMs ?? Infinity,
      this.executionTimeoutMsOf(executable),
    );
    frame.lockWaitMs = lockWaitMs;
    frame.latestDeadline =
      enclosing?.latestDeadline ?? Math.min(session.startedAt + limitMs, this.transactions.expiresAt);
    frame.deadline =
      enclosing?.deadline ??
      Math.min(session.startedAt + lockWaitMs + this.queryTimeoutMsOf(executable), frame.latestDeadline);
    return frame;
  }

  /** A scan sees its own transaction's writes, so a function or a trigger may not write what its statement uses. */
  private refuseTablesInUse({ tablesWritten }: Executable): void {
    for (const table of tablesWritten) {
      const isIt = ({ id }: Table) => id === table.id;
      if (this.running.some((each) => each.tablesRead.some(isIt) || each.tablesWritten.some(isIt)))
        throw errors.tableInUse(table.name);
    }
  }

  private queryTimeoutMsOf({ timeLimits }: TimedExecutable): number {
    return timeLimits?.queryTimeoutMs ?? this.session.settings.queryTimeoutMs;
  }

  private executionTimeoutMsOf({ isQuery, timeLimits }: TimedExecutable): number {
    return isQuery ? (timeLimits?.executionTimeoutMs ?? this.session.settings.executionTimeoutMs) : Infinity;
  }

  /** A frame has one deadline, the earliest of three. This gives the error of the limit that has passed. */
  private explainTimeout(error: AtollError, executable: TimedExecutable): AtollError {
    if (error.sqlState !== errors.timeout.sqlState) return error;
    const { session, transactions } = this;
    const now = session.tenant.host.clock.now() + TIMER_SLACK_MS;
    if (transactions.expiresAt <= now) return transactions.expire(errors.transactionTimeout());
    const executionTimeoutMs = this.executionTimeoutMsOf(executable);
    return session.startedAt + executionTimeoutMs <= now ? errors.executionTimeExceeded() : error;
  }

  /** Returns whether the plan still holds. */
  private *lockTables(frame: Frame, executable: Executable): Task<boolean> {
    const { transaction } = frame;
    const { tenant } = this.session;
    const { locks } = tenant.sequencer;
    if (executable.writes && executable.tablesLocked.length > 0)
      this.transactions.requireWritable(transaction.characteristics);
    for (const table of executable.tablesLocked)
      if (!this.tableLocks.holds(table)) yield* transaction.waits.lockTable(frame, table, false);
    // LOCK TABLES ... WRITE is the one thing that makes a reader wait.
    if (locks.hasHolds) {
      for (const table of executable.tablesRead) {
        if (locks.holdOn(table.id) === 'write' && !this.tableLocks.holds(table))
          yield* transaction.waits.lockTable(frame, table, false);
      }
    }
    return executable.version === tenant.planVersion;
  }
}

/** `isInFirst` is set inside the transaction's first statement, which would run again sooner than fail on a changed row. */
function takeSnapshot(
  transaction: Transaction,
  executable: TimedExecutable,
  isOpen: boolean,
  isInFirst: boolean,
): void {
  const { tablesRead, tablesLocked, writes, kind } = executable;
  const { level, locksRanges } = transaction.characteristics;
  // A statement that is a whole SERIALIZABLE transaction waits for others, so that it need not fail.
  const readsNewest =
    level === 'SERIALIZABLE' ? !isOpen : level === 'REPEATABLE READ' && (locksRanges || isInFirst);
  if (readsNewest && tablesLocked.length > 0 && kind !== undefined) {
    transaction.readNewest(writes ? 'all' : 'targets');
    return;
  }
  const snapshot = transaction.takeSnapshot();
  if (transaction.isRepeatable && tablesRead.some((table) => table.builtAt > snapshot))
    throw errors.definitionChanged();
}
