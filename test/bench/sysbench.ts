/** sysbench's OLTP workloads. Rounds alternate between the servers, so that the machine's moods reach them all alike. */
import { runOrThrow } from '../support/processes';
import type { SqlServer } from '../support/sql-server';
import { median } from './median';

const WORKLOADS = ['oltp_point_select', 'oltp_read_write'];
const THREADS = 32;
const WARM_UP_SECONDS = 5;
/** A deadlock is retried. Any other error fails the run. */
const DEADLOCK = 1213;

function sysbench({ sqlPort }: SqlServer, ...given: readonly string[]): Promise<string> {
  const target = [
    '--mysql-host=127.0.0.1',
    `--mysql-port=${sqlPort}`,
    '--mysql-user=root',
    '--mysql-db=test',
  ];
  return runOrThrow('sysbench', [
    ...target,
    '--tables=2',
    '--table-size=100000',
    `--mysql-ignore-errors=${DEADLOCK}`,
    ...given,
  ]);
}

export async function prepare(server: SqlServer): Promise<void> {
  await sysbench(server, 'oltp_read_write', 'prepare');
}

export async function measure(
  server: SqlServer,
  workload: string,
  seconds: number,
  threads = THREADS,
): Promise<{ rate: number; retries: number }> {
  const report = await sysbench(server, `--threads=${threads}`, `--time=${seconds}`, workload, 'run');
  return {
    rate: Number(/transactions:.*\(([\d.]+) per sec/.exec(report)?.[1]),
    retries: Number(/ignored errors: +(\d+)/.exec(report)?.[1]),
  };
}

export async function compareWorkloads(
  peer: SqlServer,
  contenders: Readonly<Record<string, SqlServer>>,
  rounds: number,
  seconds: number,
): Promise<void> {
  for (const workload of WORKLOADS) {
    console.log(`\n${workload}, ${THREADS} threads, median of ${rounds} rounds of ${seconds} s`);
    const entries = Object.entries({ MariaDB: peer, ...contenders }).map(([name, server]) => ({
      name,
      server,
      rates: [] as number[],
      retries: 0,
    }));
    for (const { server } of entries) await measure(server, workload, WARM_UP_SECONDS);
    for (let round = 0; round < rounds; round++) {
      for (const entry of round % 2 === 0 ? entries : entries.toReversed()) {
        const { rate, retries } = await measure(entry.server, workload, seconds);
        entry.rates.push(rate);
        entry.retries += retries;
      }
    }
    for (const { name, server, rates, retries } of entries) {
      const ratios = rates.map((rate, round) => rate / (entries[0]?.rates[round] ?? NaN));
      const comparison = `${median(ratios).toFixed(2)} times MariaDB (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`;
      console.log(
        `  ${name.padEnd(22)} ${median(rates).toFixed(0).padStart(7)} a second, ${retries} deadlock retries${server === peer ? '' : `, ${comparison}`}`,
      );
    }
  }
}
