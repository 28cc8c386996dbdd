/** An SCN is a Unix time in nanoseconds that rises strictly, whatever the wall clock does. */
import { wallMicroseconds } from '@atoll/contracts';

export const NANOSECONDS_PER_MS = 1_000_000n;

export function nextScn(previous: bigint): bigint {
  const now = BigInt(wallMicroseconds()) * 1000n;
  return now > previous ? now : previous + 1n;
}
