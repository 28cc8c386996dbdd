/** Numbers, durations, strings and regular expressions, as PromQL writes them. */
import { RE2JS } from 're2js';

const UNITS_MS = [365 * 86_400_000, 7 * 86_400_000, 86_400_000, 3_600_000, 60_000, 1000, 1];
const DURATION = /^(?:(\d+)y)?(?:(\d+)w)?(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?(?:(\d+)ms)?$/;
const ESCAPES = new Map(
  Object.entries({
    a: '\x07',
    b: '\b',
    f: '\f',
    n: '\n',
    r: '\r',
    t: '\t',
    v: '\v',
    '\\': '\\',
    '"': '"',
    "'": "'",
  }),
);

/** In milliseconds. */
export function parseDuration(text: string): number | undefined {
  const counts = text === '' ? null : DURATION.exec(text);
  return counts ? UNITS_MS.reduce((sum, unit, at) => sum + unit * Number(counts[at + 1] ?? 0), 0) : undefined;
}

/** Without its sign. A duration counts in seconds. */
export function parseNumber(text: string): number | undefined {
  if (/^(inf|nan)$/i.test(text)) return /^i/i.test(text) ? Infinity : NaN;
  const value = /^0[0-7]+$/.test(text) ? parseInt(text, 8) : Number(text.replaceAll('_', ''));
  const durationMs = parseDuration(text);
  return Number.isNaN(value) ? durationMs && durationMs / 1000 : value;
}

/** With its quotes. Undefined if it is not closed, or has an escape that Go lacks. */
export function parseString(text: string): string | undefined {
  const [quote, body] = [text.charAt(0), text.slice(1, -1)];
  if (text.length < 2 || !text.endsWith(quote)) return undefined;
  if (quote === '`') return body;
  const unknown: string[] = [];
  const value = body.replace(/\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|[0-7]{3}|.?)/gs, (_, escape: string) => {
    if (escape.length > 1)
      return String.fromCharCode(/^\d/.test(escape) ? parseInt(escape, 8) : parseInt(escape.slice(1), 16));
    if (!ESCAPES.has(escape)) unknown.push(escape);
    return ESCAPES.get(escape) ?? '';
  });
  return unknown.length === 0 ? value : undefined;
}

/** It must match a whole text, and takes time in proportion to that. Undefined if it is no RE2. */
export function compilePattern(pattern: string): RE2JS | undefined {
  try {
    return RE2JS.compile(pattern);
  } catch {
    return undefined;
  }
}

export function formatValue(value: number): string {
  if (Math.abs(value) === Infinity) return value > 0 ? '+Inf' : '-Inf';
  return Object.is(value, -0)
    ? '-0'
    : String(value).replace(/e([+-])(\d)$/, (_, sign: string, digit: string) => `e${sign}0${digit}`);
}
