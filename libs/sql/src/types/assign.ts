/**
 * Fits a value into a column. What does not fit is reported through `warn`, which in strict mode
 * ends the statement; otherwise the nearest value that fits is stored, as in MySQL.
 */
import { decodeGeometry, encodeGeometry } from '../geometry/wkb';
import { checkSrid } from '../geometry/shape';
import { type GeometryConstraint } from './sql-type';
import { errors, type AtollError } from '@atoll/contracts';
import {
  fieldsOf,
  hasZeroPart,
  MIDNIGHT,
  roundDateTime,
  roundTime,
  TIME_MAX,
  ZERO_DATE,
  ZERO_DATETIME,
} from './calendar';
import { cutToBytes, describeBytes, sliceCharacters, trimTrailingSpaces } from './charset';
import { collations } from './collation';
import {
  clampTime,
  converterOf,
  dateTimeReaderOf,
  localize,
  ordinalOf,
  readNumber,
  roundHalfEven,
  type ConversionContext,
} from './convert';
import { Decimal, powerOfTen } from './decimal';
import { displayDouble, displayOf } from './display';
import { integerFromBytes, rangeOf } from './integer';
import { printJson } from './json';
import { JsonSyntaxError, parseJson } from './json-text';
import {
  clockType,
  isNumeric,
  isTemporal,
  JSON_TEXT,
  UNSIGNED_BIGINT,
  type DecimalType,
  type FloatType,
  type Integer,
  type IntegerType,
  type Present,
  type SqlType,
  type StringType,
  type Value,
} from './sql-type';
import { expandYear, parseTime } from './temporal-text';

export interface AssignmentContext extends ConversionContext {
  readonly rowNumber: number;
  /** Whether `warn` throws. */
  readonly strict: boolean;
  /** Reports something harmless, such as rounding. It never throws. */
  note(problem: AtollError): void;
}

export type Assign = (value: Present, context: AssignmentContext) => Value;

const FLOAT_MAX = 3.4028234663852886e38;
const TIMESTAMP_RANGE = { least: '1970-01-01 00:00:01', end: '2038-01-19 03:14:08' };

export function assignerOf(from: SqlType, to: SqlType, column: string): Assign {
  if (to.kind === 'string' && to.geometry !== undefined) return assignGeometry(from, to.geometry, column);
  if (from.kind === 'json' && to.kind === 'string') return assignerOf(JSON_TEXT, to, column);
  if (from.kind === 'json' && isTemporal(to)) return then(converterOf(from, to), assignerOf(to, to, column));
  switch (to.kind) {
    case 'json':
      return assignJson(from, column);
    case 'integer':
      if (to.flavor === 'year') return assignYear(from, to, column);
      return then(readInteger(from, to, column), fitInteger(to, column));
    case 'decimal':
      return then(readNumeric(from, to, column), fitDecimal(to, column));
    case 'float':
      return then(readNumeric(from, to, column), fitFloat(to, column));
    case 'string':
      if (to.members !== undefined) return assignMembers(from, to, column);
      if (from.kind === 'float' && to.form !== 'large')
        return then(shortenFloat(from, to.length), fitText(to, column));
      return then(readText(from, to, column), fitText(to, column));
    case 'time':
      return assignTime(from, to.scale, column);
    case 'null':
      return () => null;
    default:
      return assignDate(from, to, column);
  }
}

/** What a NOT NULL column gets when a lenient statement gives it nothing. */
export function zeroValueOf(type: SqlType): Value {
  switch (type.kind) {
    case 'decimal':
      return Decimal.ZERO.round(type.scale);
    case 'string':
      if (type.form === 'enum') return type.members?.[0] ?? '';
      return type.form === 'fixed' && type.collation === 'binary' ? '\0'.repeat(type.length) : '';
    case 'json':
      return 'null';
    case 'date':
      return ZERO_DATE;
    case 'datetime':
    case 'timestamp':
      return ZERO_DATETIME;
    default:
      return 0;
  }
}

function then(first: Assign | undefined, second: Assign): Assign {
  if (first === undefined) return second;
  return (value, context) => {
    const between = first(value, context);
    return between === null ? null : second(between, context);
  };
}

