/** What each SHOW statement lists. */
import { clusterViews, errors } from '@atoll/contracts';
import { ALL, privilegesAt } from '../access/privileges';
import type { AccountDefinition, Grant } from '../catalog/definitions';
import type { Row } from '../catalog/table';
import type { VirtualTable } from '../catalog/virtual-table';
import { present } from '../invariant';
import type { SessionState } from '../session/session-state';
import { requireVariable, variables } from '../session/variables';
import type { ShowNode } from '../syntax/statement-nodes';
import { charsets, decodeLeniently } from '../types/charset';
import { collations } from '../types/collation';
import { quoteName } from '../types/display';
import { listCreateTable } from './create-listing';
import { listing, sortedByFirst } from './listing';
import { listColumns, listCreateDatabase, listDatabases, listIndexes, listTables } from './schema-listings';

const SHOWN_STATEMENT_LENGTH = 100;

function listVariables(session: SessionState, { scope = 'session' }: ShowNode): VirtualTable {
  const rows = Object.keys(variables).flatMap((written): Row[] => {
    const { name, variable } = requireVariable(written);
    const value = session.readVariable(name, scope);
    if (scope === 'global' && variable.scope === 'session') return [];
    return [[name, variable.type === 'boolean' ? (value === 1 ? 'ON' : 'OFF') : String(value ?? '')]];
  });
  return listing({ Variable_name: 'text', Value: 'text' }, () => rows);
}

function listConditions({ diagnostics }: SessionState, { subject }: ShowNode): VirtualTable {
  const conditions = diagnostics.conditions.filter(
    ({ level }) => subject === 'WARNINGS' || level === 'Error',
  );
  return listing({ Level: 'text', Code: 'integer', Message: 'text' }, () =>
    conditions.map(({ level, errno, message }) => [level, errno, message]),
  );
}

function describeGrant({ user, host }: AccountDefinition, grant: Grant): string {
  const held = grant.privileges.filter((privilege) => privilege !== 'GRANT OPTION');
  const privileges =
    held.length === privilegesAt(grant).length - 1 ? 'ALL PRIVILEGES' : held.join(', ') || 'USAGE';
  const object = [grant.database, grant.table]
    .map((name) => (name === ALL ? name : quoteName(name)))
    .join('.');
  return `GRANT ${privileges} ON ${object} TO ${quoteName(user)}@${quoteName(host)}${held.length < grant.privileges.length ? ' WITH GRANT OPTION' : ''}`;
}

function listGrants({ tenant, identity, authority }: SessionState, node: ShowNode): VirtualTable {
  const { user, host } = node.account ?? identity;
  if (user !== identity.user || host !== identity.host) authority.requireAny('CREATE USER', 'SELECT');
  const account = tenant.catalog.account(user, host);
  if (account === undefined) throw errors.noSuchGrant(user, host);
  const global = account.grants.find(({ database }) => database === ALL) ?? {
    database: ALL,
    table: ALL,
    privileges: [],
  };
  const grants = [global, ...account.grants.filter((grant) => grant !== global)];
  return listing({ [`Grants for ${user}@${host}`]: 'text' }, () =>
    grants.map((grant) => [describeGrant(account, grant)]),
  );
}

/** Statements that may hold a password are not shown. */
function listSessions({ tenant, identity, authority }: SessionState, { full }: ShowNode): VirtualTable {
  const sessions = [...tenant.sessions.values()].filter(
    (each) => each.identity.user === identity.user || authority.has('PROCESS'),
  );
  const rows = sessions.map(
    ({ identity: { connectionId, user, clientHost }, database, running, startedAt, settings }): Row => {
      const shown = running?.slice(0, full ? undefined : SHOWN_STATEMENT_LENGTH);
      const info =
        shown === undefined || /IDENTIFIED|PASSWORD/i.test(running ?? '')
          ? null
          : decodeLeniently(shown, settings.charset);
      const seconds = Math.floor((performance.now() - startedAt) / 1000);
      return [
        connectionId,
        user,
        clientHost,
        database ?? null,
        running === undefined ? 'Sleep' : 'Query',
        seconds,
        running === undefined ? '' : 'executing',
        info,
      ];
    },
  );
  return listing(
    {
      Id: 'integer',
      User: 'text',
      Host: 'text',
      db: 'text',
      Command: 'text',
      Time: 'integer',
      State: 'text',
      Info: 'text',
    },
    () => rows,
  );
}

