/** Reads dates and times in the many spellings that MySQL takes. */
import { addMicroseconds, daysInMonth, MICROSECONDS_PER_SECOND, timeOfDay, type DateTime } from './calendar';

export interface ParsedDateTime {
  readonly fields: DateTime;
  readonly hasTime: boolean;
  /** How many fractional digits were written, up to 6. */
  readonly scale: number;
  /** A trailing `+hh:mm`, in seconds. */
  readonly offsetSeconds: number | undefined;
  /** Whether other text followed. */
  readonly hasRest: boolean;
}

export interface ParsedTime {
  /** It may be beyond the range of TIME. */
  readonly microseconds: number;
  readonly scale: number;
  readonly hasRest: boolean;
}

const MARK = '[!-/:-@[-`{-~]';
const DELIMITED = new RegExp(
  `^(\\d{1,4})${MARK}+(\\d{1,2})${MARK}+(\\d{1,2})(?!\\d)` +
    `(?:(?:T|\\s+|${MARK})(\\d{1,2})(?:${MARK}(\\d{1,2})(?:${MARK}(\\d{1,2})(?:\\.(\\d*))?)?)?([+-]\\d\\d:\\d\\d$)?)?`,
);
const COMPACT =
  /^(\d{4}(?=\d{4}(?:\d{6})?(?!\d))|\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(?:\.(\d*))?)?(?!\d)/;
const CLOCK = /^(-)?(?:(\d{1,9})\s+(?=\d))?(\d{1,12})(?::(\d{1,2})(?::(\d{1,2}))?)?(?:\.(\d*))?/;

/** Rounded to microseconds, so it may come to a whole second. */
function fractionOf(digits = ''): number {
  return Math.round(Number(digits.slice(0, 7).padEnd(7, '0')) / 10);
}

export function expandYear(twoDigitYear: number): number {
  return twoDigitYear + (twoDigitYear < 70 ? 2000 : 1900);
}

/** A month or day of zero passes; whether it is allowed is the SQL mode's business. */
export function isValidDateTime({ year, month, day, hour, minute, second }: DateTime): boolean {
  const lastDay = month === 0 ? 31 : daysInMonth(year, month);
  return year <= 9999 && month <= 12 && day <= lastDay && hour < 24 && minute < 60 && second < 60;
}

export function parseDateTime(written: string): ParsedDateTime | undefined {
  const text = written.trim();
  const match = DELIMITED.exec(text) ?? COMPACT.exec(text);
  if (match === null) return undefined;
  const part = (group: number) => Number(match[group] ?? 0);
  const isShortYear = match[1]?.length === 2 && part(1) + part(2) + part(3) > 0;
  const year = isShortYear ? expandYear(part(1)) : part(1);
  const whole = {
    year,
    month: part(2),
    day: part(3),
    hour: part(4),
    minute: part(5),
    second: part(6),
    microsecond: 0,
  };
  if (!isValidDateTime(whole)) return undefined;
  const microsecond = fractionOf(match[7]);
  const fields =
    microsecond < MICROSECONDS_PER_SECOND ? { ...whole, microsecond } : addMicroseconds(whole, microsecond);
  if (fields === undefined) return undefined;
  return {
    fields,
    hasTime: match[4] !== undefined,
    scale: Math.min(match[7]?.length ?? 0, 6),
    offsetSeconds: match[8] === undefined ? undefined : parseOffset(match[8]),
    hasRest: match[0].length < text.length,
  };
}

/** Takes a number such as 20240229 or 240229130500.5, whose leading zeros are lost. */
export function parseDateTimeNumber(text: string): ParsedDateTime | undefined {
  const [whole = '', fraction] = text.split('.');
  const length = [6, 8, 12, 14].find((each) => whole.length <= each);
  if (length === undefined || !/^\d+$/.test(whole) || (whole.length < 3 && whole !== '0')) return undefined;
  return parseDateTime(
    whole.padStart(length, '0') + (fraction === undefined || length < 12 ? '' : `.${fraction}`),
  );
}

export function parseTime(written: string): ParsedTime | undefined {
  const text = written.trim();
  const dateTime = text.length >= 12 ? parseDateTime(text) : undefined;
  if (dateTime?.hasTime && /^\d{12}|\d[\sT]+\d/.test(text)) {
    return { microseconds: timeOfDay(dateTime.fields), scale: dateTime.scale, hasRest: dateTime.hasRest };
  }
  const match = CLOCK.exec(text);
  if (match === null) return undefined;
  const [matched, sign, days, first, minutes, seconds, fraction] = match;
  const lead = Number(first);
  const isCompact = days === undefined && minutes === undefined;
  const hour = isCompact ? Math.floor(lead / 10_000) : Number(days ?? 0) * 24 + lead;
  const minute = isCompact ? Math.floor(lead / 100) % 100 : Number(minutes ?? 0);
  const second = isCompact ? lead % 100 : Number(seconds ?? 0);
  if (minute > 59 || second > 59) return undefined;
  const span = timeOfDay({ hour, minute, second, microsecond: fractionOf(fraction) });
  return {
    microseconds: sign ? 0 - span : span,
    scale: Math.min(fraction?.length ?? 0, 6),
    hasRest: matched.length < text.length,
  };
}

/** Takes `+hh:mm` from -13:59 to +14:00, and gives seconds. */
export function parseOffset(text: string): number | undefined {
  const match = /^([+-])(\d{1,2}):([0-5]?\d)$/.exec(text);
  if (match === null) return undefined;
  const seconds = (match[1] === '-' ? -60 : 60) * (Number(match[2]) * 60 + Number(match[3]));
  return seconds > -14 * 3600 && seconds <= 14 * 3600 ? seconds + 0 : undefined;
}
