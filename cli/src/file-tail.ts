import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

/** The last bytes of a file of any size, but none before `from`. `start` is where they are in it. */
export function readTail(path: string, bytesMax: number, from = 0): { bytes: Buffer; start: number } {
  const file = openSync(path, 'r');
  try {
    const { size } = fstatSync(file);
    const start = Math.min(size, Math.max(from, size - bytesMax));
    const bytes = Buffer.alloc(size - start);
    return { bytes: bytes.subarray(0, readSync(file, bytes, 0, bytes.length, start)), start };
  } finally {
    closeSync(file);
  }
}