/** The cluster's parameters, and those of one tenant: the session's own, or for sys the one that is named. */
function listParameters({ tenant: { host }, identity }: SessionState, node: ShowNode): VirtualTable {
  if (node.tenant !== undefined && !host.settings.isSys) throw errors.privilegeNeeded('sys tenant');
  const address = { zone: 'text', svr_type: 'text', svr_ip: 'text', svr_port: 'integer' } as const;
  const texts = [
    'name',
    'data_type',
    'value',
    'info',
    'section',
    'scope',
    'source',
    'edit_level',
    'default_value',
  ];
  return listing(
    { ...address, ...Object.fromEntries(texts.map((name) => [name, 'text'] as const)), isdefault: 'integer' },
    async () => {
      const name = node.tenant ?? host.settings.name;
      const tenantId = (await host.readView(clusterViews.tenants, identity.user)).find(
        (row) => row.TENANT_NAME === name,
      )?.TENANT_ID;
      if (tenantId === undefined) throw errors.unknownTenant(name);
      const rows = (await host.readView(clusterViews.parameters, identity.user)).filter(
        (row) => row.TENANT_ID === null || row.TENANT_ID === tenantId,
      );
      return rows.map((row) => {
        const isDefault = row.ISDEFAULT === 'YES';
        const all = { ...row, SVR_TYPE: 'observer', SOURCE: isDefault ? 'DEFAULT' : 'CLUSTER' } as typeof row;
        return [
          ...[...Object.keys(address), ...texts].map((column) => all[column.toUpperCase()] ?? null),
          Number(isDefault),
        ];
      });
    },
  );
}

function listCollations(): VirtualTable {
  const rows = Object.values(collations).map(({ name, charset, id, pads }) => [
    name,
    charset.name,
    id,
    charset.defaultCollation === name ? 'Yes' : '',
    'Yes',
    1,
    pads ? 'PAD SPACE' : 'NO PAD',
  ]);
  const columns = {
    Collation: 'text',
    Charset: 'text',
    Id: 'integer',
    Default: 'text',
    Compiled: 'text',
    Sortlen: 'integer',
    Pad_attribute: 'text',
  } as const;
  return listing(columns, () => sortedByFirst(rows));
}

function listCharsets(): VirtualTable {
  const rows = Object.values(charsets).map(({ name, description, defaultCollation, bytesPerCharacter }) => [
    name,
    description,
    defaultCollation,
    bytesPerCharacter,
  ]);
  return listing(
    { Charset: 'text', Description: 'text', 'Default collation': 'text', Maxlen: 'integer' },
    () => sortedByFirst(rows),
  );
}

const LISTINGS: Readonly<Record<string, (session: SessionState, node: ShowNode) => VirtualTable>> = {
  'CHARACTER SET': listCharsets,
  COLLATION: listCollations,
  COLUMNS: listColumns,
  'CREATE DATABASE': listCreateDatabase,
  'CREATE TABLE': listCreateTable,
  'CREATE VIEW': listCreateTable,
  DATABASES: listDatabases,
  ERRORS: listConditions,
  GRANTS: listGrants,
  INDEX: listIndexes,
  PARAMETERS: listParameters,
  PROCESSLIST: listSessions,
  TABLES: listTables,
  VARIABLES: listVariables,
  WARNINGS: listConditions,
};

export function listingOf(session: SessionState, node: ShowNode): VirtualTable {
  return present(LISTINGS[node.subject])(session, node);
}
