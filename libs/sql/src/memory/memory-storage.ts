/**
 * Storage in plain JavaScript maps, for tests. It keeps every version of every row, and nothing outlives the process.
 * It reduces no scan, which the contract allows: the plan's own filter and grouping see all rows.
 */
import type { ChangeCapture, EntryVisitor, Reduced, ReduceRequest } from '@atoll/contracts';
import { present } from '../common/invariant';
import { AFTER_ALL, tabletPrefix } from '../encoding/key';
import { LATEST, type RowVisitor, type ScanRequest, type Span, type Storage } from '../host/shard';

const NO_TRANSACTION = 0;

/** Undefined is a deletion. */
type StoredRow = Buffer | undefined;

interface Version {
  readonly scn: bigint;
  readonly row: StoredRow;
}

type Write =
  | { readonly kind: 'row'; readonly key: string; readonly row: StoredRow }
  | { readonly kind: 'drop'; readonly tablet: number };

/** What one transaction has not committed yet. */
class WriteSet {
  readonly writes: Write[] = [];
  readonly rows = new Map<string, StoredRow>();
  readonly counters = new Map<number, bigint>();
  readonly lockedKeys = new Set<string>();
  readonly lockedRanges: (Span & { readonly exclusive: boolean })[] = [];
  /** Where no other transaction may commit. */
  readonly blockedRanges: Span[] = [];
  isCommitting = false;
  bytes = 0;

  add(write: Write): void {
    this.writes.push(write);
    if (write.kind === 'drop') return;
    this.rows.set(write.key, write.row);
    this.bytes += write.key.length + (write.row?.length ?? 0);
  }

  writesIn(ranges: readonly Span[], withDeletions: boolean): boolean {
    return [...this.rows].some(
      ([key, row]) => (withDeletions || row !== undefined) && ranges.some((range) => has(range, key)),
    );
  }

  keepFirst(count: number): void {
    const kept = this.writes.splice(0).slice(0, count);
    this.rows.clear();
    this.bytes = 0;
    for (const write of kept) this.add(write);
  }
}

export class MemoryStorage implements Storage {
  /** Every key that was ever written, committed or not, in order. */
  private readonly keys: string[] = [];
  /** The oldest comes first. */
  private readonly versions = new Map<string, Version[]>();
  private readonly counters = new Map<number, bigint>();
  /** By key: its holders, and whether each has it exclusively. */
  private readonly locks = new Map<string, Map<number, boolean>>();
  private readonly writeSets = new Map<number, WriteSet>();
  private appliedScn = 0n;

  get(transaction: number, snapshot: bigint, key: string, visitor: RowVisitor): boolean {
    const row = this.read(transaction, snapshot, key);
    if (row !== undefined) visitor.visitRow(row, 0);
    return row !== undefined;
  }

  scan(transaction: number, snapshot: bigint, request: ScanRequest, visitor: RowVisitor): string | undefined {
    const keys = this.keysIn(request);
    for (const key of keys) this.get(transaction, snapshot, key, visitor);
    return keys.length < request.keysMax ? undefined : keys.at(-1);
  }

  reduce(transaction: number, snapshot: bigint, request: ReduceRequest, visitor: EntryVisitor): Reduced {
    let rowsRead = 0;
    let entryBytes = 0;
    const visitRow = (row: Buffer) => {
      rowsRead++;
      entryBytes += row.length;
      visitor.visitEntry(row, 0, undefined);
    };
    const last = this.scan(transaction, snapshot, { ...request, reverse: false }, { visitRow });
    return { rowsRead, entryBytes, last };
  }

  count(start: string, end: string, keysMax: number): number {
    const keys = this.keysIn({ start, end, keysMax, reverse: false });
    return keys.filter((key) => this.read(NO_TRANSACTION, LATEST, key) !== undefined).length;
  }

  isOutdated(snapshot: bigint, key: string): boolean {
    const newest = this.versions.get(key)?.at(-1);
    return newest !== undefined && newest.scn > snapshot;
  }

