import { acceptRecycleBinStatement } from './parse-recycle-bin';
import { errors } from '@atoll/contracts';
import { finishSteps, type Steps } from '../common/steps';
import { parseAccount, parseGrant, parseRenameUser, parseUserChange } from './parse-account';
import { parseDelete, parseInsert, parseUpdate } from './parse-change';
import { acceptConditionStatement } from './parse-condition';
import { parseExpression } from './parse-expression';
import { peekTimeLimits } from './parse-hints';
import { findLongLists } from './long-lists';
import { parseLoadData } from './parse-load';
import { acceptOperatorStatement } from './parse-operator';
import { acceptProcedureCall } from './parse-procedure-call';
import { acceptProgramStatement } from './parse-program';
import { parseCommonTables, parseQuery, seesQuery } from './parse-query';
import { acceptSchemaStatement } from './parse-schema';
import {
  acceptNamedStatement,
  acceptTableLockStatement,
  parseBegin,
  parseSet,
  parseShow,
  parseTransactionEnd,
} from './parse-session';
import type { DataStatement, ParsedStatement, Statement } from './statement-nodes';
import type { TokenStream } from './token-stream';

const UNSUPPORTED_VERBS = `BINLOG CACHE CHANGE CLONE FLASHBACK HANDLER HELP IMPORT INSTALL PURGE REPAIR
  RESET RESTART SHUTDOWN STOP UNINSTALL XA`.split(/\s+/);
/** Other statements with these are built, so a refusal names the next word too. */
const PARTLY_BUILT_VERBS = ['FLUSH', 'LOAD', 'LOCK', 'RENAME', 'START', 'UNLOCK'];
const UNSUPPORTED_EXPLAIN_FORMS = ['BASIC', 'EXTENDED', 'EXTENDED_NOADDR', 'OUTLINE', 'PARTITIONS'];

/** Reads one statement, up to its semicolon. */
export function parseStatement(tokens: TokenStream): ParsedStatement {
  return finishSteps(readStatement(tokens));
}

/** The rows of an INSERT make steps, and so do long IN lists. */
export function* parseStatementInSteps(tokens: TokenStream): Steps<ParsedStatement> {
  if (tokens.seesAny('SELECT', 'WITH', 'UPDATE', 'DELETE', '(')) yield* findLongLists(tokens);
  return yield* readStatement(tokens);
}

function* readStatement(tokens: TokenStream): Steps<ParsedStatement> {
  const timeLimits = peekTimeLimits(tokens);
  const data = tokens.seesAny('INSERT', 'REPLACE') ? yield* parseInsert(tokens) : acceptDataStatement(tokens);
  const statement =
    data === undefined ? parseOtherStatement(tokens) : timeLimits ? { ...data, timeLimits } : data;
  if (!tokens.atStatementEnd()) throw tokens.error('the end of the statement');
  const files = tokens.files.length === 0 ? undefined : tokens.files;
  const warnings = tokens.takeWarnings();
  return files === undefined && warnings === undefined ? statement : { ...statement, files, warnings };
}

function acceptDataStatement(tokens: TokenStream): DataStatement | undefined {
  if (tokens.seesAny('INSERT', 'REPLACE')) return finishSteps(parseInsert(tokens));
  const commonTables = parseCommonTables(tokens);
  if (tokens.sees('UPDATE')) return parseUpdate(tokens, commonTables);
  if (tokens.sees('DELETE')) return parseDelete(tokens, commonTables);
  return commonTables.length > 0 || seesQuery(tokens) || tokens.sees('(')
    ? parseQuery(tokens, commonTables)
    : undefined;
}

