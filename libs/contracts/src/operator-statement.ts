/**
 * The SQL form of a command is declared beside the command. Declaring it registers it with the SQL parser,
 * which knows no operator statement of its own.
 */
import type { Command } from './command';
import type { AtollError } from './errors';

/** The tokens of a statement. A key is a word in upper case, or a symbol. */
export interface StatementReader {
  peek(distance?: number): { readonly kind: string; readonly key: string; readonly text: string };
  take(): { readonly key: string; readonly text: string };
  sees(...keys: readonly string[]): boolean;
  seesAny(...keys: readonly string[]): boolean;
  accept(...keys: readonly string[]): boolean;
  acceptAny<Key extends string>(...keys: readonly Key[]): Key | undefined;
  expect(...keys: readonly string[]): void;
  expectAny<Key extends string>(...keys: readonly Key[]): Key;
  /** Throws "not supported" if one of the phrases is next. */
  refuse(...phrases: readonly string[]): void;
  error(expected: string): AtollError;
  anyName(): string;
  nameOrText(): string;
  text(): string;
  integer(): number;
  list<Item>(parseItem: (tokens: StatementReader) => Item): Item[];
  inParentheses<Inside>(parse: (tokens: StatementReader) => Inside): Inside;
}

/** Not yet validated: the command's owner does that. */
export type StatementInput = Record<string, unknown>;

/** A statement that sends a command. */
export interface CommandStatement {
  /** What it starts with. Of the statements that fit, the one with the most words is taken. */
  readonly words: string;
  readonly command: Command;
  /** Reads the rest of the statement. */
  readonly parse: (tokens: StatementReader) => StatementInput;
  /** Input that follows from the words. */
  readonly fixed?: StatementInput;
  /** The fields of the input that the session may have remembered. A command that succeeds uses them up. */
  readonly recalls?: readonly string[];
  /** The session remembers the command's output under this name, as JSON. */
  readonly keepsAs?: string;
  /** Fields of the input that are true while the session's variable of that name is on, unless the statement has them. */
  readonly switches?: Readonly<Record<string, 'recyclebin'>>;
  /** Makes it a SHOW statement, whose one cell is the command's output as JSON. It then needs this privilege. */
  readonly showsTo?: 'SUPER' | 'REPLICATION SLAVE';
}

/** A statement that keeps part of a later command's input in the session, as SET ENCRYPTION does. */
export interface RememberStatement {
  readonly words: string;
  readonly remembers: string;
  /** Undefined forgets the field. */
  readonly parse: (tokens: StatementReader) => string | readonly string[] | undefined;
  /** Whether the value joins the list that is there. */
  readonly adds?: boolean;
}

export type OperatorStatement =
  (CommandStatement & { readonly kind: 'command' }) | (RememberStatement & { readonly kind: 'remember' });

const declared: OperatorStatement[] = [];

/** Whole once this library has loaded. */
export const operatorStatements: readonly OperatorStatement[] = declared;

export function declareStatements(statements: readonly CommandStatement[]): void {
  for (const statement of statements) register({ ...statement, kind: 'command' });
}

export function declareRememberStatements(statements: readonly RememberStatement[]): void {
  for (const statement of statements) register({ ...statement, kind: 'remember' });
}

function register(statement: OperatorStatement): void {
  if (declared.some(({ words }) => words === statement.words))
    throw new Error(`${statement.words} is declared twice`);
  declared.push(statement);
}

/** A time in a command's input, as the statement wrote it. The session's time zone turns it into an instant. */
export class LocalTime {
  constructor(readonly text: string) {}
}
