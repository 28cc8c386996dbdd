/**
 * A table may be partitioned by a generated column that is not in its primary key, if that is the first bytes of a binary
 * column that is: `K_PREFIX VARBINARY(n) AS (SUBSTRING(K, 1, n))`. The key alone then still finds a row's partition.
 *
 * The router cuts the bytes itself, as it is a stored format. Text is left out, as equal texts may have unequal prefixes.
 */
import { positionOfColumn, type ColumnDefinition, type IndexDefinition } from '../schema/definitions';
import type { ExpressionNode } from '../syntax/expression-nodes';
import { parseStoredExpression } from '../syntax/stored-sql';
import { isBinary, type SqlType } from '../types/sql-type';

export interface KeyPrefix {
  /** The position of the key's column. */
  readonly column: number;
  readonly bytes: number;
}

/** Undefined unless the column at `position` is such a prefix. */
export function keyPrefixOf(
  columns: readonly ColumnDefinition[],
  position: number,
  { parts }: IndexDefinition,
): KeyPrefix | undefined {
  const isInKey = (wanted: number) =>
    parts.some(({ column, prefixLength }) => column === wanted && prefixLength === undefined);
  const prefix = columns[position];
  if (prefix?.generated === undefined || isInKey(position)) return undefined;
  const node = parseStoredExpression(prefix.generated.sql);
  if (node.kind !== 'call') return undefined;
  const [source, ...rest] = node.operands;
  const numbers = rest.map(numberOf);
  const [start, bytes = 0] = node.name === 'LEFT' ? [1, ...numbers] : numbers;
  if (!/^(LEFT|SUBSTR(ING)?|MID)$/.test(node.name) || source?.kind !== 'column' || start !== 1)
    return undefined;
  const column = positionOfColumn(columns, source.name);
  const sourceType = columns[column]?.type;
  const isSound = bytes > 0 && sourceType !== undefined && isBinary(sourceType) && holds(prefix.type, bytes);
  return isSound && isInKey(column) ? { column, bytes } : undefined;
}

function numberOf(node: ExpressionNode): number | undefined {
  const isInteger = node.kind === 'literal' && node.type?.kind === 'integer';
  return isInteger && typeof node.value === 'number' ? node.value : undefined;
}

/** Whether it stores so many bytes as they are. */
function holds(type: SqlType, bytes: number): boolean {
  return isBinary(type) && type.kind === 'string' && type.form === 'varying' && type.length >= bytes;
}
