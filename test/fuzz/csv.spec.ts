import { RECORD_BYTES_MAX, RecordReader } from '@atoll/sql';
import fc from 'fast-check';
import { bounded, runs, stretched, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

/** So few that separators collide with each other, and with parts of wide characters. */
const byte = fc.constantFrom(...'aN,"\\\r\n]\0\x81\xa9\xc3');
const text = (minLength, maxLength) => fc.string({ unit: byte, minLength, maxLength, size: 'max' });
const layout = fc.record({
  format: fc.record({
    fieldEnd: text(1, 2),
    enclosure: text(0, 1),
    escape: text(0, 1),
    lineStart: fc.oneof(fc.constant(''), text(1, 2)),
    lineEnd: text(1, 2),
  }),
  charset: fc.constantFrom('utf8mb4', 'gbk', 'latin1'),
  fieldCount: fc.integer({ min: 1, max: 3 }),
});

function read({ format, charset, fieldCount }, file, pieceBytes) {
  return bounded(() => {
    const [reader, records] = [new RecordReader(format, charset, fieldCount), []];
    for (let at = 0; at < file.length + pieceBytes; at += pieceBytes) {
      reader.push(at < file.length ? file.slice(at, at + pieceBytes) : undefined);
      for (let record; (record = reader.next());) records.push(record);
    }
    return records;
  });
}

it('puts each byte into one record, the same wherever the file is cut, with any separators', () => {
  fc.assert(
    fc.property(layout, text(1, 40), fc.integer({ min: 1, max: 7 }), (given, file, pieceBytes) => {
      const records = read(given, file, file.length);
      expect(records.map(({ raw }) => raw).join('')).toBe(file);
      expect(read(given, file, pieceBytes)).toEqual(records);
    }),
    runs(1000),
  );
});

it('stays linear, whichever part of a file is repeated', () => {
  fc.assert(
    fc.property(layout, stretched(fc.array(byte, { minLength: 1 }), 60_000), (given, file) => {
      const bytes = read(given, file.text(), 512).reduce((sum, { raw }) => sum + raw.length, 0);
      expect(bytes).toBe(file.text().length);
    }),
    { ...runs(30), endOnFailure: true },
  );
});

it('refuses a record that never ends', () => {
  const reader = new RecordReader(
    { fieldEnd: ',', enclosure: '"', escape: '', lineStart: '', lineEnd: '\n' },
    'latin1',
    1,
  );
  const piece = 'x'.repeat(RECORD_BYTES_MAX / 2);
  expect(() => ['"', piece, piece].map((each) => (reader.push(each), reader.next()))).toThrow(
    expect.objectContaining({ errno: 1118 }),
  );
});
