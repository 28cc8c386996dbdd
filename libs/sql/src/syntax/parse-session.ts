/** SET, SHOW, transaction control, table locks and PREPARE. */
import { acceptCharsetKeyword, acceptValue, errors } from '@atoll/contracts';
import { literalNode, type ExpressionNode, type VariableScope } from './expression-nodes';
import { parseAccount, parseSetPassword } from './parse-account';
import { parseExpression, parseSystemVariable, parseUserVariableName } from './parse-expression';
import { parseWhere } from './parse-query';
import type {
  SettingNode,
  ShowNode,
  Statement,
  TableLockNode,
  TableLockStatement,
  TransactionStatement,
} from './statement-nodes';
import type { TokenStream } from './token-stream';

const ISOLATION_LEVELS = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'];
const SHOW_PREFIXES = [
  'CREATE',
  'TABLE',
  'PROCEDURE',
  'FUNCTION',
  'STORAGE',
  'BINARY',
  'BINLOG',
  'MASTER',
  'OPEN',
  'REPLICA',
  'SLAVE',
];
const SHOW_SYNONYMS: Readonly<Record<string, string>> = {
  SCHEMAS: 'DATABASES',
  FIELDS: 'COLUMNS',
  INDEXES: 'INDEX',
  KEYS: 'INDEX',
  'CREATE SCHEMA': 'CREATE DATABASE',
  'STORAGE ENGINES': 'ENGINES',
};

export function acceptScope(tokens: TokenStream): VariableScope | undefined {
  tokens.refuse('PERSIST', 'PERSIST_ONLY');
  const scope = tokens.acceptAny('GLOBAL', 'SESSION', 'LOCAL');
  return scope && (scope === 'GLOBAL' ? 'global' : 'session');
}

export function parseSet(tokens: TokenStream): Statement {
  if (tokens.accept('PASSWORD')) return parseSetPassword(tokens);
  if (tokens.seesAny('ROLE', 'DEFAULT', 'RESOURCE')) throw errors.notSupported(`SET ${tokens.peek().key}`);
  let scope = acceptScope(tokens);
  if (tokens.accept('TRANSACTION'))
    return { kind: 'set', settings: tokens.list(() => parseCharacteristic(tokens, scope)) };
  const settings = tokens.list(() => {
    scope = acceptScope(tokens) ?? scope;
    return parseSetting(tokens, scope ?? 'session');
  });
  return { kind: 'set', settings };
}

function parseCharacteristic(tokens: TokenStream, written: VariableScope | undefined): SettingNode {
  const scope = written ?? 'next-transaction';
  if (tokens.accept('READ')) {
    return {
      kind: 'system',
      scope,
      name: 'transaction_read_only',
      value: literalNode(tokens.expectAny('ONLY', 'WRITE') === 'ONLY' ? 'ON' : 'OFF'),
    };
  }
  tokens.expect('ISOLATION', 'LEVEL');
  const level = ISOLATION_LEVELS.find((phrase) => tokens.accept(...phrase.split(' ')));
  if (level === undefined) throw tokens.error('an isolation level');
  return {
    kind: 'system',
    scope,
    name: 'transaction_isolation',
    value: literalNode(level.replace(' ', '-')),
  };
}

export function parseSetting(tokens: TokenStream, scope: VariableScope): SettingNode {
  if (tokens.accept('NAMES') || acceptCharsetKeyword(tokens)) {
    const charset = tokens.accept('DEFAULT') ? undefined : tokens.nameOrText();
    return { kind: 'names', charset, collation: tokens.accept('COLLATE') ? tokens.nameOrText() : undefined };
  }
  if (tokens.accept('@')) {
    const name = parseUserVariableName(tokens);
    tokens.expectAny('=', ':=');
    return { kind: 'user', name, value: parseExpression(tokens) };
  }
  const variable = tokens.accept('@@')
    ? parseSystemVariable(tokens)
    : { name: tokens.name().toLowerCase(), scope };
  tokens.expectAny('=', ':=');
  return {
    kind: 'system',
    name: variable.name,
    scope: variable.scope ?? 'session',
    value: parseSettingValue(tokens),
  };
}

