/**
 * The typed face of the storage kernel.
 *
 * A key is a string of bytes (each character 0 to 255) that starts with a 4-byte tablet id.
 * Rows come back in one shared buffer, which the next read overwrites: decode them at once.
 */
import type {
  ChangeCapture,
  EntryVisitor,
  LoadSorter,
  Reduced,
  ReduceRequest,
  SorterOptions,
} from '@atoll/contracts';
import {
  loadAddon,
  type Checkpoint,
  type DiskAllowance,
  type DiskUsage,
  type ExportedRows,
  type Kernel,
  type LogPosition,
  type StoreStatistics,
} from './binding';
import { Staging } from './staging';

const OUTPUT_BYTES = 256 * 1024;
const END_OF_ROWS = 0xffffffff;
const sharedOutput = Buffer.allocUnsafeSlow(OUTPUT_BYTES);

/** Reads under this id see committed rows only. */
export const NO_TRANSACTION = 0;

export interface StoreOptions {
  readonly memtableBytes: number;
  readonly cacheBytes: number;
}

/** What another thread needs to use an open store. */
export interface StoreHandle {
  readonly handle: number;
}

export interface ScanRequest {
  readonly start: string;
  /** Excluded. */
  readonly end: string;
  readonly reverse: boolean;
  /** Bounds the work of one call: deleted and invisible keys count too. */
  readonly keysMax: number;
}

export interface RowVisitor {
  visitRow(bytes: Buffer, offset: number): void;
}

/** Reads every file of a store that is not open, and fails on the first that differs from what was written. */
export function verifyStore(directory: string): Promise<void> {
  return loadAddon().verifyStore(directory);
}

export class Store {
  private readonly kernel: Kernel;
  private readonly stagings = new Set<Staging>();

  /** Opens the directory or, with a handle, joins the thread that has. Each thread has its own transactions. */
  constructor(
    readonly directory: string,
    options: StoreOptions | StoreHandle,
  ) {
    const { Kernel } = loadAddon();
    this.kernel =
      'handle' in options
        ? Kernel.attach(options.handle)
        : new Kernel(directory, options.memtableBytes, options.cacheBytes);
  }

  share(): StoreHandle {
    return { handle: this.kernel.share() };
  }

  /** Ends this thread's use of a store that another has opened. */
  detach(): void {
    this.kernel.detach();
  }

  /** Hands the row, if there is one, to `visitor`. */
  get(transaction: number, snapshot: bigint, key: string, visitor: RowVisitor): boolean {
    let output = sharedOutput;
    let length = this.kernel.get(transaction, snapshot, key, output);
    // Without a snapshot, a commit between two calls may change the row.
    while (length > output.length) {
      output = Buffer.allocUnsafe(length);
      length = this.kernel.get(transaction, snapshot, key, output);
    }
    if (length < 0) return false;
    visitor.visitRow(output, 0);
    return true;
  }

  /** Visits the first rows of a range, and returns the last key examined if more may follow. */
  scan(transaction: number, snapshot: bigint, request: ScanRequest, visitor: RowVisitor): string | undefined {
    const limit = request.reverse ? -request.keysMax : request.keysMax;
    let output = sharedOutput;
    let length = this.kernel.scan(transaction, snapshot, request.start, request.end, limit, output);
    // A compaction between two calls changes how far they get, and so the length.
    while (length > output.length) {
      output = Buffer.allocUnsafe(length);
      length = this.kernel.scan(transaction, snapshot, request.start, request.end, limit, output);
    }
    let offset = 0;
    for (;;) {
      const rowBytes = output.readUInt32LE(offset);
      offset += 4;
      if (rowBytes === END_OF_ROWS) break;
      visitor.visitRow(output, offset);
      offset += rowBytes;
    }
    return offset === length ? undefined : output.toString('latin1', offset, length);
  }

  /** Like `scan`, but drops and merges rows by a recipe. */
  reduce(transaction: number, snapshot: bigint, request: ReduceRequest, visitor: EntryVisitor): Reduced {
    let output = sharedOutput;
    let length = this.kernel.reduce(transaction, snapshot, request, output);
    while (length > output.length) {
      output = Buffer.allocUnsafe(length);
      length = this.kernel.reduce(transaction, snapshot, request, output);
    }
    let offset = 0;
    for (let rowBytes; (rowBytes = output.readUInt32LE(offset)) !== END_OF_ROWS;) {
      const totalsOffset = offset + rowBytes + 8;
      const totalsBytes = output.readUInt32LE(totalsOffset - 4);
      visitor.visitEntry(output, offset + 4, totalsBytes === 0 ? undefined : totalsOffset);
      offset = totalsOffset + totalsBytes;
    }
    const last = offset + 8 === length ? undefined : output.toString('latin1', offset + 8, length);
    return { rowsRead: output.readUInt32LE(offset + 4), entryBytes: offset, last };
  }

