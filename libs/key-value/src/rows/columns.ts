/** What every front checks of a column and its values. */
import { errors } from '@atoll/contracts';
import {
  assignerOf,
  BIGINT,
  isBinary,
  systemText,
  type ColumnDefinition,
  type Frame,
  type Integer,
  type Table,
  type Value,
} from '@atoll/sql';

export const TEXT = systemText(0);

const assigners = new WeakMap<ColumnDefinition, ReturnType<typeof assignerOf>>();

export function requireColumn(table: Table, name: string): number {
  const position = table.findColumn(name);
  if (position < 0) throw errors.unknownColumn(name, table.name);
  return position;
}

export function isKeyColumn({ primary }: Table, position: number): boolean {
  return primary.parts.some(({ column }) => column === position);
}

/** Fits an integer into an integer column, bytes into a binary one, or text into any other. */
export function fit(value: Integer | string, column: ColumnDefinition, frame: Frame): Value {
  let assign = assigners.get(column);
  if (assign === undefined) {
    const { type, name } = column;
    assign = assignerOf(type.kind === 'integer' ? BIGINT : isBinary(type) ? type : TEXT, type, name);
    assigners.set(column, assign);
  }
  return assign(value, frame);
}
