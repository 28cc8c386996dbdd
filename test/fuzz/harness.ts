/**
 * What every fuzz test shares. A short run always has the same seed. `ATOLL_FUZZ=n` makes it n times as long, with a
 * new seed. A failure prints its seed, which `ATOLL_SEED` replays.
 */
import { AtollError } from '@atoll/contracts';
import fc from 'fast-check';
import { randomInt } from 'node:crypto';
import { getHeapStatistics } from 'node:v8';
import { createContext, Script } from 'node:vm';

const { ATOLL_FUZZ, ATOLL_SEED } = process.env;
export const SCALE = Number(ATOLL_FUZZ ?? 1);
export const SEED = Number(ATOLL_SEED ?? (ATOLL_FUZZ === undefined ? 1 : randomInt(2 ** 31)));
export const TEST_TIMEOUT_MS = 120_000 * SCALE;

/** No input here is over a megabyte. Processor time is counted, so that a busy machine fails nothing. */
const PROCESSOR_MS_MAX = 2000;
const GROWTH_BYTES_MAX = 256 * 2 ** 20;
export const HANG_MS = 20_000;

export const runs = (count: number) => ({ seed: SEED, numRuns: Math.ceil(count * SCALE) });

function usage(): { ms: number; bytes: number } {
  const [{ user }, heap] = [process.cpuUsage(), getHeapStatistics()];
  return { ms: user / 1000, bytes: heap.used_heap_size + heap.external_memory };
}

function checkUsage(before: ReturnType<typeof usage>): void {
  const after = usage();
  if (after.ms - before.ms > PROCESSOR_MS_MAX) throw new Error(`It took ${after.ms - before.ms} ms`);
  if (after.bytes - before.bytes > GROWTH_BYTES_MAX)
    throw new Error(`It took ${after.bytes - before.bytes} bytes`);
}

/** An error that a client can act on, and not the one that stands for a fault of ours. */
export function isClear(error: unknown): boolean {
  return error instanceof AtollError && error.errno !== 1105;
}

const [context, call] = [createContext({}), new Script('parse()')];

/** Gives the result, or the error if that is an expected one. Any other fails, and so does too much time or memory. */
export function bounded<Result>(parse: () => Result, isExpected = isClear): Result | Error {
  const before = usage();
  context.parse = parse;
  try {
    // Only a script's time limit can end a loop that never yields.
    return call.runInContext(context, { timeout: HANG_MS }) as Result;
  } catch (error) {
    if (!isExpected(error)) throw error;
    return error as Error;
  } finally {
    checkUsage(before);
  }
}

export async function boundedAsync<Result>(parse: () => Promise<Result>): Promise<Result | Error> {
  const before = usage();
  try {
    return await parse();
  } catch (error) {
    if (!isClear(error)) throw error;
    return error as Error;
  } finally {
    checkUsage(before);
  }
}

/** At a place, removes some items and puts others in. */
export type Edit<Item> = readonly [place: number, removed: number, added: readonly Item[]];

export function edits<Item>(item: fc.Arbitrary<Item>, countMax = 3): fc.Arbitrary<Edit<Item>[]> {
  const added = fc.array(item, { maxLength: 2 });
  const overwrite = added.map((items) => [items.length, items] as const);
  const change = fc.oneof(overwrite, fc.tuple(fc.constantFrom(0, 0, 1, 1, 2, 3, 1e9), added));
  const edit = fc.tuple(fc.noBias(fc.nat()), change).map(([place, rest]) => [place, ...rest] as const);
  return fc.array(edit, { minLength: 1, maxLength: countMax });
}

export function edited<Item>(items: Iterable<Item>, changes: readonly Edit<Item>[]): Item[] {
  const result = [...items];
  for (const [place, removed, added] of changes)
    result.splice(place % (result.length + 1), removed, ...added);
  return result;
}

/** Mostly those that end a number's range, or that mark a length. */
export const anyByte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xfb, 0xfc, 0xfd, 0xfe, 0xff));

export const anyBytes = (maxLength: number) =>
  fc.array(anyByte, { maxLength, size: 'max' }).map((bytes) => Buffer.from(bytes));

export function damaged(valid: fc.Arbitrary<Buffer>): fc.Arbitrary<Buffer> {
  return fc.tuple(valid, edits(anyByte)).map(([bytes, changes]) => Buffer.from(edited(bytes, changes)));
}

/** A text with a short stretch of it repeated to about `length`. It shows recursion, and work that is not linear. */
export function stretched(parts: fc.Arbitrary<readonly string[]>, length: number, separator = '') {
  return fc.tuple(parts, fc.noBias(fc.nat()), fc.integer({ min: 1, max: 5 })).map(([all, place, count]) => {
    const start = place % Math.max(all.length, 1);
    const [before, unit, after] = [
      all.slice(0, start),
      all.slice(start, start + count),
      all.slice(start + count),
    ].map((each) => each.join(separator) + separator) as [string, string, string];
    // Not the text itself, so that a failure prints these three.
    return {
      before,
      unit,
      after,
      text: () => before + unit.repeat(length / Math.max(unit.length, 1)) + after,
    };
  });
}
