/** Values as the text that a client sees. */
import { displayDateTime, displayTime } from './calendar';
import { Decimal } from './decimal';
import { integerToBytes } from './integer';
import {
  displayLengthOf,
  LARGE_LENGTHS,
  type FloatType,
  type Integer,
  type Present,
  type SqlType,
  type StringType,
} from './sql-type';

const FLOAT_DIGITS = 6;

/** A timestamp is shown as it is held, in UTC: convert it to a datetime first. */
export function displayOf(type: SqlType): (value: Present) => string {
  if ('zerofill' in type && type.zerofill) {
    const display = displayOf({ ...type, zerofill: false });
    const width = displayLengthOf(type);
    return (value) => display(value).padStart(width, '0');
  }
  switch (type.kind) {
    case 'integer':
      if (type.flavor === 'bit')
        return (value) => integerToBytes(value as Integer, Math.ceil(type.width / 8));
      return (value) => value.toString();
    case 'decimal':
      return (value) => (value as Decimal).round(type.scale).toString();
    case 'float':
      return (value) => displayFloat(value as number, type);
    case 'datetime':
    case 'timestamp':
      return (value) => displayDateTime(value as string, type.scale);
    case 'time':
      return (value) => displayTime(value as number, type.scale);
    default:
      return (value) => value as string;
  }
}

function displayFloat(value: number, type: FloatType): string {
  if (type.scale === undefined)
    return displayDouble(type.bytes === 4 ? Number(value.toPrecision(FLOAT_DIGITS)) : value);
  return displayFixed(value, type.scale);
}

/** With exactly `scale` decimals. A value that lies exactly halfway goes to the even digit. */
export function displayFixed(value: number, scale: number): string {
  const [mantissa = '', exponent = '0'] = value.toExponential().split('e');
  const { units, scale: written } = Decimal.parse(mantissa);
  const shortest = new Decimal(units, written - Number(exponent));
  if (shortest.scale <= scale) return shortest.round(scale).toString();
  const isHalfway = Math.abs(value * 2 ** (scale + 1)) % 2 === 1;
  const cut = shortest.round(scale, 'down');
  return isHalfway && cut.units % 2n === 0n ? cut.toString() : value.toFixed(scale);
}

/** The shortest digits that read back exactly, with an exponent only from 1e15 up and below 1e-15. */
export function displayDouble(value: number): string {
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-6 && size < 1e15)) return String(value);
  const isPlain = size >= 1e-15 && (size < 1e15 || !Number.isInteger(value));
  return isPlain ? Decimal.fromDouble(value).toString() : value.toExponential().replace('e+', 'e');
}

export function quoteText(text: string): string {
  const escapes: Readonly<Record<string, string>> = {
    "'": "''",
    '\\': '\\\\',
    '\0': '\\0',
    '\n': '\\n',
    '\r': '\\r',
  };
  return `'${text.replace(/['\\\0\n\r]/g, (character) => escapes[character] ?? character)}'`;
}

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** The name of a type without its arguments, such as `mediumtext`. */
export function typeNameOf(type: SqlType): string {
  switch (type.kind) {
    case 'integer':
      return (
        type.flavor ?? { 1: 'tinyint', 2: 'smallint', 3: 'mediumint', 4: 'int', 8: 'bigint' }[type.bytes]
      );
    case 'float':
      return type.bytes === 4 ? 'float' : 'double';
    case 'string':
      return stringTypeNameOf(type);
    default:
      return type.kind;
  }
}

function stringTypeNameOf({ form, length, collation, geometry }: StringType): string {
  if (geometry !== undefined) return geometry.shape?.toLowerCase() ?? 'geometry';
  const binary = collation === 'binary';
  if (form === 'fixed') return binary ? 'binary' : 'char';
  if (form === 'varying') return binary ? 'varbinary' : 'varchar';
  if (form !== 'large') return form;
  const size = ['tiny', '', 'medium'][LARGE_LENGTHS.findIndex((each) => length <= each)] ?? 'long';
  return size + (binary ? 'blob' : 'text');
}

/** A type as SHOW CREATE TABLE writes it. */
export function describeType(type: SqlType): string {
  const written = typeArgumentsOf(type);
  const name = written.length === 0 ? typeNameOf(type) : `${typeNameOf(type)}(${written.join(',')})`;
  if (type.kind === 'integer' && type.flavor !== undefined) return name;
  return (
    name +
    ('unsigned' in type && type.unsigned ? ' unsigned' : '') +
    ('zerofill' in type && type.zerofill ? ' zerofill' : '')
  );
}

function typeArgumentsOf(type: SqlType): readonly (string | number)[] {
  switch (type.kind) {
    case 'integer': {
      const isBoolean = type.bytes === 1 && type.width === 1 && !type.unsigned;
      return type.flavor === 'bit' || (type.zerofill && type.flavor === undefined) || isBoolean
        ? [type.width]
        : [];
    }
    case 'decimal':
    case 'float':
      return type.precision === undefined ? [] : [type.precision, type.scale ?? 0];
    case 'string':
      return type.members?.map(quoteText) ?? (type.form === 'large' ? [] : [type.length]);
    default:
      return 'scale' in type && type.scale > 0 ? [type.scale] : [];
  }
}
