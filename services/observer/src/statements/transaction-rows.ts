/** One tenant's rows of the views of transactions and locks, on one SQL thread. */
import { FIRST_LOG_STREAM_ID, transactionViews as views, type View, type ViewRow } from '@atoll/contracts';
import { listedTransactionOf } from '@atoll/sql';
import type { ThreadTenant } from '../runtime/thread-tenant';

type RowsOf<Name extends keyof typeof views> = ViewRow<(typeof views)[Name]>[];

const timestampAt = (clockMs: number) => new Date(Date.now() + clockMs - performance.now()).toISOString();

/** TX is a transaction's lock on itself, which all who wait for it ask for. TM is a table's, and TR a row's. */
function lockRows({ sessions, place }: ThreadTenant): RowsOf<'locks'> {
  return sessions.flatMap(({ work, identity, tenant }) => {
    if (!work?.transaction.waits.isRegistered) return [];
    const { id, ageMs, tableIds, ownsTables, wait } = listedTransactionOf(
      work,
      tenant.catalog,
      performance.now(),
    );
    const owner = { ...place, TRANS_ID: id, SESSION_ID: identity.connectionId, ID2: null, ID3: null };
    const held = { ...owner, REQUEST: 'NONE', CTIME: Math.round(1000 * ageMs), BLOCK: 0 };
    const rows: RowsOf<'locks'> = [
      { ...held, TYPE: 'TX', ID1: id, LMODE: 'X' },
      ...tableIds.map((table) => ({ ...held, TYPE: 'TM', ID1: table, LMODE: ownsTables ? 'X' : 'RX' })),
    ];
    if (wait === undefined) return rows;
    const { holder, tableId = null, key, exclusive } = wait;
    const wanted = { ...owner, LMODE: 'NONE', CTIME: Math.round(1000 * wait.ageMs), BLOCK: 1 };
    rows.push({ ...wanted, TYPE: 'TX', ID1: holder, REQUEST: 'X' });
    if (key !== undefined)
      rows.push({
        ...wanted,
        TYPE: 'TR',
        ID1: tableId,
        ID2: holder,
        ID3: key,
        REQUEST: exclusive ? 'X' : 'S',
      });
    else if (tableId !== null)
      rows.push({ ...wanted, TYPE: 'TM', ID1: tableId, REQUEST: exclusive ? 'X' : 'RX' });
    return rows;
  });
}

function participantRows({ sessions, place }: ThreadTenant): RowsOf<'participants'> {
  return sessions.flatMap(({ work, identity, transactions: { expiresAt }, startedAt }) => {
    if (!work?.transaction.waits.isRegistered) return [];
    const { id, isCommitting, writeBytes, spilledBytes } = work.transaction;
    return {
      ...place,
      SESSION_ID: identity.connectionId,
      TX_TYPE: isCommitting ? 'LOCAL' : 'UNDECIDED',
      TX_ID: id,
      LS_ID: FIRST_LOG_STREAM_ID,
      CTX_CREATE_TIME: timestampAt(work.startedAt),
      TX_EXPIRED_TIME: Number.isFinite(expiresAt) ? timestampAt(expiresAt) : null,
      STATE: 'ACTIVE',
      ACTION: isCommitting ? 'COMMIT' : 'START',
      PENDING_LOG_SIZE: writeBytes + spilledBytes,
      ROLE: 'LEADER',
      LAST_REQUEST_TIME: timestampAt(startedAt),
    };
  });
}

function deadlockRows({ engine, place }: ThreadTenant): RowsOf<'deadlocks'> {
  return (engine?.deadlocks.latest ?? []).flatMap(({ atUs, cycle }) =>
    cycle.map(({ connectionId, user, statement, transaction }, position) => ({
      ...place,
      EVENT_ID: atUs,
      REPORT_TIME: new Date(atUs / 1000).toISOString(),
      CYCLE_IDX: position + 1,
      CYCLE_SIZE: cycle.length,
      ROLE: position === 0 ? 'victim' : 'witness',
      VISITOR: JSON.stringify({ session_id: connectionId, user, trans_id: transaction?.id }),
      OBJECT: JSON.stringify({
        holder_trans_id: transaction?.wait?.holder,
        table_id: transaction?.wait?.tableId,
        key: transaction?.wait?.key,
      }),
      EXTRA_NAME1: 'current sql',
      EXTRA_VALUE1: statement ?? null,
    })),
  );
}

export const TRANSACTION_ROW_MAKERS: [View['name'], (tenant: ThreadTenant) => ViewRow[]][] = [
  [views.locks.name, lockRows],
  [views.participants.name, participantRows],
  [views.deadlocks.name, deadlockRows],
];
