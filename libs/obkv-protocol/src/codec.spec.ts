import { errors } from '@atoll/contracts';
import fc from 'fast-check';
import { checksumOf } from './checksum';
import {
  answerFrameOf,
  bodyOf,
  channelIdOf,
  failureOf,
  frameOf,
  FrameSplitter,
  needsRerouting,
  obkvCodeOf,
  operationsAnswerOf,
  packetCodeOf,
  parseTableFilter,
  Reader,
  RESENT_CODES,
  timeoutMsOf,
  valueWriterOf,
  varint,
  varint32,
} from './index';
import { readCompactValue, readValue } from './values';

const hex = (bytes) => Buffer.from(bytes, 'latin1').toString('hex');
const SEEDED = { seed: 1 };

it("has OceanBase's checksum", () => {
  expect(checksumOf(Buffer.from('x123456789'), 1, 10)).toBe(0x58e3fa20);
});

it('writes varints without zigzag, and reads them back', () => {
  expect([varint(300), varint(-1), varint32(-1)].map(hex)).toEqual([
    'ac02',
    'ffffffffffffffffff01',
    'ffffffff0f',
  ]);
  const check = (value) => {
    const read = new Reader(varint(value)).int64();
    expect(read).toBe(Number.isSafeInteger(Number(value)) ? Number(value) : value);
    expect(varint(read)).toBe(varint(value));
  };
  fc.assert(fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), check), { ...SEEDED, numRuns: 1000 });
  fc.assert(fc.property(fc.maxSafeInteger().map(BigInt), check), SEEDED);
  expect(() => new Reader('\xff'.repeat(11)).int64()).toThrow('over 64 bits');
});

it.each([
  ['tinyint', -128, -128],
  ['smallint', -300, -300],
  ['int', -(2 ** 31), -(2 ** 31)],
  ['bigint', -(2n ** 63n), -(2n ** 63n)],
  ['float', -1.5, { kind: 'float', value: -1.5 }],
  ['double', 1e-300, { kind: 'float', value: 1e-300 }],
  ['datetime', -1, { kind: 'datetime', microseconds: -1 }],
  ['timestamp', 2n ** 57n, { kind: 'timestamp', microseconds: 2n ** 57n }],
  ['text', '\xc3\xa9', '\xc3\xa9'],
  ['bytes', '\0\xff', '\0\xff'],
])('carries a %s in both forms', (type, written, read) => {
  expect(readValue(new Reader(valueWriterOf(type, false)(written)))).toEqual(read);
  expect(readCompactValue(new Reader(valueWriterOf(type, true)(written)))).toEqual(read);
});

it('finds the same frames however the stream is cut', () => {
  const check = (bodies, sizes) => {
    const stream = Buffer.concat(bodies.map((body, at) => frameOf(0x1102, at, body)));
    const found = [];
    const splitter = new FrameSplitter(1000, (frame) => found.push(bodyOf(frame)));
    for (let [at, turn] = [0, 0]; at < stream.length; turn++)
      splitter.push(stream.subarray(at, (at += sizes[turn % sizes.length])));
    expect(found).toEqual(bodies);
  };
  const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
  fc.assert(fc.property(fc.array(fc.string()), sizes, check), SEEDED);
});

it('refuses a frame that is too long from its first bytes, and can answer it', () => {
  const splitter = new FrameSplitter(100, () => undefined);
  expect(() => splitter.push(frameOf(0x1103, 7, 'x'.repeat(100)).subarray(0, 24))).toThrow(
    'over the limit of 100',
  );
  const answer = answerFrameOf(splitter.refused, 'no');
  expect([packetCodeOf(answer), channelIdOf(answer), bodyOf(answer)]).toEqual([0x1103, 7, 'no']);
  expect(() => new FrameSplitter(100, () => undefined).push(Buffer.from('GET '))).toThrow('malformed');
});

it('keeps the header of a request in its answer', () => {
  const request = frameOf(0x1102, 9, 'question', 3000);
  const answer = answerFrameOf(request, 'answer', true);
  expect([channelIdOf(answer), timeoutMsOf(answer), bodyOf(answer)]).toEqual([9, 3000, 'answer']);
  expect([request, answerFrameOf(request, ''), answer].map(needsRerouting)).toEqual([false, false, true]);
  answer[answer.length - 1] ^= 1;
  expect(() => bodyOf(answer)).toThrow('checksum');
});

it("orders the values of a log stream's results by the answer's names", () => {
  const request = { kind: 'stream-batch', partSizes: [2] };
  const results = [
    { type: 'get', affectedRows: 0, names: ['a'], values: ['\x01A'] },
    { type: 'get', affectedRows: 0, names: ['b', 'a'], values: ['\x01B', '\x01A'] },
  ];
  const result = (entity) => `0103000000 00 01${entity} 00`;
  const expected = `0103000000 0131 02 016100 016200 01 0127 02
    0110 ${result('07 0000 02 01 01 0141')} 0112 ${result('09 0000 02 03 02 0141 0142')}`;
  expect(hex(operationsAnswerOf(request, results))).toBe(expected.replace(/\s/g, ''));
});

it('gives a code on which clients resend only to a request that was rolled back', () => {
  const resent = Object.keys(errors).filter((name) => RESENT_CODES.includes(obkvCodeOf(errors[name]())));
  expect(resent).toEqual(['lockWaitTimeout']);
  expect([errors.outcomeUnknown(''), errors.timeout('')].map(obkvCodeOf)).toEqual([-6225, -4012]);
  expect(failureOf(errors.noDatabase())).toContain('No database selected\0');
});

it('reads the text of a table filter, whose values are not escaped', () => {
  const compare = (operator, text) => `TableCompareFilter(${operator}, '${text}')`;
  const text = `${compare('>=', "a:x:') && ('")} || (${compare('IS_NOT', 'b:')} && ${compare('!=', 'c:)')})`;
  expect(parseTableFilter(text)).toMatchObject({
    or: [
      { column: 'a', operator: '>=', value: "x:') && ('" },
      {
        and: [
          { column: 'b', operator: 'is not null' },
          { column: 'c', operator: '!=', value: ')' },
        ],
      },
    ],
  });
  expect(() => parseTableFilter(`(${compare('=', 'a:1')}`)).toThrow('a closing bracket');
  expect(() => parseTableFilter('('.repeat(100))).toThrow('depth is over the limit');
  expect(() => parseTableFilter(Array(10_001).fill(compare('=', 'a:1')).join(' || '))).toThrow(
    'terms is over',
  );
});
