/** Loads the compiled kernel. `binding/src` documents each call. */
import type { FieldReader, FormatPlan, LoadSorter, ReduceRequest } from '@atoll/contracts';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

export interface LogPosition {
  /** Replay resumes after this log message. */
  readonly sequence: number;
  /** Every commit up to this SCN is applied. */
  readonly scn: bigint;
}

export interface StoreStatistics {
  readonly memtableBytes: number;
  /** With the frozen memtables that are not flushed yet. */
  readonly memstoreBytes: number;
  readonly diskBytes: number;
}

export interface Checkpoint {
  /** What it reports once opened. Its files may also hold hidden versions of later commits. */
  readonly position: LogPosition;
  /** Its immutable files, each with the XXH3-128 that was taken as it was written, in hexadecimal. */
  readonly tables: readonly { readonly path: string; readonly checksum: string }[];
}

export interface ExportedRows {
  readonly batch: Buffer;
  /** The key at which to go on, if more may follow. */
  readonly next?: Buffer;
}

/** Costs are in any one unit of I/O. */
export interface DiskAllowance {
  /** Infinity is no limit. */
  readonly perSecond: number;
  readonly costPerBlock: number;
  readonly costPerByteRead: number;
  readonly costPerByteWritten: number;
}

/** Since the store was opened. */
export interface DiskUsage {
  readonly cost: number;
  /** How many charges went beyond the allowance. */
  readonly overdrafts: number;
}

export interface Kernel {
  get(transaction: number, snapshot: bigint, key: string, output: Buffer): number;
  scan(
    transaction: number,
    snapshot: bigint,
    start: string,
    end: string,
    limit: number,
    output: Buffer,
  ): number;
  reduce(transaction: number, snapshot: bigint, request: ReduceRequest, output: Buffer): number;
  count(start: string, end: string, limit: number): number;
  isOutdated(snapshot: bigint, key: string): boolean;
  findChange(snapshot: bigint, start: string, end: string, limit: number): boolean | Buffer;
  startCapture(owner: number, tablets: readonly number[], bytesMax: number): void;
  capturedKeys(owner: number, after: Buffer, count: number): Buffer[] | null;
  forgetCaptured(owner: number, snapshot: bigint): void;
  stopCapture(owner: number): void;
  lock(transaction: number, key: string, exclusive: boolean): number;
  lockRange(transaction: number, start: string, end: string, exclusive: boolean): number;
  blockCommits(transaction: number, start: string, end: string): number;
  gapHolder(transaction: number): number;
  beginCommit(transaction: number): number;
  escalate(transaction: number): void;
  spill(transaction: number, directory: string): number;
  lockBytes(transaction: number): number;
  put(transaction: number, key: string, row: Buffer, length: number): number;
  delete(transaction: number, key: string): number;
  deleteChosen(transaction: number, snapshot: bigint, start: string, end: string, chosen: Uint8Array): number;
  raiseCounter(transaction: number, counter: number, value: bigint): void;
  dropTablet(transaction: number, tablet: number): void;
  rollBackTo(transaction: number, kept: number): number;
  submit(transaction: number): void;
  exportBatch(transaction: number, bytesWanted: number): Buffer;
  withdraw(transaction: number): void;
  end(transaction: number): void;
  abandon(transactions: number[]): void;
  apply(batch: Uint8Array, scn: bigint): void;
  advance(sequence: number, scn: bigint): void;
  applied(): LogPosition;
  durable(): LogPosition;
  counter(id: number): bigint;
  raiseHorizon(horizon: bigint): void;
  setMemtableBytes(bytes: number): void;
  isStalled(): boolean;
  statistics(): StoreStatistics;
  flush(): Promise<void>;
  compact(): Promise<void>;
  checkpoint(target: string): Promise<Checkpoint>;
  checksum(snapshot: bigint): Promise<string>;
  checksumOfTablets(snapshot: bigint, tablets: readonly number[]): Promise<string>;
  exportRows(snapshot: bigint, start: Buffer, targetTablet: number): ExportedRows;
  freezeCount(): number;
  setDiskAllowance(allowance: DiskAllowance): void;
  chargeMisses(): number;
  chargeBytes(read: number, written: number): number;
  diskUsage(): DiskUsage;
  share(): number;
  detach(): void;
  close(): Promise<void>;
}

/** One thread's way to a tenant's table locks, waits and counters. Where a call returns threads, those must be signalled. */
export interface KernelSequencer {
  share(): number;
  newTransactionId(): number;
  register(transaction: number): void;
  tryLockTable(transaction: number, table: number, exclusive: boolean): number;
  isOnlyWriter(transaction: number, table: number): boolean;
  reserve(transaction: number, tables: readonly number[]): void;
  enqueue(transaction: number, holder: number): 'waiting' | 'ended' | 'deadlock';
  dequeue(transaction: number): void;
  release(transaction: number): number | null;
  unlockTable(transaction: number, table: number): number | null;
  takeWoken(): number[];
  passOn(): number[];
  hasHolds(): boolean;
  holdOn(table: number): 'read' | 'write' | null;
  addHold(transaction: number, table: number, writes: boolean): boolean;
  removeHold(table: number): number | null;
  transactionsOf(thread: number): number[];
  abandon(thread: number): void;
  counter(id: number): bigint | null;
  advanceCounter(id: number, from: bigint, to: bigint): boolean;
}

export interface Stager {
  start(kernel: Kernel, piece: Uint8Array): Promise<void>;
  add(piece: Uint8Array): void;
  backlogBytes(): number;
  end(scn?: bigint): void;
}

interface DiskTester {
  open(directory: string, bytes: number, patienceMs: number): Promise<void>;
  measure(writes: boolean, bytes: number, ms: number): Promise<{ iops: number; latencyUs: number }>;
  close(): Promise<void>;
}

interface Addon {
  readonly DiskTester: new () => DiskTester;
  readonly Kernel: {
    new (directory: string, memtableBytes: number, cacheBytes: number): Kernel;
    attach(handle: number): Kernel;
  };
  readonly Sequencer: new (thread: number, handle?: number) => KernelSequencer;
  readonly Sorter: new (
    kernel: Kernel,
    directory: string,
    memoryBytes: number,
    indexCount: number,
    keepsText: boolean,
  ) => LoadSorter;
  readonly FieldReader: new (format: FormatPlan) => FieldReader;
  readonly Stager: new () => Stager;
  verifyStore(directory: string): Promise<void>;
}

export function loadAddon(): Addon {
  // Beside a bundle, or in the workspace's dist folder when this file runs as source.
  const path = [join(__dirname, 'kernel.node'), join(__dirname, '../../../dist/kernel.node')].find(
    existsSync,
  );
  if (path === undefined) throw new Error('The storage kernel is not built: run "npm run build".');
  try {
    return createRequire(path)(path) as Addon;
  } catch (error) {
    throw new Error(
      `The storage kernel does not load on this ${process.platform}-${process.arch} machine (${String(error).replace(/\s+/g, ' ')}). ` +
        'A tarball runs only on the platform that packed it. Install Rust 1.90 or later, and then Atoll from its source: "npm install git+<URL of the repository>".',
      { cause: error },
    );
  }
}
