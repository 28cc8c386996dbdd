/** The open sessions, and who waits for whose locks. Each can be ended. */
import type { statementViews, transactionViews, ViewRow } from '@atoll/contracts';
import { parameter } from '../address';
import { route, rowsAt, send, withQuery } from '../api';
import { addressOf, showMicroseconds, showSeconds } from '../format';
import { ActionButton, type Action } from '../parts/action';
import { TenantChoice } from '../parts/choices';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { codeColumn, actionColumn, filtered, numberColumn, Table } from '../parts/table';

type Session = ViewRow<typeof statementViews.sessions>;

const POLL_MS = 2000;
/** A session that came past the proxy is ended by a KILL statement, which needs a login. */
const ROOT_PASSWORD = {
  name: 'password',
  label: "Password of the tenant's root",
  type: 'password',
  isOptional: true,
  hint: "Only if it is not the cluster's root password",
} as const;

const loadSessions = (tenant: string) =>
  rowsAt<typeof statementViews.sessions>('/views/GV$OB_PROCESSLIST', { tenant });

function kill(session: Session): Action {
  const { ID, USER, TENANT, HOST } = session;
  return {
    title: `Kill session ${String(ID)}`,
    effect: `The connection of ${String(USER)}@${String(TENANT)} from ${String(HOST)} is closed, and its transaction is rolled back.`,
    verb: 'Kill',
    isDangerous: true,
    fields: session.PROXY_SESSID === null ? [ROOT_PASSWORD] : [],
    run: ({ password }) =>
      send(
        'DELETE',
        withQuery(route`/tenants/${TENANT}/sessions/${ID}`, { server: addressOf(session) }),
        password === undefined ? undefined : { login: { user: 'root', password } },
      ),
  };
}

/** Each wait, with the sessions at its two ends. Either may have ended between the two readings. */
async function loadLockWaits(tenant: string) {
  const [locks, sessions] = await Promise.all([
    rowsAt<typeof transactionViews.locks>('/views/GV$OB_LOCKS', { tenant }),
    loadSessions(tenant),
  ]);
  const sessionOf = (lock: (typeof locks)[number] | undefined) =>
    lock &&
    sessions.find(
      (each) => addressOf(each) === addressOf(lock) && String(each.ID) === String(lock.SESSION_ID),
    );
  return locks
    .filter(({ TYPE, BLOCK }) => TYPE === 'TX' && BLOCK === 1)
    .map((wait) => {
      const own = locks.filter(({ TENANT_ID }) => TENANT_ID === wait.TENANT_ID);
      const held = own.find(
        ({ TYPE, BLOCK, TRANS_ID }) => TYPE === 'TX' && BLOCK === 0 && TRANS_ID === wait.ID1,
      );
      const wanted = own.find(
        ({ TYPE, BLOCK, TRANS_ID }) => TYPE !== 'TX' && BLOCK === 1 && TRANS_ID === wait.TRANS_ID,
      );
      return { wait, held, wanted, waiter: sessionOf(wait), holder: sessionOf(held) };
    });
}

function LockWaits({ tenant }: { readonly tenant: string }) {
  const { nameOf } = useCluster();
  const describe = (session: Session | undefined) =>
    session ? `${String(session.ID)} (${String(session.USER)})` : 'no session';
  const killButton = (session: Session | undefined, label: string) =>
    session && (
      <ActionButton action={kill(session)} needs="tenant">
        {label}
      </ActionButton>
    );
  return (
    <Card title="Lock waits">
      <Loaded from={usePolled(() => loadLockWaits(tenant), tenant, POLL_MS)}>
        {(rows) => (
          <Table
            id="waits"
            rows={rows}
            keyOf={({ wait }) => [wait.TENANT_ID, wait.TRANS_ID, wait.ID1].join()}
            order="-Waited"
            empty="Nobody waits for a lock."
            columns={{
              Tenant: ({ wait }) => nameOf(wait.TENANT_ID),
              Waiter: ({ waiter }) => describe(waiter),
              Statement: codeColumn(({ waiter }) => waiter?.INFO ?? null),
              For: ({ wanted }) =>
                wanted === undefined ? 'a transaction' : wanted.TYPE === 'TR' ? 'a row' : 'a table',
              Waited: numberColumn(({ wait }) => wait.CTIME, showMicroseconds),
              Holder: ({ holder }) => describe(holder),
              'Its statement': codeColumn(({ holder }) => holder?.INFO ?? null),
              'Open for': numberColumn(({ held }) => held?.CTIME ?? null, showMicroseconds),
              Actions: actionColumn(({ waiter, holder }) => (
                <>
                  {killButton(holder, 'Kill holder')}
                  {killButton(waiter, 'Kill waiter')}
                </>
              )),
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}

export function Sessions() {
  const { serverName } = useCluster();
  const tenant = parameter('tenant');
  const sessions = usePolled(() => loadSessions(tenant), tenant, POLL_MS);
  return (
    <>
      <div class="spread">
        <TenantChoice />
      </div>
      <LockWaits tenant={tenant} />
      <Card title="Sessions">
        <Loaded from={sessions}>
          {(rows) => (
            <Table
              id="sessions"
              rows={rows}
              keyOf={(session) => `${addressOf(session)} ${String(session.ID)}`}
              order="State"
              empty="Nobody is connected."
              columns={{
                Id: ({ ID }) => ID,
                Tenant: ({ TENANT }) => TENANT,
                User: ({ USER, HOST }) => `${String(USER)} from ${String(HOST)}`,
                Database: ({ DB }) => DB,
                Server: (session) => serverName(addressOf(session)),
                State: filtered(({ STATE }) => STATE),
                Transaction: filtered(({ TRANS_STATE }) => TRANS_STATE),
                For: numberColumn(({ TIME }) => TIME, showSeconds),
                Statement: codeColumn(({ INFO }) => INFO),
                Actions: actionColumn((session) => (
                  <ActionButton action={kill(session)} needs="tenant">
                    Kill
                  </ActionButton>
                )),
              }}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}
