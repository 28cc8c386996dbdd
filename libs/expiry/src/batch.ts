/**
 * One small transaction of a TTL task: it deletes what has expired among a tablet's next rows.
 *
 * Invariant: a row is classified by its newest version, under its lock. Each read takes a new snapshot, and a row that has
 * changed between that and its lock is left for the next batch. After any wait the rows are read again.
 *
 * A batch waits only while it holds no row. Otherwise it ends before the row that is in use, so it
 * can never make a client's transaction the victim of a deadlock.
 */
import { AtollError, errors } from '@atoll/contracts';
import {
  AFTER_ALL,
  Frame,
  RowWriter,
  tablesAround,
  tabletPrefix,
  timestampOf,
  Transaction,
  WRITING,
  type Row,
  type ScanRequest,
  type SessionState,
  type Table,
  type Task,
} from '@atoll/sql';
import { classifiedColumnsOf, classifierOf, type RowStatus } from './row-status';
import { progressKeyOf, putProgress, type TabletProgress } from './task-progress';

const KEYS_PER_READ = 512;
/** No further row is deleted once there are this many writes. */
const WRITES_WANTED = 10_000;
const LOCK_TIMEOUT_MS = 200;

const RETURN_CODES = new Map([
  [errors.rowIsReferenced.errno, 'OB_ERR_ROW_IS_REFERENCED'],
  [errors.outOfMemory.errno, 'OB_ALLOCATE_MEMORY_FAILED'],
]);

class NoWaitTransaction extends Transaction {
  override waitForRow(): Promise<void> {
    return Promise.reject(errors.lockWaitTimeout());
  }
}

interface Swept {
  /** Undefined at the tablet's end. */
  readonly lastRead: string | undefined;
}

interface ClassifiedRow {
  readonly row: Row;
  readonly status: RowStatus;
}

export class Batch {
  /** The time that it kept the processor for, without its commit. */
  workMs = 0;
  private readonly transaction: Transaction;
  private readonly writer: RowWriter;
  private readonly prefix: string;
  private readonly progress: { -readonly [Field in keyof TabletProgress]: TabletProgress[Field] };
  /** Whether other tables' rows, or its own, depend on its rows. */
  private readonly isReferenced: boolean;
  private holdsRows = false;
  /** The transaction that had a row of ours locked. */
  private blocker = 0;

  constructor(
    private readonly session: SessionState,
    private readonly table: Table,
    private readonly before: TabletProgress,
    /** No further read starts after this long. */
    private readonly workMsWanted: number,
  ) {
    session.startedAt = session.tenant.host.clock.now();
    this.transaction = new NoWaitTransaction(session.tenant, WRITING);
    this.writer = new RowWriter(new Frame(session, this.transaction, []));
    this.writer.frame.deadline = Infinity;
    this.isReferenced = session.tenant.catalog.referencesTo(table).length > 0;
    this.prefix = tabletPrefix(before.tabletId);
    this.progress = { ...before, status: 'RUNNING' };
  }

  /** Gives the progress that it committed, or undefined if a lock kept it from making any. */
  *run(): Task<TabletProgress | undefined> {
    const { transaction, progress } = this;
    try {
      if (!this.lockTables()) return undefined;
      yield* this.work();
      if (this.blocker !== 0 && !this.holdsRows && (yield* this.waitForBlocker())) yield* this.work();
      if (progress.status === this.before.status && progress.lastKey === this.before.lastKey)
        return undefined;
      progress.endedAt = timestampOf(this.writer.frame.clock);
      putProgress(transaction, progress);
      yield* transaction.commit();
      return progress;
    } finally {
      transaction.end();
    }
  }

  private lockTables(): boolean {
    const { catalog, sequencer } = this.session.tenant;
    const { version } = catalog;
    if (this.transaction.tryLock(progressKeyOf(this.before.tabletId), true) !== 0) return false;
    const areLocked = [...tablesAround(catalog, this.table, true)].every(
      (table) => this.transaction.waits.tryLockTable(table, false) === 0,
    );
    sequencer.catchUp();
    return areLocked && catalog.version === version;
  }

  /** Waiting in line, unlike trying again later, also gets a row that is locked nearly all the time. */
  private *waitForBlocker(): Task<boolean> {
    try {
      yield this.transaction.waits.waitFor(this.writer.frame, this.blocker, LOCK_TIMEOUT_MS, {
        exclusive: true,
      });
      return true;
    } catch (error) {
      if (error instanceof AtollError) return false;
      throw error;
    }
  }

  private *work(): Task<void> {
    const { clock } = this.writer.frame;
    const startedAt = clock.now();
    while (yield* this.sweepNext()) {
      if (this.transaction.writeCount >= WRITES_WANTED || clock.now() - startedAt >= this.workMsWanted) break;
    }
    this.workMs += clock.now() - startedAt;
  }

