/** What a column holds when a statement gives it nothing. */
import { geometryOf } from '../types/sql-type';
import { errors } from '@atoll/contracts';
import type { Frame } from '../context/frame';
import { call, constant, type Expression } from '../expression/expression';
import { startTimeOf } from '../functions/dates';
import type { ColumnDefinition } from '../schema/definitions';
import { zeroValueOf } from '../types/assign';
import { scaleOf, type SqlType, type Value } from '../types/sql-type';
import { parseStoredValue } from '../types/stored-value';

export function currentTimeFor(type: SqlType, frame: Frame): string {
  const utc = startTimeOf(frame, scaleOf(type));
  return type.kind === 'timestamp' ? utc : frame.timeZone.fromUtc(utc);
}

/** NULL for a column that is numbered or computed afterwards. */
export function defaultOf(column: ColumnDefinition): (frame: Frame) => Value {
  const { type, default: given } = column;
  if (given?.kind === 'now') return (frame) => currentTimeFor(type, frame);
  const value = given === undefined ? null : parseStoredValue(given.text, type);
  const isFilledLater = column.autoIncrement ?? column.hidden ?? column.generated ?? column.defaultSql;
  if (value !== null || column.nullable || isFilledLater) return () => value;
  return (frame) => {
    // No geometry can stand in for a missing one.
    if (geometryOf(type) !== undefined) throw errors.noDefault(column.name);
    if (type.kind !== 'string' || type.form !== 'enum') frame.warn(errors.noDefault(column.name));
    return zeroValueOf(type);
  };
}

export function defaultExpressionOf(column: ColumnDefinition): Expression {
  if (column.defaultSql !== undefined) throw errors.defaultIsExpression();
  if (column.default?.kind === 'literal')
    return constant(parseStoredValue(column.default.text, column.type), column.type);
  return call(`DEFAULT ${column.name}`, column.type, [], () => defaultOf(column));
}
