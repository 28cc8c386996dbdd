/** Calibration beside fio, a tenant against its MAX_IOPS, and a tenant beside a neighbour that runs away. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { SYS, type Cluster } from '../support/cluster';
import { COLD_ROWS, createColdTenant, quotaOf } from '../support/cold-table';
import { isInstalled, runOrThrow } from '../support/processes';
import { median } from './median';
import { readCallsOf } from './process-usage';
import { measure, prepare } from './sysbench';

const CAPS = [1024, 4096];
const SESSIONS = 16;
const COMPARED_SIZES = [4096, 16_384, 262_144, 2_097_152];
const ENDLESS = 'SELECT COUNT(*) FROM n a, n b, n c, n d WHERE a.i + b.i + c.i + d.i < 0';
const NUMBERS = 'WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 999)';
const RUNAWAYS = {
  CPU: `${NUMBERS} ${ENDLESS}`,
  memory: `${NUMBERS} SELECT MAX(c) FROM (SELECT COUNT(CONCAT(a.i, REPEAT('x', 200))) OVER () c FROM n a, n b, n c) w`,
};
const NEIGHBOURS = [
  ['oltp_point_select', 1],
  ['oltp_point_select', 32],
  ['oltp_read_write', 32],
] as const;

export async function measureIsolation(cluster: Cluster, rounds: number, seconds: number): Promise<void> {
  await measureCaps(cluster, 2 * seconds);
  await measureNeighbours(cluster, rounds, Math.min(seconds, 3));
  // Last, as a calibration changes what the others cost.
  if (isInstalled('fio')) await compareCalibration(cluster, rounds);
  else console.log('\nComparing the calibration needs: apt-get install fio');
}

/** Gives a function that stops the sessions, and says how often each error number came. */
async function keepBusy(cluster: Cluster, tenant: string, sqlOf: () => string) {
  const connect = () => cluster.connect({ user: `root@${tenant}`, database: 'test' });
  const [killer, clients] = [await connect(), await Promise.all(Array.from({ length: SESSIONS }, connect))];
  const [stopping, failures] = [new AbortController(), new Map<unknown, number>()];
  const running = clients.map(async (client) => {
    while (!stopping.signal.aborted) {
      await client.query(sqlOf()).catch((error: unknown) => {
        const { errno } = error as { errno?: number };
        if (!stopping.signal.aborted) failures.set(errno, (failures.get(errno) ?? 0) + 1);
      });
    }
  });
  return async () => {
    stopping.abort();
    for (const { threadId } of clients) await killer.query(`KILL QUERY ${threadId}`);
    await Promise.all(running);
    for (const client of [killer, ...clients]) client.destroy();
    return failures;
  };
}

async function measureCaps(cluster: Cluster, seconds: number): Promise<void> {
  console.log(`\nRandom reads of a table larger than the cache, ${SESSIONS} sessions, ${seconds} s`);
  await createColdTenant(cluster, 'capped');
  const pid = await cluster.pidOf('observer1');
  const keys = () => Array.from({ length: 64 }, () => Math.floor(Math.random() * COLD_ROWS)).join();
  const stop = await keepBusy(cluster, 'capped', () => `SELECT COUNT(pad) FROM cold WHERE id IN (${keys()})`);
  // A block that misses the cache is one read call.
  const count = async () => [Number(await quotaOf(cluster, 'capped', 'total_io')), readCallsOf(pid)];
  for (const cap of [undefined, ...CAPS]) {
    if (cap !== undefined)
      await cluster.query(`ALTER RESOURCE UNIT capped_unit MIN_IOPS 1024, MAX_IOPS ${cap}`, SYS);
    await setTimeout(2000);
    const [before, startedAt] = [await count(), performance.now()];
    await setTimeout(1000 * (cap === undefined ? 2 : seconds));
    const [charged = NaN, calls = NaN] = (await count()).map(
      (total, position) => (1000 * (total - (before[position] ?? NaN))) / (performance.now() - startedAt),
    );
    const describe = (rate: number) =>
      `${rate.toFixed(0)} a second${cap === undefined ? '' : ` (${(rate / cap).toFixed(2)} of the cap)`}`;
    console.log(
      `  MAX_IOPS ${String(cap ?? 'none').padEnd(6)} charged ${describe(charged)}; the process's read calls, sockets too, ${describe(calls)}`,
    );
  }
  await stop();
}

