/**
 * Finds the partition of a row. A stored format:
 *
 * | Method      | Partition                                                                 |
 * |-------------|---------------------------------------------------------------------------|
 * | HASH        | the term's magnitude modulo the count, as in MySQL; NULL counts as -2^63  |
 * | KEY         | the same, of the CRC-32 of the columns' key parts                         |
 * | RANGE, LIST | by comparing key parts, so that collations hold                           |
 *
 * A column that is a prefix of one in the primary key counts as those bytes of that column. See `key-prefix.ts`.
 *
 * A row without a primary key is known by its hidden id alone. So the id ends in its partition's
 * tag, which unlike the partition's position does not change when others come and go.
 */
import { errors, limits } from '@atoll/contracts';
import { crc32 } from 'node:zlib';
import { present } from '../common/invariant';
import { AFTER_ALL, partEncoderOf, type EncodePart } from '../encoding/key';
import {
  sameName,
  type ColumnDefinition,
  type IndexDefinition,
  type PartitionDefinition,
  type Partitioning,
  type PartitionScheme,
} from '../schema/definitions';
import { parseExpression } from '../syntax/parse-expression';
import { columnsIn, readStored } from '../syntax/stored-sql';
import { BIGINT, type Integer, type SqlType, type Value } from '../types/sql-type';
import { parseStoredValue } from '../types/stored-value';
import { keyPrefixOf } from './key-prefix';
import { compileTerm, isRising, positionOf, type Term } from './term';

/** Counting subpartitions. Row ids are multiplied by it, so it is part of the format. */
export const PARTITIONS_MAX = limits.partitions.most;
export const NO_PARTITION = -1;

/** The partitions that have tablets, in the order of those. */
export function leavesOf({ partitions }: Pick<Partitioning, 'partitions'>): PartitionDefinition[] {
  return partitions.flatMap((partition) => partition.subpartitions ?? [partition]);
}

/** The partitions of a table, or the subpartitions of each. */
export class Level {
  readonly columns: readonly number[];
  /** Undefined where the columns themselves count. */
  readonly term: Term | undefined;
  /** The types of a bound's values. */
  readonly types: readonly SqlType[];
  /** Whether a greater value in the first column never means an earlier partition. */
  readonly isOrdered: boolean;
  /** Whether the term is more than a column, or only a prefix of the first column counts. */
  readonly isOfCall: boolean;
  /** For each column, how many of its first bytes count. */
  readonly prefixBytes: readonly number[];
  /** For each partition, the keys of its upper bound or of its list. */
  readonly keys: readonly (readonly string[])[];
  private readonly encoders: readonly EncodePart[];
  private readonly listed: ReadonlyMap<string, number>;

  constructor(
    private readonly scheme: PartitionScheme,
    partitions: readonly PartitionDefinition[],
    columns: readonly ColumnDefinition[],
    primary?: IndexDefinition,
  ) {
    const nodes = readStored(scheme.sql).list((tokens) => parseExpression(tokens));
    const first = present(nodes[0]);
    const isRange = scheme.method.startsWith('RANGE');
    const named = [...new Set(nodes.flatMap(columnsIn).map((node) => positionOf(columns, node)))];
    const prefixes = named.map((column) => primary && keyPrefixOf(columns, column, primary));
    this.columns = named.map((column, at) => prefixes[at]?.column ?? column);
    this.prefixBytes = prefixes.map((prefix) => prefix?.bytes ?? Infinity);
    this.term = ['HASH', 'RANGE', 'LIST'].includes(scheme.method) ? compileTerm(first, columns) : undefined;
    this.types = this.term ? [BIGINT] : named.map((column) => present(columns[column]).type);
    this.encoders = this.types.map(partEncoderOf);
    this.isOrdered = isRange && isRising(first);
    this.isOfCall = first.kind === 'call' || prefixes[0] !== undefined;
    this.keys = partitions.map(({ values = [] }) => values.map((texts) => this.boundKey(texts, isRange)));
    this.listed = new Map(
      isRange ? [] : this.keys.flatMap((keys, position) => keys.map((key) => [key, position] as const)),
    );
  }

  get count(): number {
    return this.keys.length;
  }

  /** The row starts at `base`. */
  locate(row: readonly Value[], base: number): number {
    const { method } = this.scheme;
    if (method === 'HASH') return this.spread(present(this.term)(row, base) ?? -(2n ** 63n));
    const key = this.keyOf(row, base);
    if (method === 'KEY') return this.spread(crc32(Buffer.from(key, 'latin1')));
    if (method.startsWith('LIST')) return this.listed.get(key) ?? NO_PARTITION;
    const position = this.boundsBelow(`${key}\0`);
    return position < this.count ? position : NO_PARTITION;
  }

