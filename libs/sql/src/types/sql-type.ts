/**
 * SQL types, as plain data: table definitions store them as JSON.
 *
 * | Type                | Value                                                               |
 * |---------------------|---------------------------------------------------------------------|
 * | integer             | `number` while it is safe, else `bigint`; never both for one value   |
 * | decimal             | `Decimal`, which after a division has more digits than its type     |
 * | float               | `number`                                                            |
 * | string              | `string`; with the binary collation each character is one byte      |
 * | geometry            | a binary string, whose type has `geometry`; see `geometry/wkb.ts`   |
 * | date                | `'2024-02-29'`                                                      |
 * | datetime, timestamp | `'2024-02-29 13:05:00'`, plus `.ffffff` unless zero; timestamps in UTC |
 * | time                | `number` of microseconds                                            |
 * | json                | `string` in normal form; see `json.ts`                              |
 */
import type { ShapeType } from '../geometry/shape';
import type { CollationName } from './collation';
import type { Decimal } from './decimal';

export type Integer = number | bigint;
export type Present = Integer | string | Decimal;
export type Value = Present | null;

export interface IntegerType {
  readonly kind: 'integer';
  readonly bytes: 1 | 2 | 3 | 4 | 8;
  readonly unsigned: boolean;
  /** The display width; for BIT, the number of bits. */
  readonly width: number;
  readonly zerofill?: boolean;
  readonly flavor?: 'year' | 'bit';
}

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
}

export interface FloatType {
  readonly kind: 'float';
  readonly bytes: 4 | 8;
  /** Set by FLOAT(M,D) and DOUBLE(M,D). */
  readonly precision?: number;
  readonly scale?: number;
  readonly unsigned?: boolean;
  readonly zerofill?: boolean;
}

export interface StringType {
  readonly kind: 'string';
  readonly form: 'fixed' | 'varying' | 'large' | 'enum' | 'set';
  /** In characters; for `large` (TEXT and BLOB), in bytes. */
  readonly length: number;
  readonly collation: CollationName;
  readonly members?: readonly string[];
  /** Whose collation gives way when two meet. A column has none here, and counts as `implicit`. */
  readonly coercibility?: number;
  /** A hexadecimal or bit literal, which is a number where one is expected. */
  readonly numeral?: boolean;
  /** Set for the spatial types, which are a LONGBLOB in all else. */
  readonly geometry?: GeometryConstraint;
}

/** What a spatial type's values must be. Each part that is absent allows any. */
export interface GeometryConstraint {
  readonly shape?: ShapeType;
  readonly srid?: number;
}

export interface ClockType {
  readonly kind: 'datetime' | 'timestamp' | 'time';
  /** Digits of fractional seconds. */
  readonly scale: number;
}

export type SqlType =
  | IntegerType
  | DecimalType
  | FloatType
  | StringType
  | ClockType
  | { readonly kind: 'date' }
  | { readonly kind: 'json' }
  | { readonly kind: 'null' };

/**
 * `borrowed` is for casts and user variables, which take the connection's collation. MySQL counts them
 * as `implicit`. So do we, except that they give way to a column where MySQL would refuse the mix:
 * drivers choose MySQL's default collation, and our tables have another.
 */
export const Coercibility = {
  explicit: 0,
  implicit: 2,
  borrowed: 2.5,
  system: 3,
  literal: 4,
  converted: 5,
} as const;

export const DECIMAL_PRECISION_MAX = 65;
export const DECIMAL_SCALE_MAX = 30;
const DOUBLE_DIGITS = 17;
export const CLOCK_SCALE_MAX = 6;
export const VARYING_BYTES_MAX = 65_535;
/** The capacities of TINYTEXT, TEXT, MEDIUMTEXT and LONGTEXT. */
export const LARGE_LENGTHS = [255, 65_535, 16_777_215, 4_294_967_295] as const;

export const NULL_TYPE: SqlType = { kind: 'null' };
export const BOOLEAN = integerType(8, false, 1);
export const BIGINT = integerType(8, false);
export const UNSIGNED_BIGINT = integerType(8, true);
export const DOUBLE: FloatType = { kind: 'float', bytes: 8 };
export const DATE: SqlType = { kind: 'date' };
export const JSON_TYPE: SqlType = { kind: 'json' };
/** What JSON is as text. */
export const JSON_TEXT = stringType(LARGE_LENGTHS[3], 'utf8mb4_bin');

export const GEOMETRY = geometryType(undefined);

export function geometryType(shape: ShapeType | undefined, srid?: number): StringType {
  return {
    kind: 'string',
    form: 'large',
    length: LARGE_LENGTHS[3],
    collation: 'binary',
    geometry: { shape, srid },
  };
}

