/**
 * Parses HBase's filter language: `Name(arguments)`, SKIP and WHILE, AND, OR, and brackets, which bind in that order.
 * The text is a string of bytes. A quoted argument has any bytes, with each `'` doubled.
 */
import { errors, limits } from '@atoll/contracts';

export interface Argument {
  readonly text: string;
  readonly isQuoted: boolean;
}

export interface FilterCall {
  readonly kind: 'call';
  readonly name: string;
  readonly given: readonly Argument[];
}

export type FilterNode =
  | FilterCall
  | { readonly kind: 'AND' | 'OR'; readonly parts: readonly FilterNode[] }
  | { readonly kind: 'SKIP' | 'WHILE'; readonly inner: FilterNode };

const SPACE = /[ \t\r\n]*/y;
const NAME = /[A-Za-z]{1,64}/y;
const BARE_ARGUMENT = /[<>!=]=?|[\w.+-]{1,32}/y;

export function parseFilter(text: string): FilterNode {
  return new Parser(text).parse();
}

class Parser {
  private at = 0;
  private terms = 0;

  constructor(private readonly text: string) {}

  parse(): FilterNode {
    const node = this.either(1);
    this.match(SPACE);
    if (this.at < this.text.length) throw this.expected('AND or OR');
    return node;
  }

  private either(depth: number): FilterNode {
    return this.joinedBy('OR', () => this.joinedBy('AND', () => this.term(depth)));
  }

  private joinedBy(kind: 'AND' | 'OR', read: () => FilterNode): FilterNode {
    const first = read();
    const parts = [first];
    while (this.accept(kind)) parts.push(read());
    return parts.length === 1 ? first : { kind, parts };
  }

  private term(depth: number): FilterNode {
    if (depth > limits.filterDepth.most) throw errors.overLimit("A filter's depth", limits.filterDepth.most);
    if (this.accept('(')) {
      const node = this.either(depth + 1);
      this.require(')');
      return node;
    }
    this.count();
    const name = this.match(NAME);
    if (name === undefined) throw this.expected("a filter's name");
    if (name === 'SKIP' || name === 'WHILE') return { kind: name, inner: this.term(depth + 1) };
    this.require('(');
    const given: Argument[] = [];
    if (this.accept(')')) return { kind: 'call', name, given };
    do given.push(this.argument());
    while (this.accept(','));
    this.require(')');
    return { kind: 'call', name, given };
  }

  private argument(): Argument {
    this.count();
    if (!this.accept("'")) {
      const text = this.match(BARE_ARGUMENT);
      if (text === undefined) throw this.expected('an argument');
      return { text, isQuoted: false };
    }
    const { text, at: start } = this;
    let end = text.indexOf("'", start);
    while (end >= 0 && text[end + 1] === "'") end = text.indexOf("'", end + 2);
    if (end < 0) throw this.expected('a closing quote for the text');
    this.at = end + 1;
    return { text: text.slice(start, end).replaceAll("''", "'"), isQuoted: true };
  }

  private count(): void {
    if (++this.terms > limits.filterTerms.most)
      throw errors.overLimit("The number of a filter's terms", limits.filterTerms.most);
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private accept(token: string): boolean {
    this.match(SPACE);
    if (!this.text.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  private require(token: string): void {
    if (!this.accept(token)) throw this.expected(`'${token}'`);
  }

  private expected(what: string): Error {
    return errors.badFilter(`expected ${what} at byte ${this.at}`);
  }
}
