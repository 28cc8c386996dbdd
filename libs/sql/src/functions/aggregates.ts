/** Aggregate functions. The executor drops NULLs and, for DISTINCT, repeats, before an accumulator sees a value. */
import { refuseGeometries } from './definition';
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { Evaluate } from '../context/frame';
import { partEncoderOf } from '../encoding/key';
import { orderingOf, type SortKeys } from '../encoding/sort-keys';
import type { Accumulator, Aggregation } from '../expression/aggregation';
import { call, convert, TRUE, type Expression } from '../expression/expression';
import { cutToBytes } from '../types/charset';
import { collations } from '../types/collation';
import { Decimal, DIVISION_EXTRA_DIGITS } from '../types/decimal';
import { addIntegers, normalize } from '../types/integer';
import { JSON_LENGTH_MAX, printJson } from '../types/json';
import { readJson } from '../types/json-text';
import {
  BIGINT,
  displayLengthOf,
  DOUBLE,
  doubleFrom,
  integerType,
  JSON_TYPE,
  LARGE_LENGTHS,
  scaleOf,
  stringType,
  UNSIGNED_BIGINT,
  wholeDigitsOf,
  type Integer,
  type Present,
  type SqlType,
  type Value,
} from '../types/sql-type';
import { numericTypeOf } from '../types/unify';
import { decimalOf, overflow } from './arithmetic';
import { combineBytes, holdsBytes, toBits } from './bits';
import { comparatorOf } from './comparison';
import { resized, sharedTextOf, type CallSite } from './definition';
import { bindFunction } from './registry';

/** How many more digits a sum may have than its terms. */
const SUM_EXTRA_DIGITS = 22;
const BIT_AGGREGATE_BYTES_MAX = 511;
const COUNT_TYPE = integerType(8, false, 21);

export interface AggregateSite extends CallSite {
  readonly orderBy: readonly { readonly expression: Expression; readonly descending: boolean }[];
  readonly separator: string | undefined;
  readonly distinct: boolean;
}

function aggregation(
  type: SqlType,
  operand: Expression,
  start: () => Accumulator,
  nullable = true,
): Aggregation {
  return { type, nullable, operand, extras: [], start };
}

class Count implements Accumulator {
  private count = 0;

  add(): void {
    this.count++;
  }

  merge(_: Value, count: number): void {
    this.count += count;
  }

  result(): Value {
    return this.count;
  }
}

/** Folds the values with `combine`, starting from the first. */
class Fold implements Accumulator {
  private total: Value = null;
  private count = 0;

  constructor(
    private readonly combine: (total: Present, value: Present) => Present,
    private readonly finish: (total: Present, count: number) => Value,
    private readonly empty: Value,
  ) {}

  add(value: Present): void {
    this.merge(value, 1);
  }

  merge(subtotal: Value, count: number): void {
    if (subtotal === null) return;
    this.total = this.total === null ? subtotal : this.combine(this.total, subtotal);
    this.count += count;
  }

  result(): Value {
    return this.total === null ? this.empty : this.finish(this.total, this.count);
  }
}

/** Several operands count as one value, which is NULL if any of them is. */
function rowOf(operands: readonly Expression[]): Expression {
  const build = (evaluators: readonly Evaluate[]): Evaluate => {
    const encoders = operands.map((operand) => partEncoderOf(operand.type));
    return (frame) => {
      const values = evaluators.map((evaluate) => evaluate(frame));
      return values.includes(null)
        ? null
        : encoders.map((encode, position) => encode(values[position] ?? null)).join('');
    };
  };
  return call('ROW', stringType(0, 'binary'), operands, build);
}

function bindCount({ operands }: AggregateSite): Aggregation {
  const operand = operands.length > 1 ? rowOf(operands) : (operands[0] ?? TRUE);
  return aggregation(COUNT_TYPE, operand, () => new Count(), false);
}

