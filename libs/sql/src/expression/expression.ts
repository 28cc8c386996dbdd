/** Expressions whose names are resolved and whose types are known. */
import type { FullTextIndex } from '../catalog/search-index';
import type { SearchMode } from '../fulltext/query';
import type { TableRelation } from './bound-query';
import { errors } from '@atoll/contracts';
import { finishSteps, isSteps, type Steps } from '../common/steps';
import type { Evaluate, Frame } from '../context/frame';
import { converterOf } from '../types/convert';
import { changeText, SHORT_TEXT_LENGTH } from '../types/long-text';
import { BOOLEAN, NULL_TYPE, type Present, type SqlType, type Value } from '../types/sql-type';
import { numericTypeOf } from '../types/unify';
import type { BoundQuery } from './bound-query';

/** How often a value can change. An expression is as volatile as its most volatile part. */
export const Volatility = {
  /** Once for each execution at most. */
  statement: 0,
  row: 1,
  /** Each time, or it has an effect. */
  volatile: 2,
} as const;
export type Volatility = (typeof Volatility)[keyof typeof Volatility];

interface Typed {
  readonly type: SqlType;
  readonly nullable: boolean;
  readonly volatility: Volatility;
}

export interface SlotExpression extends Typed {
  readonly kind: 'slot';
  readonly slot: number;
  /** How EXPLAIN and errors name it. */
  readonly label: string;
}

/** Runs the long work that gives a call its result. It may suspend, and the call is then not evaluated again. */
export type RunSteps = (steps: Steps<Value>, frame: Frame) => Value;

export const runWithoutPause: RunSteps = (steps, frame) =>
  finishSteps(steps, (size) => frame.workWithoutPause(size));

export interface TextSearchCall {
  readonly relation: TableRelation;
  readonly index: FullTextIndex;
  readonly mode: SearchMode;
}

export interface CallExpression extends Typed {
  readonly kind: 'call';
  /** With the operands and the type, it says all that the call does: calls that agree in them are the same. */
  readonly name: string;
  readonly operands: readonly Expression[];
  readonly build: (operands: readonly Evaluate[], runSteps?: RunSteps) => Evaluate;
  /** How many parts it has, counting one that is used twice as two. */
  readonly size: number;
  readonly hasSubquery: boolean;
  /** For comparisons, the type in which the operands meet. */
  readonly comparedAs?: SqlType;
  /** Whether it, or a part of it, may suspend. */
  readonly maySuspend: boolean;
  /** Set for MATCH, which reads storage and so is compiled by the executor. */
  readonly search?: TextSearchCall;
  /** Kept by `slotsOf`. */
  slots: ReadonlySet<number> | undefined;
}

export interface SubqueryExpression extends Typed {
  readonly kind: 'subquery';
  readonly query: BoundQuery;
  /**
   * `value`: `result` of the one row, or NULL. `exists`: whether there is a row.
   * `any`: the OR of `result` over all rows. `member`: whether `probe` equals `result` of some row.
   */
  readonly mode: 'value' | 'exists' | 'any' | 'member';
  readonly result: Expression;
  readonly probe?: { readonly expression: Expression; readonly comparedAs: SqlType };
}

export type Expression =
  | (Typed & { readonly kind: 'constant'; readonly value: Value })
  | (Typed & { readonly kind: 'parameter'; readonly slot: number })
  | SlotExpression
  | CallExpression
  | SubqueryExpression;

export function constant(value: Value, type: SqlType): Expression {
  return { kind: 'constant', type, value, nullable: value === null, volatility: Volatility.statement };
}

export const NULL = constant(null, NULL_TYPE);
export const TRUE = constant(1, BOOLEAN);

export function slotExpression(
  slot: number,
  type: SqlType,
  nullable: boolean,
  label: string,
): SlotExpression {
  return { kind: 'slot', slot, type, nullable, label, volatility: Volatility.row };
}

/** BETWEEN and CASE use an operand more than once, so nesting them could double the work at each level. */
const SIZE_MAX = 2_000_000;

type Evaluators<Operands> = { readonly [Position in keyof Operands]: Evaluate };
export type CallTraits = Partial<
  Pick<CallExpression, 'nullable' | 'volatility' | 'comparedAs' | 'maySuspend' | 'search'>
>;

