import { appendFileSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTail } from './file-tail';

const folder = mkdtempSync(join(tmpdir(), 'atoll-'));
const path = join(folder, 'log');
afterAll(() => rmSync(folder, { recursive: true }));

it.each([
  [100, 0, '0123456789', 0],
  [3, 0, '789', 7],
  [5, 8, '89', 8],
  [5, Infinity, '', 10],
])('reads at most %d bytes from %d on', (bytesMax, from, text, start) => {
  writeFileSync(path, '0123456789');
  expect(readTail(path, bytesMax, from)).toEqual({ bytes: Buffer.from(text), start });
});

it('reads the end of a file that no string could hold', () => {
  writeFileSync(path, '');
  truncateSync(path, 2 ** 30);
  appendFileSync(path, 'last words');
  expect(readTail(path, 5).bytes.toString()).toBe('words');
});
