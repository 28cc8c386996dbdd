/** How the engine's result columns are described to a client. */
import { FieldFlag, FieldType, type FieldDefinition } from '@atoll/mysql-protocol';
import {
  charsets,
  collations,
  displayLengthOf,
  keyRoleOf,
  sentCharsetOf,
  type Charset,
  type ResultColumn,
  type SqlType,
} from '@atoll/sql';

/** The `decimals` of a value whose scale is not fixed. */
const UNFIXED_SCALE = 31;
const INTEGER_TYPES = {
  1: FieldType.tiny,
  2: FieldType.short,
  3: FieldType.int24,
  4: FieldType.long,
  8: FieldType.longLong,
};
const TIMESTAMP_FLAG = 1 << 10;
const NO_DEFAULT_FLAG = 1 << 12;
const ON_UPDATE_NOW_FLAG = 1 << 13;
const KEY_FLAGS: Readonly<Record<string, number>> = {
  PRI: FieldFlag.primaryKey,
  UNI: FieldFlag.uniqueKey,
  MUL: FieldFlag.multipleKey,
};

export function fieldTypeOf(type: SqlType): number {
  switch (type.kind) {
    case 'integer':
      return type.flavor === undefined ? INTEGER_TYPES[type.bytes] : FieldType[type.flavor];
    case 'float':
      return type.bytes === 4 ? FieldType.float : FieldType.double;
    case 'string':
      if (type.geometry !== undefined) return FieldType.geometry;
      return type.form === 'large'
        ? FieldType.blob
        : type.form === 'varying'
          ? FieldType.varString
          : FieldType.string;
    case 'datetime':
      return FieldType.dateTime;
    default:
      return FieldType[type.kind];
  }
}

/** The character set in which a column's values are sent. */
export function fieldOf(
  { name, type, nullable, origin: own, heading }: ResultColumn,
  results: Charset | undefined,
): FieldDefinition {
  const encode = (text = '') => (results ?? charsets.utf8mb4).encode(text);
  const origin = own ?? heading?.source;
  const isStored = origin !== undefined || heading?.isStored === true;
  const column = origin?.table.columns[origin.position];
  const charset = sentCharsetOf(type, results);
  const keyFlag =
    origin === undefined ? 0 : (KEY_FLAGS[keyRoleOf(origin.table.definition, origin.position)] ?? 0);
  return {
    database: encode(heading ? heading.database : origin?.table.database),
    table: encode(heading?.alias ?? origin?.alias),
    originalTable: encode(heading?.table ?? origin?.table.name),
    name: encode(name),
    originalName: encode(heading?.column ?? column?.name),
    collationId:
      collations[type.kind === 'string' && results === undefined ? type.collation : charset.defaultCollation]
        .id,
    lengthBytes: displayLengthOf(type) * charset.bytesPerCharacter,
    type: fieldTypeOf(type),
    flags:
      typeFlagsOf(type, isStored) |
      keyFlag |
      (nullable ? 0 : FieldFlag.notNull) |
      (column === undefined ? 0 : columnFlagsOf(column)),
    decimals:
      type.kind === 'float'
        ? (type.scale ?? UNFIXED_SCALE)
        : 'scale' in type
          ? type.scale
          : type.kind === 'string' && !isStored
            ? UNFIXED_SCALE
            : 0,
  };
}

function columnFlagsOf(column: NonNullable<ResultColumn['origin']>['table']['columns'][number]): number {
  if (column.autoIncrement) return FieldFlag.autoIncrement;
  const hasDefault =
    column.nullable || (column.default ?? column.defaultSql ?? column.generated) !== undefined;
  const isStamped =
    column.type.kind === 'timestamp' && (column.onUpdateNow === true || column.default?.kind === 'now');
  return (
    (hasDefault ? 0 : NO_DEFAULT_FLAG) |
    (isStamped ? TIMESTAMP_FLAG : 0) |
    (isStamped && column.onUpdateNow ? ON_UPDATE_NOW_FLAG : 0)
  );
}

function typeFlagsOf(type: SqlType, isStored: boolean): number {
  if (type.kind === 'json') return FieldFlag.blob | FieldFlag.binary;
  if (type.kind === 'string') {
    const form = { large: FieldFlag.blob, enum: FieldFlag.enum, set: FieldFlag.set, fixed: 0, varying: 0 }[
      type.form
    ];
    return form | (/bin(ary)?$/.test(type.collation) ? FieldFlag.binary : 0);
  }
  const isNumber = type.kind === 'integer' || type.kind === 'decimal' || type.kind === 'float';
  const sign = isNumber && type.unsigned ? FieldFlag.unsigned : 0;
  return (
    sign |
    (isNumber && type.zerofill ? FieldFlag.zerofill : 0) |
    (isNumber && isStored ? 0 : FieldFlag.binary)
  );
}
