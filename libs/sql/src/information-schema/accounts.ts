/** Accounts and their privileges. Without SELECT on the database `mysql`, a user sees only their own. */
import type { ExecutionContext } from '../context/contexts';
import type { VirtualTable } from '../context/virtual-table';
import type { AccountDefinition, Grant } from '../schema/definitions';
import {
  ALL,
  routineIn,
  DATABASE_PRIVILEGES,
  LATER_PRIVILEGES,
  PRIVILEGES,
  type Privilege,
} from '../schema/privileges';
import { CATALOG, identifier, sortedBy, systemTable, text, yesOrNo, type Columns } from './system-table';

interface Held {
  readonly account: AccountDefinition;
  readonly grant: Grant;
  readonly privilege: string;
}

/** The columns of `mysql.user` whose names do not follow from the privilege's. */
const PRIVILEGE_COLUMNS: Partial<Record<Privilege, string>> = {
  'GRANT OPTION': 'Grant',
  'SHOW DATABASES': 'Show_db',
  'CREATE TEMPORARY TABLES': 'Create_tmp_table',
  'REPLICATION SLAVE': 'Repl_slave',
  'REPLICATION CLIENT': 'Repl_client',
};

export function globalGrantOf({ grants }: AccountDefinition): Grant {
  return grants.find(({ database }) => database === ALL) ?? { database: ALL, table: ALL, privileges: [] };
}

function allAccounts({ tenant }: ExecutionContext): AccountDefinition[] {
  return sortedBy(tenant.catalog.all('account'), ({ user, host }) => `${user}\0${host}`);
}

function heldIn(grantsOf: (account: AccountDefinition) => readonly Grant[]) {
  return (session: ExecutionContext): Held[] => {
    const { authority, identity } = session;
    return allAccounts(session)
      .filter(
        ({ user, host }) =>
          authority.has('SELECT', 'mysql') || (user === identity.user && host === identity.host),
      )
      .flatMap((account) =>
        grantsOf(account).flatMap((grant) => {
          const names = grant.privileges.filter((privilege) => privilege !== 'GRANT OPTION');
          return (names.length > 0 ? names : ['USAGE']).map((privilege) => ({ account, grant, privilege }));
        }),
      );
  };
}

function privilegeTable(
  name: string,
  itemsOf: (session: ExecutionContext) => Held[],
  objects: readonly string[],
) {
  const object = {
    TABLE_SCHEMA: identifier(({ grant }) => grant.database),
    TABLE_NAME: identifier(({ grant }) => grant.table),
    COLUMN_NAME: identifier(),
  } satisfies Columns<Held>;
  return systemTable(name, itemsOf, {
    GRANTEE: text(({ account }) => `'${account.user}'@'${account.host}'`),
    TABLE_CATALOG: CATALOG,
    ...Object.fromEntries(Object.entries(object).filter(([heading]) => objects.includes(heading))),
    PRIVILEGE_TYPE: identifier(({ privilege }) => privilege),
    IS_GRANTABLE: identifier(({ grant }) => yesOrNo(grant.privileges.includes('GRANT OPTION'))),
  });
}

export const PRIVILEGE_TABLES: readonly VirtualTable[] = [
  privilegeTable(
    'USER_PRIVILEGES',
    heldIn((account) => [globalGrantOf(account)]),
    [],
  ),
  privilegeTable(
    'SCHEMA_PRIVILEGES',
    heldIn(({ grants }) => grants.filter(({ database, table }) => database !== ALL && table === ALL)),
    ['TABLE_SCHEMA'],
  ),
  privilegeTable(
    'TABLE_PRIVILEGES',
    heldIn(({ grants }) => grants.filter(({ table }) => table !== ALL && routineIn(table) === undefined)),
    ['TABLE_SCHEMA', 'TABLE_NAME'],
  ),
  privilegeTable('COLUMN_PRIVILEGES', () => [], ['TABLE_SCHEMA', 'TABLE_NAME', 'COLUMN_NAME']),
];

function privilegeColumnOf<Item>(privilege: Privilege, grantOf: (item: Item) => Grant) {
  const name =
    PRIVILEGE_COLUMNS[privilege] ?? privilege.charAt(0) + privilege.slice(1).toLowerCase().replace(' ', '_');
  const isHeld = (item: Item) => (grantOf(item).privileges.includes(privilege) ? 'Y' : 'N');
  return [`${name}_priv`, identifier(isHeld)] as const;
}

function privilegeColumnsOf<Item>(privileges: readonly Privilege[], grantOf: (item: Item) => Grant) {
  return Object.fromEntries(privileges.map((privilege) => privilegeColumnOf(privilege, grantOf)));
}

/** `mysql.user`. Password hashes are unsalted, so no statement reveals them. */
export const USER = systemTable('user', allAccounts, {
  Host: text(({ host }) => host),
  User: identifier(({ user }) => user),
  ...privilegeColumnsOf(
    PRIVILEGES.filter((each) => !LATER_PRIVILEGES.includes(each)),
    globalGrantOf,
  ),
  plugin: identifier(({ plugin }) => plugin),
  authentication_string: text(({ doubleHash }) => (doubleHash === '' ? '' : null)),
  password_expired: identifier('N'),
  account_locked: identifier(({ locked }) => (locked ? 'Y' : 'N')),
  ...privilegeColumnsOf(LATER_PRIVILEGES, globalGrantOf),
  ssl_type: identifier(({ requiresTls }) => (requiresTls ? 'ANY' : '')),
});

/** `mysql.db`: the grants on whole databases. */
export const DB = systemTable(
  'db',
  (session: ExecutionContext) =>
    allAccounts(session).flatMap((account) =>
      account.grants
        .filter(({ database, table }) => database !== ALL && table === ALL)
        .map((grant) => ({ account, grant })),
    ),
  {
    Host: text(({ account }) => account.host),
    Db: identifier(({ grant }) => grant.database),
    User: identifier(({ account }) => account.user),
    ...privilegeColumnsOf(DATABASE_PRIVILEGES, ({ grant }: { grant: Grant }) => grant),
  },
);
