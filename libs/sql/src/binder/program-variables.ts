/** The types of a stored program's variables. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { resolveType } from '../expression/resolve-type';
import { positionOfColumn, type ColumnDefinition } from '../schema/definitions';
import type { ProgramBody } from '../syntax/program-nodes';
import type { CollationName } from '../types/collation';
import { NULL_TYPE, type SqlType } from '../types/sql-type';

/** `given` are those of the result and the parameters, and `columns` those of a trigger's table. */
export function variableTypesOf(
  { variables }: ProgramBody,
  collation: CollationName,
  given: readonly SqlType[],
  columns: readonly ColumnDefinition[] = [],
): SqlType[] {
  return variables.map(({ name, type, row }, number) => {
    if (row === undefined)
      return type === undefined ? (given[number] ?? NULL_TYPE) : resolveType(type, name, collation);
    const position = positionOfColumn(columns, name);
    if (position < 0) throw errors.unknownColumn(name, row);
    return present(columns[position]).type;
  });
}