function bindSum({ name, operands }: AggregateSite): Aggregation {
  const given = numericTypeOf(present(operands[0]).type);
  const operand = convert(present(operands[0]), given);
  const isAverage = name === 'AVG';
  if (given.kind === 'float') {
    const finish = (total: Present, count: number) => {
      if (!Number.isFinite(total)) throw overflow(DOUBLE, name.toLowerCase());
      return (total as number) / (isAverage ? count : 1);
    };
    return aggregation(
      doubleFrom([given], isAverage ? DIVISION_EXTRA_DIGITS : 0),
      operand,
      () => new Fold((total, value) => (total as number) + (value as number), finish, null),
    );
  }
  const whole = wholeDigitsOf(given);
  const scale = scaleOf(given);
  const type = decimalOf(
    isAverage ? { whole, scale: scale + DIVISION_EXTRA_DIGITS } : { whole: whole + SUM_EXTRA_DIGITS, scale },
  );
  const add =
    given.kind === 'integer'
      ? (total: Present, value: Present) => addIntegers(total as Integer, value as Integer)
      : (total: Present, value: Present) => (total as Decimal).add(value as Decimal);
  const finish = (total: Present, count: number) => {
    const sum = total instanceof Decimal ? total : Decimal.fromInteger(total as Integer);
    return isAverage ? sum.divide(Decimal.fromInteger(count)) : sum;
  };
  return aggregation(type, operand, () => new Fold(add, finish, null));
}

/** ENUM and SET values are compared as text here, unlike in ORDER BY. */
function bindExtreme(site: AggregateSite): Aggregation {
  const operand = present(site.operands[0]);
  const type =
    operand.type.kind === 'string' && operand.type.members ? sharedTextOf(site, [operand]) : operand.type;
  const order = comparatorOf(type);
  const sign = site.name === 'MAX' ? 1 : -1;
  const better = (best: Present, value: Present) => (sign * order(value, best) > 0 ? value : best);
  return aggregation(type, operand, () => new Fold(better, (best) => best, null));
}

function bindBits(
  operator: '&' | '|' | '^',
  combine: (left: bigint, right: bigint) => bigint,
  empty: Integer,
): (site: AggregateSite) => Aggregation {
  const add = (total: Present, value: Present) => combine(toBits(total as Integer), toBits(value as Integer));
  const finish = (total: Present) => normalize(toBits(total as Integer));
  return ({ operands }) => {
    const operand = present(operands[0]);
    if (!holdsBytes(operand.type))
      return aggregation(
        UNSIGNED_BIGINT,
        convert(operand, BIGINT),
        () => new Fold(add, finish, empty),
        false,
      );
    const length = displayLengthOf(operand.type);
    if (length > BIT_AGGREGATE_BYTES_MAX) throw errors.bitAggregateTooLong();
    const addBytes = (total: Present, value: Present) =>
      combineBytes(total as string, value as string, operator);
    const neutral = (empty === 0 ? '\0' : '\xff').repeat(length);
    return aggregation(
      stringType(length, 'binary'),
      operand,
      () => new Fold(addBytes, (total) => total, neutral),
      false,
    );
  };
}

/** By Welford's method, which stays accurate when the mean is large. */
function bindSpread({ name, operands }: AggregateSite): Aggregation {
  const lostDegrees = name.endsWith('SAMP') ? 1 : 0;
  return aggregation(DOUBLE, convert(present(operands[0]), DOUBLE), () => {
    let count = 0;
    let mean = 0;
    let squares = 0;
    return {
      add(value) {
        const distance = (value as number) - mean;
        mean += distance / ++count;
        squares += distance * ((value as number) - mean);
      },
      result: () =>
        count <= lostDegrees ? null : (squares / (count - lostDegrees)) ** (name.startsWith('STD') ? 0.5 : 1),
    };
  });
}

