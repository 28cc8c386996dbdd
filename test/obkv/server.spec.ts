/** The OBKV port of a cluster of three zones. What the operations do is checked with the Java clients, by `test/clients/run.sh`. */
import { Cluster, SYS } from '../support/cluster';
import { ObkvClient } from '../support/obkv-client';
import { batchCall, executeCall, loginCall, pageCall } from '../support/obkv-requests';
import { errnoOf } from '../support/sql-server';
import { holdRow } from '../support/ttl';
import { eventually } from '../support/waiting';
import { leaderZoneOf, THREE_ZONES, waitUntilInSync } from '../support/zones';

let cluster, client;
const run = (sql) => cluster.query(sql, { database: 'test', multipleStatements: true });
const get = (id) => executeCall('t', { type: 'get', key: [id], values: { n: null } });
const increment = (id) => executeCall('t', { type: 'increment', key: [id], values: { n: 1 } });
const sessionsOf = (user, info = '%') =>
  run(
    `SELECT id FROM information_schema.processlist WHERE user = '${user}' AND IFNULL(info, '') LIKE '${info}'`,
  );

beforeAll(async () => {
  cluster = await Cluster.start({ flags: THREE_ZONES });
  await run(`CREATE TABLE t (id INT PRIMARY KEY, n BIGINT); INSERT INTO t VALUES (1, 10), (2, 20), (3, 30);
    CREATE USER app IDENTIFIED BY 'secret'; GRANT SELECT, INSERT, UPDATE ON test.t TO app`);
  client = await ObkvClient.logIn(cluster, 'app@test#atoll', 'secret');
});
afterAll(() => {
  client?.close();
  return cluster?.remove();
});

it('shows its port, and announces its version', async () => {
  const proxy = (await cluster.status()).processes.find(({ name }) => name === 'proxy');
  expect(proxy.obkvPort).toBe(2966 + cluster.portOffset);
  const stranger = await ObkvClient.open(cluster);
  expect(await errnoOf(stranger.call(get(1)))).toBe(-10509);
  expect(await errnoOf(stranger.call(loginCall('app@test', 'wrong')))).toBe(-4043);
  expect(await errnoOf(stranger.call(get(1)))).toBe(-10509);
  expect((await stranger.call(loginCall('root@test'))).version).toBe('OceanBase 4.3.5.1');
  stranger.credential = client.credential;
  expect(await errnoOf(stranger.call(get(1)))).toBe(-10509);
  stranger.close();
});

it("has the rules of the tenant's logins and grants", async () => {
  await run(`CREATE USER locked ACCOUNT LOCK; CREATE USER sha IDENTIFIED WITH caching_sha2_password BY 'p';
    CREATE USER tls IDENTIFIED BY 'p' REQUIRE SSL; CREATE DATABASE other`);
  for (const [login, errno] of [
    [['locked@test'], -5039],
    [['sha@test', 'p'], -4043],
    [['tls@test', 'p'], -4043],
    [['root@test', 'p'], -4043],
    [['root@none'], -4043],
    [['app@sys', 'secret'], -4043],
    [['app@test', 'secret', 'other'], -5170],
    [['root@test', '', 'none'], -5154],
  ])
    expect([login, await errnoOf(ObkvClient.logIn(cluster, ...login))]).toEqual([login, errno]);
  expect(await errnoOf(client.call(executeCall('t', { type: 'delete', key: [1] })))).toBe(-5171);
  expect(await errnoOf(client.call(executeCall('none', { type: 'get', key: [1] })))).toBe(-5171);
});

it.each([
  ['a wrong start', (frame) => frame.write('GET '), -1],
  ['a length over the limit', (frame) => frame.writeUInt32BE(2 ** 31, 4), -4019],
  ['a header that is too short', (frame) => (frame[20] = 8), -4002],
  ['a wrong checksum', (frame) => (frame[31] ^= 1), -4002],
])('closes only the connection of a frame with %s', async (_, damage, errno) => {
  const bad = await ObkvClient.logIn(cluster);
  expect(await errnoOf(bad.call(increment(1), 1000, damage))).toBe(errno);
  await bad.closed;
  expect((await client.call(get(1))).row).toEqual({ n: 10 });
});

it('refuses what it does not serve, and goes on', async () => {
  for (const code of [0x1110, 0x1123, 0x7fff_0001])
    expect(await errnoOf(client.call({ ...get(1), code }))).toBe(-4007);
  const tooMany = Array(100_001).fill({ type: 'get', key: [1] });
  expect(await errnoOf(client.call(batchCall('t', tooMany)))).toBe(-4019);
  // More than may be under way at once.
  await Promise.all(Array.from({ length: 3000 }, (_, at) => client.call(increment(100 + (at % 1000)))));
  expect(await run('SELECT COUNT(*) FROM t WHERE n = 3')).toEqual([[1000]]);
});

it("answers others while one request waits, and keeps that one's timeout", async () => {
  const holder = await holdRow(cluster, 1);
  const [brief, patient] = [errnoOf(client.call(increment(1), 200)), errnoOf(client.call(increment(1)))];
  expect((await client.call(get(2))).row).toEqual({ n: 20 });
  expect(await brief).toBe(-4012);
  const [[id]] = await sessionsOf('app', '/* obkv */ increment test.t');
  await run(`KILL QUERY ${id}`);
  expect(await patient).toBe(-4064);
  await holder.rollback();
  expect((await client.call(get(1))).row).toEqual({ n: 10 });
});