/** A bare word, such as ON or utf8mb4, is its own text. */
function parseSettingValue(tokens: TokenStream): ExpressionNode {
  if (tokens.seesAny('ON', 'ALL', 'BINARY', 'ROW', 'SYSTEM')) return literalNode(tokens.take().text);
  const value = parseExpression(tokens);
  return value.kind === 'column' && value.table === undefined ? literalNode(value.name) : value;
}

export function parseShow(tokens: TokenStream): ShowNode {
  if (tokens.accept('COUNT', '(', '*', ')'))
    return { kind: 'show', subject: tokens.expectAny('WARNINGS', 'ERRORS'), full: false, counts: true };
  const full = tokens.accept('FULL');
  const scope = acceptScope(tokens);
  if (tokens.peek().kind !== 'word') throw tokens.error('what to show');
  const first = acceptCharsetKeyword(tokens) ? 'CHARACTER SET' : tokens.take().key;
  const written = SHOW_PREFIXES.includes(first) ? `${first} ${tokens.take().key}` : first;
  const subject = SHOW_SYNONYMS[written] ?? written;
  const show = { kind: 'show', subject, full, scope } as const;
  const acceptDatabase = () => (tokens.acceptAny('FROM', 'IN') ? tokens.name() : undefined);
  switch (subject) {
    case 'CREATE TABLE':
    case 'CREATE VIEW':
    case 'CREATE PROCEDURE':
    case 'CREATE FUNCTION':
    case 'CREATE TRIGGER':
    case 'CREATE EVENT':
      return { ...show, table: tokens.tableName() };
    case 'CREATE DATABASE':
      return { ...show, ifNotExists: tokens.accept('IF', 'NOT', 'EXISTS'), database: tokens.name() };
    case 'CREATE USER':
      return { ...show, account: parseAccount(tokens) };
    case 'GRANTS':
      return { ...show, account: tokens.accept('FOR') ? parseAccount(tokens) : undefined };
    case 'COLUMNS':
    case 'INDEX': {
      tokens.expectAny('FROM', 'IN');
      const table = tokens.tableName();
      return {
        ...show,
        table: { ...table, database: acceptDatabase() ?? table.database },
        ...parseFilter(tokens),
      };
    }
    case 'TABLES':
    case 'TABLE STATUS':
    case 'TRIGGERS':
    case 'EVENTS':
      return { ...show, database: acceptDatabase(), ...parseFilter(tokens) };
    case 'PARAMETERS':
      return {
        ...show,
        ...parseFilter(tokens),
        tenant: acceptValue(tokens, 'TENANT'),
      };
    case 'TRACE': {
      const format = tokens.accept('FORMAT', '=') ? tokens.nameOrText().toUpperCase() : 'ROW';
      if (format !== 'ROW' && format !== 'JSON') throw errors.notSupported(`SHOW TRACE FORMAT=${format}`);
      return { ...show, isJson: format === 'JSON' };
    }
    case 'RESTORE':
      tokens.expect('PREVIEW');
      return show;
    case 'PROXYSESSION':
      return tokens.seesAny('ATTRIBUTE', 'STAT', 'VARIABLES')
        ? { ...show, inspected: parseInspected(tokens), ...parseFilter(tokens) }
        : show;
    case 'RECYCLEBIN':
    case 'PROXYCONFIG':
    case 'DATABASES':
    case 'VARIABLES':
    case 'STATUS':
    case 'PROCEDURE STATUS':
    case 'FUNCTION STATUS':
    case 'COLLATION':
    case 'CHARACTER SET':
      return { ...show, ...parseFilter(tokens) };
    case 'WARNINGS':
    case 'ERRORS':
      return { ...show, range: tokens.accept('LIMIT') ? parseRange(tokens) : undefined };
    case 'PROCESSLIST':
    case 'ENGINES':
    case 'PLUGINS':
    case 'TABLEGROUPS':
    case 'PRIVILEGES':
    case 'MASTER STATUS':
    case 'REPLICAS':
    case 'REPLICA STATUS':
    case 'SLAVE HOSTS':
    case 'SLAVE STATUS':
      return show;
    default:
      throw errors.notSupported(`SHOW ${subject}`);
  }
}

