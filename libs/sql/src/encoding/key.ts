/**
 * Index keys: strings of bytes whose order is SQL's order. A stored format.
 *
 * A key is a tablet id (u32) and one part per column. A part starts with a marker, 00 for NULL,
 * and never is a prefix of another part. No marker is FF, so `prefix + FF` bounds all keys under a prefix.
 *
 * | Type           | Part                                                                          |
 * |----------------|-------------------------------------------------------------------------------|
 * | integer, time  | 01 if negative, else 02; the low 64 bits                                      |
 * | float          | 02; the IEEE bits, all inverted if negative, else with the sign set           |
 * | decimal        | 02 for zero. Else 03, exponent + 128, digits, 00; inverted after 01 if negative |
 * | date, datetime | as the integers YYYYMMDD, and then microseconds since midnight                |
 * | padded text    | 02; each sort key unit in 1 to 3 bytes; the key's own 02 ends it              |
 * | other strings  | 02; the same with each 00 followed by FF; 00 01                               |
 * | ENUM, SET      | as its number                                                                 |
 */
import { invert } from '../types/bytes';
import { fieldsOf, timeOfDay } from '../types/calendar';
import { isAscii, sliceCharacters } from '../types/charset';
import { collations, PAD_END, type Collation } from '../types/collation';
import { ordinalOf } from '../types/convert';
import type { Decimal } from '../types/decimal';
import { integerToBytes } from '../types/integer';
import { jsonKeyOf } from '../types/json';
import { readJson } from '../types/json-text';
import { scratchOf } from '../types/scratch';
import type { Integer, Present, SqlType, StringType, Value } from '../types/sql-type';

export const NULL_PART = '\x00';
/** Sorts after NULL and before every other part. */
export const AFTER_NULL = '\x01';
export const AFTER_ALL = '\xff';
const PRESENT = '\x02';

export type EncodePart = (value: Value) => string;

export function tabletPrefix(tablet: number): string {
  return String.fromCharCode(tablet >>> 24, (tablet >>> 16) & 0xff, (tablet >>> 8) & 0xff, tablet & 0xff);
}

/** The least key above all that start with `start`, which may end within a part and so be followed by the byte FF. */
export function successorOf(start: string): string {
  let last = start.length - 1;
  while (start[last] === AFTER_ALL) last--;
  return start.slice(0, last) + String.fromCharCode(start.charCodeAt(last) + 1);
}

export function partEncoderOf(type: SqlType): EncodePart {
  const encode = presentEncoderOf(type);
  return (value) => (value === null ? NULL_PART : encode(value));
}

function presentEncoderOf(type: SqlType): (value: Present) => string {
  switch (type.kind) {
    case 'float':
      return (value) => encodeDouble(value as number);
    case 'decimal':
      return (value) => encodeDecimal(value as Decimal);
    case 'string':
      return stringEncoderOf(type);
    case 'json':
      return (value) => PRESENT + jsonKeyOf(readJson(value as string));
    case 'date':
    case 'datetime':
    case 'timestamp':
      return (value) => {
        const fields = fieldsOf(value as string);
        const date = encodeInteger(fields.year * 10_000 + fields.month * 100 + fields.day);
        return type.kind === 'date' ? date : date + encodeInteger(timeOfDay(fields));
      };
    default:
      return (value) => encodeInteger(value as Integer);
  }
}

function encodeInteger(value: Integer): string {
  const marker = value < 0 ? 1 : 2;
  if (typeof value === 'bigint') {
    // A bound beyond every column's range sorts outside all of them.
    if (value >= 1n << 64n) return '\x03';
    if (value < -(1n << 63n)) return `\x01${'\0'.repeat(8)}`;
    return String.fromCharCode(marker) + integerToBytes(value, 8);
  }
  const high = Math.floor(value / 2 ** 32);
  return String.fromCharCode(
    marker,
    high >>> 24,
    (high >>> 16) & 0xff,
    (high >>> 8) & 0xff,
    high & 0xff,
    value >>> 24,
    (value >>> 16) & 0xff,
    (value >>> 8) & 0xff,
    value & 0xff,
  );
}

