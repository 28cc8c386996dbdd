/** What a disk can do, and what follows from that: the cost of each kind of I/O, and the IOPS that tenants share. */
import { z } from 'zod';
import { errors } from '../errors';
import { GIBIBYTE, MEBIBYTE, parseDurationMs, parseSizeBytes } from '../quantities';

/** The IOPS of a unit count random reads of this size. */
export const IO_UNIT_BYTES = 16 * 1024;
export const BENCHMARKS_MAX = 64;
const LOG_BYTES_PER_SECOND = 20 * MEBIBYTE;
const REQUEST_BYTES_MAX = 4 * GIBIBYTE;

export const benchmarkSchema = z.object({
  mode: z.enum(['READ', 'WRITE']),
  bytes: z.int().positive(),
  iops: z.number().positive(),
  latencyUs: z.number().positive(),
});
export type Benchmark = z.infer<typeof benchmarkSchema>;
type Mode = Benchmark['mode'];

/** Empty, or with both modes, in order of mode and size. */
export type Calibration = readonly Benchmark[];

export const diskParameters = {
  io_target_bandwidth: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: "The bytes a second of a calibrated data disk that tenants share. 0 means the disk's best, less 20M for the log.",
    defaultValue: '0',
    dataType: 'CAPACITY',
    range: '0, or a size from 1M',
    parse: (text: string) => {
      const bytes = parseSizeBytes(text, MEBIBYTE);
      return bytes === 0 || (bytes ?? 0) >= MEBIBYTE ? bytes : undefined;
    },
  },
} as const;

/** Each text is `mode:size:latency:iops`. A single empty one is no calibration. */
export function parseCalibration(texts: readonly string[]): Calibration {
  if (texts.length === 1 && texts[0]?.trim() === '') return [];
  const benchmarks = texts
    .map(parseBenchmark)
    .sort((one, other) => one.mode.localeCompare(other.mode) || one.bytes - other.bytes);
  if (new Set(benchmarks.map(({ mode }) => mode)).size < 2)
    throw errors.invalidArgument('CALIBRATION_INFO needs at least one record for reads and one for writes');
  if (new Set(benchmarks.map(({ mode, bytes }) => `${mode} ${bytes}`)).size < benchmarks.length)
    throw errors.invalidArgument('CALIBRATION_INFO has two records of the same mode and size');
  return benchmarks;
}

function parseBenchmark(text: string): Benchmark {
  const refuse = (reason: string) => errors.invalidArgument(`in the calibration record '${text}', ${reason}`);
  const fields = text.split(':').map((field) => field.trim());
  const [mode = '', size = '', latency = '', rate = ''] = fields;
  if (fields.length !== 4) throw refuse('there must be four fields, mode:size:latency:iops');
  if (!/^(r|w|read|write)$/i.test(mode)) throw refuse('the mode must be r, w, read or write');
  const bytes = /[kmg]b?$/i.test(size) ? (parseSizeBytes(size, 1) ?? 0) : 0;
  if (bytes < 1 || bytes > REQUEST_BYTES_MAX)
    throw refuse('the size must be above 0, at most 4G, and end in K, M or G');
  const latencyUs = Math.round((parseDurationMs(latency) ?? 0) * 1000);
  if (latencyUs < 1 || !Number.isSafeInteger(latencyUs))
    throw refuse('the latency must be a whole number above 0 of us, ms, s, min or h');
  const iops = /^\d{1,9}(\.\d{1,6})?$/.test(rate) ? Number(rate) : 0;
  if (iops < 1) throw refuse('the IOPS must be a number from 1 to 999999999');
  return { mode: /^r/i.test(mode) ? 'READ' : 'WRITE', bytes, iops, latencyUs };
}

/**
 * Between two known sizes, the time of a request is interpolated. A request below the smallest is no quicker
 * than that, and one above the largest gets that one's bandwidth.
 */
function secondsOf(calibration: Calibration, mode: Mode, bytes: number): number {
  const known = calibration.filter((benchmark) => benchmark.mode === mode);
  const below = known.findLast((benchmark) => benchmark.bytes <= bytes);
  const above = known.find((benchmark) => benchmark.bytes > bytes);
  if (below === undefined) return 1 / (above?.iops ?? NaN);
  if (above === undefined) return bytes / below.bytes / below.iops;
  const share = (bytes - below.bytes) / (above.bytes - below.bytes);
  return (1 - share) / below.iops + share / above.iops;
}

/** In reads of `IO_UNIT_BYTES`. Without a calibration, reads and writes cost by their size, and at least 1. */
export function costOf(calibration: Calibration, mode: Mode, bytes: number): number {
  return calibration.length === 0
    ? Math.max(1, bytes / IO_UNIT_BYTES)
    : secondsOf(calibration, mode, bytes) / secondsOf(calibration, 'READ', IO_UNIT_BYTES);
}

/** The lesser of the disk's IOPS and those that fill the target bandwidth. Infinite without a calibration. */
export function baselineIopsOf(calibration: Calibration, targetBytesPerSecond: number): number {
  if (calibration.length === 0) return Infinity;
  const best = Math.max(...calibration.map(({ mode, bytes, iops }) => (mode === 'READ' ? bytes * iops : 0)));
  const target = targetBytesPerSecond || Math.max(best - LOG_BYTES_PER_SECOND, best / 2);
  return Math.round(Math.min(1 / secondsOf(calibration, 'READ', IO_UNIT_BYTES), target / IO_UNIT_BYTES));
}