function readInteger(from: SqlType, to: IntegerType, column: string): Assign | undefined {
  if (to.flavor !== 'bit' || from.kind !== 'string') return readNumeric(from, to, column);
  const encode = (text: string) => collations[from.collation].charset.encode(text).replace(/^\0+/, '');
  return (value) =>
    encode(value as string).length > 8 ? 1n << 64n : integerFromBytes(encode(value as string));
}

function readNumeric(from: SqlType, to: SqlType, column: string): Assign | undefined {
  if (from.kind !== 'string' || ordinalOf(from) !== undefined) return converterOf(from, to);
  return (value, context) => {
    const text = value as string;
    if (to.kind === 'integer' && /^-?\d{1,15}$/.test(text)) return Number(text) + 0;
    const { digits, isWhole } = readNumber(text);
    const isNotNumber =
      to.kind === 'decimal'
        ? !isWhole && (digits === undefined || context.strict)
        : digits === undefined && to.kind === 'integer';
    if (isNotNumber) context.warn(errors.incorrectValue(to.kind, text, column, context.rowNumber));
    else if (!isWhole) context.warn(errors.dataTruncated(column, context.rowNumber));
    if (to.kind === 'float') return Number(digits ?? 0);
    const exact = Decimal.parse(digits ?? '0');
    return to.kind === 'decimal' ? exact : exact.toInteger();
  };
}

function fitInteger(type: IntegerType, column: string): Assign {
  const { least, most } = rangeOf(type);
  const problem = type.flavor === 'bit' ? errors.dataTooLong : errors.outOfRange;
  return (value, context) => {
    if ((value as Integer) >= least && (value as Integer) <= most) return value;
    context.warn(problem(column, context.rowNumber));
    return (value as Integer) < least ? least : most;
  };
}

/** The number 0 is the year 0000, but the texts '0' and '00' are the year 2000. */
function assignYear(from: SqlType, to: IntegerType, column: string): Assign {
  const assign = then(readInteger(from, to, column), fitYear(from, column));
  return (value, context) => (value === '0' || value === '00' ? expandYear(0) : assign(value, context));
}

function fitYear(from: SqlType, column: string): Assign {
  return (value, context) => {
    const year = isTemporal(from) ? Number(value.toString().slice(0, 4)) : Number(value);
    if (year >= 1 && year <= 99) return expandYear(year);
    if (year === 0 || (year >= 1901 && year <= 2155)) return year;
    context.warn(errors.outOfRange(column, context.rowNumber));
    return 0;
  };
}

function fitDecimal({ precision, scale, unsigned }: DecimalType, column: string): Assign {
  const most = new Decimal(powerOfTen(precision) - 1n, scale);
  const least = unsigned ? new Decimal(0n, scale) : most.negate();
  return (value, context) => {
    const exact = value as Decimal;
    const rounded = exact.round(scale);
    if (rounded.units > most.units || rounded.units < least.units) {
      context.warn(errors.outOfRange(column, context.rowNumber));
      return rounded.units < 0n ? least : most;
    }
    if (exact.scale > scale && rounded.compare(exact) !== 0)
      context.note(errors.dataTruncated(column, context.rowNumber));
    return rounded;
  };
}

function fitFloat({ bytes, precision, scale, unsigned }: FloatType, column: string): Assign {
  const widest = bytes === 4 ? FLOAT_MAX : Number.MAX_VALUE;
  const most =
    precision === undefined || scale === undefined
      ? widest
      : Math.min(widest, 10 ** (precision - scale) - 10 ** -scale);
  const least = unsigned ? 0 : -most;
  return (value, context) => {
    let number = value as number;
    if (scale !== undefined && Number.isFinite(number)) {
      number = Math.floor(number) + roundHalfEven((number - Math.floor(number)) * 10 ** scale) / 10 ** scale;
    }
    if (number < least || number > most) context.warn(errors.outOfRange(column, context.rowNumber));
    number = Math.max(least, Math.min(number, most)) + 0;
    return bytes === 4 ? Math.fround(number) : number;
  };
}