it("counts toward the tenant's connections, and can be killed", async () => {
  await run('CREATE USER few; GRANT ALL ON test.* TO few');
  const few = await ObkvClient.logIn(cluster, 'few@test');
  const root = await cluster.connect();
  await root.query('SET GLOBAL max_connections = 1');
  const refusal = await errnoOf(ObkvClient.logIn(cluster, 'few@test'));
  await Promise.all(Array.from({ length: 20 }, () => few.call(increment(5))));
  await root.query('SET GLOBAL max_connections = DEFAULT');
  const sessions = await sessionsOf('few');
  expect([refusal, sessions.length]).toEqual([-4019, 1]);
  await run(`KILL ${sessions[0][0]}`);
  await few.closed;
  await eventually('its session to go', async () => (await sessionsOf('few')).length === 0);
});

it('closes a scanner that is left alone', async () => {
  await run(`CREATE TABLE h$f (K VARBINARY(9), Q VARBINARY(9), T BIGINT, V BLOB, PRIMARY KEY (K, Q, T));
    INSERT INTO h$f VALUES ('a', '', -1, ''), ('b', '', -1, ''), ('c', '', -1, ''); GRANT SELECT ON test.h$f TO app`);
  const query = { cells: { caching: 1, idleMs: 1 } };
  const scanners = [];
  await eventually('one to be closed', async () => {
    scanners.push((await client.call(pageCall('h', query))).cursor);
    return (
      scanners.length > 4 && (await errnoOf(client.call(pageCall('h', query, scanners.shift())))) === -10524
    );
  });
});

it('shows in the audit, the traces and the metrics', async () => {
  await run("CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(1, 1, 'ALL')");
  await client.call(executeCall('t', { type: 'update', key: [3], values: { n: 33 } }));
  await errnoOf(client.call(executeCall('t', { type: 'insert', key: [3] })));
  await run('CALL DBMS_MONITOR.OB_TENANT_TRACE_DISABLE()');
  const rows =
    await run(`SELECT query_sql, user_name, db_name, affected_rows, ret_code, flt_trace_id FROM oceanbase.GV$OB_SQL_AUDIT
    WHERE query_sql RLIKE '^.. obkv .. (update|insert)' ORDER BY request_id`);
  expect(rows.map((row) => row.slice(0, 5))).toEqual([
    ['/* obkv */ update test.t', 'app', 'test', 1, 0],
    ['/* obkv */ insert test.t', 'app', 'test', 0, -1062],
  ]);
  const spansOf = async () =>
    JSON.stringify((await cluster.rest('GET', `/api/v1/traces/${rows[0][5]}`)).body);
  await eventually(
    'its spans',
    async () => /obkv \*\/ update/.test(await spansOf()) && /wait_log_ack/.test(await spansOf()),
  );

  const { adminToken } = await cluster.status();
  const port = 2885 + cluster.portOffset + 10 * ((await leaderZoneOf(cluster)) - 1);
  const metrics = await fetch(`http://127.0.0.1:${port}/metrics`, {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  expect(await metrics.text()).toMatch(
    /atoll_key_value_request_seconds_count\{tenant="test",model="tables",operation="update",outcome="ok",protocol="obkv".*\} 1\n/,
  );
});

it('follows its leader, and runs no write twice', async () => {
  await waitUntilInSync(cluster);
  const outcomes = [];
  let isOver = false;
  const write = async () => {
    while (!isOver) {
      outcomes.push(await errnoOf(client.call(increment(6))));
      expect((await client.call(get(2))).row).toEqual({ n: 20 });
    }
  };
  const writers = Promise.all([write(), write(), write(), write()]);
  const query = { batchSize: 1, limit: 3 };
  let page = await client.call(pageCall('t', query));
  const goOn = async () => {
    const before = outcomes.length;
    await eventually('more writes', () => outcomes.length > before + 50);
    page = await client.call(pageCall('t', query, page.cursor));
    return page.rows;
  };

  const next = ((await leaderZoneOf(cluster)) % 3) + 1;
  await cluster.query(`ALTER TENANT test PRIMARY_ZONE = 'zone${next}'`, SYS);
  await eventually('the next leader', async () => (await leaderZoneOf(cluster)) === next);
  expect([await goOn(), outcomes.filter(Boolean)]).toEqual([[[2, 20]], []]);

  const holder = await holdRow(cluster, 1);
  const inDoubt = errnoOf(client.call(increment(1)));
  await client.call(get(1));
  process.kill(await cluster.pidOf(`observer${next}`), 'SIGKILL');
  expect([await inDoubt, await goOn()]).toEqual([-6225, [[3, 33]]]);
  holder.destroy();
  isOver = true;
  await writers;
  const unknown = outcomes.filter(Boolean);
  expect(unknown.filter((errno) => errno !== -6225)).toEqual([]);
  const { n } = (await client.call(get(6))).row;
  expect(n).toBeGreaterThanOrEqual(outcomes.length - unknown.length);
  expect(n).toBeLessThanOrEqual(outcomes.length);
  expect((await client.call(get(1))).row).toEqual({ n: 10 });
});

it('has its answers before its proxy stops, and tells later requests to come again', async () => {
  const holder = await eventually('a leader', async () => {
    const direct = await cluster.connect({
      port: cluster.observerPort + 10 * ((await leaderZoneOf(cluster)) - 1),
      database: 'test',
    });
    await direct.query('BEGIN');
    return direct.query('SELECT * FROM t WHERE id = 2 FOR UPDATE').then(() => direct);
  });
  const waiting = client.call(increment(2));
  await client.call(get(1));
  const stopping = cluster.atoll('stop', 'proxy');
  await eventually('the drain', async () => (await errnoOf(client.call(get(1)))) === -5627);
  await holder.rollback();
  expect((await waiting).affectedRows).toBe(1);
  await Promise.all([client.closed, stopping]);
});
