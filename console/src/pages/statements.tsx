/** Top, slow and suspicious SQL. A statement leads to its plans, and to its trace if its spans were kept. */
import type { SlowSql, sqlStatisticsCommands as commands, SqlSummary } from '@atoll/contracts';
import { chosen, parameter } from '../address';
import { get, route } from '../api';
import { showMicroseconds } from '../format';
import { Choice, chosenRange, RangeChoice, TenantChoice } from '../parts/choices';
import { useCluster } from '../parts/cluster';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import {
  codeColumn,
  statusColumn,
  actionColumn,
  numberColumn,
  Table,
  timeColumn,
  type Column,
  type Columns,
} from '../parts/table';

type Statement = SlowSql | SqlSummary;

/** The most that the API gives at once. */
const ROWS_MAX = 500;
const ORDERS = {
  'Total time': 'totalElapsedUs',
  'Average time': 'averageElapsedUs',
  Executions: 'executions',
  Failures: 'failures',
};

const SHARED_COLUMNS: Columns<Statement> = {
  Statement: codeColumn(({ sql }) => sql),
  Tenant: ({ tenant }) => tenant,
};
const LINKS: Column<Statement> = actionColumn(({ sqlId, fltTraceId }) => (
  <>
    <a href={route`#/sql/${sqlId}`}>Plan</a>
    {/* The link of another trace is another element, so it cannot inherit the focus. */}
    {fltTraceId === '' ? (
      <span class="note">No trace</span>
    ) : (
      <a key={fltTraceId} href={route`#/trace/${fltTraceId}`}>
        Trace
      </a>
    )}
  </>
));
const summaryKeyOf = ({ tenantId, database, sqlId }: SqlSummary) => `${tenantId} ${sqlId} ${database}`;

function Cut({ rows }: { readonly rows: readonly unknown[] }) {
  return rows.length < ROWS_MAX ? null : (
    <p class="note">These are the first {ROWS_MAX}. Choose a tenant or a shorter range to see others.</p>
  );
}

export function TraceAdvice() {
  return (
    <p class="note">
      A trace is kept if its statement takes longer than the parameter{' '}
      <a href="#/parameters?parameters.find=trace_log_slow_query_watermark">trace_log_slow_query_watermark</a>
      , by default 1 s. To trace faster ones, lower that, and run the statement again.
    </p>
  );
}

export function Statements({ id }: { readonly id: string }) {
  return id === '' ? <Lists /> : <Plans sqlId={id} />;
}

function Lists() {
  const { showError } = useCluster();
  const [seconds, tenant] = [chosenRange(), parameter('tenant')];
  const orderBy = chosen('order', ORDERS, ORDERS['Total time']);
  const filter = () => ({
    from: new Date(Date.now() - 1000 * seconds).toISOString(),
    tenant,
    limit: ROWS_MAX,
  });
  const key = `${seconds} ${tenant}`;
  const top = usePolled(
    () => get<typeof commands.topSql>('/sql/top', { ...filter(), orderBy }),
    `${key} ${orderBy}`,
  );
  const slow = usePolled(() => get<typeof commands.slowSql>('/sql/slow', filter()), key);
  const suspicious = usePolled(() => get<typeof commands.suspiciousSql>('/sql/suspicious', filter()), key);
  const resultOf = ({ returnCode }: SlowSql) => (returnCode === 0 ? 'OK' : showError(returnCode));
  return (
    <>
      <div class="spread">
        <RangeChoice />
        <TenantChoice />
      </div>
      <Card title="Top SQL" tools={<Choice name="order" label="Top by" value={orderBy} options={ORDERS} />}>
        <Loaded from={top}>
          {({ statements }) => (
            <>
              <Table<SqlSummary>
                id="top"
                rows={statements}
                keyOf={summaryKeyOf}
                empty="No statement has run in this time."
                columns={{
                  ...SHARED_COLUMNS,
                  Executions: numberColumn(({ executions }) => executions),
                  Total: numberColumn(({ totalElapsedUs }) => totalElapsedUs, showMicroseconds),
                  Average: numberColumn(({ averageElapsedUs }) => averageElapsedUs, showMicroseconds),
                  Longest: numberColumn(({ maxElapsedUs }) => maxElapsedUs, showMicroseconds),
                  Failures: numberColumn(({ failures }) => failures),
                  More: LINKS,
                }}
              />
              <Cut rows={statements} />
            </>
          )}
        </Loaded>
      </Card>
      <Card title="Slow SQL">
        <Loaded from={slow}>
          {({ executions }) => (
            <>
              <Table<SlowSql>
                id="slow"
                rows={executions}
                keyOf={({ server, traceId, at, elapsedUs }) => `${server} ${traceId} ${at} ${elapsedUs}`}
                empty="No statement has been slow in this time."
                columns={{
                  ...SHARED_COLUMNS,
                  At: timeColumn(({ at }) => at),
                  User: ({ user }) => user,
                  Took: numberColumn(({ elapsedUs }) => elapsedUs, showMicroseconds),
                  Result: statusColumn(resultOf, ({ returnCode }) => (returnCode === 0 ? 'good' : 'bad')),
                  More: LINKS,
                }}
              />
              <Cut rows={executions} />
              {executions.some(({ fltTraceId }) => fltTraceId === '') && <TraceAdvice />}
            </>
          )}
        </Loaded>
      </Card>
      <Card title="Suspicious SQL">
        <Loaded from={suspicious}>
          {({ statements }) => (
            <>
              <Table<(typeof statements)[number]>
                id="suspicious"
                rows={statements}
                keyOf={summaryKeyOf}
                empty="Nothing stands out."
                columns={{ ...SHARED_COLUMNS, Why: ({ reasons }) => reasons.join('; '), More: LINKS }}
              />
              <Cut rows={statements} />
            </>
          )}
        </Loaded>
      </Card>
    </>
  );
}

function Plans({ sqlId }: { readonly sqlId: string }) {
  const { nameOf } = useCluster();
  const found = usePolled(() => get<typeof commands.sqlPlans>(route`/sql/plans/${sqlId}`));
  const statement = usePolled(() =>
    get<typeof commands.topSql>('/sql/top', { sqlId, from: new Date(0).toISOString() }),
  ).data?.statements[0];
  return (
    <Card title={`Plans of ${sqlId}`}>
      {statement && <pre>{statement.sql}</pre>}
      <Loaded from={found}>
        {({ plans }) =>
          plans.length === 0 ? (
            <p class="empty">
              No plan of it was stored: one is cached only when a statement runs again. Run SQL can show its
              plan now.
            </p>
          ) : (
            plans.map(({ tenantId, planHash, explanation }) => (
              <div key={`${tenantId} ${planHash}`} class="lines">
                <h3>
                  Plan {planHash} in {nameOf(tenantId)}
                </h3>
                <pre>{explanation}</pre>
              </div>
            ))
          )
        }
      </Loaded>
    </Card>
  );
}
