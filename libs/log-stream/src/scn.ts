/** An SCN is a Unix time in nanoseconds that rises strictly, whatever the wall clock does. */

export const NANOSECONDS_PER_MS = 1_000_000n;

export function nextScn(previous: bigint): bigint {
  const now = BigInt(Date.now()) * NANOSECONDS_PER_MS;
  return now > previous ? now : previous + 1n;
}