  /** With `parts`, the key of only that many columns. */
  keyOf(row: readonly Value[], base: number, parts = this.encoders.length): string {
    if (this.term !== undefined) return present(this.encoders[0])(this.term(row, base));
    let key = '';
    for (let at = 0; at < parts; at++) {
      const value = row[base + present(this.columns[at])] ?? null;
      const bytes = present(this.prefixBytes[at]);
      const isCut = bytes !== Infinity && typeof value === 'string';
      key += present(this.encoders[at])(isCut ? value.slice(0, bytes) : value);
    }
    return key;
  }

  /** How many upper bounds are less than `key`. */
  boundsBelow(key: string): number {
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (present(this.keys[middle]?.[0]) < key) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private boundKey(texts: readonly (string | null)[], isRange: boolean): string {
    let key = '';
    for (const [at, text] of texts.entries()) {
      if (text === null && isRange) return key + AFTER_ALL;
      key += present(this.encoders[at])(
        text === null ? null : parseStoredValue(text, present(this.types[at])),
      );
    }
    return key;
  }

  private spread(hash: Integer): number {
    const { count } = this;
    if (!this.scheme.linear)
      return Math.abs(typeof hash === 'number' ? hash % count : Number(hash % BigInt(count)));
    const mask = 2 ** Math.ceil(Math.log2(count)) - 1;
    const position = Number(BigInt(hash) & BigInt(mask));
    return position < count ? position : position & (mask >> 1);
  }
}

export class PartitionRouter {
  readonly first: Level;
  readonly second: Level | undefined;
  readonly leaves: readonly PartitionDefinition[];
  /** The columns that decide a row's partition. */
  readonly columns: readonly number[];
  /** Whether only a prefix of any of them counts. */
  readonly readsPrefix: boolean;
  /** No more than so many first bytes of any of them count. */
  readonly decisiveBytes: number;
  /** The position of the hidden row id, or -1. */
  private readonly rowId: number;
  private readonly positionsByTag: ReadonlyMap<number | undefined, number>;

  constructor(
    private readonly partitioning: Partitioning,
    columns: readonly ColumnDefinition[],
    [primary]: readonly IndexDefinition[],
  ) {
    const { partitions, subpartitionedBy } = partitioning;
    this.first = new Level(partitioning, partitions, columns, primary);
    this.second =
      subpartitionedBy &&
      new Level(subpartitionedBy, present(partitions[0]?.subpartitions), columns, primary);
    this.leaves = leavesOf(partitioning);
    this.columns = [...new Set([...this.first.columns, ...(this.second?.columns ?? [])])];
    const prefixBytes = [...this.first.prefixBytes, ...(this.second?.prefixBytes ?? [])];
    this.readsPrefix = prefixBytes.some((bytes) => bytes !== Infinity);
    this.decisiveBytes = Math.max(...prefixBytes);
    this.rowId = columns.findIndex(({ hidden }) => hidden);
    this.positionsByTag = new Map(this.leaves.map(({ tag }, position) => [tag, position]));
  }

  /** Where a row that has been placed is. It reads only the columns of the primary key. */
  find(row: readonly Value[], base: number): number {
    if (this.rowId < 0) return this.locate(row, base);
    return this.positionsByTag.get(Number(row[base + this.rowId]) % PARTITIONS_MAX) ?? NO_PARTITION;
  }

  /** Call this before a new or changed row is written. */
  place(row: Value[]): number {
    const position = this.locate(row, 0);
    const leaf = this.leaves[position];
    if (leaf === undefined)
      throw errors.noPartition(
        this.first.term ? String(this.first.term(row, 0) ?? 'NULL') : 'from column_list',
      );
    if (this.rowId < 0) return position;
    const id = row[this.rowId] as number;
    row[this.rowId] = id - (id % PARTITIONS_MAX) + present(leaf.tag);
    return position;
  }

  /** The positions of the leaves under a partition or subpartition; none if there is no such name. */
  positionsOf(name: string): number[] {
    const width = this.second?.count ?? 1;
    const whole = this.partitioning.partitions.findIndex((partition) => sameName(partition.name, name));
    if (whole >= 0) return Array.from({ length: width }, (_, at) => whole * width + at);
    const leaf = this.leaves.findIndex((each) => sameName(each.name, name));
    return leaf < 0 ? [] : [leaf];
  }

  private locate(row: readonly Value[], base: number): number {
    const position = this.first.locate(row, base);
    if (this.second === undefined || position === NO_PARTITION) return position;
    return position * this.second.count + this.second.locate(row, base);
  }
}

/** For a PARTITION clause: the positions that it names, in order. */
export function selectPartitions(
  table: { readonly name: string; readonly router: PartitionRouter | undefined },
  names: readonly string[] | undefined,
): number[] | undefined {
  const { router } = table;
  if (names === undefined) return undefined;
  if (router === undefined) throw errors.partitionClause();
  const positions = new Set<number>();
  for (const name of new Set(names)) {
    const found = router.positionsOf(name);
    if (found.length === 0) throw errors.unknownPartition(name, table.name);
    for (const position of found) positions.add(position);
  }
  return [...positions].sort((left, right) => left - right);
}
