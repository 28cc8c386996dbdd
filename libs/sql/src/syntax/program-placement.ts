/** Which statements may stand in a stored program. */
import { errors } from '@atoll/contracts';
import type { ProgramHeading } from './program-scope';
import type { ParsedStatement, Statement } from './statement-nodes';

const NEVER: Partial<Record<Statement['kind'], string>> = {
  'lock-tables': 'LOCK',
  'unlock-tables': 'UNLOCK',
  'load-data': 'LOAD DATA',
  use: 'USE',
};

/** Besides those that return rows, these leave the transaction as it is. */
const NESTABLE = new Set<Statement['kind']>([
  'query',
  'insert',
  'update',
  'delete',
  'do',
  'set',
  'call',
  'signal',
  'get-diagnostics',
  'savepoint',
  'rollback-to',
  'release-savepoint',
  'kill',
]);

export function checkPlacement(statement: ParsedStatement, type: ProgramHeading['type']): void {
  const name =
    NEVER[statement.kind] ??
    (statement.kind === 'define-view' && statement.existing === 'required' ? 'ALTER VIEW' : undefined);
  if (name !== undefined) throw errors.notInProgram(name);
  if (
    statement.kind === 'alter-routine' ||
    (statement.kind === 'drop-program' && /^(PROCEDURE|FUNCTION)$/.test(statement.type))
  )
    throw errors.dropInProgram(statement.type);
  if (type !== 'FUNCTION' && type !== 'TRIGGER') return;
  const hasRows =
    statement.kind === 'query'
      ? statement.into === undefined
      : /^(show|explain|maintain-tables)$/.test(statement.kind);
  if (hasRows) throw errors.resultInFunction(type.toLowerCase());
  checkNested(statement);
}

/** For a statement that would run inside another: in a function, a trigger, or a procedure that one of them calls. */
export function checkNested(statement: Statement): void {
  const { kind } = statement;
  if (kind === 'prepare' || kind === 'execute' || kind === 'deallocate')
    throw errors.notInFunction('Dynamic SQL');
  if (kind === 'flush-tables' || kind === 'flush-privileges') throw errors.notInFunction('FLUSH');
  if (
    kind === 'set' &&
    statement.settings.some((each) => each.kind === 'system' && each.name === 'autocommit')
  )
    throw errors.autocommitInFunction();
  const isTemporary = (kind === 'create-table' || kind === 'drop-table') && statement.temporary;
  if (!isTemporary && !NESTABLE.has(kind) && kind !== 'show' && kind !== 'explain')
    throw errors.commitInFunction();
}
