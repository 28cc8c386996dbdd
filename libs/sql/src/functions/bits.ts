/** Bit operators, on unsigned 64-bit integers. */
import { normalize } from '../types/integer';
import { BIGINT, UNSIGNED_BIGINT, type Integer } from '../types/sql-type';
import { scalar, type FunctionDefinition } from './definition';

export function toBits(value: Integer): bigint {
  return BigInt.asUintN(64, BigInt(value));
}

function bitOperator(name: string, apply: (left: bigint, right: bigint) => bigint): FunctionDefinition {
  return scalar({
    names: [name],
    parameters: ['integer', 'integer'],
    returns: UNSIGNED_BIGINT,
    total: true,
    evaluate: ([left, right]) => normalize(toBits(apply(toBits(left), toBits(right)))),
  });
}

export const bitOperators: FunctionDefinition[] = [
  bitOperator('&', (left, right) => left & right),
  bitOperator('|', (left, right) => left | right),
  bitOperator('^', (left, right) => left ^ right),
  bitOperator('<<', (left, right) => (right < 64n ? left << right : 0n)),
  bitOperator('>>', (left, right) => (right < 64n ? left >> right : 0n)),
  scalar({
    names: ['BIT_COUNT'],
    parameters: ['integer'],
    returns: BIGINT,
    total: true,
    evaluate: ([value]) => toBits(value).toString(2).replaceAll('0', '').length,
  }),
  scalar({
    names: ['~'],
    parameters: ['integer'],
    returns: UNSIGNED_BIGINT,
    total: true,
    evaluate: ([value]) => normalize(toBits(~toBits(value))),
  }),
];
