/** Replays of a log in which direct loads overlap with each other, with other commits, and with a change of leader. */
import { EntryKind } from '@atoll/log-stream';
import { encodeLoadEnd, Store } from '@atoll/native-storage';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Applier } from './applier';

const OPTIONS = { memtableBytes: 2 ** 20, cacheBytes: 2 ** 20 };
const SCNS_PER_RECORD = 10n;
const root = mkdtempSync(join(tmpdir(), 'atoll-applier-'));
const records = [];
afterAll(() => rmSync(root, { recursive: true }));

const keyOf = (tablet, name) => `\0\0\0${String.fromCharCode(tablet)}${name}`;

function append(epoch, transaction, bytes, kind: EntryKind = EntryKind.commit) {
  const sequence = records.length + 1;
  const scn = BigInt(sequence) * SCNS_PER_RECORD;
  records.push({ epoch, sequence, scn, entries: [{ kind, transaction, scn, bytes }] });
}

beforeAll(async () => {
  const maker = new Store(join(root, 'maker'), OPTIONS);
  const put = (key, row) => {
    maker.put(1, key, Buffer.from(row), row.length);
    const { batch } = maker.exportBatch(1, 1000);
    maker.end(1);
    return batch;
  };
  /** Of a load that starts after record `sequence`. */
  const piece = async (load, sequence, key, row) => {
    const sorter = maker.createSorter({ memoryBytes: 2 ** 20, indexCount: 1, keepsText: false });
    const header = Buffer.from([0, 0, key.length, 0, row.length, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]);
    await sorter.addEntries(Buffer.concat([header, Buffer.from(key + row, 'latin1')]));
    return sorter.nextPiece(load, BigInt(sequence) * SCNS_PER_RECORD + 1n, 1000);
  };
  append(1, 1, put(keyOf(1, 'a'), 'a0'));
  append(1, 7, await piece(7, 1, keyOf(1, 'a'), 'a1'));
  const cut = await piece(7, 1, keyOf(1, 'b'), 'b1');
  append(1, 7, cut.subarray(0, 9), EntryKind.piece);
  append(1, 8, await piece(8, 2, keyOf(2, 'c'), 'c1'));
  append(1, 7, cut.subarray(9));
  append(1, 7, await piece(7, 1, keyOf(1, 'bb'), 'b2'));
  append(1, 7, encodeLoadEnd('reveal', 7));
  append(1, 2, put(keyOf(1, 'a'), 'a2'));
  append(1, 9, await piece(9, 8, keyOf(1, 'a'), 'no'));
  append(1, 8, encodeLoadEnd('reveal', 8));
  append(1, 9, encodeLoadEnd('discard', 9));
  append(1, 5, await piece(5, 11, keyOf(2, 'd'), 'no'));
  append(2, 5, await piece(5, 12, keyOf(2, 'c'), 'c2'));
  append(2, 5, encodeLoadEnd('reveal', 5));
  await maker.close();
});

/** The rows after each record. */
const STATES = [
  ...Array(6).fill('a0'),
  'a1b1b2',
  ...Array(2).fill('a2b1b2'),
  ...Array(4).fill('a2b1b2c1'),
  'a2b1b2c2',
];

function statesOf(store: Store, count: number) {
  return records.slice(0, count).map(({ scn }) => {
    let rows = '';
    const visitRow = (bytes, offset) => (rows += bytes.toString('latin1', offset, offset + 2));
    store.scan(
      0,
      scn,
      { start: keyOf(1, ''), end: keyOf(3, ''), reverse: false, keysMax: 100 },
      { visitRow },
    );
    return rows;
  });
}

it.each(STATES.map((_, at) => at + 1))(
  'has every snapshot right after a restart at record %i',
  async (count) => {
    const directory = join(root, String(count));
    for (const end of [count, records.length]) {
      const store = new Store(directory, OPTIONS);
      const applier = new Applier(store);
      for (const record of records.slice(applier.sequence, end)) await applier.apply(record);
      expect(statesOf(store, end)).toEqual(STATES.slice(0, end));
      await store.flush();
      if (end === records.length) expect(store.durable().sequence).toBe(end);
      await store.close();
    }
  },
);
