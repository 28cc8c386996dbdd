/** How spatial functions are declared, and how they read their arguments. */
import type { Frame } from '../context/frame';
import { eager } from '../expression/expression';
import { isBinary } from '../types/sql-type';
import { sridOf } from '../geometry/wkb';
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { convert, Volatility, type Expression } from '../expression/expression';
import {
  checkDegrees,
  checkSrid,
  WGS_84,
  type Geometry,
  type Shape,
  type ShapeType,
} from '../geometry/shape';
import { decodeGeometry, encodeGeometry } from '../geometry/wkb';
import { BIGINT, DOUBLE, JSON_TEXT, type SqlType, type Value } from '../types/sql-type';
import { bytesOf, type CallSite, type FunctionDefinition } from './definition';

interface ParameterValues {
  geometry: Geometry;
  bytes: string;
  text: string;
  integer: number;
  double: number;
}

type Kind = keyof ParameterValues;
/** A `?` marks an optional parameter. */
type Parameter = Kind | `${Kind}?`;
type ValueOf<P> = P extends Kind
  ? ParameterValues[P]
  : P extends `${infer Given extends Kind}?`
    ? ParameterValues[Given] | undefined
    : never;
type ValuesOf<Parameters> = { readonly [Position in keyof Parameters]: ValueOf<Parameters[Position]> };

/** Undefined is NULL. */
type Result = Geometry | string | number | boolean | null | undefined;

interface Spatial<Parameters extends readonly Parameter[]> {
  /** Separated by spaces. */
  readonly names: string;
  readonly parameters: Parameters;
  readonly returns: SqlType | ((site: CallSite) => SqlType);
  /** Throws if the operands' types will not do. */
  readonly check?: (operands: readonly Expression[], caller: string) => void;
  /** `caller` is the function's name, as errors have it. */
  readonly evaluate: (values: ValuesOf<Parameters>, caller: string) => Result;
}

const SRID_MAX = 2 ** 32 - 1;

export function requireSrid(srid: number, caller: string): number {
  if (srid < 0 || srid > SRID_MAX) throw errors.valueOverflow('SRID', caller);
  return checkSrid(srid);
}

export function checked(geometry: Geometry, caller: string): Geometry {
  if (checkSrid(geometry.srid) === WGS_84) checkDegrees(geometry.shape, caller);
  return geometry;
}

export function readGeometry(value: string, caller: string): Geometry {
  checkSrid(sridOf(value) ?? 0);
  const geometry = decodeGeometry(value, caller);
  if (geometry === undefined) throw errors.invalidGeometry(caller);
  return checked(geometry, caller);
}

export function requireSameSrid(left: Geometry, right: Geometry, caller: string): void {
  if (left.srid !== right.srid) throw errors.differentSrids(caller, left.srid, right.srid);
}

export function requireCartesian(caller: string, ...geometries: Geometry[]): void {
  if (geometries.some(({ srid }) => srid === WGS_84))
    throw errors.notForGeographic(caller, geometries.map(({ shape }) => shape.type).join(', '));
}

export function requireType<Type extends ShapeType>(
  shape: Shape,
  types: readonly Type[],
  subject: string,
  caller: string,
): Shape & { readonly type: Type } {
  if (!types.some((type) => type === shape.type))
    throw errors.unexpectedGeometry(subject, shape.type, caller);
  return shape as Shape & { readonly type: Type };
}

function operandFor(kind: Kind, operand: Expression): Expression {
  // Bytes that are no text must not become NULL on the way to a parser.
  if (kind === 'geometry' || kind === 'bytes' || (kind === 'text' && isBinary(operand.type)))
    return bytesOf(operand);
  return convert(operand, { text: JSON_TEXT, integer: BIGINT, double: DOUBLE }[kind]);
}

function valueOf(result: Result, caller: string): Value {
  if (result === undefined || result === null) return null;
  if (typeof result === 'number' && !Number.isFinite(result)) throw errors.valueOverflow('Result', caller);
  return typeof result === 'object'
    ? encodeGeometry(result)
    : typeof result === 'boolean'
      ? Number(result)
      : result;
}

/** A geometry that is the same for all rows is decoded once. */
function readerOf(kind: Kind, operand: Expression, caller: string): (value: Value, frame: Frame) => unknown {
  if (kind !== 'geometry') return kind === 'integer' ? Number : (value) => value;
  const read = (value: Value) => readGeometry(value as string, caller);
  return operand.volatility === Volatility.statement
    ? (value, frame) => frame.stateOf(read, () => read(value))
    : read;
}

/** Declares a function that is NULL when any argument is. */
export function spatial<const Parameters extends readonly Parameter[]>(
  definition: Spatial<Parameters>,
): FunctionDefinition {
  const { parameters, returns } = definition;
  const evaluate = definition.evaluate as (values: readonly unknown[], caller: string) => Result;
  const kindAt = (position: number) => present(parameters[position]).replace('?', '') as Kind;
  const bind = (site: CallSite) => {
    const caller = site.name.toLowerCase();
    definition.check?.(site.operands, caller);
    const operands = site.operands.map((operand, at) => operandFor(kindAt(at), operand));
    const readers = operands.map((operand, at) => readerOf(kindAt(at), operand, caller));
    return eager(
      site.name,
      typeof returns === 'function' ? returns(site) : returns,
      operands,
      (values, frame) => {
        if (values.includes(null)) return null;
        return valueOf(
          evaluate(
            readers.map((read, at) => read(values[at] ?? null, frame)),
            caller,
          ),
          caller,
        );
      },
    );
  };
  const least = parameters.filter((parameter) => !parameter.endsWith('?')).length;
  return { names: definition.names.split(/\s+/), arity: [least, parameters.length], bind };
}
