/** sysbench beside MariaDB, and beside Atoll's own rate in other set-ups. */
import type { Cluster } from '../support/cluster';
import type { SqlServer } from '../support/sql-server';
import { alternate } from './alternate';
import { measure, prepare, TABLE_ROWS, type Target } from './sysbench';

const [POINT_SELECT, READ_WRITE] = ['oltp_point_select', 'oltp_read_write'];
const [CONNECTIONS, BUSY_CONNECTIONS] = [2000, 64];

export interface Rounds {
  readonly rounds: number;
  readonly seconds: number;
}

function compare(
  workload: string,
  targets: Readonly<Record<string, Target>>,
  { rounds, seconds }: Rounds,
): Promise<void> {
  const runs = Object.entries(targets).map(
    ([name, target]) => [name, () => measure(target, workload, seconds)] as const,
  );
  return alternate(`${workload}, ${seconds} s`, rounds, Object.fromEntries(runs));
}

export async function compareWithPeer(peer: SqlServer, atoll: Cluster, rounds: Rounds): Promise<void> {
  for (const workload of [POINT_SELECT, 'oltp_read_only', READ_WRITE, 'oltp_write_only'])
    await compare(workload, { MariaDB: peer, Atoll: atoll }, rounds);
  const alone = {
    'MariaDB, 1 thread': { sqlPort: peer.sqlPort, threads: 1 },
    'Atoll, 1 thread, no proxy': { sqlPort: atoll.observerPort, threads: 1 },
  };
  await compare(POINT_SELECT, alone, rounds);
}

export async function compareSetUps(
  atoll: Target,
  others: Readonly<Record<string, Target>>,
  rounds: Rounds,
): Promise<void> {
  for (const other of Object.values(others)) await prepare(other);
  for (const workload of [POINT_SELECT, READ_WRITE])
    await compare(workload, { Atoll: atoll, ...others }, rounds);
}

export async function compareTableSizes(atoll: Cluster, rounds: Rounds): Promise<void> {
  await atoll.query('CREATE DATABASE large');
  const large = { sqlPort: atoll.sqlPort, database: 'large', tableRows: 10 * TABLE_ROWS };
  await compareSetUps(atoll, { 'Ten times the rows': large }, rounds);
}

export function compareConnectionCounts(atoll: Cluster, { rounds, seconds }: Rounds): Promise<void> {
  const busy = () => measure({ sqlPort: atoll.sqlPort, threads: BUSY_CONNECTIONS }, POINT_SELECT, seconds);
  return alternate(`${POINT_SELECT} on ${BUSY_CONNECTIONS} connections, ${seconds} s`, rounds, {
    Alone: busy,
    [`Among ${CONNECTIONS}`]: async () => {
      const idle = [];
      while (idle.length < CONNECTIONS - BUSY_CONNECTIONS) idle.push(await atoll.connect());
      const result = await busy();
      await Promise.all(idle.map((connection) => connection.end()));
      return result;
    },
  });
}