function parseRange(tokens: TokenStream): ShowNode['range'] {
  const first = tokens.integer();
  if (tokens.accept(',')) return { start: first, end: first + tokens.integer() };
  const start = tokens.accept('OFFSET') ? tokens.integer() : 0;
  return { start, end: start + first };
}

function parseInspected(tokens: TokenStream): ShowNode['inspected'] {
  const word = tokens.take().key;
  const variables = word === 'VARIABLES' && tokens.accept('ALL') ? 'all-variables' : 'variables';
  const aspect = word === 'ATTRIBUTE' ? 'attributes' : word === 'STAT' ? 'statistics' : variables;
  return { aspect, id: tokens.peek().kind === 'integer' ? tokens.integer() : undefined };
}

function parseFilter(tokens: TokenStream): Pick<ShowNode, 'like' | 'where'> {
  return tokens.accept('LIKE') ? { like: tokens.text() } : { where: parseWhere(tokens) };
}

export function parseBegin(tokens: TokenStream): TransactionStatement {
  let readOnly: boolean | undefined;
  let withSnapshot = false;
  do {
    if (tokens.accept('WITH', 'CONSISTENT', 'SNAPSHOT')) withSnapshot = true;
    else if (tokens.accept('READ')) readOnly = tokens.expectAny('ONLY', 'WRITE') === 'ONLY';
  } while (tokens.accept(','));
  return { kind: 'begin', readOnly, withSnapshot };
}

export function parseTransactionEnd(tokens: TokenStream, kind: 'commit' | 'rollback'): TransactionStatement {
  tokens.accept('WORK');
  if (kind === 'rollback' && tokens.accept('TO')) {
    tokens.accept('SAVEPOINT');
    return { kind: 'rollback-to', name: tokens.name() };
  }
  const chain = !tokens.accept('AND', 'NO', 'CHAIN') && tokens.accept('AND', 'CHAIN');
  const release = !tokens.accept('NO', 'RELEASE') && !chain && tokens.accept('RELEASE');
  return { kind, chain, release };
}

function parseUserVariable(tokens: TokenStream): string {
  tokens.expect('@');
  return parseUserVariableName(tokens);
}

export function acceptNamedStatement(tokens: TokenStream): Statement | undefined {
  if (tokens.accept('DEALLOCATE', 'PREPARE') || tokens.accept('DROP', 'PREPARE'))
    return { kind: 'deallocate', name: tokens.name() };
  if (tokens.accept('EXECUTE'))
    return {
      kind: 'execute',
      name: tokens.name(),
      using: tokens.accept('USING') ? tokens.list(parseUserVariable) : [],
    };
  if (!tokens.accept('PREPARE')) return undefined;
  const name = tokens.name();
  tokens.expect('FROM');
  const text = tokens.sees('@') ? { variable: parseUserVariable(tokens) } : { bytes: tokens.bytes() };
  return { kind: 'prepare', name, text };
}

export function acceptTableLockStatement(tokens: TokenStream): TableLockStatement | undefined {
  const acceptTables = (...words: string[]) =>
    tokens.accept(...words, 'TABLES') || tokens.accept(...words, 'TABLE');
  if (acceptTables('LOCK')) return { kind: 'lock-tables', locks: tokens.list(parseTableLock) };
  if (acceptTables('UNLOCK')) return { kind: 'unlock-tables' };
  if (
    !acceptTables('FLUSH') &&
    !acceptTables('FLUSH', 'LOCAL') &&
    !acceptTables('FLUSH', 'NO_WRITE_TO_BINLOG')
  )
    return undefined;
  const tables = tokens.seesName() ? tokens.list(() => tokens.tableName()) : [];
  tokens.refuse('FOR EXPORT');
  return { kind: 'flush-tables', tables, withReadLock: tokens.accept('WITH', 'READ', 'LOCK') };
}

/** A lock covers its table under every alias. */
function parseTableLock(tokens: TokenStream): TableLockNode {
  const table = tokens.tableName();
  if (tokens.accept('AS') || tokens.seesName()) tokens.name();
  tokens.ignorePriority('LOW_PRIORITY');
  const writes = tokens.expectAny('READ', 'WRITE') === 'WRITE';
  if (!writes) tokens.accept('LOCAL');
  return { table, writes };
}
