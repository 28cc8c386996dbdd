/** Functions that choose among their operands. Only what is chosen is evaluated. */
import { refuseGeometries } from './definition';
import { present } from '../common/invariant';
import type { Evaluate } from '../context/frame';
import {
  call,
  convert,
  isAnyNullable,
  NULL,
  sharing,
  truthOf,
  type Expression,
} from '../expression/expression';
import { clockType, DOUBLE, hasDate, isNumeric, JSON_TEXT, scaleOf, type Value } from '../types/sql-type';
import { commonTypeOf } from '../types/unify';
import { comparatorOf, compare } from './comparison';
import type { CallSite, FunctionDefinition } from './definition';

/** `operands` are conditions and results in turn, and then the result for when no condition holds, if there is one. */
function choose(given: readonly Expression[]): Expression {
  const all = given.length % 2 === 0 ? [...given, NULL] : given;
  const isResult = (position: number) => position % 2 === 1 || position === all.length - 1;
  const results = all.filter((_, position) => isResult(position));
  const types = results.map((result) => result.type);
  // Values of one ENUM or SET keep their numbers.
  const [first, ...others] = types.filter(({ kind }) => kind !== 'null');
  const isOneList =
    first?.kind === 'string' && first.members !== undefined && others.every((each) => each === first);
  const common = commonTypeOf(types, 'case');
  const type = isOneList ? first : common;
  const operands = all.map((operand, position) =>
    isResult(position) ? convert(operand, type) : truthOf(operand),
  );
  const build = (evaluators: readonly Evaluate[]): Evaluate => {
    const otherwise = present(evaluators.at(-1));
    const branches = evaluators
      .slice(0, -1)
      .flatMap((test, position) =>
        isResult(position) ? [] : [{ test, result: present(evaluators[position + 1]) }],
      );
    return (frame) => {
      for (const { test, result } of branches) if (test(frame)) return result(frame);
      return otherwise(frame);
    };
  };
  return call('CASE', type, operands, build, { nullable: isAnyNullable(results) });
}

function bindCaseOf({ operands: [subject, ...rest] }: CallSite): Expression {
  const isCandidate = (position: number) => position % 2 === 0 && position < rest.length - 1;
  // Unlike `=`, it compares a document as its text, or with a number as a number.
  const test = (value: Expression, candidate: Expression) => {
    const pair = [value, candidate] as const;
    if (!pair.some(({ type }) => type.kind === 'json')) return compare('=', ...pair);
    return compare('=', ...pair, pair.some(({ type }) => isNumeric(type)) ? DOUBLE : JSON_TEXT);
  };
  return sharing(present(subject), (value) =>
    choose(rest.map((operand, position) => (isCandidate(position) ? test(value, operand) : operand))),
  );
}

function bindCoalesce({ name, operands }: CallSite): Expression {
  const type = commonTypeOf(
    operands.map((operand) => operand.type),
    name.toLowerCase(),
  );
  const build = (evaluators: readonly Evaluate[]): Evaluate => {
    return (frame) => {
      for (const evaluate of evaluators) {
        const value = evaluate(frame);
        if (value !== null) return value;
      }
      return null;
    };
  };
  return call(
    'COALESCE',
    type,
    operands.map((operand) => convert(operand, type)),
    build,
    { nullable: operands.every((operand) => operand.nullable) },
  );
}

function bindExtreme({ name, operands }: Pick<CallSite, 'name' | 'operands'>): Expression {
  const types = operands.map((operand) => operand.type);
  const type = commonTypeOf(types, name.toLowerCase());
  // Beside a date, text and numbers are read as dates, and the result is that date's text.
  const dates = types.filter(hasDate);
  if (dates.length > 0 && type.kind === 'string') {
    const dateType = commonTypeOf(dates, name.toLowerCase());
    const asDates = operands.map((operand) => convert(operand, clockType('datetime', scaleOf(dateType))));
    const extreme = bindExtreme({ name, operands: asDates });
    return convert(dateType.kind === 'date' ? convert(extreme, dateType) : extreme, type);
  }
  refuseGeometries(operands, name);
  const sign = name === 'GREATEST' ? 1 : -1;
  const build = (evaluators: readonly Evaluate[]): Evaluate => {
    const order = comparatorOf(type);
    return (frame) => {
      let best: Value = null;
      for (const evaluate of evaluators) {
        const value = evaluate(frame);
        if (value === null) return null;
        if (best === null || sign * order(value, best) > 0) best = value;
      }
      return best;
    };
  };
  const converted = operands.map((operand) => convert(operand, type));
  return call(name, type, converted, build, { nullable: isAnyNullable(operands) });
}

export const controlFlowFunctions: FunctionDefinition[] = [
  { names: ['CASE WHEN'], arity: [2, Infinity], bind: ({ operands }) => choose(operands) },
  { names: ['CASE OF'], arity: [3, Infinity], bind: bindCaseOf },
  { names: ['IF'], arity: [3, 3], bind: ({ operands }) => choose(operands) },
  { names: ['COALESCE'], arity: [1, Infinity], bind: bindCoalesce },
  { names: ['IFNULL'], arity: [2, 2], bind: bindCoalesce },
  { names: ['GREATEST', 'LEAST'], arity: [2, Infinity], bind: bindExtreme },
  {
    names: ['NULLIF'],
    arity: [2, 2],
    bind: ({ operands: [first, second] }) =>
      sharing(present(first), (value) => choose([compare('=', value, present(second)), NULL, value])),
  },
];
