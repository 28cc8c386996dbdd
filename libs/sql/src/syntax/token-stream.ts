/** The parser's view of the tokens: look ahead, accept, expect. The grammar is in functions that take one of these. */
import { errors, type AtollError } from '@atoll/contracts';
import type { TableName } from './expression-nodes';
import type { FilesNode } from './file-nodes';
import { Lexer, type Dialect, type Token } from './lexer';
import { RESERVED_WORDS } from './reserved-words';

/** Bounds the recursion of the parser, and of everything that later walks its tree. */
export const NESTING_MAX = 400;
const PLACEHOLDERS_MAX = 65_535;

export class TokenStream {
  readonly lexer: Lexer;
  /** The `?` marks seen so far. */
  placeholders = 0;
  /** The FILES() seen so far. */
  readonly files: FilesNode[] = [];
  /** Where the last token that was taken ends. */
  previousEnd = 0;
  private readonly ahead: Token[] = [];
  private depth = 0;

  constructor(
    source: string,
    dialect: Dialect,
    private readonly allowsPlaceholders = false,
  ) {
    this.lexer = new Lexer(source, dialect);
  }

  peek(distance = 0): Token {
    for (;;) {
      const token = this.ahead[distance];
      if (token !== undefined) return token;
      this.ahead.push(this.lexer.next());
    }
  }

  take(): Token {
    const token = this.ahead.shift() ?? this.lexer.next();
    this.previousEnd = token.end;
    return token;
  }

  /** Whether the next tokens are these words or symbols. */
  sees(...keys: readonly string[]): boolean {
    return keys.every((key, distance) => this.peek(distance).key === key);
  }

  seesAny(...keys: readonly string[]): boolean {
    return keys.includes(this.peek().key);
  }

  accept(...keys: readonly string[]): boolean {
    if (!this.sees(...keys)) return false;
    for (let count = keys.length; count > 0; count--) this.take();
    return true;
  }

  acceptAny<Key extends string>(...keys: readonly Key[]): Key | undefined {
    const { key: next } = this.peek();
    const found = keys.find((key) => key === next);
    if (found !== undefined) this.take();
    return found;
  }

  expect(...keys: readonly string[]): void {
    for (const key of keys) if (!this.accept(key)) throw this.error(key);
  }

  expectAny<Key extends string>(...keys: readonly Key[]): Key {
    const found = this.acceptAny(...keys);
    if (found === undefined) throw this.error(keys.join(' or '));
    return found;
  }

  /** Answers valid MySQL that is not built with 1235. A phrase is words with spaces between them. */
  refuse(...phrases: readonly string[]): void {
    const found = phrases.find((phrase) => this.sees(...phrase.split(' ')));
    if (found !== undefined) throw errors.notSupported(found);
  }

  error(expected: string): AtollError {
    return this.lexer.syntaxError(this.peek().start, `expected ${expected}`);
  }

  atStatementEnd(): boolean {
    return this.peek().kind === 'end' || this.sees(';');
  }

  /** Takes the semicolons after a statement, and says whether another follows. A malformed one fails in its own turn. */
  skipToNextStatement(): boolean {
    try {
      while (this.accept(';'));
      return this.peek().kind !== 'end';
    } catch {
      return true;
    }
  }

  seesName(distance = 0): boolean {
    const { kind, key } = this.peek(distance);
    return kind === 'quoted' || (kind === 'word' && !RESERVED_WORDS.has(key));
  }

  name(): string {
    if (!this.seesName()) throw this.error('a name');
    return this.take().text;
  }

  /** For places where a reserved word cannot be mistaken, as after a dot. */
  anyName(): string {
    return this.peek().kind === 'word' ? this.take().text : this.name();
  }

  nameOrText(): string {
    return this.peek().kind === 'string' ? this.text() : this.anyName();
  }

  tableName(): TableName {
    const first = this.name();
    return this.accept('.')
      ? { database: first, name: this.anyName() }
      : { database: undefined, name: first };
  }

  /** A string, hexadecimal or bit literal, undecoded. */
  bytes(): string {
    if (this.peek().kind !== 'string' && this.peek().kind !== 'bytes') throw this.error('a string');
    return this.take().text;
  }

  text(): string {
    return this.lexer.decode(this.bytes());
  }

  integer(): number {
    if (this.peek().kind !== 'integer') throw this.error('a whole number');
    return Number(this.take().text);
  }

  /** The index of a `?`, if one is next. */
  acceptPlaceholder(): number | undefined {
    if (!this.allowsPlaceholders || !this.accept('?')) return undefined;
    if (this.placeholders === PLACEHOLDERS_MAX) throw errors.tooManyPlaceholders();
    return this.placeholders++;
  }

  list<T>(parseItem: (tokens: TokenStream) => T): T[] {
    const items = [parseItem(this)];
    while (this.accept(',')) items.push(parseItem(this));
    return items;
  }

  inParentheses<T>(parse: (tokens: TokenStream) => T): T {
    this.expect('(');
    const inside = parse(this);
    this.expect(')');
    return inside;
  }

  /** `(a, b, c)` */
  names(): string[] {
    return this.inParentheses(() => this.list(() => this.name()));
  }

  /** The statement's own text from `start` to the last token taken. */
  sourceFrom(start: number): string {
    return this.lexer.decode(this.lexer.source.slice(start, this.previousEnd));
  }

  /** Runs a rule that may recur. */
  nested<T>(parse: (tokens: TokenStream) => T): T {
    const { depth } = this;
    this.deepen();
    const result = parse(this);
    this.depth = depth;
    return result;
  }

  /** For a loop that makes the tree deeper without recurring. The enclosing `nested` undoes it. */
  deepen(): void {
    if (++this.depth > NESTING_MAX) throw errors.nestingTooDeep(NESTING_MAX);
  }
}