/** Undefined unless it is a spatial type. */
export function geometryOf(type: SqlType): GeometryConstraint | undefined {
  return type.kind === 'string' ? type.geometry : undefined;
}

export function integerType(bytes: IntegerType['bytes'], unsigned: boolean, width?: number): IntegerType {
  const digits = { 1: 3, 2: 5, 3: 8, 4: 10, 8: 20 }[bytes];
  return {
    kind: 'integer',
    bytes,
    unsigned,
    width: width ?? (unsigned || bytes === 8 ? digits : digits + 1),
  };
}

export function decimalType(precision: number, scale: number): DecimalType {
  const keptScale = Math.min(scale, DECIMAL_SCALE_MAX);
  return {
    kind: 'decimal',
    precision: Math.max(1, Math.min(precision - scale + keptScale, DECIMAL_PRECISION_MAX)),
    scale: keptScale,
  };
}

/** A double shows a fixed number of decimals if all that it is computed from do. */
export function doubleFrom(types: readonly SqlType[], extraDigits = 0): FloatType {
  const scale = types.reduce((most, type) => Math.max(most, scaleOf(type)), 0) + extraDigits;
  return scale >= DECIMAL_SCALE_MAX ? DOUBLE : { ...DOUBLE, precision: DOUBLE_DIGITS + scale, scale };
}

export function clockType(kind: ClockType['kind'], scale = 0): ClockType {
  return { kind, scale: Math.min(scale, CLOCK_SCALE_MAX) };
}

/** The type of a computed string. */
export function stringType(
  length: number,
  collation: CollationName,
  coercibility: number = Coercibility.literal,
): StringType {
  const isLarge = length > (collation === 'binary' ? VARYING_BYTES_MAX : VARYING_BYTES_MAX >> 2);
  return {
    kind: 'string',
    form: isLarge ? 'large' : 'varying',
    length: Math.min(length, LARGE_LENGTHS[3]),
    collation,
    coercibility,
  };
}

/** The type of names and other text that the server itself supplies. */
export function systemText(length: number): StringType {
  return stringType(length, 'utf8mb4_general_ci', Coercibility.system);
}

export function isBinary(type: SqlType): boolean {
  return type.kind === 'string' && type.collation === 'binary';
}

export function isNumeric(type: SqlType): type is IntegerType | DecimalType | FloatType {
  return type.kind === 'integer' || type.kind === 'decimal' || type.kind === 'float';
}

export function hasDate(type: SqlType): boolean {
  return type.kind === 'date' || type.kind === 'datetime' || type.kind === 'timestamp';
}

export function isTemporal(type: SqlType): boolean {
  return hasDate(type) || type.kind === 'time';
}

/** Digits after the point. Floats without a declared scale, and strings, count as having the most. */
export function scaleOf(type: SqlType): number {
  if (type.kind === 'float') return type.scale ?? DECIMAL_SCALE_MAX;
  if (type.kind === 'string' || type.kind === 'json') return DECIMAL_SCALE_MAX;
  return 'scale' in type ? type.scale : 0;
}

/** Digits before the point. */
export function wholeDigitsOf(type: SqlType): number {
  switch (type.kind) {
    case 'integer': {
      if (type.flavor === 'bit') return Math.ceil(type.width * Math.log10(2));
      const digits = { 1: 3, 2: 5, 3: 8, 4: 10, 8: type.unsigned ? 20 : 19 }[type.bytes];
      return type.bytes === 8 || type.flavor === 'year' ? Math.min(digits, type.width) : digits;
    }
    case 'decimal':
      return type.precision - type.scale;
    case 'date':
      return 8;
    case 'datetime':
    case 'timestamp':
      return 14;
    case 'time':
      return 7;
    case 'null':
      return 0;
    default:
      return DECIMAL_PRECISION_MAX - DECIMAL_SCALE_MAX;
  }
}

/** The most characters that a value takes as text. */
export function displayLengthOf(type: SqlType): number {
  switch (type.kind) {
    case 'integer':
      return type.width;
    case 'decimal':
      return type.precision + (type.scale > 0 ? 1 : 0) + (type.unsigned ? 0 : 1);
    case 'float':
      return type.precision ?? (type.bytes === 4 ? 12 : 22);
    case 'string':
      return type.length;
    case 'json':
      return JSON_TEXT.length;
    case 'date':
      return 10;
    case 'null':
      return 0;
    default:
      return (type.kind === 'time' ? 10 : 19) + (type.scale > 0 ? type.scale + 1 : 0);
  }
}
