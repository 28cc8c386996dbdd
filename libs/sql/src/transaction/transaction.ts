/**
 * One transaction: its snapshot, its locks and its uncommitted writes.
 *
 * Locks are held until the commit is readable, so whoever gets a row's lock next sees its newest version.
 * docs/architecture/transactions.md explains how each level of isolation is made from these parts.
 */
import {
  errors,
  type AtollError,
  type EntryVisitor,
  type Reduced,
  type ReduceRequest,
} from '@atoll/contracts';
import type { Catalog } from '../catalog/catalog';
import type { Statistics } from '../catalog/statistics';
import { waitFor, type Task } from '../common/task';
import type { RowEncoder } from '../encoding/row';
import type { CatalogChanges, Sequencer } from '../host/sequencer';
import {
  LATEST,
  type RowVisitor,
  type ScanRequest,
  type Shard,
  type Span,
  type Storage,
} from '../host/shard';
import type { Characteristics } from '../state/settings';
import type { StatementRecord } from '../state/statement-record';
import type { TenantMemory } from '../state/tenant-memory';
import { Count, type Totals } from '../state/totals';
import type { Integer } from '../types/sql-type';
import { LockWaits, type LockContext, type Waiter } from './lock-waits';
import { coveredBy, ReadSet, spanOfKey } from './read-set';
import { StaleEntries } from './stale-entries';

/** What a transaction needs of its tenant. */
export interface TransactionContext extends LockContext {
  readonly shard: Pick<Shard, 'storage'>;
  readonly sequencer: Pick<Sequencer, 'locks' | 'readableScn' | 'catchUp' | 'commit'>;
  readonly catalog: Pick<Catalog, 'install'>;
  readonly statistics: Pick<Statistics, 'shareGrowth'>;
  readonly memory: TenantMemory;
  readonly totals: Totals;
}

/** The memory of a transaction's locks is looked up after so many requests. */
const LOCKS_PER_CHECK = 256;
const VALIDATED_KEYS_PER_CALL = 8192;
const VALIDATED_RANGE_WORK = 20;
/** No transaction has this id, so a read with it sees only commits. */
export const NO_TRANSACTION = 0;

/** For the engine's own transactions. */
export const WRITING: Characteristics = { level: 'READ COMMITTED', readOnly: false, locksRanges: false };

export class Transaction {
  readonly id: number;
  /** Whether one snapshot serves the whole transaction, rather than each statement taking its own. */
  readonly isRepeatable: boolean;
  readonly waits: LockWaits;
  snapshot: bigint | undefined;
  /** Older than `snapshot` while a statement runs inside another. */
  oldestSnapshot: bigint | undefined;
  /** Set while the statement that took a repeatable snapshot runs. Nobody has seen it yet, so that can start over with a newer one. */
  isSnapshotTentative = false;
  /** What reads see in place of the snapshot. Rows are still outdated by the snapshot, unless ranges are locked. */
  lookAhead: bigint | undefined;
  /** Set while a statement locks the ranges that it reads: those of its locked tables, or all. */
  lockedRanges: 'targets' | 'all' | undefined;
  /** Puts, deletes and tablet drops so far. A savepoint is a value of this. */
  writeCount = 0;
  /** The memory that its writes take, and how much of them has left it. */
  writeBytes = 0;
  spilledBytes = 0;
  isCommitting = false;
  private readonly storage: Storage;
  private readonly readSet: ReadSet | undefined;
  private staleEntries: StaleEntries | undefined;
  /** The part of `writeBytes` that no spill frees. */
  private spillIndexBytes = 0;
  private lockBytes = 0;
  private lockRequests = 0;
  /** For a row, since the snapshot was taken. Its holder may have committed other rows than that one. */
  private hasWaited = false;
  private hasRaisedCounter = false;

