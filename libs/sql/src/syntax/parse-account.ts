/** Statements about users and their privileges. Each starts after its opening words. */
import { errors } from '@atoll/contracts';
import { PRIVILEGES, routineObjectOf } from '../schema/privileges';
import type { TableName } from './expression-nodes';
import type { AccountNode, AccountSpecification, AccountStatement, GrantNode } from './statement-nodes';
import type { TokenStream } from './token-stream';

/** Longer phrases first, so that CREATE USER is not read as CREATE. */
const PRIVILEGE_PHRASES = [...PRIVILEGES, 'USAGE'].sort((left, right) => right.length - left.length);

const UNCHANGED_POLICIES = [['HISTORY'], ['REUSE', 'INTERVAL'], ['REQUIRE', 'CURRENT']];

export function parseAccount(tokens: TokenStream): AccountNode {
  if (tokens.accept('CURRENT_USER') || tokens.accept('USER', '(', ')')) {
    tokens.accept('(', ')');
    return undefined;
  }
  const user = tokens.nameOrText();
  return { user, host: tokens.accept('@') ? parseHost(tokens).toLowerCase() : '%' };
}

/** An unquoted address such as 10.0.0.1 is several tokens with nothing between them. */
function parseHost(tokens: TokenStream): string {
  const { kind, start } = tokens.peek();
  if (kind === 'string' || kind === 'quoted') return tokens.nameOrText();
  do tokens.take();
  while (tokens.peek().start === tokens.previousEnd && !tokens.atStatementEnd() && !tokens.sees(','));
  return tokens.sourceFrom(start);
}

export function parseUserChange(tokens: TokenStream, kind: 'create-user' | 'alter-user'): AccountStatement {
  const conditional =
    kind === 'create-user' ? tokens.accept('IF', 'NOT', 'EXISTS') : tokens.accept('IF', 'EXISTS');
  const accounts = tokens.list(parseSpecification);
  const requiresTls =
    tokens.accept('REQUIRE', 'SSL') || (tokens.accept('REQUIRE', 'NONE') ? false : undefined);
  // This holds for every account. MySQL's SHOW CREATE USER prints it.
  if (!tokens.accept('PASSWORD', 'EXPIRE', 'NEVER')) tokens.accept('PASSWORD', 'EXPIRE', 'DEFAULT');
  tokens.refuse(
    'DEFAULT ROLE',
    'REQUIRE',
    'WITH',
    'PASSWORD',
    'FAILED_LOGIN_ATTEMPTS',
    'COMMENT',
    'ATTRIBUTE',
  );
  const locked = tokens.accept('ACCOUNT') ? tokens.expectAny('LOCK', 'UNLOCK') === 'LOCK' : undefined;
  // MySQL's SHOW CREATE USER prints these too.
  while (UNCHANGED_POLICIES.some((words) => tokens.accept('PASSWORD', ...words, 'DEFAULT')));
  return { kind, conditional, accounts, locked, requiresTls };
}

function parseSpecification(tokens: TokenStream): AccountSpecification {
  const account = parseAccount(tokens);
  if (!tokens.accept('IDENTIFIED')) return { account, plugin: undefined, password: undefined };
  const plugin = tokens.accept('WITH') ? tokens.nameOrText().toLowerCase() : undefined;
  if (tokens.sees('BY', 'RANDOM')) throw errors.notSupported('A random password');
  if (plugin !== undefined && tokens.accept('AS'))
    return { account, plugin, password: undefined, hash: tokens.bytes() };
  if (plugin !== undefined && !tokens.sees('BY')) return { account, plugin, password: '' };
  tokens.expect('BY');
  return { account, plugin, password: tokens.bytes() };
}

export function parseRenameUser(tokens: TokenStream): AccountStatement {
  const accounts = tokens.list(() => {
    const from = parseAccount(tokens);
    tokens.expect('TO');
    return { from, to: parseAccount(tokens) };
  });
  return { kind: 'rename-user', accounts };
}

export function parseSetPassword(tokens: TokenStream): AccountStatement {
  const account = tokens.accept('FOR') ? parseAccount(tokens) : undefined;
  tokens.expect('=');
  const password = tokens.accept('PASSWORD') ? tokens.inParentheses(() => tokens.bytes()) : tokens.bytes();
  return {
    kind: 'alter-user',
    conditional: false,
    accounts: [{ account, plugin: undefined, password }],
    locked: undefined,
  };
}

export function parseGrant(tokens: TokenStream, kind: 'grant' | 'revoke'): GrantNode {
  const listed = tokens.list(parsePrivilege);
  const privileges = listed.includes('ALL')
    ? 'all'
    : listed.filter((name) => name !== 'USAGE' && name !== 'GRANT OPTION');
  const revokesEverything = kind === 'revoke' && privileges === 'all' && tokens.sees('FROM');
  const object = revokesEverything ? undefined : parseObject(tokens);
  tokens.expect(kind === 'grant' ? 'TO' : 'FROM');
  const accounts = tokens.list(parseAccount);
  const grantOption =
    (kind === 'grant' && tokens.accept('WITH', 'GRANT', 'OPTION')) || listed.includes('GRANT OPTION');
  return { kind, privileges, grantOption, object, accounts };
}

function parsePrivilege(tokens: TokenStream): string {
  if (tokens.accept('ALL', 'PRIVILEGES') || tokens.accept('ALL')) return 'ALL';
  const privilege = PRIVILEGE_PHRASES.find((phrase) => tokens.accept(...phrase.split(' ')));
  if (privilege === undefined) {
    const isName = tokens.peek().kind === 'word' || tokens.peek().kind === 'string';
    throw isName && !tokens.sees('ON')
      ? errors.notSupported(`The privilege or role ${tokens.peek().text}`)
      : tokens.error('a privilege');
  }
  if (tokens.sees('(')) throw errors.notSupported('A column privilege');
  return privilege;
}

function parseObject(tokens: TokenStream): TableName {
  tokens.expect('ON');
  const type = tokens.acceptAny('FUNCTION', 'PROCEDURE');
  if (type !== undefined) {
    const { database, name } = tokens.tableName();
    if (database === '*') throw errors.badTableName(database);
    return { database, name: routineObjectOf({ type, name }) };
  }
  tokens.accept('TABLE');
  if (tokens.accept('*', '.', '*')) return { database: '*', name: '*' };
  if (tokens.accept('*')) return { database: undefined, name: '*' };
  const first = tokens.name();
  // A quoted `*` would otherwise be taken for the wildcard.
  const refuseStar = (name: string) => {
    if (name === '*' || name.includes('\0')) throw errors.badTableName(name);
    return name;
  };
  if (!tokens.accept('.')) return { database: undefined, name: refuseStar(first) };
  return { database: refuseStar(first), name: tokens.accept('*') ? '*' : refuseStar(tokens.anyName()) };
}
