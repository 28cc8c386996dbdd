import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NO_TRANSACTION, Store } from './store';

const OPTIONS = { memtableBytes: 2 ** 20, cacheBytes: 2 ** 20 };
const keyOf = (name) => `\0\0\0\x01${name}`;
let directory, store;

beforeEach(() => {
  directory = mkdtempSync(join(tmpdir(), 'atoll-store-'));
  store = new Store(join(directory, 'store'), OPTIONS);
});
afterEach(async () => {
  await store.close();
  rmSync(directory, { recursive: true });
});

function commit(scn, rows) {
  for (const [name, row] of Object.entries(rows)) store.put(1, keyOf(name), Buffer.from(row), row.length);
  store.apply(store.exportBatch(1, 2 ** 30).batch, scn);
  store.advance({ sequence: Number(scn), scn });
  store.end(1);
}

/** The first letter of each row, and the key to go on from. */
function scan(from, snapshot, request) {
  let letters = '';
  const range = { start: keyOf(''), end: keyOf('\xff\xff'), reverse: false, keysMax: 100, ...request };
  const last = from.scan(NO_TRANSACTION, snapshot, range, {
    visitRow: (bytes, offset) => (letters += String.fromCharCode(bytes[offset])),
  });
  return [letters, last];
}

it('scans a snapshot in both directions, a bounded piece at a time', () => {
  commit(1n, { a: 'A', '\x80': 'B', '\xff': 'C' });
  commit(2n, { a: 'X', b: 'Y' });
  expect(scan(store, 1n)).toEqual(['ABC', undefined]);
  expect(scan(store, 2n, { reverse: true, keysMax: 2 })).toEqual(['CB', keyOf('\x80')]);
});

it('hands over a row that is larger than its shared buffer', () => {
  commit(1n, { a: `L${'x'.repeat(2 ** 20)}!` });
  const visitRow = jest.fn((bytes) => String.fromCharCode(bytes.at(-1)));
  expect(store.get(NO_TRANSACTION, 1n, keyOf('a'), { visitRow })).toBe(true);
  expect([visitRow.mock.results[0].value, scan(store, 1n)[0]]).toEqual(['!', 'L']);
});

it('goes by the last length when a read that it repeats gives another', () => {
  commit(1n, { b: `L${'x'.repeat(2 ** 20)}` });
  const { kernel } = store;
  store.kernel = {
    scan(...request) {
      const length = kernel.scan(...request);
      store.kernel = kernel;
      commit(2n, { a: 'A' });
      return length;
    },
  };
  expect(scan(store, 2n)).toEqual(['AL', keyOf('b')]);
});

it('reduces in parts to the same rows in the same order, wherever they are stored', async () => {
  const nameOf = (number) => String(number).padStart(5, '0');
  const expected = new Map();
  // Wide rows end a part early, and so do writes that the estimate of its length does not know.
  const write = (step, from = 0, to = 30_000) => {
    for (let number = from; number < to; number += step) {
      const row = `${nameOf(number)}:${step}`.padEnd(number % 10_000 < 300 ? 2000 : 10);
      if (number % (11 * step) === 0) {
        store.delete(1, keyOf(nameOf(number)));
        expected.delete(number);
      } else {
        store.put(1, keyOf(nameOf(number)), Buffer.from(row), row.length);
        expected.set(number, row.slice(0, 10));
      }
    }
  };
  for (const [at, step] of [5, 7, 10, 13].entries()) {
    write(step);
    commit(BigInt(at + 1), {});
    if (step < 13) await store.flush();
  }
  write(1, 12_000, 16_000);

  for (const keysMax of [1, 100, 1000]) {
    const found = [];
    const visitEntry = (bytes, offset) => found.push(bytes.toString('latin1', offset, offset + 10));
    const request = {
      end: keyOf('\xff'),
      keysMax,
      inParts: true,
      recipe: { tests: [] },
      operands: Buffer.alloc(2),
    };
    let counted = 0;
    for (let start = keyOf(''); start !== undefined;) {
      const { rowsRead, last } = store.reduce(1, 4n, { ...request, start }, { visitEntry });
      [start, counted] = [last && `${last}\0`, counted + rowsRead];
    }
    expect([counted, found]).toEqual([expected.size, [...expected.values()].sort()]);
  }
});

it('makes a checkpoint that opens as a store', async () => {
  commit(5n, { a: 'A' });
  await store.checkpoint(join(directory, 'copy'));
  const copy = new Store(join(directory, 'copy'), OPTIONS);
  expect([copy.applied(), scan(copy, 5n)[0]]).toEqual([{ sequence: 5, scn: 5n }, 'A']);
  await copy.close();
});

it('turns bad input into errors', () => {
  expect(() => store.apply(Buffer.from([1, 2]), 1n)).toThrow('damaged data');
  expect(() => store.delete(1, 'x'.repeat(70_000))).toThrow('outside the allowed length');
  expect(() => new Store(join(directory, 'store'), OPTIONS)).toThrow('in use');
});

it('has one checksum for the rows of a snapshot, whatever becomes of the files', async () => {
  commit(1n, Object.fromEntries(Array.from({ length: 2000 }, (_, key) => [key, 'A'])));
  const first = await store.checksum(1n);
  commit(2n, { 999: 'B' });
  await store.compact();
  expect([await store.checksum(1n), store.freezeCount()]).toEqual([first, 1]);
  expect(await store.checksum(2n)).not.toBe(first);
  commit(3n, { 999: 'A' });
  expect(await store.checksum(3n)).toBe(first);
});