  constructor(
    private readonly tenant: TransactionContext,
    readonly characteristics: Characteristics,
  ) {
    const { level, readOnly } = characteristics;
    this.storage = tenant.shard.storage;
    this.id = tenant.sequencer.locks.newTransactionId();
    this.waits = new LockWaits(tenant, this.id);
    this.isRepeatable = level !== 'READ COMMITTED';
    this.readSet = level === 'SERIALIZABLE' && !readOnly ? new ReadSet() : undefined;
  }

  takeSnapshot(): bigint {
    if (this.snapshot === undefined || !this.isRepeatable || this.isSnapshotTentative) {
      this.snapshot = this.tenant.sequencer.readableScn;
      this.readSet?.clear();
    }
    this.hasWaited = false;
    this.oldestSnapshot ??= this.snapshot;
    return this.snapshot;
  }

  /** In place of `takeSnapshot`: the statement reads the newest commit, and locks what it reads. */
  readNewest(lockedRanges: 'targets' | 'all'): bigint {
    this.lockedRanges = lockedRanges;
    this.lookAhead = this.tenant.sequencer.readableScn;
    this.oldestSnapshot ??= this.lookAhead;
    return this.lookAhead;
  }

  /** The arguments are as the statement found them. A statement around it goes on with those. */
  endStatement(
    snapshot: bigint | undefined,
    lookAhead: bigint | undefined,
    lockedRanges: this['lockedRanges'],
  ): void {
    this.lookAhead = lookAhead;
    this.lockedRanges = lockedRanges;
    if (!this.isRepeatable) this.snapshot = snapshot;
    if (this.snapshot === undefined && lookAhead === undefined) this.oldestSnapshot = undefined;
  }

  /** Without a snapshot, reads see the newest commit. Whoever names a `snapshot` answers for what it shows. */
  get(key: string, visitor: RowVisitor, snapshot?: bigint): boolean {
    if ((snapshot ??= this.lookAhead) === undefined) {
      if (this.staleEntries?.has(key)) return false;
      this.readSet?.add(spanOfKey(key));
    }
    return this.storage.get(this.id, snapshot ?? this.snapshot ?? LATEST, key, visitor);
  }

  scan(request: ScanRequest, visitor: RowVisitor, snapshot = this.lookAhead): string | undefined {
    if (snapshot !== undefined) return this.storage.scan(this.id, snapshot, request, visitor);
    const stale = this.staleEntries?.firstIn(request);
    const part =
      stale === undefined
        ? request
        : request.reverse
          ? { ...request, start: `${stale}\0` }
          : { ...request, end: stale };
    const last = this.storage.scan(this.id, this.snapshot ?? LATEST, part, visitor) ?? stale;
    this.readSet?.add(coveredBy(request, last));
    return last;
  }

  reduce(request: ReduceRequest, visitor: EntryVisitor): Reduced {
    if (this.lookAhead !== undefined) return this.storage.reduce(this.id, this.lookAhead, request, visitor);
    const range = { start: request.start, end: request.end, reverse: false };
    const stale = this.staleEntries?.firstIn(range);
    const part = stale === undefined ? request : { ...request, end: stale };
    const reduced = this.storage.reduce(this.id, this.snapshot ?? LATEST, part, visitor);
    this.readSet?.add(coveredBy(range, reduced.last ?? stale));
    return stale === undefined ? reduced : { ...reduced, last: reduced.last ?? stale };
  }

  /** Whether the row has changed since the statement read it. Under a repeatable snapshot that is an error, unless that is tentative. */
  isOutdated(key: string): boolean {
    const snapshot = this.lockedRanges === undefined ? this.snapshot : this.lookAhead;
    const outdated = snapshot !== undefined && this.storage.isOutdated(snapshot, key);
    if (this.lockedRanges !== undefined) return outdated;
    if (this.isSnapshotTentative) return outdated || this.hasWaited;
    if (outdated && this.isRepeatable) throw this.conflict();
    return outdated;
  }