function readText(from: SqlType, to: StringType, column: string): Assign | undefined {
  const target = collations[to.collation].charset;
  if (from.kind !== 'string' || target.name === 'binary') return converterOf(from, to);
  const source = collations[from.collation].charset;
  const { outside } = target;
  if (source.name !== 'binary' && outside === undefined) return undefined;
  return (value, context) => {
    const text = source.name === 'binary' ? target.decode(value as string) : (value as string);
    const foreignAt = text === undefined || outside === undefined ? -1 : text.search(outside);
    if (text !== undefined && foreignAt < 0) return text;
    const bytes =
      text === undefined || source.name === 'binary'
        ? (value as string)
        : source.encode(text.slice(foreignAt));
    context.warn(errors.incorrectValue('string', describeBytes(bytes), column, context.rowNumber));
    const kept = text ?? Buffer.from(bytes, 'latin1').toString().replaceAll('\ufffd', '?');
    return outside === undefined ? kept : kept.replace(outside, '?');
  };
}

/** A float is rounded to the digits that fit. If none do, it is left too long. */
function shortenFloat(from: FloatType, length: number): Assign {
  const display = displayOf(from);
  return (value) => {
    const whole = display(value);
    for (let digits = Math.min(length, 17); whole.length > length && digits > 0; digits--) {
      const rounded = Number((value as number).toPrecision(digits));
      const losesWholeDigits = Math.abs(rounded) >= 10 ** digits && Math.round(value as number) !== rounded;
      const texts = [
        ...(losesWholeDigits ? [] : [displayDouble(rounded)]),
        rounded.toExponential().replace('e+', 'e'),
      ];
      const fitting = texts.find((text) => text.length <= length);
      if (fitting !== undefined && (digits > 1 || !fitting.includes('e') || rounded === value))
        return fitting;
    }
    return whole;
  };
}

function fitText({ form, length, collation }: StringType, column: string): Assign {
  const { charset } = collations[collation];
  const binary = collation === 'binary';
  const surelyFits = form === 'large' ? length / charset.bytesPerCharacter : length;
  const cut = (text: string) =>
    form === 'large' ? cutToBytes(text, charset, length) : sliceCharacters(text, 0, length);
  return (value, context) => {
    const text = value as string;
    const kept = text.length > surelyFits ? cut(text) : text;
    if (kept.length < text.length) {
      const lostOnlySpaces = !binary && trimTrailingSpaces(text).length <= kept.length;
      if (!lostOnlySpaces)
        context.warn((context.strict ? errors.dataTooLong : errors.dataTruncated)(column, context.rowNumber));
      else if (form !== 'fixed') context.note(errors.dataTruncated(column, context.rowNumber));
    }
    if (form !== 'fixed') return kept;
    return binary ? kept.padEnd(length, '\0') : trimTrailingSpaces(kept);
  };
}

/** ENUM and SET take members by name or by number. */
function assignMembers(from: SqlType, to: StringType, column: string): Assign {
  const members = to.members ?? [];
  const { sortKey } = collations[to.collation];
  const positions = new Map(members.map((member, position) => [sortKey(member), position]));
  const byNumber = (number: bigint) => {
    if (to.form === 'enum')
      return { chosen: [Number(number) - 1], isValid: number >= 1 && number <= members.length };
    const chosen = [...members.keys()].filter((position) => (number >> BigInt(position)) & 1n);
    return { chosen, isValid: number >> BigInt(members.length) === 0n };
  };
  const byName = (text: string) => {
    const names = to.form === 'enum' ? [text] : text === '' ? [] : text.split(',');
    const chosen = names.map((name) => positions.get(sortKey(trimTrailingSpaces(name))) ?? -1);
    if (chosen.includes(-1) && /^\d{1,20}$/.test(text)) return byNumber(BigInt(text));
    return { chosen, isValid: !chosen.includes(-1) };
  };
  // The empty value that a lenient statement has left in an ENUM is copied as it is.
  const copiesEmpty = to.form === 'enum' && from.kind === 'string' && from.form === 'enum';
  return then(converterOf(from, isNumeric(from) ? UNSIGNED_BIGINT : to), (value, context) => {
    if (copiesEmpty && value === '' && from.members?.includes('') === false) return '';
    const { chosen, isValid } =
      typeof value === 'string' ? byName(value) : byNumber(BigInt(value as Integer));
    if (!isValid) context.warn(errors.dataTruncated(column, context.rowNumber));
    return members.filter((_, position) => chosen.includes(position)).join(',');
  });
}