async function measureNeighbours(cluster: Cluster, rounds: number, seconds: number): Promise<void> {
  console.log(
    `\nBeside an equal tenant with ${SESSIONS} runaway sessions, median of ${rounds} rounds of ${seconds} s`,
  );
  const [[memoryBytes] = []] = await cluster.query(
    "SELECT memory_size FROM DBA_OB_UNITS JOIN DBA_OB_TENANTS USING (tenant_id) WHERE tenant_name = 'test'",
    SYS,
  );
  await cluster.createTenant('runaway', `${Number(memoryBytes) / 2 ** 20}M`);
  await prepare(cluster);
  const epochs = async () =>
    JSON.stringify(await cluster.query('SELECT tenant_id, proposal_id FROM GV$OB_LOG_STAT ORDER BY 1', SYS));
  const epochsBefore = await epochs();
  for (const [workload, threads] of NEIGHBOURS) {
    const rate = async () => (await measure({ sqlPort: cluster.sqlPort, threads }, workload, seconds)).rate;
    const runaways = Object.entries(RUNAWAYS).map(([name, sql]) => ({
      name,
      sql,
      shares: new Array<number>(),
      refusals: 0,
    }));
    await rate();
    for (let round = 0; round < rounds; round++) {
      const alone = await rate();
      for (const runaway of runaways) {
        const stop = await keepBusy(cluster, 'runaway', () => runaway.sql);
        runaway.shares.push((await rate()) / alone);
        runaway.refusals += (await stop()).get(4030) ?? 0;
      }
    }
    for (const { name, shares, refusals } of runaways) {
      console.log(
        `  ${`${workload}, ${threads}`.padEnd(22)} keeps ${(100 * median(shares)).toFixed(0)}% beside ${name}, which got ${refusals} memory errors`,
      );
    }
  }
  console.log((await epochs()) === epochsBefore ? '  No leader changed' : '  A LEADER CHANGED');
}

async function runFio(file: string, mode: string, bytes: number): Promise<number> {
  const report = await runOrThrow('fio', [
    ...['--name=peer', `--filename=${file}`, '--size=256M', '--direct=1', '--ioengine=psync', '--thread'],
    ...[`--rw=rand${mode}`, `--bs=${bytes}`, '--numjobs=16', '--norandommap', '--group_reporting'],
    ...['--time_based', '--runtime=500ms', '--output-format=json'],
  ]);
  const { jobs } = JSON.parse(report) as { jobs: Record<string, { iops: number } | undefined>[] };
  return jobs[0]?.[mode]?.iops ?? NaN;
}

async function compareCalibration(cluster: Cluster, rounds: number): Promise<void> {
  console.log(`\nCalibration beside fio, 16 requests in flight, median of ${rounds} rounds`);
  const file = join(cluster.directory, 'fio.data');
  const cases = ['read', 'write'].flatMap((mode) =>
    COMPARED_SIZES.map((bytes) => ({ mode, bytes, own: new Array<number>(), peer: new Array<number>() })),
  );
  for (let round = 0; round < rounds; round++) {
    await cluster.query('ALTER SYSTEM RUN JOB "io_calibration"', SYS);
    let status;
    do {
      await setTimeout(1000);
      status = (await cluster.query('SELECT status FROM V$OB_IO_CALIBRATION_STATUS', SYS))[0]?.[0];
    } while (status === 'IN PROGRESS');
    if (status !== 'READY') throw new Error('The calibration failed; observer.log says why');
    for (const { mode, bytes, own, peer } of cases) {
      const sql = `SELECT iops FROM V$OB_IO_BENCHMARK WHERE mode = '${mode}' AND size = ${bytes}`;
      own.push(Number((await cluster.query(sql, SYS))[0]?.[0]));
      peer.push(await runFio(file, mode, bytes));
    }
  }
  rmSync(file);
  for (const { mode, bytes, own, peer } of cases) {
    console.log(
      `  ${`${mode} ${bytes / 1024}K`.padEnd(22)} ${median(own).toFixed(0).padStart(7)} IOPS, ${(median(own) / median(peer)).toFixed(2)} times fio`,
    );
  }
}