export function call<const Operands extends readonly Expression[]>(
  name: string,
  type: SqlType,
  operands: Operands,
  build: (operands: Evaluators<Operands>, runSteps?: RunSteps) => Evaluate,
  traits: CallTraits = {},
): CallExpression {
  let volatility: Volatility = traits.volatility ?? Volatility.statement;
  let size = 1;
  let hasSubquery = false;
  let maySuspend = traits.maySuspend ?? false;
  for (const operand of operands) {
    if (operand.volatility > volatility) volatility = operand.volatility;
    hasSubquery ||= operand.kind === 'call' ? operand.hasSubquery : operand.kind === 'subquery';
    maySuspend ||= operand.kind === 'call' ? operand.maySuspend : operand.kind === 'subquery';
    size += operand.kind === 'call' ? operand.size : 1;
  }
  if (size > SIZE_MAX) throw errors.nestingTooDeep(`${SIZE_MAX} parts in an expression`);
  const { nullable = true, comparedAs } = traits;
  return {
    kind: 'call',
    name,
    type,
    operands,
    build: build as CallExpression['build'],
    nullable,
    volatility,
    size,
    hasSubquery,
    comparedAs,
    maySuspend,
    search: traits.search,
    slots: undefined,
  };
}

/** A call that is NULL when its operand is. */
export function unary(
  name: string,
  type: SqlType,
  operand: Expression,
  apply: (value: Present, frame: Frame) => Value,
  traits?: CallTraits,
): CallExpression {
  const build = ([evaluate]: readonly [Evaluate]): Evaluate => {
    return (frame) => {
      const value = evaluate(frame);
      return value === null ? null : apply(value, frame);
    };
  };
  return call(name, type, [operand], build, traits);
}

/** A call that is NULL when either operand is. */
export function binary(
  name: string,
  type: SqlType,
  operands: readonly [Expression, Expression],
  apply: (left: Present, right: Present, frame: Frame) => Value,
  traits?: CallTraits,
): CallExpression {
  const build = ([evaluateLeft, evaluateRight]: readonly [Evaluate, Evaluate]): Evaluate => {
    return (frame) => {
      const left = evaluateLeft(frame);
      const right = evaluateRight(frame);
      return left === null || right === null ? null : apply(left, right, frame);
    };
  };
  return call(name, type, operands, build, traits);
}

/** A call that evaluates all its operands, and decides for itself what a NULL among them means. */
export function eager(
  name: string,
  type: SqlType,
  operands: readonly Expression[],
  apply: (values: readonly Value[], frame: Frame) => Value | Steps<Value>,
  traits?: CallTraits,
): CallExpression {
  const build = (evaluators: readonly Evaluate[], runSteps = runWithoutPause): Evaluate => {
    return (frame) => {
      const result = apply(
        evaluators.map((evaluate) => evaluate(frame)),
        frame,
      );
      return isSteps(result) ? runSteps(result, frame) : result;
    };
  };
  return call(name, type, operands, build, traits);
}

/** For a `body` that uses `subject` several times: one such as RAND() must still be evaluated once. */
export function sharing(subject: Expression, body: (subject: Expression) => Expression): Expression {
  if (subject.volatility !== Volatility.volatile) return body(subject);
  const newCell = (): { value: Value } => ({ value: null });
  const kept = call('shared', subject.type, [], () => (frame) => frame.stateOf(newCell, newCell).value, {
    volatility: Volatility.volatile,
  });
  const result = body(kept);
  return call('sharing', result.type, [subject, result], ([evaluateSubject, evaluateResult]) => (frame) => {
    frame.stateOf(newCell, newCell).value = evaluateSubject(frame);
    return evaluateResult(frame);
  });
}

export function isAnyNullable(operands: readonly Expression[]): boolean {
  return operands.some((operand) => operand.nullable);
}

export const CONVERT = 'convert';

/** The operand as a value of `type`'s kind. If it is one already, it keeps its own type. */
export function convert(operand: Expression, type: SqlType): Expression {
  const converter = converterOf(operand.type, type);
  if (converter === undefined) return operand;
  const { type: from, nullable } = operand;
  const isLongText = from.kind === 'string' && from.collation !== 'binary' && from.length > SHORT_TEXT_LENGTH;
  if (!isLongText || type.kind !== 'string') return unary(CONVERT, type, operand, converter, { nullable });
  // Text goes into another character set one character at a time.
  const build = ([evaluate]: readonly [Evaluate], runSteps = runWithoutPause): Evaluate => {
    return (frame) => {
      const text = evaluate(frame) as string | null;
      const result = text === null ? null : changeText(text, (piece) => converter(piece, frame) as string);
      return isSteps(result) ? runSteps(result, frame) : result;
    };
  };
  return call(CONVERT, type, [operand], build, { nullable });
}

/** The operand as an integer that is zero when it is false. */
export function truthOf(operand: Expression): Expression {
  const type = numericTypeOf(operand.type);
  if (type.kind === 'integer' || operand.type.kind === 'null') return convert(operand, type);
  const isTrue = (value: Present) => Number(typeof value === 'object' ? value.units !== 0n : value !== 0);
  return unary('truth', BOOLEAN, convert(operand, type), isTrue, { nullable: operand.nullable });
}

/** The value of a constant integer, for functions whose result type depends on an argument. */
export function constantInteger(operand: Expression | undefined): number | undefined {
  return operand?.kind === 'constant' && operand.type.kind === 'integer' ? Number(operand.value) : undefined;
}