/** What is not a geometry of the column's type is an error in every SQL mode. */
function assignGeometry(from: SqlType, { shape, srid }: GeometryConstraint, column: string): Assign {
  const charset = from.kind === 'string' ? collations[from.collation].charset : undefined;
  return (value) => {
    const geometry = charset && decodeGeometry(charset.encode(value as string), column);
    if (geometry === undefined) throw errors.badGeometryValue();
    const fits =
      shape === 'GEOMCOLLECTION'
        ? 'members' in geometry.shape
        : (shape ?? geometry.shape.type) === geometry.shape.type;
    if (!fits) throw errors.badGeometryValue();
    if (srid !== undefined && geometry.srid !== srid)
      throw errors.wrongSridForColumn(column, geometry.srid, srid);
    checkSrid(geometry.srid);
    return encodeGeometry(geometry);
  };
}

/** Invalid JSON is an error in every SQL mode. */
function assignJson(from: SqlType, column: string): Assign {
  if (from.kind === 'json') return (value) => value;
  return (value) => {
    if (from.kind !== 'string') throw errors.badJsonValue('not a JSON text, may need CAST', 0, column);
    if (from.collation === 'binary') throw errors.binaryJson();
    const json = parseJson(value as string);
    if (json instanceof JsonSyntaxError) throw errors.badJsonValue(json.message, json.position, column);
    return printJson(json);
  };
}

function assignTime(from: SqlType, scale: number, column: string): Assign {
  const round: Assign = (value, { mode }) =>
    clampTime(roundTime(value as number, scale, mode.has.TIME_TRUNCATE_FRACTIONAL));
  if (isTemporal(from)) return then(converterOf(from, clockType('time')), round);
  return (value, context) => {
    const parsed = parseTime(value.toString());
    if (parsed === undefined || parsed.hasRest || Math.abs(parsed.microseconds) > TIME_MAX) {
      context.warn(errors.badTemporal('time', value.toString(), column, context.rowNumber));
    }
    return round(parsed?.microseconds ?? 0, context);
  };
}

function assignDate(from: SqlType, to: SqlType, column: string): Assign {
  const scale = 'scale' in to ? (to.scale ?? 0) : 0;
  // A timestamp is copied in UTC: local time cannot tell the two passes of an hour apart.
  const staysUtc = from.kind === 'timestamp' && to.kind === 'timestamp';
  const readTyped = staysUtc ? undefined : converterOf(from, clockType('datetime'));
  const readWritten = isTemporal(from) ? undefined : dateTimeReaderOf(from);
  return (value, context) => {
    const reject = () =>
      context.warn(
        errors.badTemporal(
          to.kind === 'date' ? 'date' : 'datetime',
          value.toString(),
          column,
          context.rowNumber,
        ),
      );
    let local: Value | undefined;
    if (readWritten === undefined) {
      local = readTyped ? readTyped(value, context) : value;
    } else {
      const parsed = readWritten(value);
      if (parsed?.hasRest) reject();
      local = parsed && localize(parsed, context);
    }
    const rounded =
      typeof local === 'string'
        ? roundDateTime(local, scale, context.mode.has.TIME_TRUNCATE_FRACTIONAL)
        : undefined;
    const stored =
      rounded !== undefined && to.kind === 'timestamp' && !staysUtc
        ? context.timeZone.toUtc(rounded)
        : rounded;
    if (stored === undefined || !isStorable(stored, to, context)) {
      reject();
      return zeroValueOf(to);
    }
    if (to.kind === 'timestamp' && !staysUtc && context.timeZone.isSkipped(rounded ?? stored, stored)) {
      if (context.strict) reject();
      context.warn(errors.skippedTimestamp(column, context.rowNumber));
    }
    if (to.kind !== 'date') return stored;
    if (!stored.endsWith(MIDNIGHT)) context.note(errors.dataTruncated(column, context.rowNumber));
    return stored.slice(0, 10);
  };
}

function isStorable(value: string, type: SqlType, { mode }: ConversionContext): boolean {
  if (value === ZERO_DATETIME) return !mode.has.NO_ZERO_DATE;
  if (hasZeroPart(fieldsOf(value))) return type.kind !== 'timestamp' && !mode.has.NO_ZERO_IN_DATE;
  return type.kind !== 'timestamp' || (value >= TIMESTAMP_RANGE.least && value < TIMESTAMP_RANGE.end);
}
