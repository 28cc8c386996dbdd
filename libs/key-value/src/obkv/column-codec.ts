/**
 * Between OBKV's values and a column's. An integer of any width fits any numeric column if it is in range.
 * Types that the clients have no codec for, such as DECIMAL, TIME and JSON, travel as text.
 */
import { errors } from '@atoll/contracts';
import { nullOf, valueWriterOf, type WireType, type WireValue } from '@atoll/obkv-protocol';
import {
  addIntegers,
  assignerOf,
  BIGINT,
  charsets,
  clockType,
  DECIMAL_PRECISION_MAX,
  DECIMAL_SCALE_MAX,
  decimalType,
  displayOf,
  DOUBLE,
  encodeUtf8,
  epochSecondsOf,
  fieldsOf,
  fromEpochMicroseconds,
  hasDate,
  hasZeroPart,
  isBinary,
  isNumeric,
  multiplyIntegers,
  parseInteger,
  typeNameOf,
  type ColumnDefinition,
  type Frame,
  type Integer,
  type IntegerType,
  type Present,
  type SqlType,
  type Value,
} from '@atoll/sql';
import { fit, TEXT } from '../rows/columns';

const MICROSECONDS = 1_000_000;
const INT64_MAX = 2n ** 63n - 1n;
const SHOWN_LENGTH = 64;
const WALL_CLOCK = clockType('datetime', 6);
const WIDEST_DECIMAL = decimalType(DECIMAL_PRECISION_MAX, DECIMAL_SCALE_MAX);
const INTEGER_TYPES = ['tinyint', 'smallint', 'int', 'bigint'] as const;

type Given = NonNullable<WireValue>;

export function textOf(bytes: string): string {
  const text = charsets.utf8mb4.decode(bytes);
  if (text === undefined) throw errors.invalidArgument('a name or a text is not valid UTF-8');
  return text;
}

export const isInteger = (value: WireValue) => typeof value === 'number' || typeof value === 'bigint';

/** A value to store. */
export function fromWire(value: WireValue, column: ColumnDefinition, frame: Frame): Value {
  if (value === null) return null;
  const { type } = column;
  const isPlain = type.kind === 'integer' || type.kind === 'string';
  return isPlain ? fit(plainOf(value, column), column, frame) : convert(value, type, column, frame);
}

/** For an integer or a string column, without fitting it. */
export function plainOf(value: WireValue, column: ColumnDefinition): Integer | string {
  const { type } = column;
  if (type.kind === 'integer' && isInteger(value)) return value;
  if (type.kind !== 'string' || typeof value !== 'string') throw mismatch(value, column);
  return isBinary(type) ? value : textOf(value);
}

/** A value to compare with. It may be longer, larger or finer than the column's are. */
export function operandOf(value: WireValue, column: ColumnDefinition, frame: Frame): Value {
  if (value === null) return null;
  const { type } = column;
  switch (type.kind) {
    case 'integer':
      return plainOf(value, column);
    case 'string':
      return type.members ? fromWire(value, column, frame) : plainOf(value, column);
    case 'decimal':
      return convert(value, WIDEST_DECIMAL, column, frame);
    case 'datetime':
      return convert(value, WALL_CLOCK, column, frame);
    case 'timestamp':
      return typeof value === 'object' && value.kind === 'timestamp'
        ? timeOf(value.microseconds, column)
        : frame.timeZone.toUtc(convert(value, WALL_CLOCK, column, frame) as string);
    default:
      return fromWire(value, column, frame);
  }
}

/** A filter has every value as text. */
export function filterOperandOf(text: string, column: ColumnDefinition, frame: Frame): Value {
  const { type, name } = column;
  if (type.kind === 'float') return fit(text, column, frame);
  if (type.kind !== 'integer') return operandOf(text, column, frame);
  if (text === 'true' || text === 'false') return Number(text === 'true');
  if (/^-?\d{1,20}$/.test(text)) return parseInteger(text);
  throw errors.incorrectValue(typeNameOf(type), text.slice(0, SHOWN_LENGTH), name, 1);
}

