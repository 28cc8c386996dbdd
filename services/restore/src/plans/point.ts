/** The point to restore to. */
import type { ScnRange } from '@atoll/backup-store';
import { errors, timestampOfScn } from '@atoll/contracts';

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

export function showScn(scn: bigint | string): string {
  return `${timestampOfScn(scn).slice(0, -'000Z'.length).replace('T', ' ')} UTC (SCN ${scn})`;
}