  /** Whether a statement that finds a row outdated runs again. */
  get mayStartOver(): boolean {
    return this.isSnapshotTentative || this.lockedRanges !== undefined;
  }

  /** Whether later statements read from a snapshot that has an older version of this row than the newest. */
  isOlderInSnapshot(key: string): boolean {
    const { snapshot } = this;
    return this.isRepeatable && snapshot !== undefined && this.storage.isOutdated(snapshot, key);
  }

  /** Call this before a write that leaves the snapshot with an index entry that the row no longer has. */
  hideEntry(key: string): void {
    (this.staleEntries ??= new StaleEntries()).set(key, true, this.writeCount);
  }

  /** Returns 0 once the lock is held, or else the transaction to wait for. */
  tryLock(key: string, exclusive: boolean): number {
    this.noteLock();
    return this.storage.lock(this.id, key, exclusive);
  }

  /** Like `tryLock`, for a range that the statement has just read. */
  tryLockRange({ start, end }: Span, exclusive: boolean): number {
    this.noteLock();
    const holder = this.storage.lockRange(this.id, start, end, exclusive);
    // Others may still delete an index entry from a locked range, as the row's lock guards that for a locking read.
    return holder !== 0 || this.readSet === undefined
      ? holder
      : this.storage.blockCommits(this.id, start, end);
  }

  /** For a range that it has locked: whether a commit came between the read and the lock. */
  isRangeOutdated({ start, end }: Span): boolean {
    for (let from = start; ;) {
      const found = this.storage.findChange(this.lookAhead ?? LATEST, from, end, VALIDATED_KEYS_PER_CALL);
      if (typeof found === 'boolean') return found;
      from = `${found}\0`;
    }
  }

  *lock(waiter: Waiter, key: string, exclusive: boolean): Task<void> {
    for (let holder; (holder = this.tryLock(key, exclusive)) !== 0;)
      yield this.waitForRow(waiter, holder, key, exclusive);
  }

  waitForRow(waiter: Waiter, holder: number, key?: string, exclusive = true): Promise<void> {
    this.hasWaited = true;
    return this.waits.waitForRow(waiter, holder, key, exclusive);
  }

  /** A statement that has put a key into another's locked gap ends only after that transaction. */
  *waitForGaps(waiter: Waiter): Task<void> {
    for (let holder; (holder = this.storage.gapHolder(this.id)) !== 0;) yield this.waitForRow(waiter, holder);
  }

  get isInLockedGap(): boolean {
    return this.storage.gapHolder(this.id) !== 0;
  }

  put(key: string, { buffer, length }: RowEncoder): void {
    this.waits.register();
    this.staleEntries?.set(key, false, this.writeCount);
    this.noteWrite(this.storage.put(this.id, key, buffer, length));
  }

  delete(key: string): void {
    this.waits.register();
    this.noteWrite(this.storage.delete(this.id, key));
  }

  /** `chosen` has a 1 or 0 for each row of a scan at the snapshot. False, with nothing deleted, if one is locked or outdated. */
  deleteChosen({ start, end }: ScanRequest, chosen: Uint8Array, count: number): boolean {
    this.waits.register();
    const bytes = this.storage.deleteChosen(this.id, this.snapshot ?? LATEST, start, end, chosen);
    if (bytes >= 0) this.noteWrite(bytes, count);
    return bytes >= 0;
  }

  dropTablet(tablet: number): void {
    this.waits.register();
    this.storage.dropTablet(this.id, tablet);
    this.writeCount++;
  }

  raiseCounter(counter: number, value: Integer): void {
    this.waits.register();
    this.storage.raiseCounter(this.id, counter, BigInt(value));
    this.hasRaisedCounter = true;
  }

  rollBackTo(writeCount: number): void {
    if (writeCount >= this.writeCount) return;
    this.hold(this.storage.rollBackTo(this.id, writeCount));
    this.spillIndexBytes = Math.min(this.spillIndexBytes, this.writeBytes);
    this.staleEntries?.rollBackTo(writeCount);
    this.writeCount = writeCount;
  }

