/** From a type as it was written to the type that it means. */
import { checkSrid, SHAPE_TYPES } from '../geometry/shape';
import { geometryType } from '../types/sql-type';
import { errors } from '@atoll/contracts';
import { addIfNew } from '../common/lists';
import type { TypeNode } from '../syntax/expression-nodes';
import { charsets, requireCharset, trimTrailingSpaces } from '../types/charset';
import { chooseCollation, collations, type CollationName } from '../types/collation';
import {
  CLOCK_SCALE_MAX,
  clockType,
  DATE,
  DECIMAL_PRECISION_MAX,
  DECIMAL_SCALE_MAX,
  integerType,
  JSON_TYPE,
  LARGE_LENGTHS,
  VARYING_BYTES_MAX,
  type FloatType,
  type IntegerType,
  type SqlType,
  type StringType,
} from '../types/sql-type';

/** OceanBase's limit rather than MySQL's, as the values of an HBase table are declared with it. */
const VARBINARY_BYTES_MAX = 1_048_576;

const INTEGER_BYTES: Readonly<Record<string, IntegerType['bytes']>> = {
  TINYINT: 1,
  SMALLINT: 2,
  MEDIUMINT: 3,
  INT: 4,
  BIGINT: 8,
};
const FIXED_LENGTH_MAX = 255;
const FLOAT_BITS = { single: 24, double: 53 };
const SET_MEMBERS_MAX = 64;

/** `column` is for error messages. `inherited` is the collation of text that names none. */
export function resolveType(node: TypeNode, column: string, inherited: CollationName): SqlType {
  const { name, sizes, unsigned = false, zerofill } = node;
  const [size] = sizes;
  const shape = SHAPE_TYPES.find((each) => each === name);
  if (shape !== undefined || name === 'GEOMETRY')
    return geometryType(shape, node.srid === undefined ? undefined : checkSrid(node.srid));
  if (node.srid !== undefined) throw errors.wrongUsage('SRID', 'non-geometry column');
  const bytes = INTEGER_BYTES[name];
  if (bytes !== undefined) {
    if (size !== undefined && size > FIXED_LENGTH_MAX)
      throw errors.precisionTooBig(size, column, FIXED_LENGTH_MAX);
    // Only ZEROFILL and TINYINT(1) give a display width any meaning.
    return {
      ...integerType(bytes, unsigned, zerofill || (bytes === 1 && size === 1) ? size : undefined),
      ...(zerofill && { zerofill }),
    };
  }
  switch (name) {
    case 'BOOLEAN':
      return integerType(1, false, 1);
    case 'BIT':
      if (size !== undefined && (size < 1 || size > 64)) throw errors.precisionTooBig(size, column, 64);
      return { ...integerType(8, true, size ?? 1), flavor: 'bit' };
    case 'YEAR':
      return { ...integerType(2, true, 4), zerofill: true, flavor: 'year' };
    case 'DECIMAL':
      return {
        kind: 'decimal',
        ...resolveDigits(
          size === undefined || size === 0 ? 10 : size,
          sizes[1] ?? 0,
          DECIMAL_PRECISION_MAX,
          column,
        ),
        unsigned,
        ...(zerofill && { zerofill }),
      };
    case 'FLOAT':
    case 'DOUBLE':
      return { ...resolveFloat(node, column), ...(zerofill && { zerofill }) };
    case 'JSON':
      return JSON_TYPE;
    case 'DATE':
      return DATE;
    case 'TIME':
    case 'DATETIME':
    case 'TIMESTAMP':
      if (size !== undefined && size > CLOCK_SCALE_MAX)
        throw errors.precisionTooBig(size, column, CLOCK_SCALE_MAX);
      return clockType(name === 'TIME' ? 'time' : name === 'DATETIME' ? 'datetime' : 'timestamp', size);
    default:
      return resolveString(node, column, collationOf(node, inherited));
  }
}

function resolveDigits(
  precision: number,
  scale: number,
  precisionMax: number,
  column: string,
): { precision: number; scale: number } {
  if (scale > DECIMAL_SCALE_MAX) throw errors.scaleTooBig(scale, column, DECIMAL_SCALE_MAX);
  if (precision > precisionMax) throw errors.precisionTooBig(precision, column, precisionMax);
  if (scale > precision) throw errors.scaleOverPrecision(column);
  return { precision, scale };
}

function resolveFloat({ name, sizes: [precision, scale], unsigned }: TypeNode, column: string): FloatType {
  if (precision !== undefined && scale !== undefined) {
    return {
      kind: 'float',
      bytes: name === 'FLOAT' ? 4 : 8,
      unsigned,
      ...resolveDigits(precision, scale, FIXED_LENGTH_MAX, column),
    };
  }
  if (precision !== undefined && precision > FLOAT_BITS.double) throw errors.badColumnSpecifier(column);
  return {
    kind: 'float',
    bytes: name === 'FLOAT' && (precision ?? 0) <= FLOAT_BITS.single ? 4 : 8,
    unsigned,
  };
}

/** NCHAR is utf8mb3, as in MySQL. */
function collationOf(node: TypeNode, inherited: CollationName): CollationName {
  if (/BINARY|BLOB/.test(node.name)) return 'binary';
  const charset =
    node.charset === undefined
      ? node.name.startsWith('N')
        ? charsets.utf8mb3
        : undefined
      : requireCharset(node.charset);
  const chosen = chooseCollation(charset, node.collation, inherited);
  return node.binaryCollation && chosen !== 'binary'
    ? chooseCollation(undefined, `${collations[chosen].charset.name}_bin`, chosen)
    : chosen;
}

function resolveString(
  { name, sizes: [size], members }: TypeNode,
  column: string,
  collation: CollationName,
): StringType {
  const { bytesPerCharacter } = collations[collation].charset;
  if (members !== undefined)
    return resolveMembers(
      name === 'ENUM' ? 'enum' : 'set',
      members.map(trimTrailingSpaces),
      column,
      collation,
    );
  if (/TEXT|BLOB/.test(name)) {
    const bySize = LARGE_LENGTHS.find((each) => size !== undefined && each >= size * bytesPerCharacter);
    const byName = name.startsWith('TINY')
      ? 0
      : name.startsWith('MEDIUM')
        ? 2
        : name.startsWith('LONG')
          ? 3
          : 1;
    return { kind: 'string', form: 'large', length: bySize ?? LARGE_LENGTHS[byName], collation };
  }
  const form = name.includes('VAR') ? 'varying' : 'fixed';
  const varyingMost =
    collation === 'binary' ? VARBINARY_BYTES_MAX : Math.floor(VARYING_BYTES_MAX / bytesPerCharacter);
  const most = form === 'fixed' ? FIXED_LENGTH_MAX : varyingMost;
  if (size !== undefined && size > most) throw errors.columnTooLong(column, most);
  return { kind: 'string', form, length: size ?? 1, collation };
}

function resolveMembers(
  form: 'enum' | 'set',
  members: readonly string[],
  column: string,
  collation: CollationName,
): StringType {
  const { sortKey } = collations[collation];
  const seen = new Set<string>();
  const repeated = members.find((member) => !addIfNew(seen, sortKey(member)));
  if (repeated !== undefined) throw errors.duplicateMember(column, repeated, form.toUpperCase());
  if (form === 'set' && (members.length > SET_MEMBERS_MAX || members.some((member) => member.includes(','))))
    throw errors.badSet(column, SET_MEMBERS_MAX);
  const length =
    form === 'set'
      ? members.join(',').length
      : members.reduce((most, member) => Math.max(most, member.length), 0);
  return { kind: 'string', form, length, collation, members };
}
