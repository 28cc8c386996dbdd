/** The point to restore to. */
import type { ScnRange } from '@atoll/backup-store';
import { CLOCK_BEHIND_MS_MAX, errors, timestampOfScn } from '@atoll/contracts';

export interface Until {
  readonly untilScn?: string | undefined;
  /** ISO 8601. */
  readonly untilTime?: string | undefined;
}

/** A time stands for all SCNs of its microsecond. Undefined if no point is given. */
export function scnsOf({ untilScn, untilTime }: Until): ScnRange | undefined {
  if (untilScn !== undefined && untilTime !== undefined)
    throw errors.invalidArgument('give a time or an SCN, not both');
  if (untilTime === undefined)
    return untilScn === undefined ? undefined : { fromScn: BigInt(untilScn), toScn: BigInt(untilScn) };
  const [, belowMilliseconds = ''] = /\.\d{3}(\d{1,3})/.exec(untilTime) ?? [];
  const fromScn = (BigInt(Date.parse(untilTime)) * 1000n + BigInt(belowMilliseconds.padEnd(3, '0'))) * 1000n;
  if (fromScn < 0n) throw errors.invalidArgument('the time is before 1970');
  return { fromScn, toScn: fromScn + 999n };
}

/** The last of the wanted SCNs that can be restored, or else the last of all. */
export function choosePoint(ranges: readonly ScnRange[], wanted: ScnRange | undefined): bigint | undefined {
  if (wanted === undefined) return ranges.at(-1)?.toScn;
  const range = ranges.findLast(({ fromScn, toScn }) => fromScn <= wanted.toScn && wanted.fromScn <= toScn);
  return range && (range.toScn < wanted.toScn ? range.toScn : wanted.toScn);
}

/** A log that is ahead of the clock has commits whose SCNs are not their times, so a time could silently leave some out. */
export function requireTrueTimes(ranges: readonly ScnRange[]): void {
  const last = ranges.at(-1)?.toScn ?? 0n;
  if (Number(last / 1_000_000n) - Date.now() <= CLOCK_BEHIND_MS_MAX) return;
  throw errors.invalidArgument(
    `the log reaches ${showScn(last)}, so a clock was set back, and a time names no point in it. Give an SCN, or no UNTIL`,
  );
}

export function showScn(scn: bigint | string): string {
  return `${timestampOfScn(scn).slice(0, -'000Z'.length).replace('T', ' ')} UTC (SCN ${scn})`;
}
