/** A table definition made ready for use: how its rows become keys and values. It never changes. */
import { FullTextIndex, SpatialIndex, type SearchIndex } from './search-index';
import { present } from '../common/invariant';
import { flatMap } from '../common/lists';
import { AFTER_ALL, partEncoderOf, prefixEncoderOf, tabletPrefix, type EncodePart } from '../encoding/key';
import { decodeRow, rowEncoder, SKIP, type RowEncoder } from '../encoding/row';
import type { RowVisitor } from '../host/shard';
import { PartitionRouter } from '../partition/router';
import {
  positionOfColumn,
  type ColumnDefinition,
  type IndexDefinition,
  type IndexPart,
  type TableDefinition,
} from '../schema/definitions';
import { NULL_TYPE, type SqlType, type StringType, type Value } from '../types/sql-type';
import { parseStoredValue } from '../types/stored-value';

/** A value for each column, by position. */
export type Row = Value[];

/** No tablet has this id, so a key that belongs to no partition is never found. */
const NOWHERE = tabletPrefix(0);

export interface KeyPart extends IndexPart {
  readonly type: SqlType;
  readonly encode: EncodePart;
}

/**
 * The primary index maps its key to the whole row. A secondary index maps its own parts, followed
 * by the primary key's unless they are unique without it, to the columns of both.
 */
export class Index {
  readonly name: string;
  readonly unique: boolean;
  /** That of the first tablet. */
  readonly prefix: string;
  readonly prefixes: readonly string[];
  readonly parts: readonly KeyPart[];
  /** The parts that follow `parts` in the key of an entry that is not unique. */
  readonly tieBreakers: readonly KeyPart[];
  /** The columns in an entry's value, in order. A dropped one keeps its place, as `SKIP`. */
  readonly stored: readonly number[];
  /** Reads an entry, with targets from `targetsFor`. */
  readonly decode: typeof decodeRow;
  private readonly storedTypes: readonly SqlType[];

  constructor(
    readonly definition: IndexDefinition,
    { columns, storedColumns, initialValues = [] }: TableDefinition,
    primary: Index | undefined,
    private readonly router: PartitionRouter | undefined,
  ) {
    const typeOf = (column: number) => present(columns[column]).type;
    this.name = definition.name;
    this.unique = definition.unique;
    this.prefixes = definition.tablets.map(tabletPrefix);
    this.prefix = present(this.prefixes[0]);
    this.parts = definition.parts.map((part) => keyPartOf(part, typeOf(part.column)));
    this.tieBreakers = primary?.parts ?? [];
    const whole = [...this.parts.filter((part) => part.prefixLength === undefined), ...this.tieBreakers];
    this.stored =
      primary === undefined
        ? (storedColumns ?? [...columns.keys()])
        : [...new Set(whole.map((part) => part.column))];
    this.storedTypes = this.stored.map((column) => (column === SKIP ? NULL_TYPE : typeOf(column)));
    const initial = primary
      ? []
      : initialValues.map(({ column, text }) => ({
          position: this.stored.indexOf(column),
          value: parseStoredValue(text, typeOf(column)),
        }));
    this.decode = initial.length === 0 ? decodeRow : decoderWith(initial);
  }

  /** The end of the first tablet. */
  get end(): string {
    return this.prefix + AFTER_ALL;
  }

  /** The row starts at `base`. */
  keyOf(row: readonly Value[], base = 0): string {
    let key =
      this.router === undefined ? this.prefix : (this.prefixes[this.router.find(row, base)] ?? NOWHERE);
    for (const part of this.parts) key += part.encode(row[base + part.column] ?? null);
    if (this.tieBreakers.length === 0 || this.isUniqueFor(row, base)) return key;
    for (const part of this.tieBreakers) key += part.encode(row[base + part.column] ?? null);
    return key;
  }

  /** NULL equals nothing, so any number of rows may share a unique key that has one. */
  isUniqueFor(row: readonly Value[], base = 0): boolean {
    return this.unique && this.parts.every((part) => row[base + part.column] !== null);
  }

  encodeEntry(row: Row): RowEncoder {
    return rowEncoder.encode(this.storedTypes, row, this.stored);
  }

  /** For `decodeRow`: puts `columns[i]`, which this index must store, at offset `i`. */
  targetsFor(columns: readonly number[]): number[] {
    const targets = this.stored.map((column) => (columns.includes(column) ? columns.indexOf(column) : SKIP));
    return targets.slice(0, targets.findLastIndex((target) => target !== SKIP) + 1);
  }