  /**
   * Ends the transaction, whatever comes of it. `changes` reach the catalog before any lock is freed.
   * `newWaiter` is called only if the commit has to wait, or to validate.
   */
  *commit(record?: StatementRecord, changes?: CatalogChanges, newWaiter?: () => Waiter): Task<void> {
    if (this.writeCount === 0 && !this.hasRaisedCounter) return this.end();
    let startedAt: number | undefined;
    try {
      if (this.readSet !== undefined && this.writeCount > 0)
        yield* this.validate(this.readSet, newWaiter?.());
      for (let holder; (holder = this.storage.beginCommit(this.id)) !== 0;)
        yield this.waits.waitForRow(newWaiter?.(), holder);
      startedAt = this.tenant.host.clock.now();
      this.isCommitting = true;
      this.tenant.statistics.shareGrowth();
      const scn = yield* waitFor(this.tenant.sequencer.commit(this.id, changes));
      this.tenant.sequencer.catchUp();
      if (changes !== undefined) this.tenant.catalog.install(changes, scn);
    } finally {
      if (startedAt !== undefined) record?.noteWait('wait_log_ack', startedAt, { trans_id: this.id });
      this.end();
    }
  }

  /** Without a commit before it, this is a rollback. */
  end(): void {
    if (!this.waits.isRegistered) return;
    this.storage.end(this.id);
    this.hold(0, 0);
    this.waits.release();
  }

  /** Makes sure that all it has read is still so, and stays so until its commit is readable. It is as if it ran at that instant. */
  private *validate(readSet: ReadSet, waiter: Waiter | undefined): Task<void> {
    const { storage, snapshot = LATEST } = this;
    for (const { start, end } of readSet.list()) {
      for (let holder; (holder = storage.blockCommits(this.id, start, end)) !== 0;)
        yield this.waits.waitForRow(waiter, holder, start, false);
      for (let found: boolean | string = true, from = start; found !== false; from = `${found}\0`) {
        found = storage.findChange(snapshot, from, end, VALIDATED_KEYS_PER_CALL);
        if (found === true) throw this.conflict();
        const turn = waiter?.takeTurn(found === false ? VALIDATED_RANGE_WORK : VALIDATED_KEYS_PER_CALL);
        if (turn !== undefined) yield turn;
      }
    }
  }

  private conflict(): AtollError {
    return this.characteristics.level === 'SERIALIZABLE'
      ? errors.notSerializable()
      : errors.cannotSerialize();
  }

  private noteWrite(bytes: number, count = 1): void {
    const { memory } = this.tenant;
    this.writeCount += count;
    this.hold(bytes);
    if (memory.shouldSpill(bytes - this.spillIndexBytes)) this.spill();
    memory.checkWrites(this.writeBytes + this.lockBytes);
  }

  private spill(): void {
    const bytes = this.storage.spill(this.id);
    if (bytes < 0) throw errors.diskFull('a transaction needs room for three times what it has written');
    this.spilledBytes += this.writeBytes - bytes;
    this.spillIndexBytes = bytes;
    this.hold(bytes);
  }

  private noteLock(): void {
    this.waits.register();
    if (++this.lockRequests % LOCKS_PER_CHECK !== 0) return;
    const { memory } = this.tenant;
    if (memory.shouldEscalate(this.lockBytes)) this.storage.escalate(this.id);
    this.hold(this.writeBytes, this.storage.lockBytes(this.id) + (this.staleEntries?.bytes ?? 0));
    memory.checkWrites(this.writeBytes + this.lockBytes);
  }

  private hold(writeBytes: number, lockBytes = this.lockBytes): void {
    this.tenant.totals.add(Count.writeBytes, writeBytes + lockBytes - this.writeBytes - this.lockBytes);
    this.writeBytes = writeBytes;
    this.lockBytes = lockBytes;
  }
}
