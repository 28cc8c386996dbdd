/** Which handler takes a condition. */
import { AtollError, errors } from '@atoll/contracts';
import type { Condition } from '../state/diagnostics';
import type { BlockNode, HandlerNode } from '../syntax/program-nodes';

/** The blocks with handlers around a step, from the innermost out. */
export interface HandlerScope {
  readonly block: BlockNode;
  readonly outer: HandlerScope | undefined;
}

export interface FoundHandler {
  readonly handler: HandlerNode;
  readonly scope: HandlerScope;
  readonly condition: Condition;
}

/** These end a program whatever its handlers: it must stop, or can no longer know what it has done. */
const FATAL = [
  errors.interrupted,
  errors.timeout,
  errors.executionTimeExceeded,
  errors.transactionLost,
  errors.notLeader,
  errors.outcomeUnknown,
  errors.loopLimit,
  errors.programsTooDeep,
];

/** A deadlock ends the transaction, which a program inside a statement cannot go on without. */
export function isCatchable(error: unknown, isNested: boolean): error is AtollError {
  const isFatal = FATAL.some((kind) => kind.matches(error)) || (isNested && errors.deadlock.matches(error));
  return !isFatal && error instanceof AtollError;
}

/** In the innermost block that has one, a number goes before a SQLSTATE, and that before a class. */
export function findHandler(
  innermost: HandlerScope | undefined,
  condition: Condition,
): FoundHandler | undefined {
  const wanted = [condition.errno, condition.sqlState, ...classesOf(condition)];
  for (let scope = innermost; scope !== undefined; scope = scope.outer) {
    for (const value of wanted) {
      const handler = scope.block.handlers.find(({ conditions }) => conditions.includes(value));
      if (handler !== undefined) return { handler, scope, condition };
    }
  }
  return undefined;
}

/** For the last of a statement's warnings that has one. */
export function findWarningHandler(
  scope: HandlerScope,
  conditions: readonly Condition[],
): FoundHandler | undefined {
  for (const condition of conditions.toReversed()) {
    const found = condition.level === 'Error' ? undefined : findHandler(scope, condition);
    if (found !== undefined) return found;
  }
  return undefined;
}

function classesOf({ sqlState, level }: Condition): string[] {
  if (sqlState.startsWith('02')) return level === 'Warning' ? ['NOT FOUND', 'SQLWARNING'] : ['NOT FOUND'];
  if (sqlState.startsWith('01') || level === 'Warning') return ['SQLWARNING'];
  return level === 'Error' ? ['SQLEXCEPTION'] : [];
}