  /** The number and the encoded size of the first rows of a range, and the last key examined if more may follow. */
  measure(snapshot: bigint, request: ScanRequest): { rows: number; bytes: number; last: string | undefined } {
    let [rows, bytes] = [0, 0];
    const last = this.scan(NO_TRANSACTION, snapshot, request, {
      visitRow: (output, offset) => {
        rows++;
        bytes += output.readUInt32LE(offset - 4);
      },
    });
    return { rows, bytes, last };
  }

  /** The committed rows among the first `keysMax` keys of a range. */
  count(start: string, end: string, keysMax: number): number {
    return this.kernel.count(start, end, keysMax);
  }

  /** Whether a commit after `snapshot` wrote or deleted the key. */
  isOutdated(snapshot: bigint, key: string): boolean {
    return this.kernel.isOutdated(snapshot, key);
  }

  /** Whether that holds for a key of the range. After `keysMax` keys for which it does not, it gives the last of those. */
  findChange(snapshot: bigint, start: string, end: string, keysMax: number): boolean | string {
    const found = this.kernel.findChange(snapshot, start, end, keysMax);
    return typeof found === 'boolean' ? found : found.toString('latin1');
  }

  /** It ends with `stop`, or when its transaction is abandoned. */
  captureChanges(transaction: number, tablets: readonly number[], bytesMax: number): ChangeCapture {
    const { kernel } = this;
    kernel.startCapture(transaction, tablets, bytesMax);
    return {
      keysAfter: (after, count) =>
        kernel
          .capturedKeys(transaction, Buffer.from(after, 'latin1'), count)
          ?.map((key) => key.toString('latin1')),
      forget: (snapshot) => kernel.forgetCaptured(transaction, snapshot),
      stop: () => kernel.stopCapture(transaction),
    };
  }

  counter(id: number): bigint {
    return this.kernel.counter(id);
  }

  /** Returns `NO_TRANSACTION` once the lock is held, or else a transaction that is in the way. */
  lock(transaction: number, key: string, exclusive: boolean): number {
    return this.kernel.lock(transaction, key, exclusive);
  }

  /** Like `lock`, for all rows of a range and the gaps between them. */
  lockRange(transaction: number, start: string, end: string, exclusive: boolean): number {
    return this.kernel.lockRange(transaction, start, end, exclusive);
  }

  /** No other transaction can start to commit a change in the range from now on. Returns one that has started. */
  blockCommits(transaction: number, start: string, end: string): number {
    return this.kernel.blockCommits(transaction, start, end);
  }

  /** A transaction that has locked a gap into which this one has put a key. */
  gapHolder(transaction: number): number {
    return this.kernel.gapHolder(transaction);
  }

  /** The commit may start once this returns no transaction whose ranges are in its way. */
  beginCommit(transaction: number): number {
    return this.kernel.beginCommit(transaction);
  }

  /** Replaces the newest of its row locks with ranges. */
  escalate(transaction: number): void {
    this.kernel.escalate(transaction);
  }

  /** Moves its writes to disk. Returns the memory as `put` does, or -1 if the disk would have no room for its commit. */
  spill(transaction: number): number {
    return this.kernel.spill(transaction, this.directory);
  }

  lockBytes(transaction: number): number {
    return this.kernel.lockBytes(transaction);
  }

  /** Takes the row from the start of `row`. Returns the memory that the transaction's writes take. */
  put(transaction: number, key: string, row: Buffer, length: number): number {
    return this.kernel.put(transaction, key, row, length);
  }

  delete(transaction: number, key: string): number {
    return this.kernel.delete(transaction, key);
  }

  /**
   * Locks and deletes those rows of a range whose byte in `chosen` is set. The bytes stand for the rows that a
   * forward scan at `snapshot` visits. Returns -1, and deletes none, if a lock or a later commit is in the way.
   */
  deleteChosen(
    transaction: number,
    snapshot: bigint,
    start: string,
    end: string,
    chosen: Uint8Array,
  ): number {
    return this.kernel.deleteChosen(transaction, snapshot, start, end, chosen);
  }

  raiseCounter(transaction: number, counter: number, value: bigint): void {
    this.kernel.raiseCounter(transaction, counter, value);
  }

  dropTablet(transaction: number, tablet: number): void {
    this.kernel.dropTablet(transaction, tablet);
  }