function convert(value: Given, to: SqlType, column: ColumnDefinition, frame: Frame): Value {
  const assign = (from: SqlType, given: Present) => assignerOf(from, to, column.name)(given, frame);
  if (typeof value === 'string') {
    if (to.kind !== 'float') return assign(TEXT, textOf(value));
  } else if (typeof value !== 'object') {
    if (isNumeric(to)) return assign(BIGINT, value);
  } else if (value.kind === 'float' && isNumeric(to)) {
    if (!Number.isFinite(value.value)) throw errors.outOfRange(column.name, 1);
    return assign(DOUBLE, value.value);
  } else if ('microseconds' in value && hasDate(to)) {
    return assign(clockType(value.kind, 6), timeOf(value.microseconds, column));
  }
  throw mismatch(value, column);
}

/** The fraction is kept apart, as far years have more microseconds than a double holds. */
function timeOf(microseconds: Integer, { name }: ColumnDefinition): string {
  const fraction = (Number(BigInt(microseconds) % BigInt(MICROSECONDS)) + MICROSECONDS) % MICROSECONDS;
  const whole = fromEpochMicroseconds(Number(BigInt(microseconds) - BigInt(fraction)));
  if (hasZeroPart(fieldsOf(whole))) throw errors.outOfRange(name, 1);
  return fraction === 0 ? whole : `${whole}.${String(fraction).padStart(6, '0')}`;
}

function mismatch(value: WireValue, { type, name }: ColumnDefinition): Error {
  const kind = typeof value === 'object' ? (value?.kind ?? 'null') : isInteger(value) ? 'integer' : 'string';
  return errors.wrongValueType(typeNameOf(type), name, `a value of type ${kind}`);
}

export type WriteColumn = (value: Value) => string;

/** `name` is for an error. */
export function writerOf(type: SqlType, name: string, isCompact: boolean): WriteColumn {
  const absent = nullOf(isCompact);
  const write = (
    wireType: WireType,
    convertTo?: (value: Present) => Integer | string | null,
  ): WriteColumn => {
    const writeValue = valueWriterOf(wireType, isCompact);
    return (value) => {
      const converted = value !== null && convertTo ? convertTo(value) : (value as Integer | string | null);
      return converted === null ? absent : writeValue(converted);
    };
  };
  if (type.kind === 'integer') {
    const wireType = integerTypeOf(type);
    return write(
      wireType,
      wireType === 'bigint' ? (value) => requireInt64(value as Integer, name) : undefined,
    );
  }
  if (type.kind === 'float') return write(type.bytes === 4 ? 'float' : 'double');
  if (hasDate(type)) return write(type.kind === 'timestamp' ? 'timestamp' : 'datetime', microsecondsOf);
  if (isBinary(type)) return write('bytes');
  const display = displayOf(type);
  return write('text', (value) => encodeUtf8(display(value)));
}

/** Java reads every integer as signed, so an unsigned one goes as the next wider type. */
function integerTypeOf({ bytes, unsigned, flavor }: IntegerType): WireType {
  if (flavor === 'year') return 'smallint';
  if (flavor === 'bit') return 'unsigned bigint';
  const rank = Math.ceil(Math.log2(bytes)) + Number(unsigned && bytes !== 3);
  return INTEGER_TYPES[rank] ?? 'unsigned bigint';
}

/** Only a sum can fail. */
function requireInt64(value: Integer, name: string): Integer {
  if (typeof value === 'bigint' && (value > INT64_MAX || value < -INT64_MAX - 1n))
    throw errors.outOfRange(name, 1);
  return value;
}

/** A zero date names no time, and goes as NULL. */
function microsecondsOf(value: Present): Integer | null {
  const fields = fieldsOf(value as string);
  if (hasZeroPart(fields)) return null;
  return addIntegers(multiplyIntegers(epochSecondsOf(fields), MICROSECONDS), fields.microsecond);
}