  findChange(snapshot: bigint, start: string, end: string): boolean {
    return this.keysIn({ start, end, reverse: false, keysMax: Infinity }).some((key) =>
      this.isOutdated(snapshot, key),
    );
  }

  /** Every version is kept, so nothing needs noting. */
  captureChanges(_: number, tablets: readonly number[]): ChangeCapture {
    const prefixes = tablets.map(tabletPrefix);
    let since = this.appliedScn;
    const isCaptured = (key: string) =>
      prefixes.some((prefix) => key.startsWith(prefix)) && this.isOutdated(since, key);
    return {
      keysAfter: (after, count) => this.keys.filter((key) => key > after && isCaptured(key)).slice(0, count),
      forget: (snapshot) => void (since = snapshot),
      stop: () => undefined,
    };
  }

  counter(id: number): bigint {
    return this.counters.get(id) ?? 0n;
  }

  lock(transaction: number, key: string, exclusive: boolean): number {
    const blocker = this.findBlocker(transaction, key, exclusive);
    if (blocker !== NO_TRANSACTION) return blocker;
    const holders = this.locks.get(key) ?? new Map<number, boolean>();
    holders.set(transaction, exclusive || holders.get(transaction) === true);
    this.locks.set(key, holders);
    this.writeSetOf(transaction).lockedKeys.add(key);
    return NO_TRANSACTION;
  }

  lockRange(transaction: number, start: string, end: string, exclusive: boolean): number {
    const range = { start, end, exclusive };
    const blocker = this.findOther(
      transaction,
      (other, id) =>
        [...other.lockedKeys].some((key) => has(range, key) && (exclusive || this.locks.get(key)?.get(id))) ||
        other.lockedRanges.some(
          (each) => each.start < end && start < each.end && (exclusive || each.exclusive),
        ) ||
        (other.isCommitting && other.writesIn([range], true)),
    );
    if (blocker === NO_TRANSACTION) this.writeSetOf(transaction).lockedRanges.push(range);
    return blocker;
  }

  blockCommits(transaction: number, start: string, end: string): number {
    this.writeSetOf(transaction).blockedRanges.push({ start, end });
    return this.findOther(
      transaction,
      (other) => other.isCommitting && other.writesIn([{ start, end }], true),
    );
  }

  gapHolder(transaction: number): number {
    const own = this.writeSetOf(transaction);
    return this.findOther(transaction, ({ lockedRanges }) => own.writesIn(lockedRanges, false));
  }

  beginCommit(transaction: number): number {
    const own = this.writeSetOf(transaction);
    const blocker =
      this.gapHolder(transaction) ||
      this.findOther(transaction, ({ blockedRanges }) => own.writesIn(blockedRanges, true));
    own.isCommitting = blocker === NO_TRANSACTION;
    return blocker;
  }

  /** All stays in memory. */
  escalate(): void {
    return;
  }

  spill(transaction: number): number {
    return this.writeSetOf(transaction).bytes;
  }

  lockBytes(transaction: number): number {
    const { lockedKeys, rows } = this.writeSetOf(transaction);
    return [...lockedKeys].reduce((bytes, key) => bytes + (rows.has(key) ? 0 : key.length), 0);
  }

  put(transaction: number, key: string, row: Buffer, length: number): number {
    return this.write(transaction, key, Buffer.from(row.subarray(0, length)));
  }

  delete(transaction: number, key: string): number {
    return this.write(transaction, key, undefined);
  }

  deleteChosen(
    transaction: number,
    snapshot: bigint,
    start: string,
    end: string,
    chosen: Uint8Array,
  ): number {
    const keys = this.keysIn({ start, end, reverse: false, keysMax: Infinity })
      .filter((key) => this.read(transaction, snapshot, key) !== undefined)
      .filter((_, position) => chosen[position] === 1);
    if (
      keys.some(
        (key) =>
          this.isOutdated(snapshot, key) || this.findBlocker(transaction, key, true) !== NO_TRANSACTION,
      )
    )
      return -1;
    for (const key of keys) {
      this.lock(transaction, key, true);
      this.delete(transaction, key);
    }
    return this.writeSetOf(transaction).bytes;
  }

