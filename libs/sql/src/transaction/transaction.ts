/**
 * One transaction: its snapshot, its locks and its uncommitted writes.
 *
 * Locks are held until the commit is readable, so whoever gets a row's lock next sees its newest version.
 */
import { errors, type EntryVisitor, type Reduced, type ReduceRequest } from '@atoll/contracts';
import type { CatalogChanges } from '../catalog/catalog';
import type { Table } from '../catalog/table';
import type { RowEncoder } from '../encoding/row';
import type { Frame } from '../expression/frame';
import { LATEST, type RowVisitor, type ScanRequest, type Storage } from '../host';
import type { StatementRecord } from '../monitor/statement-record';
import { waitFor, type Task } from '../task';
import type { Tenant } from '../tenant';
import type { Integer } from '../types/sql-type';

export interface Characteristics {
  /** Whether one snapshot serves the whole transaction, rather than each statement taking its own. */
  readonly repeatable: boolean;
  readonly readOnly: boolean;
}

/** For the engine's own transactions. */
export const WRITING: Characteristics = { repeatable: false, readOnly: false };

export class Transaction {
  readonly id: number;
  snapshot: bigint | undefined;
  /** Puts, deletes and tablet drops so far. A savepoint is a value of this. */
  writeCount = 0;
  writeBytes = 0;
  private readonly storage: Storage;
  private isRegistered = false;
  private hasRaisedCounter = false;

  constructor(
    private readonly tenant: Tenant,
    readonly characteristics: Characteristics,
  ) {
    this.storage = tenant.host.storage;
    this.id = tenant.locks.newTransactionId();
  }

  takeSnapshot(): bigint {
    if (this.snapshot === undefined || !this.characteristics.repeatable)
      this.snapshot = this.tenant.host.readableScn;
    return this.snapshot;
  }

  endStatement(): void {
    if (!this.characteristics.repeatable) this.snapshot = undefined;
  }

  /** Without a snapshot, reads see the newest commit. */
  get(key: string, visitor: RowVisitor, snapshot = this.snapshot ?? LATEST): boolean {
    return this.storage.get(this.id, snapshot, key, visitor);
  }

  scan(request: ScanRequest, visitor: RowVisitor, snapshot = this.snapshot ?? LATEST): string | undefined {
    return this.storage.scan(this.id, snapshot, request, visitor);
  }

  reduce(request: ReduceRequest, visitor: EntryVisitor): Reduced {
    return this.storage.reduce(this.id, this.snapshot ?? LATEST, request, visitor);
  }

  /** Whether the row has changed since the snapshot. Under a repeatable snapshot that is an error. */
  isOutdated(key: string): boolean {
    const outdated = this.snapshot !== undefined && this.storage.isOutdated(this.snapshot, key);
    if (outdated && this.characteristics.repeatable) throw errors.cannotSerialize();
    return outdated;
  }

  /** Returns 0 once the lock is held, or else the transaction to wait for. */
  tryLock(key: string, exclusive: boolean): number {
    this.register();
    return this.storage.lock(this.id, key, exclusive);
  }

  *lock(frame: Frame, key: string, exclusive: boolean): Task<void> {
    for (let holder; (holder = this.tryLock(key, exclusive)) !== 0;) yield this.waitForRow(frame, holder);
  }

  waitForRow(frame: Frame, holder: number): Promise<void> {
    return this.tenant.locks.waitFor(frame, this.id, holder, frame.session.settings.rowLockTimeoutMs);
  }

  /** Writers share a table; a schema change has it alone. Readers need no lock. */
  *lockTable(frame: Frame, table: Table, exclusive: boolean): Task<void> {
    this.register();
    const { locks } = this.tenant;
    for (let holder; (holder = locks.tryLockTable(this.id, table.id, exclusive)) !== 0;) {
      yield locks.waitFor(
        frame,
        this.id,
        holder,
        frame.session.settings.tableLockTimeoutMs,
        'wait_table_lock',
      );
    }
  }

  put(key: string, { buffer, length }: RowEncoder): void {
    this.register();
    this.noteWrite(this.storage.put(this.id, key, buffer, length));
  }

  delete(key: string): void {
    this.register();
    this.noteWrite(this.storage.delete(this.id, key));
  }

  /** `chosen` has a 1 or 0 for each row of a scan at LATEST in this same turn. False, with nothing deleted, if one is locked. */
  deleteChosen({ start, end }: ScanRequest, chosen: Uint8Array, count: number): boolean {
    this.register();
    const bytes = this.storage.deleteChosen(this.id, start, end, chosen);
    if (bytes >= 0) this.noteWrite(bytes, count);
    return bytes >= 0;
  }

  dropTablet(tablet: number): void {
    this.register();
    this.storage.dropTablet(this.id, tablet);
    this.writeCount++;
  }

  raiseCounter(counter: number, value: Integer): void {
    this.register();
    this.storage.raiseCounter(this.id, counter, BigInt(value));
    this.hasRaisedCounter = true;
  }

  rollBackTo(writeCount: number): void {
    if (writeCount >= this.writeCount) return;
    this.hold(this.storage.rollBackTo(this.id, writeCount));
    this.writeCount = writeCount;
  }

  /** Ends the transaction, whatever comes of it. `changes` reach the catalog before any lock is freed. */
  *commit(record?: StatementRecord, changes?: CatalogChanges): Task<void> {
    if (this.writeCount === 0 && !this.hasRaisedCounter) return this.end();
    const startedAt = performance.now();
    try {
      const scn = yield* waitFor(this.tenant.host.commit(this.id));
      if (changes !== undefined) this.tenant.catalog.install(changes, scn);
    } finally {
      record?.noteWait('wait_log_ack', startedAt, { trans_id: this.id });
      this.end();
    }
  }

  /** Without a commit before it, this is a rollback. */
  end(): void {
    if (!this.isRegistered) return;
    this.isRegistered = false;
    this.storage.end(this.id);
    this.hold(0);
    this.tenant.locks.release(this.id);
  }

  private register(): void {
    if (!this.isRegistered) this.tenant.locks.register(this.id);
    this.isRegistered = true;
  }

  private noteWrite(bytes: number, count = 1): void {
    this.writeCount += count;
    this.hold(bytes);
    this.tenant.memory.checkWrites(bytes);
  }

  private hold(bytes: number): void {
    this.tenant.memory.writeBytes += bytes - this.writeBytes;
    this.writeBytes = bytes;
  }
}
