/** Top, slow and suspicious SQL. A statement whose spans were kept leads to its trace. */
import type { SlowSql, SqlSummary } from '@atoll/contracts';
import { useState } from 'preact/hooks';
import { get } from '../api';
import { showCount, showMicroseconds, showTime } from '../format';
import { Badge, Card, Choice, SPANS_SECONDS, Table } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';

const ORDERS = {
  'Total time': 'totalElapsedUs',
  'Average time': 'averageElapsedUs',
  Executions: 'executions',
  Failures: 'failures',
};

const SHARED_COLUMNS = {
  Statement: ({ sql }: SlowSql | SqlSummary) => (
    <code class="statement" title={sql}>
      {sql}
    </code>
  ),
  Tenant: ({ tenant }: SlowSql | SqlSummary) => tenant,
};
const traceOf = ({ fltTraceId }: SlowSql | SqlSummary) =>
  fltTraceId !== '' && <a href={`#/trace/${encodeURIComponent(fltTraceId)}`}>Trace</a>;

export function Statements() {
  const [seconds, setSeconds] = useState(SPANS_SECONDS['1 hour']);
  const [orderBy, setOrder] = useState(ORDERS['Total time']);
  const filter = () => ({ from: new Date(Date.now() - 1000 * seconds).toISOString(), limit: 20 });
  const top = usePolled(
    () => get<{ statements: SqlSummary[] }>('/sql/top', { ...filter(), orderBy }),
    `${seconds} ${orderBy}`,
  );
  const slow = usePolled(() => get<{ executions: SlowSql[] }>('/sql/slow', filter()), String(seconds));
  const suspicious = usePolled(
    () => get<{ statements: (SqlSummary & { reasons: string[] })[] }>('/sql/suspicious', filter()),
    String(seconds),
  );
  return (
    <>
      <Choice value={seconds} options={SPANS_SECONDS} onChoose={setSeconds} />
      <Card title="Top SQL" tools={<Choice value={orderBy} options={ORDERS} onChoose={setOrder} />}>
        <Loaded from={top}>
          {({ statements }) => (
            <Table
              rows={statements}
              empty="No statement has run in this time."
              columns={{
                ...SHARED_COLUMNS,
                '#Executions': ({ executions }) => showCount(executions),
                '#Total': ({ totalElapsedUs }) => showMicroseconds(totalElapsedUs),
                '#Average': ({ averageElapsedUs }) => showMicroseconds(averageElapsedUs),
                '#Longest': ({ maxElapsedUs }) => showMicroseconds(maxElapsedUs),
                '#Failures': ({ failures }) => showCount(failures),
                '': traceOf,
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Slow SQL">
        <Loaded from={slow}>
          {({ executions }) => (
            <Table
              rows={executions}
              empty="No statement has been slow in this time."
              columns={{
                ...SHARED_COLUMNS,
                At: ({ at }) => showTime(at),
                User: ({ user }) => user,
                '#Took': ({ elapsedUs }) => showMicroseconds(elapsedUs),
                Result: ({ returnCode }) => (
                  <Badge tone={returnCode === 0 ? 'good' : 'bad'}>
                    {returnCode === 0 ? 'OK' : returnCode}
                  </Badge>
                ),
                '': traceOf,
              }}
            />
          )}
        </Loaded>
      </Card>
      <Card title="Suspicious SQL">
        <Loaded from={suspicious}>
          {({ statements }) => (
            <Table
              rows={statements}
              empty="Nothing stands out."
              columns={{ ...SHARED_COLUMNS, Why: ({ reasons }) => reasons.join('; '), '': traceOf }}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}
