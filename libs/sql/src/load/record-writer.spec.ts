import fc from 'fast-check';
import { RecordReader } from './record-reader';
import { RecordWriter } from './record-writer';

const formats = fc.record({
  fieldEnd: fc.constantFrom(',', '\t', ',,', '|', '0', 'n'),
  lineEnd: fc.constantFrom('\n', '\r\n', '|\n'),
  enclosure: fc.constantFrom('', '"'),
  escape: fc.constantFrom('', '\\', '"'),
  lineStart: fc.constantFrom('', '>'),
});
const piece = fc.constantFrom(...',\t|0nN"\\\r\n\0>\xbf', 'NULL', '\xbf\\', '\x83|');
const field = fc.option(fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join('')));

it('writes what the reader gives back, or else says that it is ambiguous', () => {
  const rows = fc.array(fc.array(field, { minLength: 1, maxLength: 3 }), { maxLength: 3 });
  fc.assert(
    fc.property(
      formats,
      fc.constantFrom('latin1', 'gbk'),
      fc.boolean(),
      rows,
      (format, charset, encloses, records) => {
        const [writer, reader, read] = [
          new RecordWriter(format, charset),
          new RecordReader(format, charset, 0),
          [],
        ];
        reader.push(records.map((fields) => writer.write(fields, () => encloses)).join(''));
        reader.push(undefined);
        for (let record; (record = reader.next());) read.push(record.fields);
        if (!writer.isAmbiguous) expect(read).toEqual(records);
        const canEscape = format.escape === '\\' && !/[0n]/.test(format.fieldEnd);
        if (canEscape) expect(writer.isAmbiguous).toBe(false);
      },
    ),
    { numRuns: 20_000 },
  );
});
