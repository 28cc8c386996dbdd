/**
 * FULLTEXT and SPATIAL indexes. A stored format. An entry's key is a term, and then the row's primary key
 * without the tablet. Its value is a row. A row's id is that same key, or its value if it is a single integer.
 *
 * | Index    | Entries of a row           | Term                                    | Value                                            |
 * |----------|----------------------------|-----------------------------------------|--------------------------------------------------|
 * | FULLTEXT | One for each distinct word | The word as a key part of its collation | The row's id, and how often the row has the word |
 * | SPATIAL  | One                        | See `geometry/z-order.ts`               | Min x, y; max x, y; the primary key's columns    |
 *
 * No two rows share a key, so writers need no lock but the row's. Their tables have no partitions.
 */
import { limits } from '@atoll/contracts';
import type { RowId } from '../fulltext/ranking';
import type { EncodePart } from '../encoding/key';
import { geometryOf } from '../types/sql-type';
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { STEP_SIZE, type Steps } from '../common/steps';
import { tabletPrefix } from '../encoding/key';
import { rowEncoder, type RowEncoder } from '../encoding/row';
import { Tokenizer } from '../fulltext/tokenizer';
import { boxOf, type Box } from '../geometry/box';
import type { Geometry } from '../geometry/shape';
import { decodeGeometry } from '../geometry/wkb';
import { keyOfBox } from '../geometry/z-order';
import type { ColumnDefinition, IndexDefinition } from '../schema/definitions';
import { BIGINT, DOUBLE, stringType, type SqlType, type StringType, type Value } from '../types/sql-type';

/** Values by key. */
export type SearchEntries = Map<string, Value[]>;

const WORDS_MAX = limits.indexedWords.most;
const ROW_ID = stringType(0, 'binary');
/** The work of one word, in characters. */
export const WORD_WORK = 64;
const EVERYWHERE: Box = { minX: -Infinity, minY: -Infinity, maxX: Infinity, maxY: Infinity };

/** The primary index of a table without partitions. */
interface Primary {
  readonly prefix: string;
  readonly parts: readonly { readonly column: number; readonly type: SqlType; readonly encode: EncodePart }[];
  keyOf(row: readonly Value[], base?: number): string;
}

export abstract class SearchIndex {
  readonly name: string;
  readonly prefix: string;
  readonly columns: readonly number[];
  /** Those of the primary key. */
  readonly keyColumns: readonly number[];
  protected abstract readonly storedTypes: readonly SqlType[];

  constructor(
    readonly definition: IndexDefinition,
    protected readonly primary: Primary,
  ) {
    this.name = definition.name;
    this.prefix = tabletPrefix(present(definition.tablets[0]));
    this.columns = definition.parts.map(({ column }) => column);
    this.keyColumns = primary.parts.map(({ column }) => column);
  }

  protected keyEndOf(row: readonly Value[]): string {
    return this.primary.keyOf(row).slice(this.primary.prefix.length);
  }

  encodeEntry(values: readonly Value[]): RowEncoder {
    return rowEncoder.encode(this.storedTypes, values);
  }

  abstract entriesOf(row: readonly Value[]): Steps<SearchEntries>;
}

export class FullTextIndex extends SearchIndex {
  readonly tokenizer: Tokenizer;
  /** All its columns have this one's collation. */
  readonly type: StringType;
  protected readonly storedTypes: readonly SqlType[];
  private readonly isIdInteger: boolean;

  constructor(definition: IndexDefinition, primary: Primary, columns: readonly ColumnDefinition[]) {
    super(definition, primary);
    this.type = present(columns[present(this.columns[0])]).type as StringType;
    this.tokenizer = new Tokenizer(this.type, definition);
    this.isIdInteger = primary.parts.length === 1 && primary.parts[0]?.type.kind === 'integer';
    this.storedTypes = [this.isIdInteger ? BIGINT : ROW_ID, BIGINT];
  }

  /** Takes the values of the primary key's columns. Ids are in the order of the keys. */
  rowIdOf(key: readonly Value[]): RowId {
    if (this.isIdInteger) return key[0] as RowId;
    return this.primary.parts.reduce((rowId, { encode }, at) => rowId + encode(key[at] ?? null), '');
  }

  rowKeyOf(rowId: RowId): string {
    return (
      this.primary.prefix + (typeof rowId === 'string' ? rowId : present(this.primary.parts[0]).encode(rowId))
    );
  }

  textsOf(row: readonly Value[]): string[] {
    return this.columns.map((column) => (row[column] ?? '') as string);
  }

  *entriesOf(row: readonly Value[]): Steps<SearchEntries> {
    const entries: SearchEntries = new Map();
    const rowId = this.rowIdOf(this.keyColumns.map((column) => row[column] ?? null));
    const keyEnd = this.keyEndOf(row);
    let work = 0;
    for (const text of this.textsOf(row))
      for (const word of this.tokenizer.wordsOf(text)) {
        if ((work += WORD_WORK) % STEP_SIZE === 0) yield STEP_SIZE;
        const term = this.tokenizer.indexedKeyOf(word);
        if (term === undefined) continue;
        const key = this.prefix + term + keyEnd;
        entries.set(key, [rowId, Number(entries.get(key)?.[1] ?? 0) + 1]);
        if (entries.size > WORDS_MAX)
          throw errors.overLimit(`A row in the index '${this.name}'`, `${WORDS_MAX} distinct words`);
      }
    return entries;
  }
}

export class SpatialIndex extends SearchIndex {
  /** That of all its geometries, if the column has one. */
  readonly srid: number | undefined;
  protected readonly storedTypes: readonly SqlType[];

  constructor(definition: IndexDefinition, primary: Primary, columns: readonly ColumnDefinition[]) {
    super(definition, primary);
    this.srid = geometryOf(present(columns[present(this.columns[0])]).type)?.srid;
    this.storedTypes = [DOUBLE, DOUBLE, DOUBLE, DOUBLE, ...primary.parts.map(({ type }) => type)];
  }

  /** An empty geometry has no box, and is kept as if it were everywhere. */
  static isOfEmpty(box: Box): boolean {
    return box.maxX === EVERYWHERE.maxX;
  }

  /** The box under which a geometry is kept and looked for. It may be larger than the geometry's own. */
  static boxOf(geometry: Geometry): Box {
    const box = boxOf(geometry) ?? EVERYWHERE;
    return geometry.srid !== 0 && box.maxX > 180 ? { ...box, minX: -180, maxX: 180 } : box;
  }

  *entriesOf(row: readonly Value[]): Steps<SearchEntries> {
    const value = (row[present(this.columns[0])] ?? '') as string;
    const geometry = decodeGeometry(value, this.name);
    if (geometry === undefined) throw errors.badGeometryValue();
    yield value.length;
    const box = SpatialIndex.boxOf(geometry);
    const values = [
      box.minX,
      box.minY,
      box.maxX,
      box.maxY,
      ...this.keyColumns.map((column) => row[column] ?? null),
    ];
    return new Map([[this.prefix + keyOfBox(box) + this.keyEndOf(row), values]]);
  }
}
