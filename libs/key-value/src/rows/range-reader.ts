/** Reads whole rows in the order of an index, merging its partitions. */
import {
  AFTER_ALL,
  present,
  RowCollector,
  sizeOfValue,
  type Frame,
  type Index,
  type Row,
  type Table,
  type Task,
} from '@atoll/sql';

/** Most reads want a row or two, so each partition starts small. */
const FIRST_READ_KEYS = 4;
const READ_KEYS_MAX = 256;
const BUFFERED_KEYS_WANTED = 4096;

/** Keys without their tablet. The end is excluded. */
export interface KeyRange {
  readonly start: string;
  readonly end: string;
  /** The only tablets that can have such keys, if that is known. */
  readonly prefixes?: readonly string[];
}

export function rangeUnder(key: string): KeyRange {
  return { start: key, end: key + AFTER_ALL };
}

interface PartitionScan {
  readonly prefix: string;
  /** What is not read yet. */
  start: string;
  end: string;
  keysMax: number;
  /** Read, and not handed out. The next is last. */
  entries: { readonly key: string; readonly row: Row }[];
  bytes: number;
}

export class RangeReader {
  /** The lanes with entries. The one that has the next is last. */
  private readonly ready: PartitionScan[] = [];
  private unready: PartitionScan[];
  private readonly keysMax: number;

  constructor(
    private readonly frame: Frame,
    private readonly table: Table,
    private readonly index: Index,
    { start, end, prefixes = index.prefixes }: KeyRange,
    private readonly options: { readonly reverse: boolean; readonly snapshot: bigint | undefined },
  ) {
    this.keysMax = Math.min(READ_KEYS_MAX, Math.ceil(BUFFERED_KEYS_WANTED / prefixes.length));
    this.unready = prefixes.map((prefix) => ({
      prefix,
      start: prefix + start,
      end: prefix + end,
      keysMax: Math.min(FIRST_READ_KEYS, this.keysMax),
      entries: [],
      bytes: 0,
    }));
  }

  *next(): Task<Row | undefined> {
    for (const scan of this.unready) {
      while (scan.entries.length === 0 && scan.start < scan.end) {
        this.read(scan);
        const turn = this.frame.takeTurn(scan.keysMax);
        if (turn !== undefined) yield turn;
      }
      if (scan.entries.length > 0) this.enqueue(scan);
      else this.release(scan);
    }
    // What was done with the last row may have been much, as under a long filter.
    const turn = this.frame.takeTurn(0);
    if (turn !== undefined) yield turn;
    const scan = this.ready.pop();
    this.unready = scan === undefined ? [] : [scan];
    return scan?.entries.pop()?.row;
  }

  /**
   * Passes over the keys below `key`, or in reverse over those from it on. All of them must be in the partition
   * of the last row.
   */
  skipTo(key: string): void {
    const scan = present(this.unready[0]);
    const { reverse } = this.options;
    for (let next; (next = scan.entries.at(-1)) && next.key < key !== reverse;) scan.entries.pop();
    if (scan.entries.length > 0) return;
    const bound = scan.prefix + key;
    if (reverse && bound < scan.end) scan.end = bound;
    if (!reverse && bound > scan.start) scan.start = bound;
    scan.keysMax = Math.min(scan.keysMax, FIRST_READ_KEYS);
  }

  /** Gives its memory back, if it is left before its end. */
  close(): void {
    for (const scan of [...this.ready, ...this.unready]) this.release(scan);
  }

  private read(scan: PartitionScan): void {
    const { frame, table, index } = this;
    const { reverse, snapshot } = this.options;
    const entries = new RowCollector(table, index);
    const last = frame.transaction.scan({ ...scan, reverse }, entries, snapshot);
    if (last === undefined) scan.start = scan.end;
    else if (reverse) scan.end = last;
    else scan.start = `${last}\0`;

    const whole = index === table.primary ? entries : new RowCollector(table);
    if (whole !== entries)
      for (const entry of entries.rows) frame.transaction.get(table.primary.keyOf(entry), whole, snapshot);
    scan.entries = whole.rows
      .reverse()
      .map((row) => ({ key: index.keyOf(row).slice(scan.prefix.length), row }));
    frame.session.record.readRows += whole.rows.length;
    this.release(scan);
    for (const row of whole.rows) for (const value of row) scan.bytes += sizeOfValue(value);
    frame.charge(scan.bytes);
    const isLarge = scan.bytes > (frame.workAreaBytesMax / BUFFERED_KEYS_WANTED) * scan.keysMax;
    if (!isLarge) scan.keysMax = Math.min(2 * scan.keysMax, this.keysMax);
  }

  private release(scan: PartitionScan): void {
    this.frame.charge(-scan.bytes);
    scan.bytes = 0;
  }

  private enqueue(scan: PartitionScan): void {
    const headOf = (each: PartitionScan | undefined) => present(each?.entries.at(-1)).key;
    let low = 0;
    let high = this.ready.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (headOf(this.ready[middle]) < headOf(scan) === this.options.reverse) low = middle + 1;
      else high = middle;
    }
    this.ready.splice(low, 0, scan);
  }
}