const doubleBytes = Buffer.alloc(8);

function encodeDouble(value: number): string {
  // Adding zero turns -0 into 0. Negating sets the sign bit of what is not negative.
  doubleBytes.writeDoubleBE(value < 0 ? value : -(value + 0));
  const bytes = doubleBytes.toString('latin1');
  return PRESENT + (value < 0 ? invert(bytes) : bytes);
}

function encodeDecimal({ units, scale }: Decimal): string {
  if (units === 0n) return PRESENT;
  const digits = (units < 0n ? -units : units).toString();
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  const magnitude = `${String.fromCharCode(128 + digits.length - scale)}${digits.slice(0, end)}\0`;
  return units < 0n ? `\x01${invert(magnitude)}` : `\x03${magnitude}`;
}

function stringEncoderOf(type: StringType): (value: Present) => string {
  const ordinal = type.members && ordinalOf(type);
  if (ordinal !== undefined) return (value) => encodeInteger(ordinal(value));
  return textEncoderOf(type, collations[type.collation].sortKey);
}

function textEncoderOf(
  { collation }: StringType,
  sortKey: (text: string) => string,
): (value: Present) => string {
  if (collations[collation].pads) return (value) => PRESENT + encodeUnits(sortKey(value as string));
  const toBytes = collation === 'binary' ? sortKey : (text: string) => encodeUnits(sortKey(text));
  return (value) => `${PRESENT}${toBytes(value as string).replaceAll('\0', '\0\xff')}\0\x01`;
}

/**
 * For an index on the first `length` characters. Equal texts must get equal parts, so where characters
 * differ in how many weights they have, it is the weights that are counted: ß and ss both start with s.
 */
export function prefixEncoderOf(type: StringType, length: number): EncodePart {
  const { sortKey, prefixKey } = collations[type.collation];
  const encode = textEncoderOf(
    type,
    (text) => prefixKey?.(text, length) ?? sortKey(sliceCharacters(text, 0, length)),
  );
  return (value) => (value === null ? NULL_PART : encode(value));
}

function encodeUnits(units: string): string {
  if (isAscii(units)) return units;
  const bytes = scratchOf(3 * units.length);
  let length = 0;
  for (let at = 0; at < units.length; at++) {
    const code = units.charCodeAt(at);
    if (code >= 0x4000) bytes[length++] = 0xc0;
    if (code >= 0x80) bytes[length++] = code >= 0x4000 ? code >> 8 : 0x80 | (code >> 8);
    bytes[length++] = code;
  }
  return bytes.toString('latin1', 0, length);
}

/** What the parts of all texts that start with `prefix` start with. It may be less than all of `prefix`. */
export function encodeTextPrefix(type: StringType, prefix: string): string {
  const { sortKey, pads } = collations[type.collation];
  if (!pads) return stringEncoderOf(type)(prefix).slice(0, -2);
  return PRESENT + encodeUnits(sortKey(prefix).slice(0, -PAD_END.length));
}

/** A value that `<` and `===` order and match as SQL does, and that can be a key of a `Map`. */
export type Comparable = Integer | string;

/** Undefined when the values are comparable as they are. */
export function comparableOf(type: SqlType): ((value: Present) => Comparable) | undefined {
  if (type.kind === 'decimal') return (value) => encodeDecimal(value as Decimal);
  if (type.kind === 'json') return (value) => jsonKeyOf(readJson(value as string));
  if (type.kind !== 'string') return undefined;
  if (type.members !== undefined) return ordinalOf(type);
  const { sortKey } = collations[type.collation];
  return type.collation === 'binary' ? undefined : (value) => sortKey(value as string);
}

export function compareComparables(left: Comparable, right: Comparable): number {
  return left < right ? -1 : left > right ? 1 : 0;
}

/** Of a type whose values are ordered as text. */
export function textCollationOf(type: SqlType): Collation | undefined {
  return type.kind === 'string' && type.members === undefined ? collations[type.collation] : undefined;
}
