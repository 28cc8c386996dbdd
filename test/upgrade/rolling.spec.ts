/** Two real builds on one cluster of three zones. Each test goes on from the one before. */
import { ATOLL_VERSION, logStreamName, packVersion } from '@atoll/contracts';
import { connect } from 'nats';
import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { run } from '../support/processes';
import { errnoOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { addressOf, compareReplicas, TEST_TENANT_ID, THREE_ZONES } from '../support/zones';
import { buildRelease } from './next-release';
import { Workload } from './workload';

const NEXT = '9.0.0.0';
const CLIENTS = 3;
const release = mkdtempSync(join(tmpdir(), 'atoll-release-'));
let cluster;
let workload;

const column = async (sql) => (await cluster.query(sql, SYS)).map(([value]) => value);
const parameter = (name) => column(`SELECT DISTINCT value FROM GV$OB_PARAMETERS WHERE name = '${name}'`);
const releasesOfServers = () => column('SELECT build_version FROM DBA_OB_SERVERS ORDER BY zone');
const isHealthy = async () => (await cluster.atoll('upgrade', 'check')).status === 0;

async function formatOfLastRecord() {
  const { host, username, password } = new URL(cluster.natsUrl);
  const connection = await connect({ servers: host, user: username, pass: password });
  const { stream, subject } = logStreamName(TEST_TENANT_ID, 1001);
  const read = async () =>
    (await (await connection.jetstreamManager()).streams.getMessage(stream, { last_by_subj: subject }))
      .data[0];
  return eventually('the last record', read).finally(() => connection.close());
}

/** What OceanBase's checker counts. It passes if each is 0. */
const COUNTED = {
  unsynced: "GV$OB_LOG_STAT where in_sync = 'NO'",
  tenantJobs: "DBA_OB_TENANT_JOBS where job_status = 'INPROGRESS' and result_code is null",
  replicaTasks: 'CDB_OB_LS_REPLICA_TASKS',
  merging: "CDB_OB_MAJOR_COMPACTION where (GLOBAL_BROADCAST_SCN > LAST_SCN or STATUS != 'IDLE')",
  compacting:
    '__all_virtual_tablet_compaction_info where max_received_scn > finished_scn and max_received_scn > 0',
  abnormal: "DBA_OB_TENANTS where status != 'NORMAL'",
  restoring:
    "oceanbase.__all_virtual_tenant_info where tenant_role != 'PRIMARY' and tenant_role != 'STANDBY'",
  restores: 'CDB_OB_RESTORE_PROGRESS',
  schemaChanges: '__all_virtual_ddl_task_status',
  backups: 'CDB_OB_BACKUP_JOBS',
  archives: "CDB_OB_ARCHIVELOG where status != 'STOP'",
  archiveDestinations: 'CDB_OB_ARCHIVE_DEST',
  backupDestinations:
    "CDB_OB_BACKUP_PARAMETER where name = 'data_backup_dest' and (value != NULL or value != '')",
  inactive: 'oceanbase.__all_server where (start_service_time <= 0 or status != "active")',
};
const SCHEMAS_ARE_FRESH = `select if (a.cnt = b.cnt, 1, 0) from
  (select count(*) as cnt from __all_virtual_server_schema_info where refreshed_schema_version > 1 and refreshed_schema_version % 8 = 0) as a
  join (select count(*) as cnt from __all_server join __all_tenant) as b`;

async function checkerFindings() {
  const findings = {};
  for (const [name, source] of Object.entries(COUNTED)) {
    const [count] = await column(`select /*+ query_timeout(1000000000) */ count(1) from ${source}`);
    if (count !== 0) findings[name] = count;
  }
  return { ...findings, ...((await column(SCHEMAS_ARE_FRESH))[0] === 0 && { staleSchemas: true }) };
}

async function expectAllAt(version) {
  expect(await parameter('min_observer_version')).toEqual([version]);
  expect(
    await column("select distinct value from __all_virtual_tenant_parameter_info where name = 'compatible'"),
  ).toEqual([version]);
  expect(await column("select distinct(substring_index(build_version, '_', 1)) from __all_server")).toEqual([
    version,
  ]);
  expect(
    await column(`select count(*) from __all_virtual_core_table
      where column_name in ('target_data_version', 'current_data_version') and column_value = ${packVersion(version)}`),
  ).toEqual(await column('select 2 * count(*) from __all_tenant'));
  expect(await parameter('server_permanent_offline_time')).toEqual(['2h']);
  expect(await column('SELECT DISTINCT status FROM DBA_OB_ZONES')).toEqual(['ACTIVE']);
}

beforeAll(async () => {
  const building = buildRelease(release, [NEXT]);
  cluster = await Cluster.start({ flags: THREE_ZONES });
  await building;
  await cluster.query("ALTER SYSTEM SET server_permanent_offline_time = '2h'", SYS);
  await cluster.query('CREATE TABLE test.halves (id INT, half INT, PRIMARY KEY (id, half))');
}, 240_000);

afterAll(async () => {
  await workload?.stop();
  await cluster?.remove();
  rmSync(release, { recursive: true, force: true });
});

it("passes its own checks and OceanBase's, and lets nobody set the versions", async () => {
  await eventually('the checks to pass', isHealthy);
  await eventually('the history', async () => Object.keys(await checkerFindings()).length === 0);
  await expectAllAt(ATOLL_VERSION);
  for (const name of ['min_observer_version', 'compatible'])
    expect(await errnoOf(cluster.query(`ALTER SYSTEM SET ${name} = '${NEXT}'`, SYS))).toBe(4179);
});

it('lists all that stands in the way, and starts no upgrade', async () => {
  await cluster.query(`ALTER SYSTEM STOP SERVER '${addressOf(cluster, 3)}'`, SYS);
  await cluster.atoll('stop', 'observer3');
  await cluster.query('ALTER SYSTEM MAJOR FREEZE; ALTER SYSTEM SUSPEND MERGE', { multipleStatements: true });
  const writer = await cluster.connect({ multipleStatements: true });
  await writer.query('BEGIN; INSERT INTO test.halves VALUES (0, 0)');
  const altering = cluster.query('ALTER TABLE test.halves COMMENT "waits for the writer"');
  await eventually(
    'the schema change',
    async () => (await column(`SELECT 1 FROM ${COUNTED.schemaChanges}`))[0],
  );

  const [{ status, stderr }, refused, findings] = await Promise.all([
    cluster.atoll('upgrade', 'check'),
    cluster.rest('POST', '/api/v1/upgrades', { versions: [ATOLL_VERSION] }),
    checkerFindings(),
  ]);
  expect(status).toBe(1);
  expect(stderr).toContain(`server_status: ${addressOf(cluster, 3)} does not answer`);
  expect(stderr).toContain(`replica_sync: tenant test is not in sync on ${addressOf(cluster, 3)}`);
  expect(stderr).toContain('ddl_tasks: tenant test runs ALTER TABLE');
  expect(refused.body.error.message).toMatch(/Checks have failed .*does not answer/);
  expect(findings).toMatchObject({ inactive: 1, schemaChanges: 1, staleSchemas: true });
  // A freeze of so little may end before it is suspended.
  expect(stderr.includes('major_freeze: tenant test is in a major freeze')).toBe(findings.merging === 1);

  await writer.query('ROLLBACK');
  await Promise.all([altering, writer.end(), cluster.atoll('start', 'observer3')]);
  await cluster.query(`ALTER SYSTEM START SERVER '${addressOf(cluster, 3)}'`, SYS);
  await cluster.query('ALTER SYSTEM RESUME MERGE');
  await eventually('the checks to pass', isHealthy);
});

it('rolls back a release whose observer cannot start', async () => {
  workload = new Workload(cluster, CLIENTS);
  const bundle = join(release, 'dist/observer.js');
  const sound = readFileSync(bundle);
  writeFileSync(bundle, "throw new Error('this build is broken');");
  const running = cluster.atoll('upgrade', 'run', '--to', release);
  await eventually('the reason', async () =>
    (await column('SELECT comment FROM DBA_OB_UPGRADE_PROGRESS')).join().includes('this build is broken'),
  );
  expect(
    await column(
      "SELECT DISTINCT value FROM __all_virtual_sys_parameter_stat WHERE name = 'server_permanent_offline_time'",
    ),
  ).toEqual(['72h']);

  expect(await cluster.atoll('upgrade', 'rollback')).toMatchObject({ status: 0, stderr: '' });
  expect(await running).toMatchObject({ status: 1, stderr: expect.stringContaining('rolled back') });
  await expectAllAt(ATOLL_VERSION);
  expect(workload.failures).toEqual([]);
  writeFileSync(bundle, sound);
});

it('rolls across the zones under load, and resumes after being killed', async () => {
  await eventually('the checks to pass', isHealthy);
  const rootservice = await cluster.pidOf('rootservice');
  const command = spawn(
    process.execPath,
    [ATOLL, 'upgrade', 'run', '--to', release, '--data-dir', cluster.directory],
    { stdio: 'ignore' },
  );
  const reached =
    "SELECT 1 FROM DBA_OB_UPGRADE_PROGRESS WHERE action = 'stop-zone' AND zone = 'zone2' AND status != 'PENDING' AND job_id = 2";
  await eventually('the second zone', async () => (await column(reached))[0]).finally(() =>
    command.kill('SIGKILL'),
  );
  expect(await errnoOf(cluster.query('SELECT 1'))).toBeUndefined();
  expect((await cluster.rest('POST', '/api/v1/upgrades/rollback', {})).body.error.message).toContain(
    "Zone 'zone1' has been replaced",
  );
  process.kill(rootservice, 'SIGKILL');
  expect(await formatOfLastRecord()).toBe(1);
  expect(workload.failures).toEqual([]);

  await eventually('rootservice', async () => (await releasesOfServers())[0] === NEXT);
  const resumed = await cluster.atoll('upgrade', 'run', '--to', NEXT);
  expect(resumed).toMatchObject({ status: 0, stderr: '' });
  expect(resumed.stdout).toMatch(/under way[^]*23\/23[^]*upgraded to 9\.0\.0\.0/);
  await expectAllAt(NEXT);
  expect(await column('SELECT status FROM DBA_OB_UPGRADE_JOBS ORDER BY job_id')).toEqual([
    'ROLLED_BACK',
    'SUCCESS',
  ]);
  const { nodes } = (await cluster.rest('GET', '/api/v1/diag/nodes')).body;
  expect(new Set(nodes.map(({ version }) => version))).toEqual(new Set([NEXT]));

  const before = workload.committed.length;
  await eventually('commits in the new format', () => workload.committed.length > before + 2 * CLIENTS);
  await workload.stop();
  expect(await formatOfLastRecord()).toBe(2);
  // The proxy closed each connection once, and never within a transaction.
  expect(workload.failures).toMatchObject(Array(CLIENTS).fill({ statement: 'BEGIN', isDisconnection: true }));
  expect(await cluster.query('SELECT id, COUNT(*) FROM test.halves GROUP BY id ORDER BY id')).toEqual(
    workload.committed.toSorted((one, other) => one - other).map((id) => [id, 2]),
  );
  expect(await compareReplicas(cluster)).toBe('');
}, 240_000);

it('refuses the old release now, which leaves the data as it is', async () => {
  await cluster.atoll('stop', 'observer3');
  const directory = join(cluster.directory, 'observer3');
  const listing = () =>
    readdirSync(join(directory, 'tenants'), { recursive: true }).map((name) => {
      const { size, mtimeMs } = statSync(join(directory, 'tenants', name));
      return { name, size, mtimeMs };
    });
  const before = listing();
  const serve = async (service, httpPort) =>
    run(process.execPath, [ATOLL, 'serve', service], {
      env: {
        ATOLL_NATS_URL: cluster.natsUrl,
        ATOLL_POSTGRES_URL: cluster.postgresUrl,
        ATOLL_ADMIN_TOKEN: (await cluster.status()).adminToken,
        ATOLL_HTTP_PORT: String(cluster.portOffset + httpPort),
        ATOLL_SQL_PORT: String(cluster.portOffset + 2901),
        ATOLL_RPC_PORT: String(cluster.portOffset + 2902),
        ATOLL_ZONE: 'zone3',
        ATOLL_DATA_DIR: directory,
      },
    });
  for (const ended of await Promise.all([
    serve('observer', 2905),
    serve('rootservice', 2941),
    serve('archiver', 2942),
  ]))
    expect(ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`upgraded to ${NEXT}, and its data is newer`),
    });
  expect(listing()).toEqual(before);
  expect(await releasesOfServers()).toEqual([NEXT, NEXT, NEXT]);
});
