/** Measures a disk on the kernel's threads. `kernel/src/calibration.rs` says how. */
import { MEBIBYTE, type Benchmark } from '@atoll/contracts';
import { statfs } from 'node:fs/promises';
import { loadAddon } from './binding';

const FILE_BYTES = 256 * MEBIBYTE;
/** The database must still have room while the file is there. */
const FREE_BYTES_LEAST = 4 * FILE_BYTES;
const FILL_MS_MAX = 10_000;
const MEASURE_MS = 500;
/** 4K, 8K, and so on to 2M. */
const REQUEST_SIZES = Array.from({ length: 10 }, (_, power) => 4096 * 2 ** power);

export async function measureDisk(directory: string, stopping: AbortSignal): Promise<Benchmark[]> {
  const { bavail, bsize } = await statfs(directory);
  if (bavail * bsize < FREE_BYTES_LEAST)
    throw new Error(`the disk has less than ${FREE_BYTES_LEAST / MEBIBYTE}M free`);
  const [tester, benchmarks] = [new (loadAddon().DiskTester)(), new Array<Benchmark>()];
  try {
    await tester.open(directory, FILE_BYTES, FILL_MS_MAX);
    for (const mode of ['READ', 'WRITE'] as const) {
      for (const bytes of REQUEST_SIZES) {
        stopping.throwIfAborted();
        benchmarks.push({ mode, bytes, ...(await tester.measure(mode === 'WRITE', bytes, MEASURE_MS)) });
      }
    }
    return benchmarks;
  } finally {
    await tester.close();
  }
}
