/** When events are due. Times are in seconds since 1970. */
import { present } from '../common/invariant';
import { addMonths } from '../functions/date-arithmetic';
import type { EventDefinition } from '../schema/programs';
import {
  addMicroseconds,
  epochSecondsOf,
  fieldsOf,
  formatDateTime,
  fromEpochMicroseconds,
  MICROSECONDS_PER_SECOND,
  SECONDS_PER_DAY,
} from '../types/calendar';
import { findTimeZone } from '../types/time-zone';

const LONGEST_MONTH_SECONDS = 31 * SECONDS_PER_DAY;

/** The first due time later than `after`, if there is one. */
export function nextDueTime(
  { schedule, timeZone }: Pick<EventDefinition, 'schedule' | 'timeZone'>,
  after: number,
): number | undefined {
  const { startsAt, every, endsAt = Infinity } = schedule;
  if (startsAt > after) return startsAt;
  if (every === undefined) return undefined;
  const zone = present(findTimeZone(timeZone));
  const start = fieldsOf(zone.fromUtc(fromEpochMicroseconds(startsAt * MICROSECONDS_PER_SECOND)));
  // Whole days and months keep their time of day when the clocks change.
  const dueTime = (intervals: number): number => {
    if (every.seconds % SECONDS_PER_DAY !== 0) return startsAt + intervals * every.seconds;
    const local =
      every.months > 0
        ? addMonths(start, intervals * every.months)
        : addMicroseconds(start, intervals * every.seconds * MICROSECONDS_PER_SECOND);
    return local === undefined ? Infinity : epochSecondsOf(fieldsOf(zone.toUtc(formatDateTime(local))));
  };
  let intervals = Math.floor((after - startsAt) / (every.seconds + every.months * LONGEST_MONTH_SECONDS));
  while (dueTime(intervals) <= after) intervals++;
  const due = dueTime(intervals);
  return due <= endsAt && due < Infinity ? due : undefined;
}
