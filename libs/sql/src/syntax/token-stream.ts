/** The parser's view of the tokens: look ahead, accept, expect. The grammar is in functions that take one of these. */
import { errors, limits, type AtollError } from '@atoll/contracts';
import { present } from '../common/invariant';
import type { LongList, TableName } from './expression-nodes';
import type { FilesNode } from './file-nodes';
import { splitHints, type Hint } from './hint';
import { Lexer, type Dialect, type Token } from './lexer';
import type { ProgramScope } from './program-scope';
import { RESERVED_WORDS } from './reserved-words';

/** Bounds the recursion of the parser, and of everything that later walks its tree. */
const NESTING_MAX = limits.nesting.most;
const PLACEHOLDERS_MAX = limits.placeholders.most;

/** Roughly what a token takes on the heap, as its part of the syntax tree and of the plan. */
export const TOKEN_BYTES = 200;
const TOKENS_PER_REPORT = 1024;

const WARNINGS_MAX = 64;
const NO_HINTS: readonly Hint[] = [];

export class TokenStream {
  readonly lexer: Lexer;
  /** The `?` marks seen so far. */
  placeholders = 0;
  /** The FILES() seen so far. */
  readonly files: FilesNode[] = [];
  tokensTaken = 0;
  /** What the tokens that are being taken weigh. */
  tokenBytes = TOKEN_BYTES;
  /** Hears of the memory that a long statement's tree has grown by. It may throw. */
  onGrowth: ((bytes: number) => void) | undefined;
  /** The IN lists that have been read ahead, by where they start. */
  longLists: Map<number, LongList> | undefined;
  /** Set while the body of a stored program is read. */
  program: ProgramScope | undefined;
  /** Where the last token that was taken ends. */
  previousEnd = 0;
  /** The next token once it has been looked at, and those after it. */
  private next: Token | undefined;
  private readonly further: Token[] = [];
  private depth = 0;
  /** By the token that their comment precedes. */
  private hints: Map<Token, readonly Hint[]> | undefined;
  private warnings: AtollError[] | undefined;

  constructor(
    readonly source: string,
    dialect: Dialect,
    private readonly allowsPlaceholders = false,
  ) {
    this.lexer = new Lexer(source, dialect);
  }

  peek(distance = 0): Token {
    const next = (this.next ??= this.lexer.next());
    if (distance === 0) return next;
    while (this.further.length < distance) this.further.push(this.lexer.next());
    return present(this.further[distance - 1]);
  }

  take(): Token {
    const token = this.peek();
    if (token.hint !== undefined) this.peekHints();
    this.next = this.further.length === 0 ? undefined : this.further.shift();
    this.previousEnd = token.end;
    if (++this.tokensTaken % TOKENS_PER_REPORT === 0) this.onGrowth?.(TOKENS_PER_REPORT * this.tokenBytes);
    return token;
  }

  /** For a place between two tokens. */
  skipTo(offset: number): void {
    this.next = undefined;
    this.further.length = 0;
    this.previousEnd = offset;
    this.lexer.skipTo(offset);
  }

  /** Whether the next tokens are these words or symbols. */
  sees(...keys: readonly string[]): boolean {
    for (let distance = 0; distance < keys.length; distance++)
      if (this.peek(distance).key !== keys[distance]) return false;
    return true;
  }

  seesAny(...keys: readonly string[]): boolean {
    return keys.includes(this.peek().key);
  }

  accept(...keys: readonly string[]): boolean {
    for (let distance = 0; distance < keys.length; distance++)
      if (this.peek(distance).key !== keys[distance]) return false;
    for (let count = keys.length; count > 0; count--) this.take();
    return true;
  }

  acceptAny<Key extends string>(...keys: readonly Key[]): Key | undefined {
    const key = this.peek().key as Key;
    return keys.includes(key) ? (this.take().key as Key) : undefined;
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
    const { key } = this.peek();
    if (key === '') return;
    for (const phrase of phrases)
      if (phrase.startsWith(key) && this.sees(...phrase.split(' '))) throw errors.notSupported(phrase);
  }

  /** The hints in the comment before a token. */
  peekHints(distance = 0): readonly Hint[] {
    const token = this.peek(distance);
    if (token.hint === undefined) return NO_HINTS;
    this.hints ??= new Map();
    const hints = this.hints.get(token) ?? splitHints(token.hint);
    this.hints.set(token, hints);
    return hints;
  }

  /** For a clause that the statement can do without. */
  warnIgnored(clause: string, reason: string): void {
    this.warnings ??= [];
    if (this.warnings.length < WARNINGS_MAX) this.warnings.push(errors.clauseIgnored(clause, reason));
  }

  /** Takes one of the words that order the waiters for a table's lock in MySQL's MyISAM. */
  ignorePriority(...keys: readonly string[]): void {
    const key = this.acceptAny(...keys);
    if (key !== undefined)
      this.warnIgnored(key, 'statements lock rows, and wait in the order in which they come');
  }

  /** Takes the RESTRICT or CASCADE of a DROP. */
  ignoreCascade(): void {
    if (this.acceptAny('RESTRICT', 'CASCADE') === 'CASCADE')
      this.warnIgnored('CASCADE', 'as in MySQL, only what is named is dropped');
  }

  /** Call this at the statement's end. */
  takeWarnings(): readonly AtollError[] | undefined {
    this.peekHints();
    if (this.hints === undefined && this.warnings === undefined) return undefined;
    for (const { name, isObeyed } of [...(this.hints?.values() ?? [])].flat())
      if (!isObeyed)
        this.warnIgnored(`The hint ${name}`, 'it is unknown, malformed, or not obeyed in this place');
    const { warnings } = this;
    this.hints = this.warnings = undefined;
    return warnings;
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
      while (this.sees(';')) this.take();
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
    if (!this.allowsPlaceholders || this.program !== undefined || !this.accept('?')) return undefined;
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
  sourceFrom(start: number, bytesMax = Infinity): string {
    return this.lexer.decode(this.lexer.source.slice(start, Math.min(this.previousEnd, start + bytesMax)));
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