function parseOtherStatement(tokens: TokenStream): Statement {
  const operatorStatement = acceptOperatorStatement(tokens);
  if (operatorStatement !== undefined) return operatorStatement;
  if (tokens.accept('BEGIN', 'WORK') || tokens.accept('BEGIN') || tokens.accept('START', 'TRANSACTION'))
    return parseBegin(tokens);
  if (tokens.accept('COMMIT')) return parseTransactionEnd(tokens, 'commit');
  if (tokens.accept('ROLLBACK')) return parseTransactionEnd(tokens, 'rollback');
  if (tokens.accept('SAVEPOINT')) return { kind: 'savepoint', name: tokens.name() };
  if (tokens.accept('RELEASE', 'SAVEPOINT')) return { kind: 'release-savepoint', name: tokens.name() };
  if (tokens.accept('SET')) return parseSet(tokens);
  if (tokens.accept('SHOW')) return parseShow(tokens);
  if (tokens.accept('USE')) return { kind: 'use', database: tokens.name() };
  if (tokens.sees('LOAD', 'DATA')) return parseLoadData(tokens);
  if (tokens.acceptAny('EXPLAIN', 'DESCRIBE', 'DESC')) return parseExplain(tokens);
  if (tokens.accept('KILL'))
    return {
      kind: 'kill',
      queryOnly: tokens.acceptAny('QUERY', 'CONNECTION') === 'QUERY',
      connectionId: tokens.integer(),
    };
  if (tokens.accept('FLUSH', 'PRIVILEGES')) return { kind: 'flush-privileges' };
  if (tokens.accept('DO')) return { kind: 'do', values: tokens.list(() => parseExpression(tokens)) };
  if (tokens.accept('RENAME', 'USER')) return parseRenameUser(tokens);
  if (tokens.accept('GRANT')) return parseGrant(tokens, 'grant');
  if (tokens.accept('REVOKE')) return parseGrant(tokens, 'revoke');
  if (tokens.accept('CREATE', 'USER')) return parseUserChange(tokens, 'create-user');
  if (tokens.accept('ALTER', 'USER')) return parseUserChange(tokens, 'alter-user');
  if (tokens.accept('DROP', 'USER'))
    return {
      kind: 'drop-user',
      conditional: tokens.accept('IF', 'EXISTS'),
      accounts: tokens.list(parseAccount),
    };
  const statement =
    acceptProcedureCall(tokens) ??
    acceptProgramStatement(tokens) ??
    acceptConditionStatement(tokens) ??
    acceptNamedStatement(tokens) ??
    acceptTableLockStatement(tokens) ??
    acceptRecycleBinStatement(tokens) ??
    acceptSchemaStatement(tokens);
  if (statement !== undefined) return statement;
  if (tokens.seesAny(...UNSUPPORTED_VERBS)) throw errors.notSupported(`The ${tokens.peek().key} statement`);
  if (tokens.seesAny(...PARTLY_BUILT_VERBS) && tokens.peek(1).kind === 'word')
    throw errors.notSupported(`${tokens.peek().key} ${tokens.peek(1).key}`);
  throw tokens.error('a statement');
}

function parseExplainFormat(tokens: TokenStream): 'table' | 'tree' | 'analyze' {
  const analyzes = tokens.accept('ANALYZE');
  const written = tokens.accept('FORMAT', '=') ? tokens.nameOrText().toUpperCase() : undefined;
  if (written === 'TRADITIONAL' && !analyzes) return 'table';
  if (written !== undefined && written !== 'TREE') throw errors.notSupported(`EXPLAIN FORMAT=${written}`);
  return analyzes ? 'analyze' : written === undefined ? 'table' : 'tree';
}

function parseExplain(tokens: TokenStream): Statement {
  if (tokens.sees('FOR')) throw errors.notSupported('EXPLAIN FOR');
  // A table may have such a name too.
  if (
    tokens.seesAny(...UNSUPPORTED_EXPLAIN_FORMS) &&
    /^(SELECT|WITH|INSERT|REPLACE|UPDATE|DELETE)$/.test(tokens.peek(1).key)
  )
    throw errors.notSupported(`EXPLAIN ${tokens.peek().key}`);
  if (tokens.accept('ROUTE')) {
    const start = tokens.previousEnd;
    if (acceptDataStatement(tokens) === undefined) throw tokens.error('a query, INSERT, UPDATE or DELETE');
    return {
      kind: 'show',
      subject: 'ROUTE',
      full: false,
      routed: tokens.source.slice(start, tokens.previousEnd),
    };
  }
  const format = parseExplainFormat(tokens);
  const statement = acceptDataStatement(tokens);
  if (statement !== undefined) return { kind: 'explain', format, statement };
  const table = tokens.tableName();
  return {
    kind: 'show',
    subject: 'COLUMNS',
    full: false,
    table,
    like: tokens.atStatementEnd() ? undefined : tokens.nameOrText(),
  };
}
