/**
 * Cuts SQL into tokens. The input is a string of bytes: a literal may hold bytes that are not text,
 * or text in another character set than the connection's, so decoding waits until its use is known.
 */
import { errors, hideKeys, type AtollError } from '@atoll/contracts';
import { fromHex } from '../types/bytes';
import { decodeLeniently, isAscii, type Charset } from '../types/charset';
import { GBK_PAIR, isGbkPair } from '../types/gbk';
import type { SqlMode } from '../types/sql-mode';
import { wordOf } from './words';

export type TokenKind =
  'word' | 'quoted' | 'string' | 'integer' | 'decimal' | 'float' | 'bytes' | 'symbol' | 'end';

export interface Token {
  readonly kind: TokenKind;
  /** Names are decoded. Strings and `bytes` (hexadecimal and bit literals) are unescaped bytes. */
  readonly text: string;
  /** What the parser matches on: a word in upper case, a symbol, and for all others the empty string. */
  readonly key: string;
  readonly start: number;
  readonly end: number;
  /** The inside of the optimizer hint comments just before this token. */
  readonly hint: string | undefined;
}

export interface Dialect {
  readonly charset: Charset;
  readonly mode: SqlMode;
}

/** A `/*!NNNNN` comment is SQL if its version is at most this. */
const SERVER_VERSION = 80030;
const NEAR_BYTES = 80;

const GBK_WORD = new RegExp(`(?:${GBK_PAIR}|[\\w$\\x80-\\xff]){1,1024}`, 'y');
/** Past this length, a pattern finds a text's end sooner than a loop. */
const SHORT_TEXT_BYTES = 256;
const QUOTE_OR_ESCAPE = /['"`\\]/g;
const NUMBER = /(?:\d+(\.\d*)?|(\.\d+))(e[+-]?\d+)?/iy;
const PREFIXED_BYTES = /0x([\da-fA-F]+)(?![\w$])|0b([01]+)(?![\w$])/y;
const SYMBOL = /<=>|->>|<>|!=|<=|>=|<<|>>|&&|\|\||:=|->|=>|@@|[-+*/%=<>!~&|^(),;.?@:{}]/y;
/** The symbols that start no longer one, but for `=>`. */
const LONE_SYMBOLS = ',()+*/=';
const VERSIONED_COMMENT = /\/\*!(\d{5,6})?/y;
const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};

export function isWordCode(code: number): boolean {
  return (
    (code >= 0x61 && code <= 0x7a) ||
    (code >= 0x41 && code <= 0x5a) ||
    isDigitCode(code) ||
    code === 0x5f ||
    code === 0x24 ||
    code >= 0x80
  );
}

