/** CREATE VIEW and ALTER VIEW. */
import { parseAccount } from './parse-account';
import { parseQuery } from './parse-query';
import type { DefineViewNode } from './schema-nodes';
import { capture, printTokens } from './stored-sql';
import type { TokenStream } from './token-stream';

/** Starts after CREATE or ALTER. */
export function acceptView(tokens: TokenStream, verb: 'CREATE' | 'ALTER'): DefineViewNode | undefined {
  if (!tokens.seesAny('VIEW', 'OR', 'ALGORITHM', 'DEFINER', 'SQL')) return undefined;
  const existing = verb === 'ALTER' ? 'required' : tokens.accept('OR', 'REPLACE') ? 'allowed' : 'refused';
  const algorithm = tokens.accept('ALGORITHM', '=')
    ? tokens.expectAny('UNDEFINED', 'MERGE', 'TEMPTABLE')
    : undefined;
  const definer = tokens.accept('DEFINER', '=') ? parseAccount(tokens) : undefined;
  const security = tokens.accept('SQL', 'SECURITY') ? tokens.expectAny('DEFINER', 'INVOKER') : undefined;
  tokens.expect('VIEW');
  const view = tokens.tableName();
  const columns = tokens.sees('(') ? tokens.names() : undefined;
  tokens.expect('AS');
  const sql = printTokens(tokens, capture(tokens, (each) => parseQuery(each)).taken);
  const checkOption = tokens.accept('WITH')
    ? (tokens.acceptAny('CASCADED', 'LOCAL') ?? 'CASCADED')
    : undefined;
  if (checkOption !== undefined) tokens.expect('CHECK', 'OPTION');
  return { kind: 'define-view', existing, view, algorithm, definer, security, columns, sql, checkOption };
}
