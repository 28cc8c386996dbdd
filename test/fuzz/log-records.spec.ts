import {
  DamagedLogError,
  decodeRecord,
  encodeRecord,
  EntryKind,
  TransactionAssembler,
} from '@atoll/log-stream';
import { Store } from '@atoll/native-storage';
import fc from 'fast-check';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { anyBytes, bounded, damaged, runs, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const [word, scn] = [fc.integer({ min: 0, max: 2 ** 32 - 1 }), fc.bigInt(0n, 2n ** 64n - 1n)];
const content = fc.record({
  ...{
    tenantId: word,
    logStreamId: word,
    previousChecksum: word,
    epoch: fc.nat(1),
    leaderId: word,
    leaseMs: word,
  },
  sequence: fc.maxSafeNat(),
  scn,
  entries: fc.array(
    fc.record({
      kind: fc.constantFrom(...Object.values(EntryKind)),
      transaction: fc.nat(2),
      scn,
      bytes: anyBytes(12),
    }),
    { maxLength: 4 },
  ),
});
const encoded = content.map((each) => encodeRecord(each).data);
const decode = (data) =>
  bounded(
    () => decodeRecord(data),
    (error) => error instanceof DamagedLogError,
  );

it('reads back any record, and notices any damage to it', () => {
  const cases = content
    .map(encodeRecord)
    .chain(({ record, data }) =>
      fc.tuple(fc.constant(record), fc.constant(data), damaged(fc.constant(data))),
    );
  fc.assert(
    fc.property(cases, ([record, data, spoilt]) => {
      expect(decode(data)).toEqual(record);
      if (!spoilt.equals(data)) expect(decode(spoilt)).toBeInstanceOf(DamagedLogError);
    }),
    runs(300),
  );
});

it('assembles no more than is in records whose damage has a good checksum', () => {
  fc.assert(
    fc.property(fc.array(damaged(encoded), { maxLength: 4 }), (messages) => {
      for (const data of messages) if (data.length >= 5) data.writeUInt32BE(crc32(data.subarray(5)), 1);
      const assembler = new TransactionAssembler();
      const records = messages.map(decode).filter((record) => !(record instanceof Error));
      const batches = records.flatMap((record) => assembler.add(record)).flatMap((commit) => commit.batches);
      expect(Buffer.concat(batches).length).toBeLessThanOrEqual(Buffer.concat(messages).length);
    }),
    runs(300),
  );
});

it('has the kernel apply a damaged batch of changes whole, or refuse it whole', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'atoll-fuzz-'));
  const store = new Store(directory, { memtableBytes: 2 ** 30, cacheBytes: 2 ** 20 });
  // A put, a delete, a counter and a dropped tablet.
  const batch = Buffer.from(
    '\x01\0\0\0\x05\0\0\0\x09k\0\0\0\x03row\x02\0\0\0\x05\0\0\0\x09j\x03\0\0\0\x09\0\0\0\0\0\0\x01\x02\x04\0\0\0\x07',
    'latin1',
  );
  const isRefusal = ({ message }) => /^(damaged data|a key of \d+ bytes)/.test(message);
  const outcomes = new Set();
  try {
    fc.assert(
      fc.property(damaged(fc.constant(batch)), (spoilt) => {
        const [next, before] = [store.applied().scn + 1n, store.statistics().memtableBytes];
        const refusal = bounded(() => store.apply(spoilt, next), isRefusal);
        if (refusal) expect(store.statistics().memtableBytes).toBe(before);
        store.advance({ sequence: Number(next), scn: next });
        outcomes.add(refusal === undefined);
      }),
      runs(1000),
    );
    await store.flush();
    expect(outcomes.size).toBe(2);
  } finally {
    await store.close();
    rmSync(directory, { recursive: true });
  }
});