  /** Like `targetsFor`, but it puts each column at its own position in a row. */
  rowTargetsFor(columns: readonly number[]): number[] {
    return this.targetsFor(columns).map((target) => columns[target] ?? SKIP);
  }
}

function decoderWith(
  initial: readonly { readonly position: number; readonly value: Value }[],
): typeof decodeRow {
  return (bytes, offset, targets, output, base) => {
    decodeRow(bytes, offset, targets, output, base);
    const storedCount = bytes.readUInt16LE(offset);
    for (const { position, value } of initial) {
      const target = position < storedCount ? SKIP : (targets[position] ?? SKIP);
      if (target !== SKIP) output[base + target] = value;
    }
  };
}

function keyPartOf(part: IndexPart, type: SqlType): KeyPart {
  const { prefixLength } = part;
  const encode =
    prefixLength === undefined ? partEncoderOf(type) : prefixEncoderOf(type as StringType, prefixLength);
  return { ...part, type, encode };
}

export class Table {
  readonly id: number;
  readonly database: string;
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly primary: Index;
  readonly secondary: readonly Index[];
  /** The ordered indexes, which have one entry for each row. */
  readonly indexes: readonly Index[];
  readonly searchIndexes: readonly SearchIndex[];
  /** Whether it has checks, generated columns or expressions as defaults. */
  readonly hasRules: boolean;
  readonly temporary: boolean;
  readonly router: PartitionRouter | undefined;

  /** `builtAt` is the SCN before which some of its tablets did not exist, so that older snapshots cannot read it. */
  constructor(
    readonly definition: TableDefinition,
    readonly builtAt = 0n,
  ) {
    this.id = definition.id;
    this.database = definition.database;
    this.name = definition.name;
    this.columns = definition.columns;
    this.temporary = definition.temporary ?? false;
    this.router =
      definition.partitioning &&
      new PartitionRouter(definition.partitioning, this.columns, definition.indexes);
    this.primary = new Index(present(definition.indexes[0]), definition, undefined, this.router);
    this.secondary = definition.indexes
      .slice(1)
      .filter(({ kind }) => kind === undefined)
      .map((index) => new Index(index, definition, this.primary, this.router));
    this.indexes = [this.primary, ...this.secondary];
    this.searchIndexes = definition.indexes
      .filter(({ kind }) => kind !== undefined)
      .map((index) =>
        index.kind === 'fulltext'
          ? new FullTextIndex(index, this.primary, this.columns)
          : new SpatialIndex(index, this.primary, this.columns),
      );
    this.hasRules =
      (definition.checks?.length ?? 0) > 0 ||
      this.columns.some((column) => (column.generated ?? column.defaultSql) !== undefined);
  }

  /** The entry under `key`, as a row. */
  read(
    source: { get(key: string, visitor: RowVisitor, snapshot?: bigint): boolean },
    key: string,
    snapshot?: bigint,
    index = this.primary,
  ): Row | undefined {
    const collector = new RowCollector(this, index);
    source.get(key, collector, snapshot);
    return collector.rows[0];
  }

  /** The position of a column, or -1. */
  findColumn(name: string): number {
    return positionOfColumn(this.columns, name);
  }

  /** An index whose first parts are the whole of these columns. */
  findIndexOn(columns: readonly number[]): Index | undefined {
    return this.indexes.find((index) => startsWithColumns(index.definition, columns));
  }
}

export function startsWithColumns({ kind, parts }: IndexDefinition, columns: readonly number[]): boolean {
  return (
    kind === undefined &&
    columns.every(
      (column, position) => parts[position]?.column === column && parts[position].prefixLength === undefined,
    )
  );
}

export function tabletsOf(definition: TableDefinition): number[] {
  return flatMap(definition.indexes, (index) => index.tablets);
}

/** Whether a snapshot from the time of `earlier` finds all its rows through `later`. */
export function hasTabletsOf(earlier: TableDefinition, later: TableDefinition): boolean {
  const known = new Set(tabletsOf(earlier));
  return (
    earlier.indexes[0]?.tablets.length === later.indexes[0]?.tablets.length &&
    tabletsOf(later).every((tablet) => known.has(tablet))
  );
}

/** Collects index entries as rows. Columns that the index does not store are NULL. */
export class RowCollector implements RowVisitor {
  readonly rows: Row[] = [];

  constructor(
    private readonly table: Table,
    private readonly index: Index = table.primary,
  ) {}

  visitRow(bytes: Buffer, offset: number): void {
    const row = new Array<Value>(this.table.columns.length).fill(null);
    this.index.decode(bytes, offset, this.index.stored, row, 0);
    this.rows.push(row);
  }
}
