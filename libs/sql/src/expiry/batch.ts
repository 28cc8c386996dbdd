/**
 * One small transaction of a TTL task: it deletes what has expired among a tablet's next rows.
 *
 * Invariant: a row is judged by its newest version, under its lock. A writer keeps a lock until its commit is
 * readable, so a row that is read at LATEST and locked in the same turn of the event loop is that version.
 * After any wait the rows are read again.
 *
 * A batch waits only while it holds no row. Otherwise it ends before the row that is in use, so it
 * can never make a client's transaction the victim of a deadlock.
 */
import { AtollError, errors } from '@atoll/contracts';
import { RowCollector, type Row, type Table } from '../catalog/table';
import { tablesAround } from '../dml/foreign-keys';
import { RowWriter } from '../dml/row-writer';
import { AFTER_ALL, tabletPrefix } from '../encoding/key';
import { Frame } from '../expression/frame';
import { LATEST } from '../host';
import type { SessionState } from '../session/session-state';
import type { Task } from '../task';
import { Transaction } from '../transaction/transaction';
import { progressKeyOf, putProgress, WRITING, type TabletProgress } from './ledger';
import { judgeOf, type Verdict } from './verdicts';

const KEYS_PER_READ = 128;
/** No further read starts after this long, or with this many writes. */
const WORK_MS_WANTED = 3;
const WRITES_WANTED = 2000;
const LOCK_PATIENCE_MS = 200;

const RETURN_CODES = new Map([
  [errors.rowIsReferenced.errno, 'OB_ERR_ROW_IS_REFERENCED'],
  [errors.outOfMemory.errno, 'OB_ALLOCATE_MEMORY_FAILED'],
]);

class DeferentTransaction extends Transaction {
  override waitForRow(): Promise<void> {
    return Promise.reject(errors.lockWaitTimeout());
  }
}

interface Judged {
  readonly row: Row;
  readonly verdict: Verdict;
}

export class Batch {
  /** The time that it kept the processor for, without its commit. */
  workMs = 0;
  private readonly transaction: Transaction;
  private readonly writer: RowWriter;
  private readonly prefix: string;
  private readonly progress: { -readonly [Field in keyof TabletProgress]: TabletProgress[Field] };
  private holdsRows = false;
  /** The transaction that had a row of ours locked. */
  private blocker = 0;

  constructor(
    private readonly session: SessionState,
    private readonly table: Table,
    private readonly before: TabletProgress,
  ) {
    session.startedAt = performance.now();
    this.transaction = new DeferentTransaction(session.tenant, WRITING);
    this.writer = new RowWriter(new Frame(session, this.transaction, []));
    this.writer.frame.deadline = Infinity;
    this.prefix = tabletPrefix(before.tabletId);
    this.progress = { ...before, status: 'RUNNING' };
  }

  /** Gives the progress that it committed, or undefined if a lock kept it from making any. */
  *run(): Task<TabletProgress | undefined> {
    const { transaction, progress } = this;
    try {
      if (!this.lockTables()) return undefined;
      yield* this.work();
      if (this.blocker !== 0 && !this.holdsRows && (yield* this.outwaitBlocker())) yield* this.work();
      if (progress.status === this.before.status && progress.lastKey === this.before.lastKey)
        return undefined;
      progress.endedAt = new Date().toISOString();
      putProgress(transaction, progress);
      yield* transaction.commit();
      return progress;
    } finally {
      transaction.end();
    }
  }

  private lockTables(): boolean {
    const { catalog, locks } = this.session.tenant;
    // A transaction's first row lock makes it known to the lock manager.
    if (this.transaction.tryLock(progressKeyOf(this.before.tabletId), true) !== 0) return false;
    return [...tablesAround(catalog, this.table, true)].every(
      ({ id }) => locks.tryLockTable(this.transaction.id, id, false) === 0,
    );
  }

  /** Waiting in line, unlike trying again later, also gets a row that is locked nearly all the time. */
  private *outwaitBlocker(): Task<boolean> {
    try {
      yield this.session.tenant.locks.waitFor(
        this.writer.frame,
        this.transaction.id,
        this.blocker,
        LOCK_PATIENCE_MS,
      );
      return true;
    } catch (error) {
      if (error instanceof AtollError) return false;
      throw error;
    }
  }

  private *work(): Task<void> {
    const startedAt = performance.now();
    while (
      (yield* this.sweepNext()) &&
      this.transaction.writeCount < WRITES_WANTED &&
      performance.now() - startedAt < WORK_MS_WANTED
    );
    this.workMs += performance.now() - startedAt;
  }

  /** Deals with the rows of one read, and says whether the batch can go on. */
  private *sweepNext(): Task<boolean> {
    const { table, progress, prefix } = this;
    const start = progress.lastKey === undefined ? prefix : `${progress.lastKey}\0`;
    const collector = new RowCollector(table);
    const request = { start, end: prefix + AFTER_ALL, reverse: false, keysMax: KEYS_PER_READ };
    const lastRead = this.transaction.scan(request, collector, LATEST);
    const judged = this.judgeAndLock(collector.rows, start);
    const done = yield* this.deleteAll(judged);
    progress.scannedRows += done;
    if (done < collector.rows.length) {
      const last = judged[done - 1];
      if (last !== undefined) progress.lastKey = table.primary.keyOf(last.row);
      return false;
    }
    progress.lastKey = lastRead;
    if (lastRead === undefined) progress.status = 'FINISHED';
    return lastRead !== undefined;
  }

  /** Stops before the first row that is to go and that another transaction has locked. */
  private judgeAndLock(rows: readonly Row[], start: string): Judged[] {
    const judge = judgeOf(this.table, this.session, this.prefix, start);
    const judged: Judged[] = [];
    for (const row of rows) {
      const verdict = judge(row);
      if (verdict !== 'live') {
        this.blocker = this.transaction.tryLock(this.table.primary.keyOf(row), true);
        if (this.blocker !== 0) break;
        this.holdsRows = true;
      }
      judged.push({ row, verdict });
    }
    return judged;
  }

  /** Returns how many of the rows are dealt with. One that its foreign keys do not let go stays, and is reported. */
  private *deleteAll(judged: readonly Judged[]): Task<number> {
    const { table, transaction, writer, progress } = this;
    // A cascade within the table may have changed or deleted a row that comes later.
    const mayBeStale = this.session.tenant.catalog.referencesTo(table).length > 0;
    let done = 0;
    for (const { row, verdict } of judged) {
      const savepoint = transaction.writeCount;
      if (savepoint >= WRITES_WANTED) break;
      try {
        const current =
          verdict !== 'live' && (mayBeStale ? writer.read(table, table.primary.keyOf(row)) : row);
        if (current) yield* writer.delete(table, current);
        if (current) progress[verdict === 'expired' ? 'expiredRows' : 'surplusRows']++;
      } catch (error) {
        if (!(error instanceof AtollError)) throw error;
        transaction.rollBackTo(savepoint);
        const { errno } = error;
        if (errno === errors.lockWaitTimeout.errno || (errno === errors.outOfMemory.errno && savepoint > 0))
          break;
        progress.returnCode = RETURN_CODES.get(errno) ?? `ERROR ${errno}`;
      }
      done++;
    }
    return done;
  }
}
