/** What the grammars after ALTER SYSTEM share. */
import type { Command } from '@atoll/contracts';
import type { CommandNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

export type Input = Record<string, unknown>;

/** A statement that starts with `words` becomes `command`. `parse` reads the rest into its input. */
export type Form = readonly [
  words: string,
  command: Command,
  parse: (tokens: TokenStream) => Input,
  fixed?: Input,
  recalls?: readonly string[],
];

/** The first form that fits wins, so one whose words begin another's comes after it. */
export function acceptForm(tokens: TokenStream, forms: readonly Form[]): CommandNode | undefined {
  for (const [words, command, parse, fixed, recalls] of forms)
    if (tokens.accept(...words.split(' ')))
      return { kind: 'command', command, input: { ...parse(tokens), ...fixed }, recalls };
  return undefined;
}

export const parseName = (tokens: TokenStream): string => tokens.nameOrText();

export function parseNames(tokens: TokenStream): string[] {
  return tokens.sees('(') ? tokens.inParentheses(() => tokens.list(parseName)) : tokens.list(parseName);
}

/** `word [=]` */
export function acceptOption(tokens: TokenStream, word: string): boolean {
  return tokens.accept(word, '=') || tokens.accept(word);
}

/** `word [=] value` */
export function acceptValue(tokens: TokenStream, word: string): string | undefined {
  return acceptOption(tokens, word) ? parseName(tokens) : undefined;
}

/** `TENANT [=] name, ...` */
export function acceptTenants(tokens: TokenStream): string[] | undefined {
  // ALL is a reserved word.
  return acceptOption(tokens, 'TENANT')
    ? tokens.list(() => (tokens.accept('ALL') ? 'all' : parseName(tokens)))
    : undefined;
}

/** A form that ends in `[TENANT [=] name]`. */
export function parseTenant(tokens: TokenStream): Input {
  return { tenant: acceptValue(tokens, 'TENANT') };
}

/** A form that ends in `[TENANT [=] name, ...]`. */
export function parseTenants(tokens: TokenStream): Input {
  return { tenants: acceptTenants(tokens) };
}

/** `'a, b'` */
export function splitList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

/** A time in a command's input, as the statement wrote it. The session's time zone turns it into an instant. */
export class LocalTime {
  constructor(readonly text: string) {}
}
