/** How SQL functions are declared. */
import { errors } from '@atoll/contracts';
import { geometryOf } from '../types/sql-type';
import { isSteps, type Steps } from '../common/steps';
import type { Evaluate, Frame } from '../context/frame';
import {
  call,
  convert,
  isAnyNullable,
  runWithoutPause,
  Volatility,
  type Expression,
} from '../expression/expression';
import { fieldsOf, type DateTime } from '../types/calendar';
import type { CollationName } from '../types/collation';
import type { Decimal } from '../types/decimal';
import {
  BIGINT,
  CLOCK_SCALE_MAX,
  clockType,
  decimalType,
  displayLengthOf,
  DOUBLE,
  scaleOf,
  stringType,
  wholeDigitsOf,
  type Integer,
  type SqlType,
  type StringType,
  type Value,
} from '../types/sql-type';
import { parseDateTime, parseTime } from '../types/temporal-text';
import { unifyStrings } from '../types/unify';

export interface CallSite {
  /** In upper case. */
  readonly name: string;
  readonly operands: readonly Expression[];
  /** A keyword argument, such as the unit of DATE_ADD. */
  readonly option: string | undefined;
  /** The connection's collation. */
  readonly collation: CollationName;
  readonly mode: Frame['mode'];
}

export interface FunctionDefinition {
  readonly names: readonly string[];
  readonly arity: readonly [least: number, most: number];
  /** Gets as many operands as `arity` allows. */
  readonly bind: (site: CallSite) => Expression;
}

/** What a scalar function's parameter is converted to. */
interface ParameterValues {
  /** In the collation that the function's `text` parameters share. If that is binary, a string of bytes. */
  text: string;
  /** A string of bytes: text is encoded in its own character set. */
  bytes: string;
  /** An integer as a plain number, so inexact beyond 2^53. */
  count: number;
  integer: Integer;
  double: number;
  decimal: Decimal;
  /** In the session's time zone. The month or day may be zero. */
  datetime: DateTime;
  /** Microseconds. */
  time: number;
}

type ParameterKind = keyof ParameterValues;
/** A `?` marks an optional parameter. */
type Parameter = ParameterKind | `${ParameterKind}?`;
type ValueOf<P> = P extends ParameterKind
  ? ParameterValues[P]
  : P extends `${infer Kind extends ParameterKind}?`
    ? ParameterValues[Kind] | undefined
    : never;
type ValuesOf<Parameters extends readonly Parameter[]> = {
  readonly [Position in keyof Parameters]: ValueOf<Parameters[Position]>;
};

export interface ScalarSite extends CallSite {
  /** The shared type of the `text` parameters, as long as the first of them. */
  readonly text: StringType;
}

interface Scalar<Parameters extends readonly Parameter[], Rest extends ParameterKind> {
  readonly names: readonly string[];
  readonly parameters: Parameters;
  /** The kind of any number of further parameters. */
  readonly rest?: Rest;
  readonly returns: SqlType | ((site: ScalarSite) => SqlType);
  /** Set when the result is NULL only if an argument is. */
  readonly total?: boolean;
  readonly volatile?: boolean;
  readonly evaluate: (
    values: readonly [...ValuesOf<Parameters>, ...ParameterValues[Rest][]],
    frame: Frame,
    site: ScalarSite,
  ) => Value | Steps<Value>;
}

/** Declares a function that is NULL when any argument is. */
export function scalar<const Parameters extends readonly Parameter[], Rest extends ParameterKind = never>(
  definition: Scalar<Parameters, Rest>,
): FunctionDefinition {
  const { names, parameters, rest, returns } = definition;
  const evaluate = definition.evaluate as (
    values: readonly unknown[],
    frame: Frame,
    site: ScalarSite,
  ) => Value | Steps<Value>;
  const bind = (callSite: CallSite) => {
    const kinds = callSite.operands.map(
      (_, position) => (parameters[position]?.replace('?', '') ?? rest) as ParameterKind,
    );
    const site = {
      ...callSite,
      text: sharedTextOf(
        callSite,
        callSite.operands.filter((_, position) => kinds[position] === 'text'),
      ),
    };
    const operands = site.operands.map((operand, position) =>
      convert(operand, parameterTypeOf(kinds[position], operand.type, site.text)),
    );
    const build = (evaluators: readonly Evaluate[], runSteps = runWithoutPause): Evaluate => {
      return (frame) => {
        const values: unknown[] = [];
        for (const evaluator of evaluators) {
          const value = evaluator(frame);
          if (value === null) return null;
          const kind = kinds[values.length];
          values.push(
            kind === 'count' ? Number(value) : kind === 'datetime' ? fieldsOf(value as string) : value,
          );
        }
        const result = evaluate(values, frame, site);
        return isSteps(result) ? runSteps(result, frame) : result;
      };
    };
    return call(
      `${names[0] ?? ''} ${site.option ?? ''}`.trim(),
      typeof returns === 'function' ? returns(site) : returns,
      operands,
      build,
      {
        nullable: !definition.total || isAnyNullable(operands),
        volatility: definition.volatile ? Volatility.volatile : Volatility.statement,
      },
    );
  };
  const least = parameters.filter((parameter) => !parameter.endsWith('?')).length;
  return { names, arity: [least, rest === undefined ? parameters.length : Infinity], bind };
}

export function sharedTextOf(site: CallSite, operands: readonly Expression[]): StringType {
  const types = operands.map((operand) => operand.type);
  const length = types[0] === undefined ? 0 : displayLengthOf(types[0]);
  return types.some((type) => type.kind === 'string' || type.kind === 'json')
    ? unifyStrings(types, length, site.name.toLowerCase())
    : stringType(length, site.collation);
}

/** For a result in the collation of the function's text arguments. */
export function resized(text: StringType, length: number): StringType {
  return stringType(Math.max(0, length), text.collation, text.coercibility);
}

/** For a result that is new text, in the connection's collation. */
export function newText(length: number): (site: CallSite) => StringType {
  return (site) => stringType(length, site.collation === 'binary' ? 'utf8mb4_general_ci' : site.collation);
}

/** For an operation on numbers or on an order, which geometries do not have. */
export function refuseGeometries(operands: readonly Expression[], operation: string): void {
  for (const { type } of operands)
    if (geometryOf(type) !== undefined) throw errors.wrongArguments(operation.toLowerCase());
}

/** The operand as bytes: text is encoded in its own character set. */
export function bytesOf(operand: Expression): Expression {
  return convert(operand, stringType(displayLengthOf(operand.type), 'binary'));
}

/** The fractional digits of an operand that is read as a time. Text shows its own only if it is constant. */
export function clockScaleOf(operand: Expression): number {
  if (operand.type.kind !== 'string' || operand.kind !== 'constant')
    return Math.min(scaleOf(operand.type), CLOCK_SCALE_MAX);
  const text = String(operand.value);
  return (parseTime(text) ?? parseDateTime(text))?.scale ?? 0;
}

/** The most fractional digits among the operands. */
export function finestScaleOf({ operands }: CallSite): number {
  return Math.max(0, ...operands.map(clockScaleOf));
}

function parameterTypeOf(kind: ParameterKind | undefined, given: SqlType, text: StringType): SqlType {
  switch (kind) {
    case 'count':
    case 'integer':
      return BIGINT;
    case 'double':
      return DOUBLE;
    case 'decimal':
      return decimalType(wholeDigitsOf(given) + scaleOf(given), scaleOf(given));
    case 'datetime':
    case 'time':
      return clockType(kind, scaleOf(given));
    case 'bytes':
      return stringType(displayLengthOf(given), 'binary');
    default:
      return text;
  }
}
