/** Who is connected to the tenant, on any thread. */
import { hideKeys } from '@atoll/contracts';
import type { Catalog } from '../catalog/catalog';
import type { ExecutionContext, SessionSummary, TenantContext } from '../context/contexts';
import type { ListedSession, ListedTransaction } from '../context/peers';
import { decodeLeniently, type Charset } from '../types/charset';
import { identifier, integer, longText, text, unsignedBigint, type Columns } from './system-table';

/** As in MySQL. */
const STATEMENT_BYTES_MAX = 65_535;
const SHOWN_KEY_BYTES_MAX = 64;

export function listOwnSessions({ sessions, host, catalog }: TenantContext): ListedSession[] {
  return [...sessions.values()].map(({ identity, database, running, settings, startedAt, work }) => ({
    connectionId: identity.connectionId,
    user: identity.loginUser ?? identity.user,
    clientHost: identity.clientHost,
    database,
    isRunning: running !== undefined,
    statement: running === undefined ? undefined : shownStatementOf(running, settings.charset),
    ageMs: host.clock.now() - startedAt,
    transaction: work && listedTransactionOf(work, catalog, host.clock.now()),
  }));
}

export function listedTransactionOf(
  { transaction, startedAt, ownsTables }: NonNullable<SessionSummary['work']>,
  catalog: Catalog,
  now: number,
): ListedTransaction {
  const { id, characteristics, isCommitting, writeCount, waits } = transaction;
  const { current: wait } = waits;
  const key =
    wait?.key === undefined ? undefined : Buffer.from(wait.key.slice(0, SHOWN_KEY_BYTES_MAX), 'latin1');
  return {
    id,
    characteristics,
    ageMs: now - startedAt,
    isCommitting,
    writeCount,
    tableIds: [...waits.tables],
    ownsTables,
    wait: wait && {
      holder: wait.holder,
      tableId: key === undefined ? wait.table : catalog.tableWithTablet(key.readUInt32BE())?.id,
      key: key?.toString('hex'),
      exclusive: wait.exclusive,
      ageMs: now - wait.startedAt,
    },
  };
}

/** A statement that may hold a password is not shown, and neither is an access key. */
function shownStatementOf(source: string, charset: Charset): string | undefined {
  if (/IDENTIFIED|PASSWORD/i.test(source)) return undefined;
  return decodeLeniently(hideKeys(source).slice(0, STATEMENT_BYTES_MAX), charset);
}

export async function visibleSessions(session: ExecutionContext): Promise<ListedSession[]> {
  const { tenant, identity, authority } = session;
  return [...listOwnSessions(tenant), ...(await tenant.peers.listSessions())]
    .filter(({ user }) => user === identity.user || authority.has('PROCESS'))
    .sort((one, other) => one.connectionId - other.connectionId);
}

export const sessionColumns = {
  ID: unsignedBigint(({ connectionId }) => connectionId),
  USER: identifier(({ user }) => user),
  HOST: text(({ clientHost }) => clientHost),
  DB: identifier(({ database }) => database),
  COMMAND: identifier(({ isRunning }) => (isRunning ? 'Query' : 'Sleep')),
  TIME: integer(({ ageMs }) => Math.floor(ageMs / 1000)),
  STATE: identifier(({ isRunning }) => (isRunning ? 'executing' : '')),
  INFO: longText(({ statement }) => statement),
} satisfies Columns<ListedSession>;
