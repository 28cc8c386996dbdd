/**
 * The HBase writes to one row of a family. A write first locks the row key itself, which is no stored key but the start of
 * all of the row's. That makes it atomic among HBase clients, also where it adds a version that did not exist.
 */
import { errors } from '@atoll/contracts';
import {
  integerFromBytes,
  integerToBytes,
  negateInteger,
  normalize,
  present,
  type Integer,
  type Row,
  type Task,
  type Value,
} from '@atoll/sql';
import { fit } from '../rows/columns';
import { LiveRows } from '../rows/live-rows';
import { ALL_TIME, encodeBytes, type Family, type Version } from './family';

const COUNTER_BYTES = 8;

export interface NewCell {
  readonly qualifier: string;
  readonly value: string;
  readonly ttlMs: Integer | undefined;
}

export class RowOfCells {
  private readonly rows: LiveRows;

  constructor(
    readonly family: Family,
    readonly key: string,
  ) {
    this.rows = new LiveRows(family.frame, family.table);
  }

  /** Call this before any write, once for all the rows of a request. */
  static *lock(all: readonly RowOfCells[]): Task<void> {
    const keys: string[] = [];
    for (const row of all) {
      const { family, key } = row;
      row.fit(key, family.layout.key);
      for (const prefix of family.prefixesOf(key)) keys.push(prefix + encodeBytes(key));
    }
    if (all[0] !== undefined) yield* all[0].rows.lockInOrder(keys);
  }

  /** A version with the same timestamp is overwritten. */
  *put({ qualifier, value, ttlMs }: NewCell, timestamp: Integer): Task<Version> {
    const { rows, family } = this;
    const { layout } = family;
    const key = new Map<number, Value>()
      .set(layout.key, this.key)
      .set(layout.qualifier, this.fit(qualifier, layout.qualifier))
      .set(layout.time, negateInteger(timestamp));
    const values = new Map<number, Value>().set(layout.value, this.fit(value, layout.value));
    const ttl = family.table.definition.hbase?.hasCellTtl ? layout.ttl : undefined;
    if (ttl !== undefined) values.set(ttl, ttlMs ?? null);
    else if (ttlMs !== undefined) throw this.lacksCellTtl();
    const before = yield* rows.lockAndRead(rows.table, rows.keyOf(key), true);
    if (before !== undefined) return family.versionOf(yield* rows.change(before, values));
    for (const [position, each] of values) key.set(position, each);
    return family.versionOf(yield* rows.add(yield* rows.make(key)));
  }

  /** For a put that follows from a check, and has no timestamp of its own. */
  *putAsNewest(cell: NewCell): Task<Version> {
    return yield* this.put(cell, this.notBefore(yield* this.family.newest(this.key, cell.qualifier)));
  }

  /** An increment's value is the amount, as a counter. It is added to the newest version in `range`. */
  *extend(operation: 'append' | 'increment', cell: NewCell, range = ALL_TIME): Task<Version> {
    const { family, key } = this;
    const newest = yield* family.newest(key, cell.qualifier);
    const isInRange = newest === undefined || range === ALL_TIME;
    const old = (isInRange ? newest : yield* family.newest(key, cell.qualifier, range))?.value;
    const value = operation === 'append' ? (old ?? '') + cell.value : addToCounter(old, cell);
    return yield* this.put({ ...cell, value }, this.notBefore(newest));
  }

  *deleteNewest(qualifier: string): Task<number> {
    const newest = yield* this.family.newest(this.key, qualifier);
    return newest ? yield* this.delete(qualifier, (timestamp) => timestamp === newest.timestamp) : 0;
  }

  /**
   * Of one cell, or of all. Returns how many visible versions went.
   * Surplus versions go too, or they would come to light in place of those that were deleted.
   */
  *delete(qualifier: string | undefined, isWanted: (timestamp: Integer) => boolean): Task<number> {
    const { family, rows } = this;
    const { table, layout } = family;
    const isExpired = family.expiryTest();
    const reader = family.stored(this.key, qualifier);
    let deleted = 0;
    let newer = 0;
    for (let previous: Row | undefined, version; (version = yield* reader.next()); previous = version) {
      newer = previous?.[layout.qualifier] === version[layout.qualifier] ? newer + 1 : 0;
      const isSurplus = newer >= family.versionsMax;
      if (!isSurplus && !isWanted(family.timestampOf(version))) continue;
      // SQL or a TTL task may have got there first.
      const current = yield* rows.lockAndRead(table, table.primary.keyOf(version), true);
      if (current === undefined) continue;
      yield* rows.delete(table, current);
      if (!isSurplus && !isExpired(current)) deleted++;
    }
    return deleted;
  }

  /** What follows from the newest version must not land behind it, whatever the clock says. */
  private notBefore(newest: Version | undefined): Integer {
    const now = this.family.frame.clock.unixMs();
    return newest !== undefined && newest.timestamp > now ? newest.timestamp : now;
  }

  private fit(bytes: string, position: number): Value {
    return fit(bytes, present(this.family.table.columns[position]), this.family.frame);
  }

  private lacksCellTtl(): Error {
    const { table, layout } = this.family;
    return layout.ttl === undefined
      ? errors.unknownColumn('TTL', table.name)
      : errors.notAllowed(`A cell's TTL in '${table.name}' before its KV_ATTRIBUTES are set again`);
  }
}

/** A counter is a signed integer of eight bytes, most significant first. */
export function counterOf(bytes: string, qualifier: string): Integer {
  if (bytes.length !== COUNTER_BYTES) throw errors.notCounter(nameOf(qualifier), bytes.length);
  return normalize(BigInt.asIntN(64, BigInt(integerFromBytes(bytes))));
}

export function counterBytesOf(value: bigint, qualifier: string): string {
  if (BigInt.asIntN(64, value) !== value) throw errors.outOfRange(nameOf(qualifier), 1);
  return integerToBytes(normalize(value), COUNTER_BYTES);
}

function addToCounter(old: string | undefined, { qualifier, value }: NewCell): string {
  const before = old === undefined ? 0 : counterOf(old, qualifier);
  return counterBytesOf(BigInt(before) + BigInt(counterOf(value, qualifier)), qualifier);
}

function nameOf(qualifier: string): string {
  return JSON.stringify(Buffer.from(qualifier, 'latin1').toString());
}
