/** The control plane, through SQL and REST. */
import { logTraceIdOf } from '@atoll/contracts';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster, sys;
beforeAll(async () => {
  cluster = await Cluster.start();
  sys = await cluster.connect(SYS);
});
afterAll(() => cluster.remove());

it('starts with the tenants sys and test', async () => {
  expect(
    await rowsOf(sys, 'SELECT tenant_id, tenant_name, tenant_type, locality, status FROM DBA_OB_TENANTS'),
  ).toEqual([
    [1, 'sys', 'SYS', 'FULL{1}@zone1', 'NORMAL'],
    [1002, 'test', 'USER', 'FULL{1}@zone1', 'NORMAL'],
  ]);
  expect(await rowsOf(sys, 'SELECT zone, sql_port, status FROM dba_ob_servers')).toEqual([
    ['zone1', cluster.observerPort, 'ACTIVE'],
  ]);
  expect(await cluster.query('SHOW DATABASES', { user: 'root@test#atoll' })).toEqual([
    ['information_schema'],
    ['oceanbase'],
    ['performance_schema'],
    ['test'],
  ]);
});

it('creates, alters, locks, renames and drops a tenant', async () => {
  await sys.query("CREATE RESOURCE UNIT u MEMORY_SIZE = '128M', MAX_CPU = 2, MIN_IOPS 2000");
  await sys.query("CREATE RESOURCE POOL p UNIT = 'u', UNIT_NUM = 1, ZONE_LIST = ('zone1')");
  await sys.query(
    "CREATE TENANT shop CHARSET = latin1, LOCALITY = 'F@zone1', RESOURCE_POOL_LIST = ('p') SET ob_query_timeout = 7000000",
  );
  const units =
    'SELECT max_cpu, min_cpu, memory_size, max_iops FROM DBA_OB_UNITS JOIN DBA_OB_TENANTS USING (tenant_id)';
  expect(await rowsOf(sys, `${units} WHERE tenant_name = 'shop'`)).toEqual([[2, 2, 128 * 2 ** 20, 2000]]);
  const shop = await cluster.connect({ user: 'root@shop', database: 'test' });
  expect(await rowsOf(shop, 'SELECT @@ob_query_timeout, @@collation_database')).toEqual([
    [7_000_000, 'latin1_swedish_ci'],
  ]);

  await sys.query('ALTER TENANT shop LOCK');
  expect(await errnoOf(cluster.connect({ user: 'root@shop' }))).toBe(5260);
  await shop.query('CREATE TABLE t (a INT)');
  await sys.query('ALTER TENANT shop UNLOCK');
  await sys.query('ALTER TENANT shop READ ONLY');
  expect(await errnoOf(shop.query('INSERT INTO t VALUES (1)'))).toBe(1290);
  await sys.query('ALTER TENANT shop SET READ WRITE VARIABLES autocommit = OFF');
  await sys.query('ALTER TENANT shop RENAME GLOBAL_NAME TO store');
  expect(await cluster.query('SELECT @@autocommit, COUNT(*) FROM test.t', { user: 'root@store' })).toEqual([
    [0, 0],
  ]);

  expect(await errnoOf(sys.query('DROP RESOURCE POOL p'))).toBe(4626);
  await sys.query('DROP TENANT store FORCE');
  await expect(shop.query('SELECT 1')).rejects.toThrow();
  expect(existsSync(join(cluster.directory, 'observer1/tenants/1004'))).toBe(false);
  await sys.query("CREATE TENANT store RESOURCE_POOL_LIST = ('p')");
  expect(await cluster.query('SHOW TABLES FROM test', { user: 'root@store' })).toEqual([]);
});

