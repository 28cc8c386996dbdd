/** What each SHOW statement lists. */
import { listRecycleBin } from './recycle-bin-listing';
import { listCommandOutput } from './output-listing';
import { clusterViews, errors } from '@atoll/contracts';
import { SYSTEM_DATABASE } from '../catalog/system-databases';
import { present } from '../common/invariant';
import type { VirtualTable } from '../context/virtual-table';
import {
  allCharsets,
  allCollations,
  allEngines,
  allPlugins,
  charsetColumns,
  collationColumns,
  engineColumns,
  pluginColumns,
} from '../information-schema/server';
import { sessionColumns, visibleSessions } from '../information-schema/sessions';
import { longText, systemTable } from '../information-schema/system-table';
import { entryColumns, statusOf, variablesOf } from '../information-schema/variables';
import type { ShowNode } from '../syntax/statement-nodes';
import { listCreateUser, listGrants, listPrivileges } from './account-listings';
import { listCreateTable } from './create-listing';
import { LISTING, listing, listingOfItems } from './listing';
import { listProxyConfig, listProxySessions, listRoute } from './proxy-listings';
import { PROGRAM_LISTINGS } from './program-listings';
import { REPLICATION_LISTINGS } from './replication-listings';
import { listRestorePreview } from './restore-listing';
import {
  listColumns,
  listCreateDatabase,
  listDatabases,
  listIndexes,
  listTableGroups,
  listTables,
  listTableStatus,
} from './schema-listings';
import type { ShowContext } from './show-context';
import { listTrace } from './trace-listing';

const SHOWN_STATEMENT_LENGTH = 100;

function listVariables(session: ShowContext, { subject, scope = 'session' }: ShowNode): VirtualTable {
  return listingOfItems((subject === 'STATUS' ? statusOf : variablesOf)(session, scope), {
    Variable_name: entryColumns.VARIABLE_NAME,
    Value: entryColumns.VARIABLE_VALUE,
  });
}

function listConditions({ diagnostics }: ShowContext, { subject, counts, range }: ShowNode): VirtualTable {
  const conditions = diagnostics.conditions.filter(
    ({ level }) => subject === 'WARNINGS' || level === 'Error',
  );
  if (counts) {
    const [name, count] =
      subject === 'WARNINGS' ? ['warning', diagnostics.count] : ['error', conditions.length];
    return listing({ [`@@session.${name}_count`]: 'integer' }, () => [[count]]);
  }
  return listing({ Level: 'text', Code: 'integer', Message: 'text' }, () =>
    conditions.slice(range?.start, range?.end).map(({ level, errno, message }) => [level, errno, message]),
  );
}

function listSessions(_: ShowContext, { full }: ShowNode): VirtualTable {
  return systemTable(LISTING, visibleSessions, {
    Id: sessionColumns.ID,
    User: sessionColumns.USER,
    Host: sessionColumns.HOST,
    db: sessionColumns.DB,
    Command: sessionColumns.COMMAND,
    Time: sessionColumns.TIME,
    State: sessionColumns.STATE,
    Info: longText(({ statement }) => statement?.slice(0, full ? undefined : SHOWN_STATEMENT_LENGTH)),
  });
}

/** The cluster's parameters, and those of one tenant: the session's own, or for sys the one that is named. */
function listParameters(
  { tenant: { host }, identity, authority }: ShowContext,
  node: ShowNode,
): VirtualTable {
  if (node.tenant !== undefined) {
    if (!host.settings.isSys) throw errors.privilegeNeeded('sys tenant');
    if (!authority.has('SELECT', SYSTEM_DATABASE, clusterViews.parameters.name))
      authority.requireAny('ALTER SYSTEM', 'SUPER');
  }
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
  return listingOfItems(allCollations(), {
    Collation: collationColumns.COLLATION_NAME,
    Charset: collationColumns.CHARACTER_SET_NAME,
    Id: collationColumns.ID,
    Default: collationColumns.IS_DEFAULT,
    Compiled: collationColumns.IS_COMPILED,
    Sortlen: collationColumns.SORTLEN,
    Pad_attribute: collationColumns.PAD_ATTRIBUTE,
  });
}

function listCharsets(): VirtualTable {
  return listingOfItems(allCharsets(), {
    Charset: charsetColumns.CHARACTER_SET_NAME,
    Description: charsetColumns.DESCRIPTION,
    'Default collation': charsetColumns.DEFAULT_COLLATE_NAME,
    Maxlen: charsetColumns.MAXLEN,
  });
}

function listEngines(): VirtualTable {
  return listingOfItems(allEngines(), {
    Engine: engineColumns.ENGINE,
    Support: engineColumns.SUPPORT,
    Comment: engineColumns.COMMENT,
    Transactions: engineColumns.TRANSACTIONS,
    XA: engineColumns.XA,
    Savepoints: engineColumns.SAVEPOINTS,
  });
}

function listPlugins(): VirtualTable {
  return listingOfItems(allPlugins(), {
    Name: pluginColumns.PLUGIN_NAME,
    Status: pluginColumns.PLUGIN_STATUS,
    Type: pluginColumns.PLUGIN_TYPE,
    Library: pluginColumns.PLUGIN_LIBRARY,
    License: pluginColumns.PLUGIN_LICENSE,
  });
}

export const LISTINGS: Readonly<Record<string, (session: ShowContext, node: ShowNode) => VirtualTable>> = {
  ...PROGRAM_LISTINGS,
  ...REPLICATION_LISTINGS,
  'CHARACTER SET': listCharsets,
  COLLATION: listCollations,
  COLUMNS: listColumns,
  'CREATE DATABASE': listCreateDatabase,
  'CREATE TABLE': listCreateTable,
  'CREATE VIEW': listCreateTable,
  'CREATE USER': listCreateUser,
  DATABASES: listDatabases,
  ENGINES: listEngines,
  ERRORS: listConditions,
  GRANTS: listGrants,
  INDEX: listIndexes,
  OUTPUT: listCommandOutput,
  PARAMETERS: listParameters,
  PLUGINS: listPlugins,
  TABLEGROUPS: listTableGroups,
  PRIVILEGES: listPrivileges,
  PROCESSLIST: listSessions,
  PROXYCONFIG: listProxyConfig,
  PROXYSESSION: listProxySessions,
  RECYCLEBIN: listRecycleBin,
  RESTORE: listRestorePreview,
  ROUTE: listRoute,
  STATUS: listVariables,
  'TABLE STATUS': listTableStatus,
  TABLES: listTables,
  TRACE: listTrace,
  VARIABLES: listVariables,
  WARNINGS: listConditions,
};

export function listingOf(session: ShowContext, node: ShowNode): VirtualTable {
  return present(LISTINGS[node.subject])(session, node);
}
