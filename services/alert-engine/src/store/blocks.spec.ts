import { STALE } from '@atoll/promql';
import { decodeBlock, encodeBlock } from './blocks';

function decoded(block) {
  const samples = [];
  decodeBlock(block, (timeMs, value) => samples.push([timeMs, value]));
  return samples;
}

it.each([[[7]], [[1, 1, 1]], [[0, -0, NaN, NaN, 0.1, Infinity, STALE, 0]]])('stores %j exactly', (values) => {
  const times = values.map((_, at) => 1_800_000_000_000 + at * 8571);
  const block = encodeBlock(Float64Array.from(times), Float64Array.from(values));
  expect(decoded(block)).toEqual(times.map((time, at) => [time, values[at]]));
});

it('reads what the first release stored, and refuses what it does not know', () => {
  const stored = '01' + '000000002710' + '4000000000000000' + '802710' + '3ff0000000000000' + '001388';
  expect(decoded(Buffer.from(stored, 'hex'))).toEqual([
    [0, 1],
    [5000, 1],
    [10_000, 2],
  ]);
  expect(() => decoded(Buffer.of(3))).toThrow('newer release');
});
