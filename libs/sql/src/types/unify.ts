/** MySQL's rules for the type in which different values meet. */
import { geometryOf, geometryType } from './sql-type';
import { errors } from '@atoll/contracts';
import { collations, DEFAULT_COLLATION, type CollationName } from './collation';
import {
  BIGINT,
  clockType,
  Coercibility,
  DECIMAL_PRECISION_MAX,
  DECIMAL_SCALE_MAX,
  decimalType,
  displayLengthOf,
  DOUBLE,
  doubleFrom,
  hasDate,
  integerType,
  isNumeric,
  isTemporal,
  JSON_TEXT,
  JSON_TYPE,
  NULL_TYPE,
  scaleOf,
  stringType,
  UNSIGNED_BIGINT,
  wholeDigitsOf,
  type DecimalType,
  type FloatType,
  type IntegerType,
  type SqlType,
  type StringType,
} from './sql-type';

const WIDEST_DECIMAL = decimalType(DECIMAL_PRECISION_MAX, DECIMAL_SCALE_MAX);
const CHARSETS_BY_WIDTH = ['ascii', 'latin1', 'gbk', 'utf8mb3', 'utf8mb4', 'binary'];

interface Claim {
  readonly collation: CollationName;
  readonly coercibility: number;
}

const JSON_CLAIM: Claim = { collation: JSON_TEXT.collation, coercibility: Coercibility.implicit };

/** What a value is in arithmetic. */
export function numericTypeOf(type: SqlType): IntegerType | DecimalType | FloatType {
  if (isNumeric(type)) return type;
  if (type.kind === 'string' && type.numeral) return UNSIGNED_BIGINT;
  if (!isTemporal(type)) return DOUBLE;
  const scale = scaleOf(type);
  return scale === 0
    ? integerType(8, false, wholeDigitsOf(type))
    : decimalType(wholeDigitsOf(type) + scale, scale);
}

/** A string type for `length` characters, in the collation that wins among `types`. */
export function unifyStrings(types: readonly SqlType[], length: number, operation: string): StringType {
  let winner: Claim = { collation: DEFAULT_COLLATION, coercibility: Coercibility.converted };
  for (const type of types) {
    if (type.kind !== 'string' && type.kind !== 'json') continue;
    const { collation, coercibility = Coercibility.implicit } = type.kind === 'json' ? JSON_CLAIM : type;
    winner = stronger(winner, { collation, coercibility }, operation);
  }
  return stringType(length, winner.collation, winner.coercibility);
}

function stronger(first: Claim, second: Claim, operation: string): Claim {
  const stronger = second.coercibility < first.coercibility ? second : first;
  if (
    first.collation === second.collation ||
    Math.floor(first.coercibility) !== Math.floor(second.coercibility)
  )
    return stronger;
  // Bytes beat text, a wider character set a narrower one, and then a _bin collation the others.
  const rank = ({ collation }: Claim) =>
    2 * CHARSETS_BY_WIDTH.indexOf(collations[collation].charset.name) + Number(collation.endsWith('_bin'));
  const isExplicit = first.coercibility === Coercibility.explicit;
  if (!isExplicit && rank(first) !== rank(second)) return rank(first) > rank(second) ? first : second;
  if (Math.max(first.coercibility, second.coercibility) > Coercibility.implicit) return stronger;
  const strength = isExplicit ? 'EXPLICIT' : 'IMPLICIT';
  throw errors.collationMix(`${first.collation},${strength}`, `${second.collation},${strength}`, operation);
}

/** The type in which values are compared. */
export function comparisonTypeOf(all: readonly SqlType[], operation: string): SqlType {
  const types = all.filter((type) => type.kind !== 'null');
  const [first] = types;
  if (first === undefined) return BIGINT;
  if (types.some((type) => type.kind === 'json')) return JSON_TYPE;
  if (types.every((type) => type.kind === 'string')) return unifyStrings(types, 0, operation);
  if (types.every((type) => type.kind === first.kind)) return first.kind === 'float' ? DOUBLE : first;
  if (types.some(hasDate))
    return clockType(types.some((type) => type.kind === 'timestamp') ? 'timestamp' : 'datetime', 6);
  if (types.some((type) => type.kind === 'time')) return clockType('time', 6);
  if (types.every((type) => numericTypeOf(type).kind === 'integer')) return BIGINT;
  // A string meets an exact number as a decimal: as a double, large keys would equal their neighbours.
  return types.some((type) => type.kind === 'float') ? DOUBLE : WIDEST_DECIMAL;
}

/** The type that holds any of `all`, for CASE, COALESCE and UNION. */
export function commonTypeOf(all: readonly SqlType[], operation: string): SqlType {
  const types = all.filter((type) => type.kind !== 'null');
  const [first] = types;
  if (first === undefined) return NULL_TYPE;
  const most = (measure: (type: SqlType) => number) =>
    types.reduce((found, type) => Math.max(found, measure(type)), 0);
  const isAll = (kind: SqlType['kind']) => types.every((type) => type.kind === kind);

  if (types.every(isNumeric)) {
    if (types.some((type) => type.kind === 'float'))
      return { ...doubleFrom(types), bytes: types.every(fitsSingle) ? 4 : 8 };
    const integer = types.every((type) => type.kind === 'integer') ? commonIntegerOf(types) : undefined;
    return integer ?? decimalType(most(wholeDigitsOf) + most(scaleOf), most(scaleOf));
  }
  if (isAll('date') || isAll('json')) return first;
  if (types.every((type) => geometryOf(type) !== undefined)) {
    const shape = geometryOf(first)?.shape;
    return geometryType(types.every((type) => geometryOf(type)?.shape === shape) ? shape : undefined);
  }
  if (isAll('time') || isAll('timestamp'))
    return clockType(first.kind as 'time' | 'timestamp', most(scaleOf));
  if (types.every(isTemporal)) return clockType('datetime', most(scaleOf));
  return unifyStrings(types, most(displayLengthOf), operation);
}

function fitsSingle(type: SqlType): boolean {
  if (type.kind === 'float') return type.bytes === 4;
  // MySQL widens a FLOAT for an INT, but not for a BIGINT.
  return type.kind === 'integer' && type.bytes !== 4 && type.flavor !== 'bit';
}

/** Undefined when only a decimal holds both a negative and an unsigned 64-bit number. */
function commonIntegerOf(types: readonly IntegerType[]): IntegerType | undefined {
  const [first] = types;
  if (
    first?.flavor !== undefined &&
    types.every((type) => type.flavor === first.flavor && type.width === first.width)
  )
    return first;
  const unsigned = types.every((type) => type.unsigned);
  const bytesNeeded = (type: IntegerType) => type.bytes + Number(type.unsigned && !unsigned);
  const bytes = ([1, 2, 3, 4, 8] as const).find((size) => types.every((type) => bytesNeeded(type) <= size));
  return (
    bytes &&
    integerType(
      bytes,
      unsigned,
      types.reduce((width, type) => Math.max(width, type.width), 1),
    )
  );
}
