/** CAST and CONVERT. Unlike an implicit conversion, they also fit the value to the type. */
import { SHAPE_TYPES } from '../geometry/shape';
import { castToGeometry } from './geometry-cast';
import { refuseGeometries } from './definition';
import { errors } from '@atoll/contracts';
import type { Frame } from '../context/frame';
import { convert, unary, type Expression } from '../expression/expression';
import { resolveType } from '../expression/resolve-type';
import type { TypeNode } from '../syntax/expression-nodes';
import { assignerOf } from '../types/assign';
import { roundDateTime, roundTime } from '../types/calendar';
import { characterCount, sliceCharacters } from '../types/charset';
import type { CollationName } from '../types/collation';
import { clampTime, refuseZeros } from '../types/convert';
import type { Decimal } from '../types/decimal';
import { normalize, rangeOf } from '../types/integer';
import { printJson } from '../types/json';
import {
  Coercibility,
  displayLengthOf,
  hasDate,
  isBinary,
  JSON_TYPE,
  stringType,
  type Integer,
  type IntegerType,
  type Present,
  type SqlType,
  type StringType,
  type Value,
} from '../types/sql-type';
import { parseArgument } from './json-definition';
import { allowsLength } from './strings';

export function cast(operand: Expression, node: TypeNode, collation: CollationName): Expression {
  if (node.name === 'JSON') return castToJson(operand);
  const isText = ['CHAR', 'NCHAR', 'BINARY'].includes(node.name);
  const shape = SHAPE_TYPES.find((each) => each === node.name);
  if (shape !== undefined) return castToGeometry(operand, shape);
  if (node.name === 'BIGINT')
    refuseGeometries([operand], node.unsigned ? 'cast_as_unsigned' : 'cast_as_signed');
  const resolved = resolveType(isText ? { ...node, sizes: [] } : node, 'cast', collation);
  const [length] = node.sizes;
  const type =
    resolved.kind === 'string'
      ? stringType(length ?? displayLengthOf(operand.type), resolved.collation, Coercibility.borrowed)
      : resolved;
  const fit = type.kind === 'string' ? fitText(type, length) : fitterOf(operand.type, type);
  const converted = type.kind === 'integer' && type.flavor === 'year' ? operand : convert(operand, type);
  // Its type does not show that BINARY(n) pads, so its name must.
  const name = isBinary(type) && length !== undefined ? 'CAST AND PAD' : 'CAST';
  return unary(name, type, converted, fit, {
    nullable: operand.nullable || !['integer', 'decimal', 'float'].includes(type.kind),
  });
}

function castToJson(operand: Expression): Expression {
  const { type } = operand;
  if (type.kind !== 'string') return unary('CAST', JSON_TYPE, convert(operand, JSON_TYPE), (value) => value);
  return unary('CAST', JSON_TYPE, operand, (text) =>
    printJson(parseArgument(text as string, type, 0, 'cast_as_json')),
  );
}

type Fit = (value: Present, frame: Frame) => Value;

function fitterOf(from: SqlType, to: SqlType): Fit {
  switch (to.kind) {
    case 'integer':
      return to.flavor === 'year' ? assignerOf(from, to, 'cast') : fitInteger(from, to);
    case 'decimal': {
      // Rounded first: here that is what was asked for, and no cause for a note.
      const assign = assignerOf(to, to, 'cast');
      return (value, frame) => assign((value as Decimal).round(to.scale), frame);
    }
    case 'float':
      return assignerOf(to, to, 'cast');
    case 'date':
    case 'datetime':
      return (value, frame) => {
        const rounded =
          to.kind === 'date'
            ? value
            : roundDateTime(value as string, to.scale, frame.mode.has.TIME_TRUNCATE_FRACTIONAL);
        if (rounded === undefined) return null;
        return hasDate(from) ? rounded : refuseZeros(rounded as string, frame);
      };
    case 'time':
      return (value, { mode }) =>
        clampTime(roundTime(value as number, to.scale, mode.has.TIME_TRUNCATE_FRACTIONAL));
    default:
      return (value) => value;
  }
}

/** An integer, or text that reads as one, wraps around to the other sign. Other numbers stop at the limits. */
function fitInteger(from: SqlType, to: IntegerType): Fit {
  const wraps = from.kind === 'integer' || from.kind === 'string' || from.kind === 'json' || to.unsigned;
  const least = rangeOf({ ...to, unsigned: false }).least;
  const most = rangeOf({ ...to, unsigned: wraps }).most;
  return (value, frame) => {
    const integer = value as Integer;
    if (typeof integer === 'number' && (integer >= 0 || !to.unsigned)) return integer;
    if (integer < least || integer > most) frame.warn(errors.truncatedValue('INTEGER', integer.toString()));
    const kept = BigInt(integer < least ? least : integer > most ? most : integer);
    return normalize(to.unsigned ? BigInt.asUintN(64, kept) : BigInt.asIntN(64, kept));
  };
}

function fitText({ collation }: StringType, length: number | undefined): Fit {
  if (length === undefined) return (value) => value;
  const binary = collation === 'binary';
  return (value, frame) => {
    const text = value as string;
    if (characterCount(text) > length)
      frame.warn(errors.truncatedValue(`${binary ? 'BINARY' : 'CHAR'}(${length})`, text));
    const kept = sliceCharacters(text, 0, length);
    if (!binary) return kept;
    return allowsLength(length, frame, 'cast_as_binary') ? kept.padEnd(length, '\0') : null;
  };
}