  /** Undoes all but the first `kept` puts, deletes and tablet drops. Locks stay. Returns the memory, as `put` does. */
  rollBackTo(transaction: number, kept: number): number {
    return this.kernel.rollBackTo(transaction, kept);
  }

  /** Lets another thread call `exportBatch` for the transaction. Its locks stay. */
  submit(transaction: number): void {
    this.kernel.submit(transaction);
  }

  /** Forgets the submitted changes that the log has not taken. */
  withdraw(transaction: number): void {
    this.kernel.withdraw(transaction);
  }

  /** Frees the row locks of transactions whose thread has gone. */
  abandon(transactions: number[]): void {
    this.kernel.abandon(transactions);
  }

  /** The transaction's next changes, encoded for the log. A batch ends with the change that fills it. */
  exportBatch(transaction: number, bytesWanted: number): { batch: Buffer; more: boolean } {
    const bytes = this.kernel.exportBatch(transaction, bytesWanted);
    return { batch: bytes.subarray(0, -1), more: bytes.at(-1) === 1 };
  }

  /** Forgets the transaction's writes and frees its locks. */
  end(transaction: number): void {
    this.kernel.end(transaction);
  }

  /** Writes one batch of the commit at `scn`. It stays invisible until `advance`. */
  apply(batch: Uint8Array, scn: bigint): void {
    this.kernel.apply(batch, scn);
  }

  /** For the leader's side of a direct load. */
  createSorter({ memoryBytes, indexCount, keepsText }: SorterOptions): LoadSorter {
    return new (loadAddon().Sorter)(this.kernel, this.directory, memoryBytes, indexCount, keepsText);
  }

  /** Starts to turn the direct load that has this piece into files. Every earlier commit to its tablets must be applied. */
  stage(piece: Uint8Array): Staging {
    const stager = new (loadAddon().Stager)();
    const staging = new Staging(stager, stager.start(this.kernel, piece));
    this.stagings.add(staging);
    void staging.ended.then(() => this.stagings.delete(staging));
    return staging;
  }

  advance(position: LogPosition): void {
    this.kernel.advance(position.sequence, position.scn);
  }

  applied(): LogPosition {
    return this.kernel.applied();
  }

  /** The position that a reopen would find. */
  durable(): LogPosition {
    return this.kernel.durable();
  }

  /** Gives up snapshots below `horizon`, so that compaction can free their versions. */
  raiseHorizon(horizon: bigint): void {
    this.kernel.raiseHorizon(horizon);
  }

  setMemtableBytes(bytes: number): void {
    this.kernel.setMemtableBytes(bytes);
  }

  /** Whether flush or compaction is so far behind that `apply` must wait. */
  isStalled(): boolean {
    return this.kernel.isStalled();
  }

  statistics(): StoreStatistics {
    return this.kernel.statistics();
  }

  flush(): Promise<void> {
    return this.kernel.flush();
  }

  compact(): Promise<void> {
    return this.kernel.compact();
  }

  /** Creates the directory `target` as a store that holds everything applied so far. */
  checkpoint(target: string): Promise<Checkpoint> {
    return this.kernel.checkpoint(target);
  }

  /** A digest of all rows at `snapshot`, on which the replicas of a log agree. It fails if a file is damaged. */
  checksum(snapshot: bigint): Promise<string> {
    return this.kernel.checksum(snapshot);
  }

  checksumOfTablets(snapshot: bigint, tablets: readonly number[]): Promise<string> {
    return this.kernel.checksumOfTablets(snapshot, tablets);
  }

  /** Some rows from the key `start` to the end of its tablet, as a batch that puts them into `targetTablet`. */
  exportRows(snapshot: bigint, start: Buffer, targetTablet: number): ExportedRows {
    return this.kernel.exportRows(snapshot, start, targetTablet);
  }

  /** How many memtables were frozen since the store was opened. */
  freezeCount(): number {
    return this.kernel.freezeCount();
  }

  /** Flushes, compactions, checksums and direct loads keep to it by themselves, on their own threads. */
  setDiskAllowance(allowance: DiskAllowance): void {
    this.kernel.setDiskAllowance(allowance);
  }

  /** Charges the reads that have missed the cache since the last call. Returns the milliseconds to wait for them. */
  chargeMisses(): number {
    return this.kernel.chargeMisses();
  }

  /** The same for sequential work outside the kernel. */
  chargeBytes(read: number, written: number): number {
    return this.kernel.chargeBytes(read, written);
  }

  diskUsage(): DiskUsage {
    return this.kernel.diskUsage();
  }

  /** What was not flushed is lost, as in a crash. */
  close(): Promise<void> {
    for (const staging of this.stagings) staging.discard();
    return this.kernel.close();
  }
}
