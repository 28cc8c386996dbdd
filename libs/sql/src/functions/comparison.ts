/** Comparisons. The planner knows these calls by name, and reads `comparedAs` to see which an index can serve. */
import { refuseGeometries } from './definition';
import type { Evaluate, Frame } from '../context/frame';
import { comparableOf, compareComparables, textCollationOf, type Comparable } from '../encoding/key';
import { call, convert, isAnyNullable, Volatility, type Expression } from '../expression/expression';
import type { ComparisonOperator } from '../syntax/expression-nodes';
import type { Decimal } from '../types/decimal';
import { BOOLEAN, type Present, type SqlType } from '../types/sql-type';
import { comparisonTypeOf } from '../types/unify';
import { comparand, losslessText } from './comparand';

export type EvaluateComparable = (frame: Frame) => Comparable | null;

/** Orders two values of one type: negative, zero or positive. */
export function comparatorOf(type: SqlType): (left: Present, right: Present) => number {
  if (type.kind === 'decimal') return (left, right) => (left as Decimal).compare(right as Decimal);
  const compareTexts = textCollationOf(type)?.compare;
  if (compareTexts !== undefined)
    return (left, right) => (left === right ? 0 : compareTexts(left as string, right as string));
  const comparable = comparableOf(type);
  if (comparable === undefined)
    return (left, right) => compareComparables(left as Comparable, right as Comparable);
  const leftKey = rememberingLast(comparable);
  const rightKey = rememberingLast(comparable);
  return (left, right) => (left === right ? 0 : compareComparables(leftKey(left), rightKey(right)));
}

/** One side of a comparison is often the same for every row. */
function rememberingLast(comparable: (value: Present) => Comparable): (value: Present) => Comparable {
  let last: Present | undefined;
  let lastKey: Comparable = 0;
  return (value) => {
    if (value !== last) lastKey = comparable((last = value));
    return lastKey;
  };
}

export function asComparable(evaluate: Evaluate, type: SqlType): EvaluateComparable {
  const comparable = comparableOf(type);
  if (comparable === undefined) return evaluate as EvaluateComparable;
  return (frame) => {
    const value = evaluate(frame);
    return value === null ? null : comparable(value);
  };
}

/** What a comparison gives in each case. */
type Outcomes = readonly [less: number, equal: number, greater: number];

export const OUTCOMES: Readonly<Record<Exclude<ComparisonOperator, '<=>'>, Outcomes>> = {
  '=': [0, 1, 0],
  '<>': [1, 0, 1],
  '<': [1, 0, 0],
  '<=': [1, 1, 0],
  '>': [0, 0, 1],
  '>=': [0, 1, 1],
};

export function compare(
  operator: ComparisonOperator,
  leftOperand: Expression,
  rightOperand: Expression,
  givenType?: SqlType,
): Expression {
  const comparedAs = givenType ?? comparisonTypeOf([leftOperand.type, rightOperand.type], operator);
  const isNullSafe = operator === '<=>';
  if (comparedAs.kind !== 'integer' && !isNullSafe && operator !== '=' && operator !== '<>')
    refuseGeometries([leftOperand, rightOperand], operator);
  const [less, equal, greater] = OUTCOMES[isNullSafe ? '=' : operator];
  const build = ([evaluateLeft, evaluateRight]: readonly [Evaluate, Evaluate]): Evaluate => {
    const order = comparatorOf(comparedAs);
    return (frame) => {
      const left = evaluateLeft(frame);
      const right = evaluateRight(frame);
      if (left === null || right === null) return isNullSafe ? Number(left === right) : null;
      const sign = typeof left === 'number' && typeof right === 'number' ? left - right : order(left, right);
      return sign < 0 ? less : sign > 0 ? greater : equal;
    };
  };
  const prepare = (operand: Expression, other: Expression) =>
    givenType === undefined
      ? comparand(operand, other.type, comparedAs, operator)
      : convert(operand, givenType);
  const operands = [prepare(leftOperand, rightOperand), prepare(rightOperand, leftOperand)] as const;
  return call(operator, BOOLEAN, operands, build, {
    comparedAs,
    nullable: !isNullSafe && isAnyNullable(operands),
  });
}

/** The values of an IN list or subquery. */
class Members {
  private readonly values = new Set<Comparable | null>();

  add(value: Comparable | null): void {
    this.values.add(value);
  }

  /** With SQL's three answers. */
  test(value: Comparable | null): number | null {
    if (this.values.size === 0) return 0;
    if (value === null) return null;
    return this.values.has(value) ? 1 : this.values.has(null) ? null : 0;
  }
}

/** The operands of the call are the subject and then the list. */
export function isIn(subject: Expression, list: readonly Expression[]): Expression {
  const comparedAs = comparisonTypeOf(
    [subject, ...list].map(({ type }) => type),
    'in',
  );
  const operands = [subject, ...list].map((operand) =>
    convert(losslessText(operand, comparedAs, 'in'), comparedAs),
  );
  const isListStable = list.every((item) => item.volatility === Volatility.statement);
  const build = (evaluators: readonly Evaluate[]): Evaluate => {
    const [evaluateSubject = () => null, ...items] = evaluators.map((evaluate) =>
      asComparable(evaluate, comparedAs),
    );
    const collect = (frame: Frame) => {
      const members = new Members();
      for (const item of items) members.add(item(frame));
      return members;
    };
    return (frame) =>
      (isListStable ? frame.stateOf(collect, collect) : collect(frame)).test(evaluateSubject(frame));
  };
  return call('IN', BOOLEAN, operands, build, { comparedAs, nullable: isAnyNullable(operands) });
}
