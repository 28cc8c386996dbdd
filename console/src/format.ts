/** Numbers and times, for people. Units have Grafana's names. */

const round = (value: number) => String(Number(value.toPrecision(3)));

function scaled(value: number, base: number, units: readonly string[]): string {
  const power = Math.max(
    0,
    Math.min(units.length - 1, Math.floor(Math.log(Math.abs(value)) / Math.log(base))),
  );
  return `${round(value / base ** power)}${units[power] ?? ''}`;
}

export const showBytes = (bytes: number) => scaled(bytes, 1024, [' B', ' KB', ' MB', ' GB', ' TB']);
export const showCount = (count: number) => count.toLocaleString('en-US');

export function showSeconds(seconds: number): string {
  const size = Math.abs(seconds);
  if (size === 0 || (size >= 1 && size < 120)) return `${round(seconds)} s`;
  if (size < 1) return scaled(seconds * 1e6, 1000, [' µs', ' ms']);
  return size < 7200
    ? `${round(seconds / 60)} min`
    : size < 172_800
      ? `${round(seconds / 3600)} h`
      : `${round(seconds / 86_400)} d`;
}

export const showMicroseconds = (microseconds: number) => showSeconds(microseconds / 1e6);

export function showValue(value: number, unit: string): string {
  if (unit === 'bytes') return showBytes(value);
  if (unit === 'percentunit') return `${round(100 * value)}%`;
  if (unit === 's') return showSeconds(value);
  return scaled(value, 1000, ['', 'k', 'M', 'G']) + (unit === 'ops' ? '/s' : '');
}

/** In UTC, as the CLI reads times. */
export function showTime(time: string | number | null | undefined): string {
  if (time === null || time === undefined) return '–';
  return `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
}

/** To the microsecond, so that it can be given to a restore. */
export function showInstant(microseconds: number): string {
  const fraction = String(microseconds % 1e6).padStart(6, '0');
  return showTime(Math.floor(microseconds / 1000)).replace(' UTC', `.${fraction} UTC`);
}

/** Reads what `showInstant` writes, with or without the fraction and the zone. */
export function parseInstant(text: string): number | undefined {
  const [, day = '', clock = '', fraction = ''] =
    /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:\.(\d{1,6}))? ?(?:UTC|Z)?$/.exec(text.trim()) ?? [];
  const milliseconds = Date.parse(`${day}T${clock}Z`);
  // `Date` would roll a 30th of February over.
  if (Number.isNaN(milliseconds) || !new Date(milliseconds).toISOString().startsWith(day)) return undefined;
  return 1000 * milliseconds + Number(fraction.padEnd(6, '0'));
}

export function addressOf(row: Readonly<Record<'SVR_IP' | 'SVR_PORT', string | number | null>>): string {
  return `${String(row.SVR_IP)}:${String(row.SVR_PORT)}`;
}
