import fc from 'fast-check';
import { RecordReader } from './record-reader';

const CSV = { fieldEnd: ',', enclosure: '"', escape: '\\', lineStart: '', lineEnd: '\r\n' };
const FORMATS = [
  CSV,
  { ...CSV, escape: '"' },
  { ...CSV, fieldEnd: ',,', lineStart: 'aN', lineEnd: '\n', enclosure: '' },
];

function read(format, pieces) {
  const [reader, records] = [new RecordReader(format, 'utf8mb4', 2), []];
  for (const piece of [...pieces, undefined]) {
    reader.push(piece);
    for (let record; (record = reader.next());) records.push(record);
  }
  return records;
}

it('gives the same records wherever the file is cut', () => {
  const pieces = fc.array(
    fc.array(fc.constantFrom(...'aN,"\\\r\n'), { maxLength: 4 }).map((letters) => letters.join('')),
    { maxLength: 12 },
  );
  fc.assert(
    fc.property(fc.constantFrom(...FORMATS), pieces, (format, cut) => {
      expect(read(format, cut)).toEqual(read(format, [cut.join('')]));
    }),
    { numRuns: 5000 },
  );
});

it('reads back any fields that were quoted', () => {
  fc.assert(
    fc.property(fc.array(fc.array(fc.string({ unit: 'binary-ascii' }), { minLength: 1 })), (records) => {
      const text = records
        .map((fields) => `${fields.map((field) => `"${field.replaceAll('"', '""')}"`)}\r\n`)
        .join('');
      expect(read({ ...CSV, escape: '' }, [text]).map(({ fields }) => fields)).toEqual(records);
    }),
  );
});
