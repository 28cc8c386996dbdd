/** Describes types to the kernel. Where a function gives undefined, the kernel cannot match what we would store. */
import type { FieldTypePlan } from '@atoll/contracts';
import type { Charset } from '../../types/charset';
import { collations } from '../../types/collation';
import { isGbkPair } from '../../types/gbk';
import { rangeOf } from '../../types/integer';
import type { SqlType, StringType } from '../../types/sql-type';
import type { TimeZone } from '../../types/time-zone';

const YEARS = { least: 1901n, most: 2155n };
const HIGHEST_CODES = { ascii: 0x7f, basicPlane: 0xffff, any: 0x10ffff };

const characterTables = new Map<Charset, Uint16Array>();

function isUtf8({ name }: Charset): boolean {
  return name.startsWith('utf8');
}

/** For a field of a file in `charset`. */
export function fieldTypePlanOf(
  type: SqlType,
  charset: Charset,
  timeZone: TimeZone,
): FieldTypePlan | undefined {
  switch (type.kind) {
    case 'integer': {
      if (type.flavor !== undefined)
        return type.flavor === 'year' ? { kind: 'integer', ...YEARS } : undefined;
      const { least, most } = rangeOf(type);
      return { kind: 'integer', least: BigInt(least), most: BigInt(most) };
    }
    case 'decimal':
      return {
        kind: 'decimal',
        precision: type.precision,
        scale: type.scale,
        isUnsigned: type.unsigned ?? false,
      };
    case 'float':
      if (type.scale !== undefined) return undefined;
      return { kind: 'float', isSingle: type.bytes === 4, isUnsigned: type.unsigned ?? false };
    case 'date':
      return { kind: 'date' };
    case 'datetime':
    case 'time':
      return { kind: type.kind, scale: type.scale };
    case 'timestamp': {
      const offsetSeconds = timeZone.fixedOffsetSeconds;
      return offsetSeconds === undefined ? undefined : { kind: 'datetime', scale: type.scale, offsetSeconds };
    }
    case 'string':
      return stringPlanOf(type, charset);
    default:
      return undefined;
  }
}

function stringPlanOf(type: StringType, source: Charset): FieldTypePlan | undefined {
  const { form, length } = type;
  const { charset, sortKey } = collations[type.collation];
  const isFixed = form === 'fixed';
  const isBinary = charset.name === 'binary';
  if (type.members !== undefined) {
    // Of two members that compare equal, a name means the last.
    const isPlain =
      form === 'enum' && !isBinary && new Set(type.members.map(sortKey)).size === type.members.length;
    return isPlain
      ? { kind: 'member', members: type.members.map((member) => Buffer.from(member)) }
      : undefined;
  }
  if (isBinary) return { kind: 'bytes', length, isFixed, isAsciiOnly: !isUtf8(source) && source !== charset };
  const highestCode =
    charset.name === 'utf8mb4'
      ? HIGHEST_CODES.any
      : charset.name === 'utf8mb3' || charset === source
        ? HIGHEST_CODES.basicPlane
        : HIGHEST_CODES.ascii;
  const characters = form === 'large' ? Math.floor(length / charset.bytesPerCharacter) : length;
  return { kind: 'text', length: characters, isFixed, highestCode };
}

/** Undefined for UTF-8, which the kernel reads by itself. */
export function charactersOf(charset: Charset): Uint16Array | undefined {
  if (isUtf8(charset)) return undefined;
  let table = characterTables.get(charset);
  if (table !== undefined) return table;
  table = new Uint16Array(charset.name === 'binary' ? 0 : 0x100 ** charset.bytesPerCharacter);
  for (let code = 0x80; code < table.length; code++) {
    const bytes = code > 0xff ? String.fromCharCode(code >> 8, code & 0xff) : String.fromCharCode(code);
    if (code <= 0xff || isGbkPair(bytes, 0)) table[code] = charset.decode(bytes)?.charCodeAt(0) ?? 0;
  }
  characterTables.set(charset, table);
  return table;
}
