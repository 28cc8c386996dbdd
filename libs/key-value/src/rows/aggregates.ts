/** The aggregates of a range query. As in SQL they pass over NULL, and the sum of exact numbers is exact. */
import { errors } from '@atoll/contracts';
import {
  BIGINT,
  Decimal,
  decimalType,
  DECIMAL_PRECISION_MAX,
  DIVISION_EXTRA_DIGITS,
  DOUBLE,
  isNumeric,
  partEncoderOf,
  present,
  scaleOf,
  type Frame,
  type Integer,
  type Present,
  type Row,
  type SqlType,
  type Table,
  type Value,
} from '@atoll/sql';

export interface Aggregate {
  readonly function: 'count' | 'min' | 'max' | 'sum' | 'avg';
  /** The column's. Without one, `count` counts rows. */
  readonly position: number | undefined;
  /** Whether an average of exact numbers is a double too. */
  readonly isApproximate?: boolean;
}

export interface Accumulator<Input = Row> {
  readonly type: SqlType;
  add(input: Input): void;
  result(): Value;
}

export function accumulatorOf(table: Table, aggregate: Aggregate, frame: Frame): Accumulator {
  const { position } = aggregate;
  if (position === undefined && aggregate.function !== 'count')
    throw errors.invalidArgument(`${aggregate.function} needs a "column"`);
  const inner = position === undefined ? counter() : ofValues(aggregate, present(table.columns[position]));
  return {
    ...inner,
    add(row) {
      frame.account(1);
      const value = position === undefined ? 1 : (row[position] ?? null);
      if (value !== null) inner.add(value);
    },
  };
}

function ofValues(aggregate: Aggregate, { name, type }: Table['columns'][number]): Accumulator<Present> {
  if (aggregate.function === 'count') return counter();
  if (aggregate.function === 'min' || aggregate.function === 'max')
    return extreme(aggregate.function === 'max', type);
  if (!isNumeric(type))
    throw errors.invalidArgument(`${aggregate.function} needs a numeric column, which '${name}' is not`);
  return total(aggregate, type);
}

function counter(): Accumulator<Present> {
  let count = 0;
  return { type: BIGINT, add: () => (count += 1), result: () => count };
}

function extreme(isGreatest: boolean, type: SqlType): Accumulator<Present> {
  const encode = partEncoderOf(type);
  let best: { key: string; value: Present } | undefined;
  return {
    type,
    add(value) {
      const key = encode(value);
      if (best === undefined || (isGreatest ? key > best.key : key < best.key)) best = { key, value };
    },
    result: () => best?.value ?? null,
  };
}

function total({ function: name, isApproximate = false }: Aggregate, type: SqlType): Accumulator<Present> {
  const averages = name === 'avg';
  const isDouble = type.kind === 'float' || (averages && isApproximate);
  const isInteger = type.kind === 'integer' && !averages;
  const scale = scaleOf(type) + (averages ? DIVISION_EXTRA_DIGITS : 0);
  let count = 0;
  let approximate = 0;
  let exact = Decimal.ZERO;
  return {
    type: isDouble ? DOUBLE : isInteger ? BIGINT : decimalType(DECIMAL_PRECISION_MAX, scale),
    add(value) {
      count++;
      if (type.kind === 'float') approximate += value as number;
      else exact = exact.add(value instanceof Decimal ? value : Decimal.fromInteger(value as Integer));
    },
    result() {
      if (count === 0) return null;
      if (isDouble) return (approximate + Number(exact.toString())) / (averages ? count : 1);
      if (averages) return exact.divide(Decimal.fromInteger(count)).round(scale);
      return isInteger ? exact.toInteger() : exact;
    },
  };
}
