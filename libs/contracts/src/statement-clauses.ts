/** The clauses that operator statements share. */
import type { StatementInput, StatementReader } from './operator-statement';

export const parseName = (tokens: StatementReader): string => tokens.nameOrText();

export function parseNames(tokens: StatementReader): string[] {
  return tokens.sees('(') ? tokens.inParentheses(() => tokens.list(parseName)) : tokens.list(parseName);
}

/** `word [=]` */
export function acceptOption(tokens: StatementReader, word: string): boolean {
  return tokens.accept(word, '=') || tokens.accept(word);
}

/** `word [=] value` */
export function acceptValue(tokens: StatementReader, word: string): string | undefined {
  return acceptOption(tokens, word) ? parseName(tokens) : undefined;
}

/** `TENANT [=] name, ...` */
export function acceptTenants(tokens: StatementReader): string[] | undefined {
  // ALL is a reserved word.
  return acceptOption(tokens, 'TENANT')
    ? tokens.list(() => (tokens.accept('ALL') ? 'all' : parseName(tokens)))
    : undefined;
}

/** A form that ends in `[TENANT [=] name]`. */
export function parseTenant(tokens: StatementReader): StatementInput {
  return { tenant: acceptValue(tokens, 'TENANT') };
}

/** A form that ends in `[TENANT [=] name, ...]`. */
export function parseTenants(tokens: StatementReader): StatementInput {
  return { tenants: acceptTenants(tokens) };
}

/** `ENCRYPTED BY 'password'` */
export function acceptPassword(tokens: StatementReader): string | undefined {
  return tokens.accept('ENCRYPTED', 'BY') ? tokens.text() : undefined;
}

/** `'a, b'` */
export function splitList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

export function acceptCharsetKeyword(tokens: StatementReader): boolean {
  return tokens.accept('CHARSET') || tokens.accept('CHARACTER', 'SET') || tokens.accept('CHAR', 'SET');
}

/** `[=] 'uri' [TENANT [=] name]` */
export function parseLocation(tokens: StatementReader): StatementInput {
  tokens.accept('=');
  return { location: tokens.text(), ...parseTenant(tokens) };
}

/** `[=] name [TENANT [=] name]` */
export function parseNamed(tokens: StatementReader): StatementInput {
  tokens.accept('=');
  return { name: parseName(tokens), ...parseTenant(tokens) };
}
