/** The rows of one answer to a query. */
import { errors, RESULT_BYTES_MAX } from '@atoll/contracts';
import type { Query, Rows } from '@atoll/obkv-protocol';
import type { Frame } from '@atoll/sql';
import type { Version } from '../hbase/family';
import type { Tally } from '../rows/tally';

/** For a paged query that names no size. */
const PAGE_BYTES = 2 * 2 ** 20;

/** Where the next page starts. It is all that a query needs to go on, also on another server, and it travels as JSON. */
export interface Position {
  /** The next row's key: in the index, or as HBase has it. */
  readonly key: string;
  /** How many rows count toward the limit so far. */
  readonly taken: number;
  /** The index's first tablet. Keys mean something else once that has changed. */
  readonly tablet?: string;
  /** The values of an HBase filter's counters. */
  readonly counts?: readonly number[];
  /** Set within an HBase row: so many cells from this one on, or from the row's start, have been sent. */
  readonly part?: { readonly from?: Pick<Version, 'family' | 'qualifier'>; readonly sent: number };
}

export interface PageRequest {
  readonly query: Query;
  readonly isPaged: boolean;
  readonly from: Position | undefined;
  readonly snapshot: bigint;
}

export interface Page {
  readonly rows: Rows;
  /** Unset at the query's end. */
  readonly next?: Position;
}

/** A page ends only between groups, such as the cells of one HBase row. What it holds counts toward the tenant's memory. */
export class PageWriter {
  private values = '';
  private count = 0;
  private groups = 0;
  private readonly isPaged: boolean;
  private readonly bytesMax: number;

  constructor(
    private readonly frame: Frame,
    readonly tally: Tally,
    private readonly names: readonly string[],
    request?: PageRequest,
    private readonly groupsMax = Infinity,
  ) {
    const asked = request?.query.bytesMax ?? Infinity;
    this.isPaged = request?.isPaged ?? false;
    this.bytesMax = this.isPaged && asked === Infinity ? PAGE_BYTES : asked;
  }

  get rows(): Rows {
    return { names: this.names, count: this.count, values: this.values };
  }

  /** A page stops at half of an answer's limit, which leaves room for its last group. */
  get isFull(): boolean {
    if (this.values.length >= this.bytesMax) return true;
    return this.isPaged && (this.groups >= this.groupsMax || this.tally.bytes >= RESULT_BYTES_MAX / 2);
  }

  add(row: string): void {
    this.frame.holdValues(row.length);
    this.values += row;
    this.count++;
    this.tally.returnedRows++;
  }

  endGroup(): void {
    this.groups++;
  }

  /** An answer that must be whole is never cut short in silence. */
  cutAt(next: Position): Page {
    if (!this.isPaged) throw errors.overLimit('The result of a query that is not paged', this.bytesMax);
    return { rows: this.rows, next };
  }
}