function bindGroupConcat(site: AggregateSite): Aggregation {
  const operand = bindFunction({ ...site, name: 'CONCAT' });
  const type = resized(sharedTextOf(site, [operand]), LARGE_LENGTHS[1]);
  const { charset } = collations[type.collation];
  const { separator = ',' } = site;
  // MySQL finds the distinct values by sorting them, and programs rely on that order.
  const orderBy =
    site.distinct && site.orderBy.length === 0
      ? site.operands.map((expression) => ({ expression, descending: false }))
      : site.orderBy;
  const { keysOf, compare: order } = orderingOf(
    orderBy.map(({ expression, descending }, slot) => ({ type: expression.type, slot, descending })),
  );
  const start = (): Accumulator => {
    const items: { text: string; keys: SortKeys }[] = [];
    let length = 0;
    return {
      add(value, frame, extras) {
        // Without an order, what comes after the limit can never be shown.
        if (orderBy.length === 0 && length > frame.session.settings.groupConcatBytesMax) return;
        length += (value as string).length + (items.length > 0 ? separator.length : 0);
        frame.charge((value as string).length + 64);
        items.push({ text: value as string, keys: keysOf(extras) });
      },
      result(frame) {
        if (items.length === 0) return null;
        const text = items
          .sort((left, right) => order(left.keys, right.keys))
          .map((item) => item.text)
          .join(separator);
        const kept = cutToBytes(text, charset, frame.session.settings.groupConcatBytesMax);
        if (kept.length < text.length) frame.warn(errors.groupConcatCut(items.length));
        return kept;
      },
    };
  };
  const extras = orderBy.map(({ expression }) => expression);
  // Different operands may make the same text: ('a', 'bc') and ('ab', 'c').
  const distinctAt =
    site.distinct && site.operands.length > 1 ? extras.push(rowOf(site.operands)) - 1 : undefined;
  return { ...aggregation(type, operand, start), extras, distinctAt };
}

/** Each row gives an array or an object of one member, so that a NULL is not dropped. */
function bindJsonAggregate(site: AggregateSite): Aggregation {
  const isArray = site.name === 'JSON_ARRAYAGG';
  if (!isArray && site.operands.length !== 2) throw errors.parameterCount(site.name);
  const operand = bindFunction({ ...site, name: isArray ? 'JSON_ARRAY' : 'JSON_OBJECT' });
  return aggregation(JSON_TYPE, operand, () => {
    const members: string[] = [];
    return {
      add(value, frame) {
        frame.charge((value as string).length + 64);
        members.push((value as string).slice(1, -1));
      },
      result() {
        if (members.length === 0) return null;
        const joined = members.join(', ');
        if (joined.length + 2 > JSON_LENGTH_MAX) throw errors.jsonTooLarge(JSON_LENGTH_MAX);
        return isArray ? `[${joined}]` : printJson(readJson(`{${joined}}`));
      },
    };
  });
}

const AGGREGATES: Readonly<Record<string, (site: AggregateSite) => Aggregation>> = {
  COUNT: bindCount,
  SUM: bindSum,
  AVG: bindSum,
  MIN: bindExtreme,
  MAX: bindExtreme,
  GROUP_CONCAT: bindGroupConcat,
  JSON_ARRAYAGG: bindJsonAggregate,
  JSON_OBJECTAGG: bindJsonAggregate,
  BIT_AND: bindBits('&', (left, right) => left & right, 2n ** 64n - 1n),
  BIT_OR: bindBits('|', (left, right) => left | right, 0),
  BIT_XOR: bindBits('^', (left, right) => left ^ right, 0),
  STD: bindSpread,
  STDDEV: bindSpread,
  STDDEV_POP: bindSpread,
  STDDEV_SAMP: bindSpread,
  VARIANCE: bindSpread,
  VAR_POP: bindSpread,
  VAR_SAMP: bindSpread,
};

export function bindAggregation(site: AggregateSite): Aggregation {
  const bind = AGGREGATES[site.name];
  if (bind === undefined) throw errors.notSupported(`The function ${site.name}`);
  if (!/^(COUNT|GROUP_CONCAT|JSON_)/.test(site.name)) refuseGeometries(site.operands, site.name);
  return bind(site);
}
