/** CREATE, ALTER, RENAME and DROP USER, GRANT and REVOKE. */
import { errors, VERSION_0_2 } from '@atoll/contracts';
import { createHash } from 'node:crypto';
import type { Task } from '../common/task';
import { catalogKeys, sameName, type AccountDefinition, type Grant } from '../schema/definitions';
import { ALL, PRIVILEGES, privilegesAt, routineIn, type Privilege } from '../schema/privileges';
import type {
  AccountName,
  AccountSpecification,
  AccountStatement,
  GrantNode,
} from '../syntax/statement-nodes';
import type { SchemaChange } from './schema-change';

const USER_LENGTH_MAX = 32;
const HOST_LENGTH_MAX = 255;

/** A new tenant's only account. */
export const ROOT_ACCOUNT: AccountDefinition = {
  ...newAccount({ user: 'root', host: '%' }),
  grants: [{ database: ALL, table: ALL, privileges: PRIVILEGES }],
};

export function changeAccounts(change: SchemaChange, statement: AccountStatement): Task<void> {
  switch (statement.kind) {
    case 'grant':
    case 'revoke':
      return changeGrants(change, statement);
    case 'rename-user':
      return renameAccounts(change, statement);
    case 'create-user':
    case 'alter-user':
    case 'drop-user':
      return changeUsers(change, statement);
  }
}

function* changeUsers(
  change: SchemaChange,
  statement: Exclude<AccountStatement, GrantNode | { kind: 'rename-user' }>,
): Task<void> {
  const { authority, identity } = change.session;
  const operation = statement.kind.toUpperCase().replace('-', ' ');
  const specifications =
    statement.kind === 'drop-user' ? statement.accounts.map((account) => ({ account })) : statement.accounts;

  for (const specification of specifications) {
    const { user, host } = specification.account ?? identity;
    const changesOwnPassword =
      statement.kind === 'alter-user' &&
      (statement.locked ?? statement.requiresTls) === undefined &&
      !('hash' in specification) &&
      user === identity.user &&
      host === identity.host;
    if (!changesOwnPassword) authority.requireAny('CREATE USER');
    const existing = yield* lockAccount(change, { user, host });
    if ((existing === undefined) !== (statement.kind === 'create-user')) {
      change.failUnless(statement.conditional, errors.accountOperationFailed(operation, user, host));
    } else if (statement.kind === 'drop-user') {
      change.remove(catalogKeys.account(user, host));
    } else {
      const account = withCredentials(existing ?? newAccount({ user, host }), specification);
      const requiresTls = statement.requiresTls ?? account.requiresTls;
      // An observer of 0.1.0.0 would let the account in without TLS.
      if (requiresTls) change.requireUpgradeTo(VERSION_0_2, 'REQUIRE SSL');
      change.put({
        ...account,
        locked: statement.locked ?? account.locked,
        requiresTls: requiresTls ? true : undefined,
      });
    }
  }
}

/** In order, so that two accounts can swap names by way of a third. */
function* renameAccounts(
  change: SchemaChange,
  { accounts }: Extract<AccountStatement, { kind: 'rename-user' }>,
): Task<void> {
  const { authority, identity } = change.session;
  authority.requireAny('CREATE USER');
  for (const { from = identity, to = identity } of accounts) {
    const account = yield* lockAccount(change, from);
    if (account === undefined || to.user === '' || (yield* lockAccount(change, to)) !== undefined)
      throw errors.accountOperationFailed('RENAME USER', from.user, from.host);
    change.remove(catalogKeys.account(from.user, from.host));
    change.put({ ...account, user: to.user, host: to.host });
  }
}

function newAccount({ user, host }: AccountName): AccountDefinition {
  if (user === '') throw errors.notSupported('An anonymous account');
  return {
    kind: 'account',
    user,
    host,
    plugin: 'mysql_native_password',
    doubleHash: '',
    locked: false,
    grants: [],
    knowsLaterPrivileges: true,
  };
}

export function checkAccountName({ user, host }: AccountName): void {
  if (user.length > USER_LENGTH_MAX) throw errors.stringTooLong(user, 'user name', USER_LENGTH_MAX);
  if (host.length > HOST_LENGTH_MAX) throw errors.stringTooLong(host, 'host name', HOST_LENGTH_MAX);
  if (`${user}${host}`.includes('\0'))
    throw errors.invalidArgument('a user or host name contains a zero byte');
}

