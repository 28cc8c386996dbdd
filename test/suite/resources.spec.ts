/** Calibration, and what a unit enforces. How closely is for the benchmark to say. */
import { readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { COLD_ROWS, createColdTenant, quotaOf } from '../support/cold-table';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const GIVEN = `CALIBRATION_INFO = ("read:4K:100us:200000", "write:2M:5ms:1500")`;
const GIVEN_ROWS = [
  ['READ', 4096, 200_000, 781, 100],
  ['WRITE', 2_097_152, 1500, 3000, 5000],
];
let cluster, server;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  server = `'127.0.0.1:${cluster.observerPort + 1}'`;
  await system("SET lease_time = '5min'");
  await createColdTenant(cluster, 'small');
});
afterAll(() => cluster.remove());

const system = (rest) => cluster.query(`ALTER SYSTEM ${rest}`, SYS);
const connect = () => cluster.connect({ user: 'root@small', database: 'test' });
const benchmarks = () => cluster.query('SELECT mode, size, iops, mbps, latency FROM V$OB_IO_BENCHMARK', SYS);
const status = async () =>
  (await cluster.query('SELECT status, finish_time >= start_time FROM GV$OB_IO_CALIBRATION_STATUS', SYS))[0];
const serverFiles = () =>
  readdirSync(cluster.directory, { recursive: true }).filter((path) => /io-calib/.test(path));

describe('calibration', () => {
  it('takes one for the cluster, a zone or a server, and clears it', async () => {
    expect(await status()).toEqual(['NOT AVAILABLE', null]);
    for (const place of ['', 'ZONE = zone1', `SERVER ${server}`]) {
      expect(await benchmarks()).toEqual([]);
      await system(`REFRESH IO CALIBRATION STORAGE = 'DATA' ${GIVEN} ${place}`);
      expect(await benchmarks()).toEqual(GIVEN_ROWS);
      await system('REFRESH IO CALIBRATION CALIBRATION_INFO = ("")');
    }
  });

  it('keeps the old values when it refuses a statement, or its own file', async () => {
    await system(`REFRESH IO CALIBRATION ${GIVEN}`);
    for (const [statement, errno] of [
      ['REFRESH IO CALIBRATION CALIBRATION_INFO = ("read:4K:100us:1")', 1210],
      ['REFRESH IO CALIBRATION CALIBRATION_INFO = ("read:4:100us:1", "w:4K:1:1")', 1210],
      [`REFRESH IO CALIBRATION STORAGE = 'LOG' CALIBRATION_INFO = ("")`, 1210],
      ['REFRESH IO CALIBRATION CALIBRATION_INFO = ("") ZONE = nowhere', 4530],
      [`RUN JOB "io_calibration" SERVER = '127.0.0.1:1'`, 4018],
      ['RUN JOB "other"', 1235],
    ])
      expect(await errnoOf(system(statement))).toBe(errno);
    expect(await errnoOf(cluster.query('ALTER SYSTEM RUN JOB "io_calibration"'))).toBe(1227);
    await system('REFRESH IO CALIBRATION');
    writeFileSync(join(cluster.directory, serverFiles()[0]), '{"format": 2, "benchmarks": []}');
    await expect(system('REFRESH IO CALIBRATION')).rejects.toThrow('newer release');
    expect(await benchmarks()).toEqual(GIVEN_ROWS);
  });

  it('shares out a baseline that follows the target bandwidth', async () => {
    await system('REFRESH IO CALIBRATION CALIBRATION_INFO = ("r:16K:1ms:30000", "w:16K:1ms:30000")');
    await system("SET io_target_bandwidth = '400M'");
    expect(await quotaOf(cluster, 'small', 'baseline_iops')).toBe(25_600);
    expect(await cluster.query('SELECT tenant_id FROM oceanbase.V$OB_IO_QUOTA')).toEqual([[1002]]);
    await system('REFRESH IO CALIBRATION CALIBRATION_INFO = ("")');
  });
});

describe('a unit', () => {
  it('makes reads that miss the cache wait for MAX_IOPS, until it is raised', async () => {
    const client = await connect();
    await cluster.query('ALTER RESOURCE UNIT small_unit MAX_IOPS 1024', SYS);
    expect(await quotaOf(cluster, 'small', 'allowed_iops')).toBe(1024);
    // A block has two rows, and the cache holds less than half of the table.
    const scan = 'SELECT COUNT(pad) FROM cold';
    expect(await errnoOf(client.query(scan.replace('COUNT', '/*+ MAX_EXECUTION_TIME(1500) */ COUNT')))).toBe(
      3024,
    );
    const audit = `SELECT event FROM oceanbase.GV$OB_SQL_AUDIT WHERE trace_id = last_trace_id()`;
    expect(await rowsOf(client, audit)).toEqual([['wait_io_quota']]);
    await cluster.query('ALTER RESOURCE UNIT small_unit MAX_IOPS 1000000', SYS);
    expect(await rowsOf(client, scan)).toEqual([[COLD_ROWS]]);
  });

  it('spills transactions that together outgrow it, and lets small ones through', async () => {
    const [first, second] = [await connect(), await connect()];
    const fill = async (client, half) => {
      for (const from of [0, 2500, 5000].map((id) => id + (half * COLD_ROWS) / 2))
        await client.query(`UPDATE cold SET pad = UPPER(pad) WHERE id >= ${from} AND id < ${from + 2500}`);
    };
    for (const client of [first, second]) await client.query('BEGIN');
    await fill(first, 0);
    await fill(second, 1);
    await (await connect()).query("INSERT INTO cold VALUES (-1, 'small')");
    const changed = 'SELECT COUNT(*) FROM cold WHERE BINARY pad = UPPER(pad)';
    for (const client of [first, second]) {
      expect(await rowsOf(client, changed)).toEqual([[7500]]);
      await client.query('ROLLBACK');
    }
  });

  it('bounds all work areas together, and frees those of statements that were killed', async () => {
    const holding = (seconds) =>
      `SELECT SLEEP(${seconds}) + n FROM (SELECT COUNT(pad) OVER () n FROM cold WHERE id < 2400 LIMIT 1) counted`;
    const clients = [await connect(), await connect(), await connect()];
    const running = clients.map((client) => client.query(holding(9)).catch(({ message }) => message));
    expect(await Promise.race(running)).toContain("with the tenant's others");
    const killer = await connect();
    for (const { threadId } of clients) await killer.query(`KILL QUERY ${threadId}`);
    await Promise.all(running);
    await Promise.all(clients.slice(1).map((client) => client.query(holding(0))));
  });
});

it('measures the disk, and leaves no file of that behind', async () => {
  await system('RUN JOB "io_calibration" ZONE zone1');
  expect(await status()).toEqual(['IN PROGRESS', null]);
  await eventually('the calibration', async () => (await status())[0] !== 'IN PROGRESS', 120_000);
  expect(await status()).toEqual(['READY', 1]);
  const rows = await benchmarks();
  const sizes = Array.from({ length: 10 }, (_, power) => 4096 << power);
  expect(rows.map(([mode, size]) => [mode, size])).toEqual(
    ['READ', 'WRITE'].flatMap((mode) => sizes.map((size) => [mode, size])),
  );
  expect(rows.filter(([, , iops, , latency]) => iops < 1 || latency < 1)).toEqual([]);
  expect(serverFiles()).toEqual([join(dirname(serverFiles()[0]), 'io-calibration.json')]);
});
