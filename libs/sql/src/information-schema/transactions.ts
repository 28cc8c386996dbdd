/** Open transactions, and who waits for whom, under MySQL's names. */
import { present } from '../common/invariant';
import type { ExecutionContext } from '../context/contexts';
import type { ListedSession, ListedTransaction } from '../context/peers';
import { fromEpochMicroseconds } from '../types/calendar';
import { visibleSessions } from './sessions';
import { datetime, identifier, integer, systemTable, text, unsignedBigint } from './system-table';

const QUERY_LENGTH_MAX = 1024;

interface OpenTransaction extends ListedTransaction {
  readonly session: ListedSession;
}

async function openTransactions(reader: ExecutionContext): Promise<OpenTransaction[]> {
  const sessions = await visibleSessions(reader);
  return sessions.flatMap((session) => (session.transaction ? { ...session.transaction, session } : []));
}

/** In the reader's time zone. */
function timeAgo(ageMs: number | undefined, { tenant, settings }: ExecutionContext): string | undefined {
  if (ageMs === undefined) return undefined;
  const seconds = Math.floor((tenant.host.clock.unixMs() - ageMs) / 1000);
  return settings.timeZone.fromUtc(fromEpochMicroseconds(1e6 * seconds));
}

/** A wait is for the holder's end, so the lock is named after the two transactions. */
function lockIdOf({ id, wait }: ListedTransaction): string | undefined {
  return wait && `${id}:${wait.holder}`;
}

export const INNODB_TRX = systemTable('INNODB_TRX', openTransactions, {
  trx_id: unsignedBigint(({ id }) => id),
  trx_state: identifier(({ wait, isCommitting }) =>
    wait ? 'LOCK WAIT' : isCommitting ? 'COMMITTING' : 'RUNNING',
  ),
  trx_started: datetime(({ ageMs }, reader) => timeAgo(ageMs, reader)),
  trx_requested_lock_id: text(lockIdOf),
  trx_wait_started: datetime(({ wait }, reader) => timeAgo(wait?.ageMs, reader)),
  trx_weight: unsignedBigint(),
  trx_mysql_thread_id: unsignedBigint(({ session }) => session.connectionId),
  trx_query: text(({ session }) => session.statement?.slice(0, QUERY_LENGTH_MAX)),
  trx_operation_state: identifier(),
  trx_tables_in_use: unsignedBigint(),
  trx_tables_locked: unsignedBigint(({ tableIds }) => tableIds.length),
  trx_lock_structs: unsignedBigint(),
  trx_lock_memory_bytes: unsignedBigint(),
  trx_rows_locked: unsignedBigint(),
  trx_rows_modified: unsignedBigint(({ writeCount }) => writeCount),
  trx_isolation_level: identifier(({ characteristics }) => characteristics.level),
  trx_is_read_only: integer(({ characteristics }) => Number(characteristics.readOnly)),
});

export const DATA_LOCK_WAITS = systemTable<{
  waiting: OpenTransaction;
  blocking: OpenTransaction | undefined;
}>(
  'data_lock_waits',
  async (reader) => {
    const all = await openTransactions(reader);
    const byId = new Map(all.map((transaction) => [transaction.id, transaction]));
    return all.flatMap((waiting) =>
      waiting.wait ? { waiting, blocking: byId.get(waiting.wait.holder) } : [],
    );
  },
  {
    ENGINE: identifier('INNODB'),
    REQUESTING_ENGINE_LOCK_ID: text(({ waiting }) => lockIdOf(waiting)),
    REQUESTING_ENGINE_TRANSACTION_ID: unsignedBigint(({ waiting }) => waiting.id),
    REQUESTING_THREAD_ID: unsignedBigint(({ waiting }) => waiting.session.connectionId),
    REQUESTING_EVENT_ID: unsignedBigint(),
    REQUESTING_OBJECT_INSTANCE_BEGIN: unsignedBigint(),
    BLOCKING_ENGINE_LOCK_ID: text(),
    BLOCKING_ENGINE_TRANSACTION_ID: unsignedBigint(({ waiting }) => present(waiting.wait).holder),
    BLOCKING_THREAD_ID: unsignedBigint(({ blocking }) => blocking?.session.connectionId),
    BLOCKING_EVENT_ID: unsignedBigint(),
    BLOCKING_OBJECT_INSTANCE_BEGIN: unsignedBigint(),
  },
);
