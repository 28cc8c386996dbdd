import type { ttlViews } from '@atoll/contracts';
import { rowsAt } from '../api';
import { showCount, showTime } from '../format';
import { Card, Status, Table } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { loadTenantNames } from '../tenants';

const ROWS_SHOWN_MAX = 100;

export function Expiry() {
  return (
    <>
      <Tasks title="TTL tasks under way" path="/ttl/tasks" empty="No task is running." />
      <Tasks
        title="TTL tasks that have ended"
        path="/ttl/history"
        empty="None has run. ALTER SYSTEM TRIGGER TTL starts one."
      />
    </>
  );
}

function Tasks({ title, path, empty }: Readonly<Record<'title' | 'path' | 'empty', string>>) {
  const polled = usePolled(() => Promise.all([loadTenantNames(), rowsAt<typeof ttlViews.tasks>(path)]));
  return (
    <Card title={title}>
      <Loaded from={polled}>
        {([nameOf, rows]) => (
          <Table
            rows={rows
              .toSorted((one, other) => String(other.START_TIME).localeCompare(String(one.START_TIME)))
              .slice(0, ROWS_SHOWN_MAX)}
            empty={empty}
            columns={{
              Tenant: (task) => nameOf(task.TENANT_ID),
              Task: (task) => task.TASK_ID,
              Table: (task) => (Number(task.TABLET_ID) < 0 ? <strong>All</strong> : task.TABLE_NAME),
              Started: (task) => showTime(task.START_TIME),
              Status: (task) => <Status word={task.STATUS} />,
              '#Scanned': (task) => showCount(Number(task.SCAN_CNT)),
              '#Expired': (task) => showCount(Number(task.TTL_DEL_CNT)),
              '#Surplus versions': (task) => showCount(Number(task.MAX_VERSION_DEL_CNT)),
              Result: (task) => task.RET_CODE,
            }}
          />
        )}
      </Loaded>
    </Card>
  );
}
