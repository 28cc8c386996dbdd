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
export const showCount = (count: number) => scaled(count, 1000, ['', 'k', 'M', 'G']);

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
  return unit === 's' ? showSeconds(value) : showCount(value) + (unit === 'ops' ? '/s' : '');
}

/** In the browser's time zone. */
export function showTime(time: string | number | null): string {
  return time === null ? '–' : new Date(time).toLocaleString('sv-SE');
}
