import { encodeRecord, EntryKind } from '@atoll/log-stream';
import { ArchiveCipher } from './encryption';

const cipher = new ArchiveCipher(Buffer.alloc(32, 1));
const recordOf = (sequence, text) =>
  encodeRecord({
    ...{ tenantId: 1002, logStreamId: 1001, sequence, previousChecksum: 0, scn: 7n },
    ...{ epoch: 1, leaderId: 1, leaseMs: 3000 },
    entries: [{ kind: EntryKind.commit, transaction: 1, scn: 7n, bytes: Buffer.from(text) }],
  }).record;
const storedOf = (record) => cipher.encryptRecord(record).entries[0].bytes;

it('gives every writer the same bytes, and no two places or contents the same nonce', () => {
  const record = recordOf(1, 'a row');
  expect(cipher.decryptRecord(cipher.encryptRecord(record), 'file')).toEqual(record);
  expect(storedOf(record)).toEqual(storedOf(recordOf(1, 'a row')));
  const nonces = [record, recordOf(2, 'a row'), recordOf(1, 'another')].map((each) =>
    storedOf(each).toString('hex', 0, 12),
  );
  expect(new Set(nonces).size).toBe(3);
});

it('refuses a changed byte, a moved record and another key', () => {
  const stored = cipher.encryptRecord(recordOf(1, 'a row'));
  const [entry] = stored.entries;
  for (let position = 0; position < entry.bytes.length; position++) {
    const bytes = Buffer.from(entry.bytes);
    bytes[position] ^= 1;
    expect(() => cipher.decryptRecord({ ...stored, entries: [{ ...entry, bytes }] }, 'file')).toThrow(
      'record 1 fails its authentication',
    );
  }
  expect(() => cipher.decryptRecord({ ...stored, sequence: 2 }, 'file')).toThrow('authentication');
  expect(() => new ArchiveCipher(Buffer.alloc(32, 2)).decryptRecord(stored, 'file')).toThrow(
    'authentication',
  );
});
