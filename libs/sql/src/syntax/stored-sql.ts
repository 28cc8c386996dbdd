/**
 * SQL that the catalog keeps: checks, generated columns, defaults and views.
 * It is written in one dialect, so that it means the same whatever a later session's sql_mode and character set.
 */
import { errors, limits } from '@atoll/contracts';
import { toHex } from '../types/bytes';
import { charsets, encodeUtf8 } from '../types/charset';
import { quoteName, quoteText } from '../types/display';
import { DEFAULT_SQL_MODE } from '../types/sql-mode';
import type { ColumnNode, ExpressionNode } from './expression-nodes';
import type { Dialect, Token } from './lexer';
import { parseExpression } from './parse-expression';
import { TokenStream } from './token-stream';

const STORED_DIALECT: Dialect = { charset: charsets.utf8mb4, mode: DEFAULT_SQL_MODE };
const TOKENS_MAX = limits.storedTokens.most;

export function readStored(sql: string): TokenStream {
  return new TokenStream(encodeUtf8(sql), STORED_DIALECT);
}

export function parseStoredExpression(sql: string): ExpressionNode {
  return parseExpression(readStored(sql));
}

/** Runs `parse`, which must stay inside the enclosing parentheses, and gives the tokens that it took as well. */
export function capture<Node>(
  tokens: TokenStream,
  parse: (tokens: TokenStream) => Node,
): { node: Node; taken: Token[] } {
  const ahead: Token[] = [];
  for (let depth = 0; depth >= 0;) {
    const token = tokens.peek(ahead.length);
    if (token.kind === 'end' || token.key === ';') break;
    if (token.key === '?') throw errors.notSupported('A parameter in a definition');
    if (ahead.push(token) > TOKENS_MAX)
      throw errors.notSupported(`A definition of over ${TOKENS_MAX} tokens`);
    depth += Number(token.key === '(') - Number(token.key === ')');
  }
  const node = parse(tokens);
  return { node, taken: ahead.filter(({ end }) => end <= tokens.previousEnd) };
}

/** Writes tokens in the stored dialect, without comments. `replace` may give other text for a token. */
export function printTokens(
  { lexer }: TokenStream,
  taken: readonly Token[],
  replace: (token: Token, position: number) => string | undefined = () => undefined,
): string {
  const { charset, mode } = lexer.dialect;
  const print = ({ kind, text, key }: Token, previous: Token | undefined) => {
    if (kind === 'quoted') return quoteName(text);
    if (key === '||' && mode.has.PIPES_AS_CONCAT) throw errors.notSupported('|| as CONCAT in a definition');
    if (kind !== 'string' && kind !== 'bytes') return text;
    // After an introducer such as _latin1 the bytes must stay as they are, and they are stored as UTF-8.
    const source = previous?.key.startsWith('_') ? charsets.utf8mb4 : charset;
    const decoded = kind === 'string' ? source.decode(text) : undefined;
    return decoded === undefined ? ` X'${toHex(text)}'` : quoteText(decoded);
  };
  let sql = '';
  for (const [position, token] of taken.entries()) {
    const previous = taken[position - 1];
    const text = replace(token, position) ?? print(token, previous);
    // Two strings that touch would read as one with a quote in it.
    const joinsString = previous?.kind === 'string' && token.kind === 'string';
    const isApart =
      previous !== undefined && (previous.end < token.start || text.startsWith(' ') || joinsString);
    sql += (isApart && !sql.endsWith(' ') ? ' ' : '') + text.trimStart();
  }
  return sql;
}

/** Reads `(expression)`, and gives the inside as stored SQL, with column names quoted as MySQL shows them. */
export function parseExpressionToStore(tokens: TokenStream): string {
  const { node, taken } = tokens.inParentheses(() => capture(tokens, parseExpression));
  const surplus = new Map<string, number>();
  const count = (key: string, step: number) => surplus.set(key, (surplus.get(key) ?? 0) + step);
  for (const { name } of columnsIn(node)) count(name.toUpperCase(), -1);
  for (const { kind, text } of taken) if (kind === 'word' || kind === 'quoted') count(text.toUpperCase(), 1);
  // A word that also serves as a keyword here, as in `day + INTERVAL 1 DAY`, is left alone.
  return printTokens(tokens, taken, ({ kind, text }) =>
    kind === 'word' && surplus.get(text.toUpperCase()) === 0 ? quoteName(text) : undefined,
  );
}

/** Every node of a syntax tree. Trees of the same shape give theirs in the same order. */
export function nodesIn(tree: object): { readonly kind: unknown }[] {
  const found: { readonly kind: unknown }[] = [];
  const pending: unknown[] = [tree];
  while (pending.length > 0) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null) continue;
    if ('kind' in next) found.push(next);
    for (const child of Object.values(next)) pending.push(child);
  }
  return found;
}

export function columnsIn(node: ExpressionNode): ColumnNode[] {
  return nodesIn(node).filter((each): each is ColumnNode => each.kind === 'column');
}

/** The distinct columns that a stored expression names, in lower case. */
export function columnNamesIn(sql: string): string[] {
  return [...new Set(columnsIn(parseStoredExpression(sql)).map(({ name }) => name.toLowerCase()))];
}
