/** Runs sysbench's OLTP workloads. */
import { runOrThrow } from '../support/processes';

export const TABLE_ROWS = 100_000;
/** A deadlock is retried. Any other error fails the run. */
const DEADLOCK = 1213;

export interface Target {
  readonly sqlPort: number;
  readonly database?: string;
  readonly tableRows?: number;
  readonly threads?: number;
}

export function sysbench(
  { sqlPort, database = 'test', tableRows = TABLE_ROWS, threads = 32 }: Target,
  ...given: readonly string[]
): Promise<string> {
  return runOrThrow('sysbench', [
    '--mysql-host=127.0.0.1',
    `--mysql-port=${sqlPort}`,
    '--mysql-user=root',
    `--mysql-db=${database}`,
    '--tables=2',
    `--table-size=${tableRows}`,
    `--threads=${given.includes('run') ? threads : 1}`,
    `--mysql-ignore-errors=${DEADLOCK}`,
    ...given,
  ]);
}

export async function prepare(target: Target): Promise<void> {
  await sysbench(target, 'oltp_read_write', 'prepare');
}

export async function measure(
  target: Target,
  workload: string,
  seconds: number,
): Promise<{ rate: number; p99Ms: number }> {
  const report = await sysbench(target, `--time=${seconds}`, '--percentile=99', workload, 'run');
  return {
    rate: Number(/transactions:.*\(([\d.]+) per sec/.exec(report)?.[1]),
    p99Ms: Number(/99th percentile: +([\d.]+)/.exec(report)?.[1]),
  };
}
