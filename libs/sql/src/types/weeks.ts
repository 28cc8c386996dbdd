/** Weekdays, and the eight ways of numbering weeks that WEEK() knows. */
import { dayNumberOf, type DateTime } from './calendar';

/** In a mode: weeks start on Monday, not Sunday. */
export const MONDAY_FIRST = 1;
/** In a mode: there is no week 0, as the days around New Year go to the year of their week. */
export const WHOLE_WEEKS = 2;
export const ISO_WEEKS = MONDAY_FIRST | WHOLE_WEEKS;

/** Monday is 0. */
export function weekdayOf(dayNumber: number): number {
  return (dayNumber + 5) % 7;
}

export function newYearOf(year: number): number {
  return dayNumberOf({ year, month: 1, day: 1 });
}

/** Days since the start of the week. */
function placeInWeek(dayNumber: number, mode: number): number {
  return weekdayOf(mode & MONDAY_FIRST ? dayNumber : dayNumber + 1);
}

/** Week 1 is the first with four days in the year (modes 1, 3, 4 and 6), or else the first with all seven. */
export function firstWeekStartOf(year: number, mode: number): number {
  const newYear = newYearOf(year);
  const daysBefore = placeInWeek(newYear, mode);
  const daysNeeded = Boolean(mode & MONDAY_FIRST) === Boolean(mode & 4) ? 7 : 4;
  return newYear - daysBefore + (7 - daysBefore >= daysNeeded ? 0 : 7);
}

export function weekOf(date: DateTime, mode: number): { year: number; week: number } {
  const day = dayNumberOf(date);
  let { year } = date;
  if (mode & WHOLE_WEEKS) {
    if (day < firstWeekStartOf(year, mode)) year--;
    else if (day >= firstWeekStartOf(year + 1, mode)) year++;
  }
  return { year, week: Math.floor((day - firstWeekStartOf(year, mode)) / 7) + 1 };
}
