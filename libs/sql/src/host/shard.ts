/** A shard holds the rows of a set of tablets, and their row locks. A tenant has one. */
import type {
  ChangeCapture,
  EntryVisitor,
  LoadSorter,
  Reduced,
  ReduceRequest,
  SorterOptions,
} from '@atoll/contracts';

export interface RowVisitor {
  /** `bytes` is overwritten by the next read. */
  visitRow(bytes: Buffer, offset: number): void;
}

export interface Span {
  readonly start: string;
  /** Excluded. */
  readonly end: string;
}

export interface ScanRequest extends Span {
  readonly reverse: boolean;
  readonly keysMax: number;
}

/** A multi-version ordered store with uncommitted writes and row locks. Keys are strings of bytes. */
export interface Storage {
  get(transaction: number, snapshot: bigint, key: string, visitor: RowVisitor): boolean;
  /** Returns the last key examined if more may follow. */
  scan(transaction: number, snapshot: bigint, request: ScanRequest, visitor: RowVisitor): string | undefined;
  reduce(transaction: number, snapshot: bigint, request: ReduceRequest, visitor: EntryVisitor): Reduced;
  count(start: string, end: string, keysMax: number): number;
  isOutdated(snapshot: bigint, key: string): boolean;
  /** Whether a key of the range is outdated. After `keysMax` keys that are not, it gives the last of those. */
  findChange(snapshot: bigint, start: string, end: string, keysMax: number): boolean | string;
  /** No commit that writes to these tablets may be under way. */
  captureChanges(transaction: number, tablets: readonly number[], bytesMax: number): ChangeCapture;
  counter(id: number): bigint;
  /** This and the next four return 0, or a transaction that is in the way. */
  lock(transaction: number, key: string, exclusive: boolean): number;
  /** Locks all rows of the range, and the gaps between them. */
  lockRange(transaction: number, start: string, end: string, exclusive: boolean): number;
  /** No other transaction can start to commit a change in the range from now on. One that has started is in the way. */
  blockCommits(transaction: number, start: string, end: string): number;
  /** Another's lock on a gap is in the way of the keys that this transaction has put there. */
  gapHolder(transaction: number): number;
  /** The commit may start once no gap lock, and no `blockCommits`, is in the way of its writes. */
  beginCommit(transaction: number): number;
  /** May replace some of its row locks with ranges, which take less memory and cover more. */
  escalate(transaction: number): void;
  /** May move its writes to disk. Returns the memory as `put` does, or -1 if the disk would have no room for its commit. */
  spill(transaction: number): number;
  /** The memory of its locks on rows that it has not written. */
  lockBytes(transaction: number): number;
  /** Both return the memory that the transaction's writes now take. */
  put(transaction: number, key: string, row: Buffer, length: number): number;
  delete(transaction: number, key: string): number;
  /** Locks and deletes the rows that a scan at `snapshot` has just visited, where their byte is set. Like `put`, or -1 if one is locked or outdated. */
  deleteChosen(transaction: number, snapshot: bigint, start: string, end: string, chosen: Uint8Array): number;
  raiseCounter(transaction: number, counter: number, value: bigint): void;
  dropTablet(transaction: number, tablet: number): void;
  /** Returns the memory, as `put` does. */
  rollBackTo(transaction: number, kept: number): number;
  end(transaction: number): void;
}

/** A snapshot that always sees the newest commit. */
export const LATEST = 2n ** 64n - 1n;

export interface Shard {
  readonly storage: Storage;
  /** Set where tenants share a disk. `chargeMisses` gives the milliseconds to wait for the reads since its last call. */
  readonly disk?: { readonly isLimited: boolean; chargeMisses(): number };
  /** For a direct load. */
  createSorter(options: SorterOptions): LoadSorter;
}
