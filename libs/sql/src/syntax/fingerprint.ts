/**
 * Lifts the literals out of a statement without parsing it, so that a cached plan can be found.
 *
 * This pass may be wrong about what a literal is. That is safe: a plan treats one as a parameter
 * only if the parser found the same literal in the same place, and all others must match as text.
 */
import { Decimal } from '../types/decimal';
import { isGbkPair } from '../types/gbk';
import type { Present } from '../types/sql-type';
import { findQuoteEnd, isDigitCode, isWordCode, unquote, type Dialect } from './lexer';

/** Longer statements are seldom repeated, and would crowd the cache. */
const STATEMENT_BYTES_MAX = 4096;
const SAFE_DIGITS_MAX = 15;

export interface FoundLiteral {
  readonly start: number;
  readonly end: number;
  readonly value: Present;
}

export interface Fingerprint {
  /** The settings that a plan depends on, and the statement with a mark for the type of each literal. */
  readonly shape: string;
  readonly literals: readonly FoundLiteral[];
}

export function fingerprintOf(
  source: string,
  { charset, mode, planKey }: Dialect & { readonly planKey: string },
): Fingerprint | undefined {
  if (source.length > STATEMENT_BYTES_MAX || charset.name === 'binary') return undefined;
  const backslashEscapes = !mode.has.NO_BACKSLASH_ESCAPES;
  const hasPairs = charset.name === 'gbk';
  const literals: FoundLiteral[] = [];
  let shape = `${planKey}\0`;
  let copied = 0;
  for (let at = 0; at < source.length;) {
    const start = at;
    const code = source.charCodeAt(at);
    let value: Present | undefined;
    let mark = '\0i';
    if (code === 0x27 || code === 0x22 || code === 0x60) {
      at = findQuoteEnd(source, start, backslashEscapes && code !== 0x60, charset);
      if (at < 0) return undefined;
      if (code === 0x27) value = charset.decode(unquote(source, start, at, backslashEscapes, charset));
      mark = '\0s';
    } else if (isDigitCode(code)) {
      let point = -1;
      for (
        ;
        at < source.length && (isDigitCode(source.charCodeAt(at)) || (point < 0 && source[at] === '.'));
        at++
      )
        if (source[at] === '.') point = at;
      if (at - start > SAFE_DIGITS_MAX) continue;
      value = point < 0 ? Number(source.slice(start, at)) : Decimal.parse(source.slice(start, at));
      if (point >= 0) mark = `\0d${at - point};`;
    } else if (isWordCode(code)) {
      while (at < source.length && isWordCode(source.charCodeAt(at)))
        at += hasPairs && isGbkPair(source, at) ? 2 : 1;
    } else if (code === 0x2f && (at = endOfTraceComment(source, start)) > start) {
      // It differs every time, and means nothing to the plan.
      shape += `${source.slice(copied, start)}/**/`;
      copied = at;
    } else if (
      code === 0 ||
      code === 0x23 ||
      (code === 0x2d && source[at + 1] === '-') ||
      (code === 0x2f && source[at + 1] === '*')
    ) {
      // A quote in a comment could pair with one outside it, so from here on the text must match exactly.
      return code === 0 ? undefined : { shape: shape + source.slice(copied), literals };
    } else {
      at++;
    }
    if (value === undefined) continue;
    literals.push({ start, end: at, value });
    shape += source.slice(copied, start) + mark;
    copied = at;
  }
  return { shape: shape + source.slice(copied), literals };
}

/** Gives `start` back unless a comment starts there that carries a trace context, and is neither a hint nor conditional. */
function endOfTraceComment(source: string, start: number): number {
  if (source[start + 1] !== '*' || '+!M'.includes(source.charAt(start + 2))) return start;
  const end = source.indexOf('*/', start + 2);
  return end > 0 && source.slice(start, end).includes('traceparent') ? end + 2 : start;
}