it.each([
  ["CREATE RESOURCE UNIT u MEMORY_SIZE '1G', MAX_CPU 1", 4649],
  ["CREATE RESOURCE UNIT v MEMORY_SIZE '63M', MAX_CPU 1", 4659],
  ["CREATE RESOURCE UNIT v MEMORY_SIZE 'lots', MAX_CPU 1", 4736],
  ["CREATE RESOURCE UNIT v MEMORY_SIZE '1G', MAX_CPU 1, MIN_CPU 2", 4736],
  ["ALTER RESOURCE UNIT u MEMORY_SIZE '1000T'", 4733],
  ['DROP RESOURCE UNIT u', 4634],
  ['DROP RESOURCE UNIT v', 4648],
  ['CREATE RESOURCE POOL p UNIT u', 4651],
  ["CREATE RESOURCE POOL q UNIT u, ZONE_LIST ('zone9')", 4530],
  ["CREATE RESOURCE POOL q UNIT u, ZONE_LIST ('zone1', 'zone1')", 4641],
  ['CREATE RESOURCE POOL q UNIT u, UNIT_NUM 2', 4656],
  ['CREATE TENANT t', 4647],
  ["CREATE TENANT t RESOURCE_POOL_LIST ('p')", 4626],
  ["CREATE TENANT t RESOURCE_POOL_LIST ('q')", 4650],
  ["CREATE TENANT test RESOURCE_POOL_LIST ('p')", 5156],
  [`CREATE TENANT ${'t'.repeat(64)}`, 4646],
  ["ALTER TENANT test PRIMARY_ZONE 'zone2'", 4530],
  ['ALTER TENANT test VARIABLES nonsense = 1', 1193],
  ['DROP TENANT nobody', 5157],
  ['DROP TENANT sys', 4179],
  ['ALTER SYSTEM SET nonsense = 1', 5099],
  ['ALTER SYSTEM SET freeze_trigger_percentage = 100', 4147],
  ["ALTER SYSTEM SET lease_time = '5s' TENANT = test", 1210],
])('refuses %s', async (statement, errno) => {
  expect(await errnoOf(sys.query(statement))).toBe(errno);
});

it('shows no tenant anything of another', async () => {
  await cluster.query('CREATE DATABASE secret');
  await cluster.query('CREATE USER alice');
  const store = await cluster.connect({ user: 'root@store' });
  expect(await errnoOf(store.query('USE secret'))).toBe(1049);
  expect(await errnoOf(cluster.connect({ user: 'alice@store' }))).toBe(1045);
  expect(await errnoOf(store.query(`KILL ${sys.threadId}`))).toBe(1094);
  expect(await rowsOf(store, 'SELECT tenant_name FROM oceanbase.DBA_OB_TENANTS')).toEqual([['store']]);
  expect(await rowsOf(store, 'SELECT DISTINCT tenant_id FROM oceanbase.V$OB_PARAMETERS')).toEqual([
    [null],
    [1006],
  ]);
  expect(await errnoOf(store.query('SELECT * FROM oceanbase.DBA_OB_UNITS'))).toBe(1146);
  for (const statement of [
    'DROP TENANT test',
    "ALTER SYSTEM SET lease_time = '5s'",
    'ALTER SYSTEM SET undo_retention = 1 TENANT = test',
    'SHOW PARAMETERS TENANT = test',
  ]) {
    expect([statement, await errnoOf(store.query(statement))]).toEqual([statement, 1227]);
  }
});

it('sets parameters, all or none, and obeys them', async () => {
  const valueOf = async (name, user) =>
    (await cluster.query(`SHOW PARAMETERS LIKE '${name}'`, { user }))[0][6];
  await cluster.query('ALTER SYSTEM SET undo_retention = 60');
  expect(await errnoOf(sys.query('ALTER SYSTEM SET undo_retention = 5 TENANT = test, lease_time = 0'))).toBe(
    4147,
  );
  expect([
    await valueOf('undo_retention', 'root@test'),
    await valueOf('undo_retention', 'root@store'),
  ]).toEqual(['60', '1800']);

  await sys.query("ALTER SYSTEM SET server_version_override = '5.7.25-OceanBase-v4.2.0.0'");
  expect(await cluster.query('SELECT VERSION()')).toEqual([['5.7.25-OceanBase-v4.2.0.0']]);
  await sys.query("ALTER SYSTEM SET server_version_override = '', __min_full_resource_pool_memory = '1G'");
  expect(await errnoOf(sys.query("CREATE RESOURCE UNIT v MEMORY_SIZE '512M', MAX_CPU 1"))).toBe(4659);
  await sys.query("ALTER SYSTEM SET __min_full_resource_pool_memory = '64M'");
});

it('warns of a unit that no server can hold', async () => {
  await sys.query("CREATE RESOURCE UNIT vast MAX_CPU 4096, MEMORY_SIZE '64M', LOG_DISK_SIZE '1000T'");
  expect(await rowsOf(sys, 'SHOW WARNINGS')).toEqual([
    ['Warning', 4624, expect.stringMatching(/MIN_CPU 4096, but a server of zone 'zone1' has only \d+ cores/)],
    ['Warning', 4624, expect.stringMatching(/LOG_DISK_SIZE \d+, but .* a disk of \d+ bytes/)],
  ]);
  await sys.query("ALTER RESOURCE UNIT vast MIN_CPU 1, LOG_DISK_SIZE '2G'");
  expect(await rowsOf(sys, 'SHOW WARNINGS')).toEqual([]);
  await sys.query('DROP RESOURCE UNIT vast');
});

