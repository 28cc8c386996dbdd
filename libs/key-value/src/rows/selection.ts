/** The rows of a range query. They come from one snapshot, in the order of an index, and without the expired ones. */
import { errors } from '@atoll/contracts';
import { expiryTestOf } from '@atoll/expiry';
import {
  AFTER_ALL,
  present,
  sameName,
  type ColumnDefinition,
  type Frame,
  type Index,
  type Row,
  type Table,
  type Task,
  type Value,
} from '@atoll/sql';
import { RangeReader, type KeyRange } from './range-reader';
import type { RowTest } from './row-filter';

/** It lies just before, or just after, all keys that start with its values. */
export interface Bound {
  readonly values: readonly Value[];
  readonly isAfter: boolean;
}

export interface Selection {
  readonly table: Table;
  readonly index: Index;
  readonly ranges: readonly KeyRange[];
  readonly passes: RowTest;
  readonly reverse: boolean;
  readonly offset: number;
}

export class SelectedRows {
  /** The next is last. */
  private readonly ranges: KeyRange[];
  private readonly isExpired: RowTest;
  private reader: RangeReader | undefined;
  private toSkip: number;

  constructor(
    private readonly frame: Frame,
    private readonly selection: Selection,
    private readonly snapshot = frame.transaction.snapshot,
  ) {
    const ranges = disjoint(selection.ranges);
    this.ranges = selection.reverse ? ranges : ranges.reverse();
    this.isExpired = expiryTestOf(selection.table, frame.session);
    this.toSkip = selection.offset;
  }

  *next(): Task<Row | undefined> {
    const { table, index, passes, reverse } = this.selection;
    for (;;) {
      const row = this.reader && (yield* this.reader.next());
      if (row === undefined) {
        const range = this.ranges.pop();
        if (range === undefined) return undefined;
        this.reader = new RangeReader(this.frame, table, index, range, { reverse, snapshot: this.snapshot });
      } else if (!this.isExpired(row) && passes(row) && this.toSkip-- <= 0) return row;
    }
  }
}

/** A row's key in the index, without its tablet. */
export function indexKeyOf(index: Index, row: Row): string {
  return index.keyOf(row).slice(index.prefix.length);
}

/** What is left of a selection from the row with this key on. */
export function resumedAt(selection: Selection, key: string): Selection {
  const ranges = selection.ranges.map((range) => {
    if (selection.reverse) return range.end > key ? { ...range, end: `${key}\0` } : range;
    return range.start < key ? { ...range, start: key } : range;
  });
  return { ...selection, ranges, offset: 0 };
}

export function requireIndex(table: Table, name: string): Index {
  const index = table.indexes.find((each) => sameName(each.name, name));
  if (index === undefined) throw errors.unknownKey(name, table.name);
  if (index.parts.some(({ prefixLength }) => prefixLength !== undefined))
    throw errors.notSupported('A key-value query by an index on the first characters of a column');
  return index;
}

/** The primary key follows the columns of an index that is not unique. */
function partAt(index: Index, at: number): Index['parts'][number] {
  const part = index.parts[at] ?? (index.unique ? undefined : index.tieBreakers[at - index.parts.length]);
  if (part === undefined)
    throw errors.invalidArgument(`a bound has more values than the index '${index.name}' has columns`);
  return part;
}

/** The column of a bound's value. */
export function columnAt(table: Table, index: Index, at: number): ColumnDefinition {
  return present(table.columns[partAt(index, at).column]);
}

export function keyRangeOf({ router }: Table, index: Index, low: Bound, high: Bound): KeyRange {
  const [lowParts = [], highParts = []] = [low, high].map(({ values }) =>
    values.map((value, at) => partAt(index, at).encode(value)),
  );
  // The columns on which the bounds agree may settle the partition.
  const fixed: Row = [];
  for (const [at, value] of low.values.entries()) {
    if (highParts[at] !== lowParts[at]) break;
    fixed[partAt(index, at).column] = value;
  }
  const isSettled = router?.columns.every((column) => column in fixed) ?? false;
  return {
    start: lowParts.join('') + (low.isAfter ? AFTER_ALL : ''),
    end: highParts.join('') + (high.isAfter ? AFTER_ALL : ''),
    prefixes: router && isSettled ? [index.prefixes[router.find(fixed, 0)] ?? []].flat() : undefined,
  };
}

/** In order, with those that overlap joined, so that no row comes twice. */
function disjoint(ranges: readonly KeyRange[]): KeyRange[] {
  const joined: KeyRange[] = [];
  const sorted = ranges
    .filter(({ start, end }) => start < end)
    .sort((left, right) => (left.start < right.start ? -1 : 1));
  for (const range of sorted) {
    const last = joined.at(-1);
    if (last === undefined || range.start >= last.end) joined.push(range);
    else joined[joined.length - 1] = { start: last.start, end: range.end > last.end ? range.end : last.end };
  }
  return joined;
}
