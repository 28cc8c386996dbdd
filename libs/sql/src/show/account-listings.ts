/** What SHOW lists about accounts and privileges. */
import { errors } from '@atoll/contracts';
import type { VirtualTable } from '../context/virtual-table';
import { globalGrantOf } from '../information-schema/accounts';
import { text } from '../information-schema/system-table';
import type { AccountDefinition, Grant } from '../schema/definitions';
import {
  ALL,
  DATABASE_PRIVILEGES,
  PRIVILEGES,
  privilegesAt,
  routineIn,
  TABLE_PRIVILEGES,
} from '../schema/privileges';
import type { AccountName, ShowNode } from '../syntax/statement-nodes';
import { quoteName } from '../types/display';
import { listing, listingOfItems } from './listing';
import type { ShowContext } from './show-context';

function quoteAccount({ user, host }: AccountName): string {
  return `${quoteName(user)}@${quoteName(host)}`;
}

function accountOf({ tenant, identity, authority }: ShowContext, node: ShowNode): AccountDefinition {
  const { user, host } = node.account ?? identity;
  if (user !== identity.user || host !== identity.host) authority.requireAny('CREATE USER', 'SELECT');
  const account = tenant.catalog.account(user, host);
  if (account !== undefined) return account;
  throw node.subject === 'GRANTS'
    ? errors.noSuchGrant(user, host)
    : errors.accountOperationFailed('SHOW CREATE USER', user, host);
}

function describeGrant(account: AccountDefinition, grant: Grant): string {
  const held = grant.privileges.filter((privilege) => privilege !== 'GRANT OPTION');
  const privileges =
    held.length === privilegesAt(grant).length - 1 && !routineIn(grant.table)
      ? 'ALL PRIVILEGES'
      : held.join(', ') || 'USAGE';
  const routine = routineIn(grant.table);
  const object = [grant.database, routine?.name ?? grant.table]
    .map((name) => (name === ALL ? name : quoteName(name)))
    .join('.');
  const option = held.length < grant.privileges.length ? ' WITH GRANT OPTION' : '';
  return `GRANT ${privileges} ON ${routine ? `${routine.type} ` : ''}${object} TO ${quoteAccount(account)}${option}`;
}

export function listGrants(session: ShowContext, node: ShowNode): VirtualTable {
  const account = accountOf(session, node);
  const grants = [globalGrantOf(account), ...account.grants.filter(({ database }) => database !== ALL)];
  return listingOfItems(grants, {
    [`Grants for ${account.user}@${account.host}`]: text((grant) => describeGrant(account, grant)),
  });
}

/** A password shows as `<secret>`, as MySQL shows it to those who may not read hashes. */
export function listCreateUser(session: ShowContext, node: ShowNode): VirtualTable {
  const account = accountOf(session, node);
  const { user, host, plugin, doubleHash, locked, requiresTls } = account;
  const credentials = `IDENTIFIED WITH '${plugin}'${doubleHash === '' ? '' : " AS '<secret>'"}`;
  return listing({ [`CREATE USER for ${user}@${host}`]: 'text' }, () => [
    [
      `CREATE USER ${quoteAccount(account)} ${credentials}${requiresTls ? ' REQUIRE SSL' : ''} ACCOUNT ${locked ? 'LOCK' : 'UNLOCK'}`,
    ],
  ]);
}

export function listPrivileges(): VirtualTable {
  const isAmong = (all: readonly string[], privilege: string) => all.includes(privilege);
  return listingOfItems(PRIVILEGES.toSorted(), {
    Privilege: text((name) => name.charAt(0) + name.slice(1).toLowerCase()),
    Context: text((name) =>
      isAmong(TABLE_PRIVILEGES, name)
        ? 'Tables'
        : isAmong(DATABASE_PRIVILEGES, name)
          ? 'Databases'
          : 'Server Admin',
    ),
    Comment: text(''),
  });
}