  /** Deals with the rows of one read, and says whether the batch can go on. */
  private *sweepNext(): Task<boolean> {
    const { table, progress, prefix } = this;
    const start = progress.lastKey === undefined ? prefix : `${progress.lastKey}\0`;
    const request = { start, end: prefix + AFTER_ALL, reverse: false, keysMax: KEYS_PER_READ };
    this.session.tenant.sequencer.catchUp();
    this.transaction.takeSnapshot();
    const isPlain = table.definition.indexes.length === 1 && !this.isReferenced;
    const swept = (isPlain ? this.sweepInKernel(request) : undefined) ?? (yield* this.sweepRows(request));
    if (swept === undefined) return false;
    progress.lastKey = swept.lastRead;
    if (swept.lastRead === undefined) progress.status = 'FINISHED';
    return swept.lastRead !== undefined;
  }

  /** For rows that are one key each: only the verdicts cross to the kernel. Undefined if a lock or a change is in the way. */
  private sweepInKernel(request: ScanRequest): Swept | undefined {
    const { table, progress, transaction } = this;
    const classify = classifierOf(table, this.session, this.prefix, request.start, progress.timeZone);
    const targets = table.primary.rowTargetsFor(classifiedColumnsOf(table));
    const [row, chosen]: [Row, Uint8Array] = [[], new Uint8Array(request.keysMax)];
    let scanned = 0;
    let expired = 0;
    let surplus = 0;
    const visitRow = (bytes: Buffer, offset: number) => {
      table.primary.decode(bytes, offset, targets, row, 0);
      const status = classify(row);
      if (status === 'expired') expired++;
      else if (status === 'surplus') surplus++;
      chosen[scanned++] = status === 'live' ? 0 : 1;
    };
    const lastRead = transaction.scan(request, { visitRow });
    if (expired + surplus > 0) {
      if (!transaction.deleteChosen(request, chosen.subarray(0, scanned), expired + surplus))
        return undefined;
      this.holdsRows = true;
      this.session.tenant.statistics.noteGrowth(table, -expired - surplus);
    }
    progress.scannedRows += scanned;
    progress.expiredRows += expired;
    progress.surplusRows += surplus;
    return { lastRead };
  }

  /** Undefined if it had to stop among the rows. */
  private *sweepRows(request: ScanRequest): Task<Swept | undefined> {
    const { table, progress } = this;
    const keyed = table.definition.indexes.flatMap(({ parts }) => parts.map(({ column }) => column));
    const targets = table.primary.rowTargetsFor([...classifiedColumnsOf(table), ...keyed]);
    const rows: Row[] = [];
    const visitRow = (bytes: Buffer, offset: number) => {
      const row: Row = [];
      table.primary.decode(bytes, offset, targets, row, 0);
      rows.push(row);
    };
    const lastRead = this.transaction.scan(request, { visitRow });
    const classified = this.classifyAndLock(rows, request.start);
    const done = yield* this.deleteAll(classified);
    progress.scannedRows += done;
    if (done === rows.length) return { lastRead };
    const last = classified[done - 1];
    if (last !== undefined) progress.lastKey = table.primary.keyOf(last.row);
    return undefined;
  }

  /** Stops before the first row that is to go and that another transaction has locked, or has just changed. */
  private classifyAndLock(rows: readonly Row[], start: string): ClassifiedRow[] {
    const classify = classifierOf(this.table, this.session, this.prefix, start, this.progress.timeZone);
    const classified: ClassifiedRow[] = [];
    for (const row of rows) {
      const status = classify(row);
      if (status !== 'live') {
        const key = this.table.primary.keyOf(row);
        this.blocker = this.transaction.tryLock(key, true);
        if (this.blocker !== 0) break;
        this.holdsRows = true;
        if (this.transaction.isOutdated(key)) break;
      }
      classified.push({ row, status });
    }
    return classified;
  }

  /** Returns how many of the rows are dealt with. One that its foreign keys do not let go stays, and is reported. */
  private *deleteAll(classified: readonly ClassifiedRow[]): Task<number> {
    const { table, transaction, writer, progress } = this;
    let done = 0;
    for (const { row, status } of classified) {
      const savepoint = transaction.writeCount;
      if (savepoint >= WRITES_WANTED) break;
      try {
        // A cascade within the table may have changed or deleted the row meanwhile.
        const current =
          status !== 'live' && (this.isReferenced ? writer.read(table, table.primary.keyOf(row)) : row);
        if (current) yield* writer.delete(table, current);
        if (current) progress[status === 'expired' ? 'expiredRows' : 'surplusRows']++;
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
