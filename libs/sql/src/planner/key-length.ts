/** EXPLAIN's `key_len`, counted as MySQL counts it. Tools compare it to tell how many parts of a key a plan uses. */
import type { KeyPart, Table } from '../catalog/table';
import { collations } from '../types/collation';
import type { SqlType } from '../types/sql-type';

const CLOCK_BYTES = { time: 3, timestamp: 4, datetime: 5 };
/** MySQL packs nine digits into four bytes. */
const DIGIT_BYTES = 4 / 9;

export function keyLengthOf({ columns }: Table, parts: readonly KeyPart[]): number {
  return parts.reduce(
    (sum, { column, type, prefixLength }) =>
      sum + bytesOf(type, prefixLength) + Number(columns[column]?.nullable),
    0,
  );
}

function bytesOf(type: SqlType, prefixLength: number | undefined): number {
  switch (type.kind) {
    case 'integer':
      return type.flavor === 'year' ? 1 : type.flavor === 'bit' ? Math.ceil(type.width / 8) : type.bytes;
    case 'float':
      return type.bytes;
    case 'decimal':
      return Math.ceil((type.precision - type.scale) * DIGIT_BYTES) + Math.ceil(type.scale * DIGIT_BYTES);
    case 'date':
      return 3;
    case 'time':
    case 'timestamp':
    case 'datetime':
      return CLOCK_BYTES[type.kind] + Math.ceil(type.scale / 2);
    case 'string': {
      const count = type.members?.length;
      if (count !== undefined)
        return type.form === 'enum' ? 1 + Number(count > 255) : count > 32 ? 8 : Math.ceil(count / 8);
      return (
        (prefixLength ?? type.length) * collations[type.collation].charset.bytesPerCharacter +
        (type.form === 'fixed' ? 0 : 2)
      );
    }
    default:
      return 0;
  }
}
