/** What the expressions of a table definition may contain. */
import { errors } from '@atoll/contracts';
import { isNativeFunction } from '../functions/registry';
import { positionOfColumn, type ColumnDefinition, type TableDefinition } from '../schema/definitions';
import type { CallNode } from '../syntax/expression-nodes';
import { columnNamesIn, nodesIn, parseStoredExpression } from '../syntax/stored-sql';

const FOREIGN_KINDS = new Set<unknown>(
  'subquery exists quantified query aggregate window user-variable system-variable default inserted-value'.split(
    ' ',
  ),
);
/** They wait, read other rows, or act on the session. */
const ACTING_CALLS = new Set(
  'MATCH SLEEP BENCHMARK GET_LOCK RELEASE_LOCK RELEASE_ALL_LOCKS IS_FREE_LOCK IS_USED_LOCK LAST_INSERT_ID ROW_COUNT FOUND_ROWS'.split(
    ' ',
  ),
);
/** The row alone does not decide their value. Only a default may have them. */
const UNSTEADY_CALLS = new Set(
  `NOW CURRENT_TIMESTAMP LOCALTIME LOCALTIMESTAMP SYSDATE CURDATE CURRENT_DATE CURTIME CURRENT_TIME UTC_DATE UTC_TIME
  UTC_TIMESTAMP UNIX_TIMESTAMP RAND RANDOM_BYTES UUID UUID_SHORT USER SESSION_USER SYSTEM_USER CURRENT_USER CURRENT_ROLE
  DATABASE SCHEMA CONNECTION_ID VERSION OB_VERSION`.split(/\s+/),
);

function hasForbiddenPart(sql: string, allowsVolatile: boolean): boolean {
  return nodesIn(parseStoredExpression(sql)).some((node) => {
    if (node.kind !== 'call') return FOREIGN_KINDS.has(node.kind);
    const { name, operands, written } = node as CallNode;
    if (written !== undefined && !isNativeFunction(name)) return true;
    if (name === 'UNIX_TIMESTAMP' && operands.length > 0) return false;
    return ACTING_CALLS.has(name) || (!allowsVolatile && UNSTEADY_CALLS.has(name));
  });
}

export function checkExpressions({ columns, checks = [] }: TableDefinition): void {
  const find = (name: string) => positionOfColumn(columns, name);
  for (const [position, column] of columns.entries()) {
    const sql = column.generated?.sql ?? column.defaultSql;
    if (sql === undefined) continue;
    const isDefault = column.generated === undefined;
    if (hasForbiddenPart(sql, isDefault))
      throw isDefault ? errors.defaultFunction(column.name) : errors.generatedFunction(column.name);
    for (const name of columnNamesIn(sql)) {
      const used: ColumnDefinition | undefined = columns[find(name)];
      if (used === undefined)
        throw errors.unknownColumn(
          name,
          isDefault ? 'default value expression' : 'generated column function',
        );
      if (used.autoIncrement)
        throw isDefault
          ? errors.defaultOnAutoIncrement(column.name)
          : errors.generatedOnAutoIncrement(column.name);
      if (isDefault && used.generated) throw errors.notSupported('A default that reads a generated column');
      if (find(name) >= position && (used.generated ?? (isDefault && used.defaultSql)))
        throw isDefault ? errors.defaultOnLater(column.name) : errors.generatedOnLater();
    }
  }
  for (const check of checks) {
    if (hasForbiddenPart(check.sql, false)) throw errors.checkFunction(check.name);
    for (const name of columnNamesIn(check.sql)) {
      if (find(name) < 0) throw errors.checkUnknownColumn(check.name, name);
      if (columns[find(name)]?.autoIncrement) throw errors.checkOnAutoIncrement(check.name);
    }
  }
}
