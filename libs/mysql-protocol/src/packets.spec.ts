import fc from 'fast-check';
import {
  PACKET_PAYLOAD_MAX,
  PacketReader,
  PacketWriter,
  parseLoginName,
  PayloadReader,
  readLogin,
  readParameters,
} from './index';

function roundTrip(payloads, pieceBytes) {
  const [writer, reader, found] = [new PacketWriter(), new PacketReader(2 ** 26), []];
  for (const payload of payloads) writer.begin().bytes(payload).end();
  for (let at = 0; at < writer.length; at += pieceBytes) {
    reader.push(writer.buffer.subarray(at, Math.min(at + pieceBytes, writer.length)));
    for (let payload; (payload = reader.next());) found.push(payload);
  }
  return found;
}

it('reads what it writes, however the bytes are cut', () => {
  fc.assert(
    fc.property(
      fc.array(fc.uint8Array().map(Buffer.from)),
      fc.integer({ min: 1, max: 30 }),
      (payloads, pieceBytes) => {
        expect(roundTrip(payloads, pieceBytes)).toEqual(payloads);
      },
    ),
  );
});

it.each([-1, 0, 1])('splits and joins a payload %d bytes from the packet limit', (difference) => {
  const payload = Buffer.alloc(PACKET_PAYLOAD_MAX + difference, 'abc');
  expect(roundTrip([payload], 65_536).map((found) => found.equals(payload))).toEqual([true]);
});

it('writes lengths and text that it reads back', () => {
  fc.assert(
    fc.property(
      fc.maxSafeNat(),
      fc.string({ unit: 'grapheme', maxLength: 300, size: 'max' }),
      (number, text) => {
        const reader = new PayloadReader(
          new PacketWriter().lengthEncoded(number).lengthEncodedUtf8(text).buffer,
        );
        expect([
          reader.lengthEncoded(),
          Buffer.from(reader.lengthEncodedBytes(), 'latin1').toString(),
        ]).toEqual([number, text]);
      },
    ),
  );
});

it('meets random bytes with a MySQL error or a result, and nothing else', () => {
  const readers = [
    readLogin,
    (payload) =>
      readParameters(new PayloadReader(payload), {
        count: 2,
        types: [payload[0], payload[1]],
        longData: new Map(),
      }),
  ];
  fc.assert(
    fc.property(
      fc.uint8Array({ minLength: 2, maxLength: 60, size: 'max' }),
      fc.constantFrom(...readers),
      (bytes, read) => {
        try {
          read(Buffer.from(bytes));
        } catch (error) {
          expect(error.errno).toBeGreaterThan(1000);
        }
      },
    ),
    { numRuns: 2000 },
  );
});

it.each([
  ['root', ['root', 'test', undefined]],
  ['a@b.c@shop', ['a@b.c', 'shop', undefined]],
  ['root@sys#atoll', ['root', 'sys', 'atoll']],
  ['atoll:shop:ann', ['ann', 'shop', 'atoll']],
])('reads the login name %s', (name, [user, tenant, cluster]) => {
  expect(parseLoginName(name)).toEqual({ user, tenant, cluster });
});
