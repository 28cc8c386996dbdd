/** TTL tasks of the tenant `test`, on the table `test.t`. */
import type { Connection, ConnectionOptions } from 'mysql2/promise';
import type { Cluster } from './cluster';
import { eventually } from './waiting';

export const LONG_AGO = "'2001-01-01 00:00:00'";
const HISTORY = 'oceanbase.DBA_OB_KV_TTL_TASK_HISTORY';

export interface TaskOutcome {
  readonly status: string;
  readonly expired: number;
  readonly surplus: number;
  readonly scanned: number;
}

/** Rows 1 to `count`. Every third is live. */
export async function fillRows(client: Connection, count: number, partitioning = ''): Promise<void> {
  await client.query(
    `CREATE TABLE t (id INT PRIMARY KEY, n INT, seen TIMESTAMP, KEY (n)) TTL (seen + INTERVAL 1 DAY) ${partitioning}`,
  );
  const rowOf = (id: number) => `(${id}, ${id % 97}, ${id % 3 === 0 ? 'NOW()' : LONG_AGO})`;
  await client.query(
    `INSERT INTO t VALUES ${Array.from({ length: count }, (_, at) => rowOf(at + 1)).join()}`,
  );
}

/** A task stops at this row, if it has expired, until the connection's transaction ends. */
export async function holdRow(cluster: Cluster, id: number): Promise<Connection> {
  const holder = await cluster.connect({ database: 'test' });
  await holder.beginTransaction();
  await holder.query(`SELECT id FROM t WHERE id = ${id} FOR UPDATE`);
  return holder;
}

/** The status of the task under way, and then those of its tablets. */
export async function statusesOf(cluster: Cluster): Promise<unknown[]> {
  return (await cluster.query('SELECT status FROM oceanbase.DBA_OB_KV_TTL_TASKS ORDER BY tablet_id')).flat();
}

/** Waits for the task to reach the history. */
export async function outcomeOf(cluster: Cluster, taskId: number): Promise<TaskOutcome> {
  const sql = `SELECT MAX(IF(tablet_id = -1, status, NULL)), SUM(ttl_del_cnt), SUM(max_version_del_cnt), SUM(scan_cnt)
    FROM ${HISTORY} WHERE task_id = ${taskId} HAVING COUNT(*) > 0`;
  const [status, ...counts] = await eventually('the TTL task', async () => (await cluster.query(sql))[0]);
  const [expired = 0, surplus = 0, scanned = 0] = counts.map(Number);
  return { status: String(status), expired, surplus, scanned };
}

export async function nextTaskId(cluster: Cluster): Promise<number> {
  return Number((await cluster.query(`SELECT MAX(task_id) FROM ${HISTORY}`))[0]?.[0]) + 1;
}

/** Gives the task's id. */
export async function startTask(cluster: Cluster, options?: ConnectionOptions): Promise<number> {
  const taskId = await nextTaskId(cluster);
  await cluster.query('ALTER SYSTEM TRIGGER TTL', options);
  return taskId;
}

export async function runTask(cluster: Cluster, options?: ConnectionOptions): Promise<TaskOutcome> {
  return outcomeOf(cluster, await startTask(cluster, options));
}
