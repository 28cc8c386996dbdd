import { Decimal } from './decimal';
import { parseInteger } from './integer';
import type { SqlType, Value } from './sql-type';

/** The inverse of `toString` on a value of this type. */
export function parseStoredValue(text: string, type: SqlType): Value {
  if (type.kind === 'integer') return parseInteger(text);
  if (type.kind === 'decimal') return Decimal.parse(text);
  return type.kind === 'float' || type.kind === 'time' ? Number(text) : text;
}
