/**
 * A column family, as one request sees it. Row keys, qualifiers and values are strings of bytes here.
 *
 * A version is hidden if it has expired, or if MaxVersions or more stored versions of its cell are newer.
 */
import { expiryTestOf } from '@atoll/expiry';
import {
  cellLayoutOf,
  negateInteger,
  partEncoderOf,
  stringType,
  successorOf,
  type CellLayout,
  type Frame,
  type Integer,
  type Row,
  type Table,
  type Task,
} from '@atoll/sql';
import { RangeReader, rangeUnder, type KeyRange } from '../rows/range-reader';

export const encodeBytes = partEncoderOf(stringType(0, 'binary'));

/** One version of a cell. */
export interface Version {
  readonly family: string;
  readonly qualifier: string;
  readonly timestamp: Integer;
  readonly value: string;
}

export interface TimeRange {
  readonly minTimestamp: Integer;
  /** Excluded. */
  readonly maxTimestamp: Integer;
}

export const ALL_TIME: TimeRange = { minTimestamp: -Infinity, maxTimestamp: Infinity };

/** Row keys. `high` is excluded, and without it the range has no end. */
export interface RowRange {
  readonly low: string;
  readonly high: string | undefined;
}

/** The least row key above this one. */
export const rowAfter = (key: string) => `${key}\0`;

export const rangeOfRow = (key: string): RowRange => ({ low: key, high: rowAfter(key) });

/** The least row key above all that start with `prefix`, if there is one. */
export function rowBeyond(prefix: string): string | undefined {
  return /^\xff*$/.test(prefix) ? undefined : successorOf(prefix);
}

export class Family {
  readonly layout: CellLayout;
  readonly versionsMax: number;

  constructor(
    readonly frame: Frame,
    readonly table: Table,
    readonly name: string,
    private readonly snapshot: bigint | undefined,
  ) {
    this.layout = cellLayoutOf(table.definition);
    this.versionsMax = table.definition.hbase?.versionsMax ?? Infinity;
  }

  /** The tablet that has all cells of the row. There is none if the key fits no partition. */
  prefixesOf(key: string): readonly string[] {
    const { router, primary } = this.table;
    if (router === undefined) return primary.prefixes;
    const row: Row = [];
    row[this.layout.key] = key;
    const prefix = primary.prefixes[router.find(row, 0)];
    return prefix === undefined ? [] : [prefix];
  }

  /** The tablets that may have rows of the range. With K_PREFIX, rows that start alike are in one. */
  prefixesIn({ low, high }: RowRange): readonly string[] {
    const { router, primary } = this.table;
    const decisive = router?.decisiveBytes ?? Infinity;
    const end = low.length < decisive ? rowAfter(low) : rowBeyond(low.slice(0, decisive));
    return high !== undefined && (end === undefined || high <= end) ? this.prefixesOf(low) : primary.prefixes;
  }

  /** Stored versions, hidden or not. */
  read(range: KeyRange, reverse = false): RangeReader {
    const { frame, table, snapshot } = this;
    return new RangeReader(frame, table, table.primary, range, { reverse, snapshot });
  }

  /** Those of a row, or of one cell. */
  stored(key: string, qualifier?: string): RangeReader {
    const start = encodeBytes(key) + (qualifier === undefined ? '' : encodeBytes(qualifier));
    return this.read({ ...rangeUnder(start), prefixes: this.prefixesOf(key) });
  }

  /** By the clock of this moment. */
  expiryTest(): (stored: Row) => boolean {
    return expiryTestOf(this.table, this.frame.session);
  }

  timestampOf(stored: Row): Integer {
    return negateInteger(stored[this.layout.time] as Integer);
  }

  versionOf(stored: Row): Version {
    return {
      family: this.name,
      qualifier: stored[this.layout.qualifier] as string,
      timestamp: this.timestampOf(stored),
      value: (stored[this.layout.value] ?? '') as string,
    };
  }

  /** The newest version that is not hidden. */
  *newest(
    key: string,
    qualifier: string,
    { minTimestamp, maxTimestamp } = ALL_TIME,
  ): Task<Version | undefined> {
    const reader = this.stored(key, qualifier);
    const isExpired = this.expiryTest();
    let found: Version | undefined;
    for (let newer = 0, stored; newer < this.versionsMax && (stored = yield* reader.next()); newer++) {
      const version = this.versionOf(stored);
      if (version.timestamp >= maxTimestamp) continue;
      if (version.timestamp < minTimestamp) break;
      if (!isExpired(stored)) found = version;
      // Only a cell's own TTL can leave an older version alive.
      if (found !== undefined || !this.table.definition.hbase?.hasCellTtl) break;
    }
    reader.close();
    return found;
  }
}
