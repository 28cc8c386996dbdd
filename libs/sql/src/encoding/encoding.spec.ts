import fc from 'fast-check';
import { Decimal } from '../types/decimal';
import { normalize } from '../types/integer';
import { BIGINT, clockType, DATE, decimalType, DOUBLE, stringType } from '../types/sql-type';
import { comparableOf, partEncoderOf } from './key';
import { decodeRow, rowEncoder } from './row';

const [TEXT, EXACT, BYTES] = ['utf8mb4_general_ci', 'utf8mb4_bin', 'binary'].map((collation) =>
  stringType(9, collation),
);
const [DECIMAL, DATETIME] = [decimalType(65, 2), clockType('datetime', 6)];
const sign = (left, right) => (left < right ? -1 : left > right ? 1 : 0);
const stringsOf = (letters) =>
  fc.array(fc.constantFrom(...letters), { maxLength: 4 }).map((each) => each.join(''));
const padded = (text) => Buffer.from(text + ' '.repeat(9 - Array.from(text).length));
const dateTimes = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });

/** Each type with its values, and an order that is worked out another way. */
const KINDS = [
  [BIGINT, fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n).map(normalize), sign],
  [DOUBLE, fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0), sign],
  [
    DECIMAL,
    fc.tuple(fc.bigInt(-(10n ** 30n), 10n ** 30n), fc.nat(4)).map((parts) => new Decimal(...parts)),
    (left, right) => left.compare(right),
  ],
  [EXACT, stringsOf('\0\t a~é\uffee😀'), (left, right) => Buffer.compare(padded(left), padded(right))],
  [
    TEXT,
    stringsOf('\t aAb_'),
    (left, right) => Buffer.compare(padded(left.toUpperCase()), padded(right.toUpperCase())),
  ],
  [BYTES, stringsOf('\0\x01 \xff'), sign],
  [
    DATETIME,
    dateTimes.map((date) => date.toISOString().replace('T', ' ').replace('Z', '000').replace('.000000', '')),
    sign,
  ],
];

it.each(KINDS)('orders keys and keeps rows of %j', (type, values, order) => {
  const [encode, comparable = (value) => value] = [partEncoderOf(type), comparableOf(type)];
  fc.assert(
    fc.property(values, values, (left, right) => {
      // What follows a part must not matter, unless the parts are equal.
      expect(sign(`${encode(left)}\xfe`, `${encode(right)}\0`)).toBe(order(left, right) || 1);
      expect(sign(comparable(left), comparable(right))).toBe(order(left, right));
      expect(encode(null) < encode(left)).toBe(true);
      const decoded = [];
      decodeRow(rowEncoder.encode([type, type, type], [left, null, right]).buffer, 0, [0, 1, 2], decoded, 0);
      expect(decoded).toEqual([left, null, right]);
    }),
    { numRuns: 500 },
  );
});

// Stored formats: these bytes may never change.
it.each([
  [BIGINT, -2, '01fffffffffffffffe', '01feffffff'],
  [BIGINT, 2n ** 63n, '028000000000000000', '030000000000000080'],
  [DOUBLE, 1, '02bff0000000000000', '04000000000000f03f'],
  [DECIMAL, Decimal.parse('-1.50'), '017ececaff', '05026affffffffffffff'],
  [TEXT, 'é中 ', '0245c04e2d02', '0806c3a9e4b8ad20'],
  [BYTES, '\0\xff', '0200ffff0001', '090200ff'],
  [DATE, '2024-02-29', '02000000000134d765', '0665d73401'],
  [
    DATETIME,
    '2024-02-29 00:00:01.000002',
    '02000000000134d7650200000000000f4242',
    '0765d734010100000002000000',
  ],
])('keeps the bytes of %j %p', (type, value, key, cell) => {
  const { buffer, length } = rowEncoder.encode([type], [value]);
  expect([
    Buffer.from(partEncoderOf(type)(value), 'latin1').toString('hex'),
    buffer.toString('hex', 0, length),
  ]).toEqual([key, `0100${cell}`]);
});