  raiseCounter(transaction: number, counter: number, value: bigint): void {
    raise(this.writeSetOf(transaction).counters, counter, value);
  }

  dropTablet(transaction: number, tablet: number): void {
    this.writeSetOf(transaction).add({ kind: 'drop', tablet });
  }

  rollBackTo(transaction: number, kept: number): number {
    const writeSet = this.writeSetOf(transaction);
    writeSet.keepFirst(kept);
    return writeSet.bytes;
  }

  end(transaction: number): void {
    for (const key of this.writeSetOf(transaction).lockedKeys) {
      const holders = present(this.locks.get(key));
      holders.delete(transaction);
      if (holders.size === 0) this.locks.delete(key);
    }
    this.writeSets.delete(transaction);
  }

  /** Makes the transaction's writes the commit at `scn`. Its locks stay until `end`. */
  apply(transaction: number, scn: bigint): void {
    const { writes, counters } = this.writeSetOf(transaction);
    this.appliedScn = scn;
    for (const write of writes) {
      if (write.kind === 'row') present(this.versions.get(write.key)).push({ scn, row: write.row });
      else this.deleteTablet(write.tablet, scn);
    }
    for (const [counter, value] of counters) raise(this.counters, counter, value);
  }

  private deleteTablet(tablet: number, scn: bigint): void {
    const start = tabletPrefix(tablet);
    for (const key of this.keysIn({ start, end: start + AFTER_ALL, reverse: false, keysMax: Infinity }))
      present(this.versions.get(key)).push({ scn, row: undefined });
  }

  private read(transaction: number, snapshot: bigint, key: string): StoredRow {
    const own = this.writeSets.get(transaction)?.rows;
    if (own?.has(key)) return own.get(key);
    return this.versions.get(key)?.findLast(({ scn }) => scn <= snapshot)?.row;
  }

  private write(transaction: number, key: string, row: StoredRow): number {
    if (!this.versions.has(key)) {
      this.versions.set(key, []);
      this.keys.splice(this.positionOf(key), 0, key);
    }
    const writeSet = this.writeSetOf(transaction);
    writeSet.add({ kind: 'row', key, row });
    return writeSet.bytes;
  }

  private findBlocker(transaction: number, key: string, exclusive: boolean): number {
    for (const [holder, isExclusive] of this.locks.get(key) ?? [])
      if (holder !== transaction && (exclusive || isExclusive)) return holder;
    return this.findOther(transaction, ({ lockedRanges }) =>
      lockedRanges.some((range) => has(range, key) && (exclusive || range.exclusive)),
    );
  }

  private findOther(transaction: number, matches: (other: WriteSet, id: number) => boolean): number {
    for (const [id, other] of this.writeSets) if (id !== transaction && matches(other, id)) return id;
    return NO_TRANSACTION;
  }

  private writeSetOf(transaction: number): WriteSet {
    const writeSet = this.writeSets.get(transaction) ?? new WriteSet();
    this.writeSets.set(transaction, writeSet);
    return writeSet;
  }

  private keysIn({ start, end, reverse, keysMax }: ScanRequest): string[] {
    const from = this.positionOf(start);
    const to = this.positionOf(end);
    return reverse
      ? this.keys.slice(Math.max(from, to - keysMax), to).reverse()
      : this.keys.slice(from, Math.min(to, from + keysMax));
  }

  /** Of the first key that is not below `key`. */
  private positionOf(key: string): number {
    let low = 0;
    let high = this.keys.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (present(this.keys[middle]) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function raise(counters: Map<number, bigint>, counter: number, value: bigint): void {
  if (value > (counters.get(counter) ?? 0n)) counters.set(counter, value);
}

function has({ start, end }: Span, key: string): boolean {
  return start <= key && key < end;
}
