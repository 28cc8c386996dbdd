/** TTL tasks. The views have a row for each tablet, which this page sums by table and by task. */
import type { ttlViews, ViewCell, ViewRow } from '@atoll/contracts';
import type { ComponentChildren } from 'preact';
import { parameter } from '../address';
import { rowsAt, send } from '../api';
import { ActionButton, type Action } from '../parts/action';
import { TenantChoice } from '../parts/choices';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { numberColumn, statusColumn, Table, timeColumn } from '../parts/table';

/** The route also gives the database, for which the view has no column. */
type Row = ViewRow<typeof ttlViews.tasks> & { readonly DATABASE_NAME?: ViewCell };

const SUCCESS = 'OB_SUCCESS';
/** The views hold no more than this. */
const VIEW_ROWS_MAX = 10_000;
/** A table has the first of these that one of its tablets has. */
const STATUS_ORDER = ['RUNNING', 'PENDING', 'PREPARED', 'CANCELED', 'FINISHED'];

function groupsOf(rows: readonly Row[], keyOf: (row: Row) => string): [Row, ...Row[]][] {
  const groups = new Map<string, [Row, ...Row[]]>();
  for (const row of rows) {
    const group = groups.get(keyOf(row));
    if (group === undefined) groups.set(keyOf(row), [row]);
    else group.push(row);
  }
  return [...groups.values()];
}

function summaryOf(first: Row, tablets: readonly Row[], table: string) {
  const sum = (column: keyof Row) => tablets.reduce((total, row) => total + Number(row[column]), 0);
  const times = (column: keyof Row) => [first, ...tablets].map((row) => String(row[column])).sort();
  const failures = new Set(
    tablets.map(({ RET_CODE }) => String(RET_CODE)).filter((code) => code !== SUCCESS),
  );
  const isTask = Number(first.TABLET_ID) < 0;
  return {
    key: `${String(first.TENANT_ID)} ${String(first.TASK_ID)} ${String(first.TABLE_ID)}`,
    tenantId: first.TENANT_ID,
    taskId: first.TASK_ID,
    table,
    startedAt: times('START_TIME')[0] ?? null,
    changedAt: times('END_TIME').at(-1) ?? null,
    status: isTask
      ? first.STATUS
      : (STATUS_ORDER.find((word) => tablets.some(({ STATUS }) => STATUS === word)) ?? null),
    scanned: sum('SCAN_CNT'),
    expired: sum('TTL_DEL_CNT'),
    surplus: sum('MAX_VERSION_DEL_CNT'),
    result: [...failures].join(', ') || SUCCESS,
  };
}

/** The newest task first, and its tables after it. */
function summarize(rows: readonly Row[]) {
  const tasks = groupsOf(rows, ({ TENANT_ID, TASK_ID }) => `${String(TENANT_ID)} ${String(TASK_ID)}`).map(
    (group) => {
      const whole = group.find(({ TABLET_ID }) => Number(TABLET_ID) < 0);
      const tablets = group.filter((row) => row !== whole);
      const tables = groupsOf(tablets, ({ TABLE_ID }) => String(TABLE_ID)).map(([first, ...rest]) =>
        summaryOf(first, [first, ...rest], [first.DATABASE_NAME, first.TABLE_NAME].filter(Boolean).join('.')),
      );
      return [...(whole ? [summaryOf(whole, tablets, 'All')] : []), ...tables];
    },
  );
  return tasks
    .sort((one, other) => String(other[0]?.startedAt).localeCompare(String(one[0]?.startedAt)))
    .flat();
}

function trigger(tenants: readonly string[]): Action {
  return {
    title: 'Run a TTL task',
    effect: "It deletes the expired rows of all of the tenant's tables that have a TTL.",
    fields: [{ name: 'tenant', label: 'Tenant', options: tenants, value: parameter('tenant') }],
    verb: 'Run',
    run: ({ tenant }) =>
      send('POST', '/ttl/trigger', { tenants: [tenant] }).then(() => 'The task has started.'),
  };
}

export function Expiry() {
  const tenants = useCluster().tenantNames.filter((name) => name !== 'sys');
  return (
    <>
      <div class="spread">
        <TenantChoice />
        <ActionButton action={trigger(tenants)} needs="tenant">
          Run a task
        </ActionButton>
      </div>
      <Tasks id="running" title="TTL tasks under way" path="/ttl/tasks" end="Last change">
        No task is running.
      </Tasks>
      <Tasks id="ended" title="TTL tasks that have ended" path="/ttl/history" end="Ended">
        None has run. A tenant's root starts one with{' '}
        <code>ALTER SYSTEM SET enable_kv_ttl = true; ALTER SYSTEM TRIGGER TTL;</code>
      </Tasks>
    </>
  );
}

function Tasks({
  id,
  title,
  path,
  end,
  children,
}: Readonly<Record<'id' | 'title' | 'path' | 'end', string>> & { readonly children: ComponentChildren }) {
  const { nameOf } = useCluster();
  const tenant = parameter('tenant');
  const polled = usePolled(() => rowsAt<typeof ttlViews.tasks>(path, { tenant }), tenant);
  return (
    <Card title={title}>
      <Loaded from={polled}>
        {(rows) => (
          <>
            <Table
              id={id}
              rows={summarize(rows)}
              keyOf={({ key }) => key}
              empty={children}
              columns={{
                Tenant: ({ tenantId }) => nameOf(tenantId),
                Task: ({ taskId }) => taskId,
                Table: ({ table }) => table,
                Started: timeColumn(({ startedAt }) => startedAt),
                [end]: timeColumn(({ changedAt }) => changedAt),
                Status: statusColumn(({ status }) => status),
                Scanned: numberColumn(({ scanned }) => scanned),
                Expired: numberColumn(({ expired }) => expired),
                'Surplus versions': numberColumn(({ surplus }) => surplus),
                Result: statusColumn(
                  ({ result }) => result,
                  ({ result }) => (result === SUCCESS ? 'good' : 'bad'),
                ),
              }}
            />
            {rows.length >= VIEW_ROWS_MAX && (
              <p class="note">
                Only {VIEW_ROWS_MAX} tablets are listed, so some tasks are missing or incomplete.
              </p>
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