export function* lockAccount(
  change: SchemaChange,
  { user, host }: AccountName,
): Task<AccountDefinition | undefined> {
  checkAccountName({ user, host });
  yield* change.lockName(catalogKeys.account(user, host));
  return change.accountOf(user, host);
}

export function withCredentials(
  account: AccountDefinition,
  { plugin = account.plugin, password, hash: given }: Partial<AccountSpecification>,
): AccountDefinition {
  if (password === undefined && given === undefined) return account;
  if (plugin !== 'mysql_native_password' && plugin !== 'caching_sha2_password')
    throw errors.unknownPlugin(plugin);
  if (password === undefined) return { ...account, plugin, doubleHash: doubleHashIn(given ?? '', plugin) };
  const hash = (bytes: Buffer) =>
    createHash(plugin === 'mysql_native_password' ? 'sha1' : 'sha256')
      .update(bytes)
      .digest();
  return {
    ...account,
    plugin,
    doubleHash: password === '' ? '' : hash(hash(Buffer.from(password, 'latin1'))).toString('hex'),
  };
}

/** MySQL's hash for `caching_sha2_password` is salted, and gives no way to the one that a login is checked against. */
function doubleHashIn(text: string, plugin: AccountDefinition['plugin']): string {
  if (text === '') return '';
  if (plugin !== 'mysql_native_password') throw errors.notSupported(`A hash for ${plugin}`);
  if (!/^\*[\da-f]{40}$/i.test(text)) throw errors.badPasswordHash();
  return text.slice(1).toLowerCase();
}

function* changeGrants(change: SchemaChange, statement: GrantNode): Task<void> {
  const { session } = change;
  const object = statement.object && {
    database: session.databaseOf(statement.object),
    table: statement.object.name,
  };
  const grant = object && { ...object, privileges: privilegesOf(statement, privilegesAt(object)) };
  if (grant === undefined) session.authority.requireAny('CREATE USER');
  // Nobody can give or take what they do not have.
  else
    for (const privilege of ['GRANT OPTION', ...grant.privileges] as const)
      session.authority.requireForPattern({ ...grant, privilege });
  const routine = grant && routineIn(grant.table);
  if (grant !== undefined && routine !== undefined) {
    if (statement.kind === 'grant') change.catalog.requireRoutine(routine.type, grant.database, routine.name);
  } else if (
    statement.kind === 'grant' &&
    grant !== undefined &&
    grant.table !== ALL &&
    !grant.privileges.includes('CREATE')
  ) {
    change.requireRelation(grant.database, grant.table);
  }

  for (const node of statement.accounts) {
    const name = node ?? session.identity;
    const account = yield* lockAccount(change, name);
    if (account === undefined)
      throw statement.kind === 'grant' ? errors.grantCreatesUser() : errors.noSuchGrant(name.user, name.host);
    change.put({ ...account, grants: grant === undefined ? [] : applyGrant(account, grant, statement.kind) });
  }
}

function privilegesOf({ privileges, grantOption }: GrantNode, allowed: readonly Privilege[]): Privilege[] {
  const misplaced =
    privileges === 'all' ? undefined : privileges.find((name) => !allowed.some((each) => each === name));
  if (misplaced !== undefined) throw errors.illegalGrant(misplaced);
  return allowed.filter((each) =>
    each === 'GRANT OPTION' ? grantOption : privileges === 'all' || privileges.includes(each),
  );
}

export function applyGrant(account: AccountDefinition, grant: Grant, kind: GrantNode['kind']): Grant[] {
  const held = account.grants.find(
    (each) => sameName(each.database, grant.database) && sameName(each.table, grant.table),
  );
  if (kind === 'revoke' && held === undefined && grant.database !== ALL)
    throw errors.noSuchGrant(account.user, account.host);
  const privileges = PRIVILEGES.filter((each) =>
    grant.privileges.includes(each) ? kind === 'grant' : held?.privileges.includes(each),
  );
  return [
    ...account.grants.filter((each) => each !== held),
    ...(privileges.length > 0 ? [{ ...grant, privileges }] : []),
  ];
}