export function isDigitCode(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

/** Where the quoted text that opens at `start` ends, or -1 if it does not. */
export function findQuoteEnd(
  source: string,
  start: number,
  backslashEscapes: boolean,
  charset: Charset,
): number {
  const hasPairs = charset.name === 'gbk';
  const quote = source.charCodeAt(start);
  for (let at = start + 1; at < source.length; at++) {
    if (at - start > SHORT_TEXT_BYTES && !hasPairs) {
      QUOTE_OR_ESCAPE.lastIndex = at;
      if (!QUOTE_OR_ESCAPE.test(source)) break;
      at = QUOTE_OR_ESCAPE.lastIndex - 1;
    }
    const code = source.charCodeAt(at);
    if (code === 0x5c ? backslashEscapes : hasPairs && isGbkPair(source, at)) at++;
    else if (code === quote && source.charCodeAt(++at) !== quote) return at;
  }
  return -1;
}

export function unquote(
  source: string,
  start: number,
  end: number,
  backslashEscapes: boolean,
  charset: Charset,
): string {
  const quote = source.charAt(start);
  const inside = source.slice(start + 1, end - 1);
  if (charset.name === 'gbk' && !isAscii(inside)) {
    const pattern = `${GBK_PAIR}|${quote}${quote}${backslashEscapes ? '|\\\\.' : ''}`;
    return inside.replace(new RegExp(pattern, 'gs'), (part) =>
      part.startsWith('\\')
        ? (ESCAPES[part.charAt(1)] ?? part.charAt(1))
        : part.startsWith(quote)
          ? quote
          : part,
    );
  }
  if (!backslashEscapes || !inside.includes('\\')) return inside.replaceAll(quote + quote, quote);
  return inside.replace(quote === "'" ? /\\(.)|''/gs : /\\(.)|""/gs, (_, escaped?: string) =>
    escaped === undefined ? quote : (ESCAPES[escaped] ?? escaped),
  );
}

export class Lexer {
  private at = 0;
  private inVersionedComment = false;
  /** Where the openings and ends of the comments that are SQL stand. */
  private versionMarks: [start: number, end: number][] | undefined;
  private hint: string | undefined;
  private previous: Token | undefined;

  constructor(
    readonly source: string,
    readonly dialect: Dialect,
  ) {}

  next(): Token {
    this.hint = undefined;
    this.skipSpace();
    this.previous = this.readToken();
    return this.previous;
  }

  skipTo(offset: number): void {
    this.at = offset;
  }

  decode(bytes: string): string {
    return isAscii(bytes) ? bytes : decodeLeniently(bytes, this.dialect.charset);
  }

  /** A part of the source that has been read, fit to stand in another versioned comment, as in a dump. */
  withoutVersionMarks(start: number, end: number): string {
    let text = '';
    for (const [from, to] of this.versionMarks ?? []) {
      if (from < start || to > end) continue;
      text += `${this.source.slice(start, from)} `;
      start = to;
    }
    return text + this.source.slice(start, end);
  }

  syntaxError(offset: number, problem: string): AtollError {
    let line = 1;
    for (let at = this.source.indexOf('\n'); at >= 0 && at < offset; at = this.source.indexOf('\n', at + 1))
      line++;
    return errors.syntax(problem, this.decode(hideKeys(this.source, offset, offset + NEAR_BYTES)), line);
  }

  private readToken(): Token {
    const { source, at } = this;
    if (at >= source.length) {
      if (this.inVersionedComment) throw this.syntaxError(at, 'a comment is not closed');
      return this.token('end', '', at);
    }
    const character = source.charAt(at);
    if (character === "'" || character === '"' || character === '`') return this.readQuoted(character);
    if (LONE_SYMBOLS.includes(character) && !(character === '=' && source[at + 1] === '>'))
      return this.token('symbol', character, at + 1, character);
    if (source[at + 1] === "'" && /[xb]/i.test(character)) return this.readQuotedBytes(character);

    // After `name.` comes a name, even one that starts with a digit; and `name.5` is not a number.
    const { previous } = this;
    const continuesName =
      previous?.end === at &&
      (previous.key === '.' ||
        (character === '.' && (previous.kind === 'word' || previous.kind === 'quoted')));
    const number =
      !continuesName && (character === '.' || isDigitCode(source.charCodeAt(at)))
        ? this.readNumber()
        : undefined;
    if (number !== undefined) return number;

    const end = this.findWordEnd();
    if (end > at) {
      const { text, key, isPlain } = wordOf(source.slice(at, end));
      return this.token('word', isPlain ? text : this.decode(text), end, key);
    }
    // mysqlslap sends the NUL that ends its strings.
    if (character === '\0' && at === source.length - 1) return this.token('end', '', source.length);
    SYMBOL.lastIndex = at;
    if (!SYMBOL.test(source)) throw this.syntaxError(at, 'there is an unexpected character');
    const symbol = wordOf(source.slice(at, SYMBOL.lastIndex)).key;
    return this.token('symbol', symbol, at + symbol.length, symbol);
  }

  private findWordEnd(): number {
    if (this.dialect.charset.name === 'gbk') return this.at + (this.match(GBK_WORD)?.[0].length ?? 0);
    let end = this.at;
    while (end < this.source.length && isWordCode(this.source.charCodeAt(end))) end++;
    return end;
  }

  private readNumber(): Token | undefined {
    const { source, at } = this;
    let digitsEnd = at;
    while (digitsEnd < source.length && isDigitCode(source.charCodeAt(digitsEnd))) digitsEnd++;
    const following = digitsEnd < source.length ? source.charCodeAt(digitsEnd) : 0;
    if (following !== 0x2e && !isWordCode(following))
      return this.token('integer', source.slice(at, digitsEnd), digitsEnd);

    const prefixed = this.match(PREFIXED_BYTES);
    if (prefixed !== null)
      return this.token('bytes', digitsToBytes(prefixed[1], prefixed[2]), this.at + prefixed[0].length);
    const match = this.match(NUMBER);
    if (match === null) return undefined;
    const end = this.at + match[0].length;
    const kind =
      match[3] !== undefined ? 'float' : (match[1] ?? match[2]) !== undefined ? 'decimal' : 'integer';
    return kind === 'integer' && isWordCode(this.source.charCodeAt(end))
      ? undefined
      : this.token(kind, match[0], end);
  }

  private readQuoted(quote: string): Token {
    const {
      charset,
      mode: { has },
    } = this.dialect;
    const isName = quote === '`' || (quote === '"' && has.ANSI_QUOTES === true);
    const backslashEscapes = !isName && !has.NO_BACKSLASH_ESCAPES;
    const end = findQuoteEnd(this.source, this.at, backslashEscapes, charset);
    if (end < 0) throw this.syntaxError(this.at, 'a quote is not closed');
    const text = unquote(this.source, this.at, end, backslashEscapes, charset);
    return isName ? this.token('quoted', this.decode(text), end) : this.token('string', text, end);
  }

  private readQuotedBytes(prefix: string): Token {
    const end = this.source.indexOf("'", this.at + 2);
    const digits = this.source.slice(this.at + 2, end);
    const isHex = prefix.toLowerCase() === 'x';
    if (end < 0 || (isHex ? digits.length % 2 !== 0 || /[^\da-f]/i.test(digits) : /[^01]/.test(digits))) {
      throw this.syntaxError(this.at, `a ${isHex ? 'hexadecimal' : 'bit'} literal is malformed`);
    }
    return this.token('bytes', isHex ? digitsToBytes(digits) : digitsToBytes(undefined, digits), end + 1);
  }

  private skipSpace(): void {
    const { source } = this;
    for (;;) {
      const code = this.at < source.length ? source.charCodeAt(this.at) : 0;
      if (code === 0x20 || (code >= 0x09 && code <= 0x0d)) {
        this.at++;
      } else if (
        code === 0x23 ||
        (code === 0x2d && source[this.at + 1] === '-' && !(source.charCodeAt(this.at + 2) > 0x20))
      ) {
        const lineEnd = source.indexOf('\n', this.at);
        this.at = lineEnd < 0 ? source.length : lineEnd;
      } else if (code === 0x2f && source[this.at + 1] === '*') {
        this.skipComment();
      } else if (code === 0x2a && this.inVersionedComment && source[this.at + 1] === '/') {
        this.inVersionedComment = false;
        this.skipVersionMark(2);
      } else {
        return;
      }
    }
  }

  private skipComment(): void {
    const versioned = this.match(VERSIONED_COMMENT);
    if (versioned !== null && Number(versioned[1] ?? 0) <= SERVER_VERSION) {
      this.inVersionedComment = true;
      this.skipVersionMark(versioned[0].length);
      return;
    }
    const end = this.source.indexOf('*/', this.at + 2);
    if (end < 0) throw this.syntaxError(this.at, 'a comment is not closed');
    if (this.source[this.at + 2] === '+')
      this.hint = `${this.hint ?? ''} ${this.source.slice(this.at + 3, end)}`;
    this.at = end + 2;
  }

  private skipVersionMark(length: number): void {
    (this.versionMarks ??= []).push([this.at, (this.at += length)]);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.source);
  }

  private token(kind: TokenKind, text: string, end: number, key = ''): Token {
    const token = { kind, text, key, start: this.at, end, hint: this.hint };
    this.at = end;
    return token;
  }
}

function digitsToBytes(hex: string | undefined, bits = ''): string {
  if (hex !== undefined) return fromHex(hex);
  return bits
    .padStart(Math.ceil(bits.length / 8) * 8, '0')
    .replace(/.{8}/g, (byte) => String.fromCharCode(parseInt(byte, 2)));
}