it('takes the same commands over REST', async () => {
  const created = { status: 200, body: { changed: true } };
  expect(
    await cluster.rest('POST', '/api/v1/unit-configs', { name: 'r', maxCpu: 1, memorySize: '64M' }),
  ).toEqual(created);
  expect(await cluster.rest('POST', '/api/v1/resource-pools', { name: 'r', unit: 'r' })).toEqual(created);
  expect(
    await cluster.rest('POST', '/api/v1/tenants', {
      name: 'web',
      resourcePoolList: ['r'],
      comment: "it's\0text",
    }),
  ).toEqual(created);
  expect(await cluster.query('SELECT 1', { user: 'root@web' })).toEqual([[1]]);
  expect(await cluster.rest('PATCH', '/api/v1/tenants/web', { locked: true })).toEqual(created);
  expect((await cluster.rest('GET', '/api/v1/tenants')).body.rows.at(-1)).toMatchObject({
    TENANT_NAME: 'web',
    LOCKED: 'YES',
  });
  expect(await cluster.rest('POST', '/api/v1/tenants', { name: 'web' })).toMatchObject({
    status: 409,
    body: { error: { errno: 5156 } },
  });
  expect(await cluster.rest('PATCH', '/api/v1/tenants/web', { loked: true })).toMatchObject({
    status: 400,
    body: { error: { message: expect.stringContaining('loked') } },
  });
  expect(await cluster.rest('DELETE', '/api/v1/tenants/web')).toEqual(created);
  expect(await cluster.rest('DELETE', '/api/v1/tenants/web')).toMatchObject({ status: 404 });
  expect(await cluster.rest('DELETE', '/api/v1/tenants/web?ifExists=true')).toEqual({
    status: 200,
    body: { changed: false },
  });
  expect(
    Object.keys((await cluster.rest('GET', '/api/docs')).body.paths['/api/v1/tenants/{name}']).sort(),
  ).toEqual(['delete', 'get', 'patch', 'put']);
});

it('opens only /healthz to a stranger', async () => {
  const { adminToken, processes } = await cluster.status();
  for (const { httpPort } of processes.filter((each) => each.httpPort)) {
    const get = (path, token = 'wrong') =>
      fetch(`http://127.0.0.1:${httpPort}${path}`, { headers: { authorization: `Bearer ${token}` } });
    const statuses = await Promise.all(
      ['/healthz', '/metrics', '/api/docs', '/api/v1/tenants'].map(async (path) => (await get(path)).status),
    );
    expect(statuses).toEqual([200, 401, 401, 401]);
    expect(await (await get('/metrics', adminToken)).text()).toContain('process_resident_memory_bytes');
  }
});

it('follows a command with one trace id, from the observer to the history', async () => {
  await sys.query('ALTER SYSTEM SET undo_retention = 77');
  const [[info]] = await rowsOf(
    sys,
    "SELECT extra_info FROM DBA_OB_ROOTSERVICE_EVENT_HISTORY WHERE value2 = '77'",
  );
  const [, traceId] = /^user root of tenant 1, trace (\w{32})$/.exec(info);
  await eventually('the log line', () =>
    readFileSync(join(cluster.directory, 'logs/rootservice.log'), 'utf8').includes(logTraceIdOf(traceId)),
  );
});

it('finishes creating a tenant after a crash', async () => {
  await cluster.atoll('stop', 'observer1');
  const creation = cluster
    .rest('POST', '/api/v1/tenants', { name: 'late', resourcePoolList: ['r'] })
    .catch(() => 'cut off');
  await eventually(
    'the job',
    async () =>
      (await cluster.rest('GET', '/api/v1/tenant-jobs')).body.rows.at(-1).JOB_STATUS === 'INPROGRESS',
  );
  process.kill(await cluster.pidOf('rootservice'), 'SIGKILL');
  expect(await creation).toBe('cut off');
  await cluster.atoll('start', 'observer1');
  expect(await eventually('the tenant', () => cluster.query('SELECT 1', { user: 'root@late' }))).toEqual([
    [1],
  ]);
});

it('rebuilds its projections in a PostgreSQL that was wiped', async () => {
  const history = () => cluster.query('SELECT * FROM DBA_OB_ROOTSERVICE_EVENT_HISTORY', SYS);
  const before = await history();
  await cluster.atoll('stop', 'postgres');
  rmSync(join(cluster.directory, 'postgres'), { recursive: true });
  await cluster.atoll('start', 'postgres');
  expect(before.length).toBeGreaterThan(20);
  expect(await eventually('the history', history)).toEqual(before);
});
