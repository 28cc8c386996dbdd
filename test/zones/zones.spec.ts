/** One cluster of three zones, taken through what an operator would do to it. */
import { Store } from '@atoll/native-storage';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { archivedMarks } from '../support/archives';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { isInstalled, runOrThrow } from '../support/processes';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import {
  addressOf,
  compareReplicas,
  leaderZoneOf,
  sqlPortOf,
  THREE_ZONES,
  waitUntilInSync,
  ZONES,
} from '../support/zones';

const TEST = { database: 'test' };
let cluster, sys;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: THREE_ZONES, environment: { ATOLL_PROXY_THREADS: '2' } });
  // It has to last through every change of leader below.
  sys = await cluster.connect(SYS);
  await cluster.query('CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, n INT, body TEXT)', TEST);
  await cluster.query("INSERT INTO t VALUES (1, 0, REPEAT('one', 5000)), (2, 0, 'two')", TEST);
});
afterAll(() => cluster.remove());

const system = (action) => sys.query(`ALTER SYSTEM ${action}`);
const server = (zone) => `SERVER '${addressOf(cluster, zone)}'`;
const untilRows = (sql, rows) =>
  eventually(sql, async () => JSON.stringify(await rowsOf(sys, sql)) === JSON.stringify(rows));
const untilRunning = (connection, pattern) =>
  eventually('the statement to run', async () =>
    (await rowsOf(connection, 'SHOW PROCESSLIST')).some((row) => pattern.test(row[7])),
  );

async function atoll(...given) {
  expect(await cluster.atoll(...given)).toMatchObject({ status: 0, stderr: '' });
}

async function moveLeaderTo(zone) {
  await sys.query(`ALTER TENANT test PRIMARY_ZONE = 'zone${zone}'`);
  await eventually('the leader to move', async () => (await leaderZoneOf(cluster)) === zone);
}

it('has a replica of each tenant in each zone, and spreads the leaders', async () => {
  await untilRows("SELECT tenant_id, zone FROM CDB_OB_LS_LOCATIONS WHERE role = 'LEADER'", [
    [1, 'zone1'],
    [1002, 'zone2'],
  ]);
  expect(await rowsOf(sys, 'SELECT DISTINCT locality FROM DBA_OB_TENANTS')).toEqual([
    ['FULL{1}@zone1, FULL{1}@zone2, FULL{1}@zone3'],
  ]);
  expect(await cluster.query('SELECT zone, role FROM oceanbase.DBA_OB_LS_LOCATIONS')).toEqual([
    ['zone1', 'FOLLOWER'],
    ['zone2', 'LEADER'],
    ['zone3', 'FOLLOWER'],
  ]);
  expect(
    await cluster.query(
      "SELECT table_name, zone FROM oceanbase.DBA_OB_TABLE_LOCATIONS WHERE role = 'LEADER'",
    ),
  ).toEqual([['t', 'zone2']]);
  await expect(cluster.connect({ port: sqlPortOf(cluster, 3) })).rejects.toThrow(
    `it is led by 127.0.0.1:${sqlPortOf(cluster, 2)}`,
  );
});

it('answers weak reads on a follower, which keeps up with the schema, and all else on the leader', async () => {
  const client = await cluster.connect(TEST);
  const portFor = async (sql) => (await rowsOf(client, sql))[0][0];
  const [leader, weak] = [sqlPortOf(cluster, 2), 'SELECT /*+ READ_CONSISTENCY(WEAK) */ @@port'];
  await eventually('a follower to be used', async () => (await portFor(weak)) !== leader);
  expect(await portFor(`EXPLAIN ROUTE ${weak}`)).toContain(
    `role:"FOLLOWER", svr_addr:"127.0.0.1:${(await portFor(weak)) + 1}"`,
  );
  expect(await portFor('SELECT @@port')).toBe(leader);

  await client.query("SET ob_read_consistency = 'weak', @kept = 1");
  await client.query('CREATE TABLE late AS SELECT 7 AS n');
  const [, ...values] = await eventually('the new table on a follower', async () =>
    (await rowsOf(client, 'SELECT @@port, n, @kept FROM late')).find(([port]) => port !== leader),
  );
  expect(values).toEqual([7, 1]);
  expect(await portFor('SELECT @@port FROM late FOR UPDATE')).toBe(leader);
  await client.query('BEGIN');
  expect(await portFor('SELECT @@port')).toBe(leader);
  await client.query('COMMIT');
});

it('leaves a weak read of what a follower does not know yet to the leader', async () => {
  for (let round = 0; round < 5; round++) {
    const client = await cluster.connect(TEST);
    const readWeakly = (table) => rowsOf(client, `SELECT /*+ READ_CONSISTENCY(WEAK) */ n FROM ${table}`);
    await client.query(`CREATE TABLE young${round} (n INT)`);
    expect(await readWeakly(`young${round}`)).toEqual([]);
    expect(await errnoOf(readWeakly('never'))).toBe(1146);
  }
});

describe('atoll diag', () => {
  const diag = (...given) => cluster.atoll('diag', ...given, '--store_dir', join(cluster.directory, 'diag'));

  it.each(['proxy', 'observer'])('names the lock wait of a statement that came to the %s', async (door) => {
    const port = door === 'proxy' ? cluster.sqlPort : sqlPortOf(cluster, 2);
    const [holder, waiter] = await Promise.all([cluster.connect(TEST), cluster.connect({ ...TEST, port })]);
    const sql = `UPDATE t AS ${door} SET n = n WHERE id = 2`;
    await holder.query("CALL dbms_monitor.ob_tenant_trace_enable(1, 1, 'ALL')");
    await holder.query('BEGIN');
    await holder.query('SELECT n FROM t WHERE id = 2 FOR UPDATE');
    const waiting = waiter.query(sql);
    await untilRunning(holder, /^UPDATE t AS/);
    await holder.query('SELECT SLEEP(0.5)');
    await holder.query('ROLLBACK');
    await waiting;
    const [[id]] = await rowsOf(
      holder,
      `SELECT flt_trace_id FROM oceanbase.gv$ob_sql_audit WHERE query_sql = '${sql}'`,
    );
    await holder.query('CALL dbms_monitor.ob_tenant_trace_disable()');

    const root = door === 'proxy' ? /└─ob_proxy .* OBPROXY\(/ : /└─com_query_process .* OBSERVER\(/;
    const report = await eventually('the whole trace', async () => {
      const { stdout } = await diag('analyze', 'flt_trace', '--flt_trace_id', id, '--top', '1');
      return root.test(stdout) && stdout;
    });
    const [top, tree] = report.split('Details:');
    expect(top).toMatch(new RegExp(`\\| wait_row_lock .* OBSERVER\\(${addressOf(cluster, 2)}\\)`));
    expect(tree.match(/^\| \d+ +\| [├└]─/gm)).toHaveLength(1);
    expect(tree).toMatch(/sql_compile.*sql_execute/s);
    expect(tree).not.toContain('orphan');
    await Promise.all([holder.end(), waiter.end()]);
  });

  it('names a service that is down, even rootservice, and reports on the rest', async () => {
    await atoll('stop', 'rootservice');
    const { stdout } = await diag('analyze', 'log', '--scope', 'election', '--log_level', 'INFO');
    await atoll('start', 'rootservice');
    expect(stdout).toContain('rootservice does not answer');
    expect(stdout).toMatch(new RegExp(`observer@${addressOf(cluster, 2)} .* Leading the log stream`));
  });
});

it('shows and configures the proxies', async () => {
  const admin = await cluster.connect({ user: 'root@proxysys' });
  expect(await rowsOf(admin, 'SHOW PROXYSESSION')).toContainEqual([
    `127.0.0.1:${cluster.sqlPort}`,
    sys.threadId,
    'atoll',
    'sys',
    'root',
    '127.0.0.1',
    addressOf(cluster, 1),
    0,
  ]);
  await admin.query('ALTER PROXYCONFIG SET obproxy_read_consistency = 1');
  expect(await rowsOf(admin, "SHOW PROXYCONFIG LIKE 'obproxy%'")).toMatchObject([
    ['obproxy_read_consistency', '1', expect.any(String), 'false'],
  ]);
  expect(await cluster.query('SELECT @@ob_read_consistency')).toEqual([['WEAK']]);
  await admin.query('ALTER PROXYCONFIG SET obproxy_read_consistency = 0');
  expect(await errnoOf(admin.query("ALTER PROXYCONFIG SET lease_time = '5s'"))).toBe(5099);
  expect(await errnoOf(cluster.query('SHOW PROXYSESSION'))).toBe(1227);
});

it("describes and kills a proxy's session in another tenant", async () => {
  const client = await cluster.connect(TEST);
  const { threadId: id } = client;
  await client.query("SET time_zone = '+02:00', @secret = 'hidden'");
  await client.query('BEGIN');
  const factsOf = async (words) => Object.fromEntries(await rowsOf(sys, `SHOW PROXYSESSION ${words}`));
  expect(await factsOf(`ATTRIBUTE ${id}`)).toMatchObject({
    tenant: 'test',
    state: 'idle',
    in_transaction: '1',
  });
  expect(await factsOf("ATTRIBUTE LIKE 'id'")).toEqual({ id: String(sys.threadId) });
  expect(await factsOf(`STAT ${id}`)).toMatchObject({ requests: '2', transaction_writes: '0' });
  const [changed, all] = [await factsOf(`VARIABLES ${id}`), await factsOf(`VARIABLES ALL ${id}`)];
  expect([changed.time_zone, changed.autocommit, all.autocommit]).toEqual(['+02:00', undefined, 'ON']);
  expect(Object.values(all)).not.toContain('hidden');

  expect(await errnoOf(client.query(`KILL PROXYSESSION ${sys.threadId}`))).toBe(1227);
  expect(await errnoOf(client.query(`SHOW PROXYSESSION STAT ${sys.threadId}`))).toBe(1227);
  await sys.query(`KILL PROXYSESSION ${id}`);
  await expect(client.query('SELECT 1')).rejects.toMatchObject({ fatal: true });
  expect(await errnoOf(sys.query(`KILL PROXYSESSION ${id}`))).toBe(1094);
});

it('freezes the replicas of a named tablet or log stream, and refuses one that the tenant lacks', async () => {
  const [[tablet]] = await cluster.query(
    "SELECT tablet_id FROM oceanbase.DBA_OB_TABLE_LOCATIONS WHERE table_name = 't'",
  );
  const freezes = async () =>
    Number((await rowsOf(sys, 'SELECT SUM(freeze_cnt) FROM GV$OB_MEMSTORE WHERE tenant_id = 1002'))[0][0]);
  const before = await freezes();
  await sys.query(`ALTER SYSTEM MINOR FREEZE TENANT = test LS = 1001 TABLET_ID = ${tablet}`);
  expect(await freezes()).toBe(before + 3);
  for (const [words, cause] of [
    ['MINOR FREEZE TENANT = test LS = 7', 'no log stream 7'],
    ['MAJOR FREEZE TENANT = test TABLET_ID = 99999', 'no tablet 99999'],
    [`MINOR FREEZE TENANT = test, sys TABLET_ID = ${tablet}`, 'exactly one tenant'],
  ])
    await expect(sys.query(`ALTER SYSTEM ${words}`)).rejects.toThrow(cause);
});

it('carries a session to the next leader, after its transaction', async () => {
  const [client, worker] = [await cluster.connect(TEST), await cluster.connect(TEST)];
  await client.execute('SELECT n + ? FROM t WHERE id = 1', [1]);
  await client.query("SET @big = 18446744073709551615, @exact = 1.50, @text = 'é', time_zone = '+05:00'");
  await client.query('PREPARE named FROM \'SELECT "text"\'');
  await client.query("SET sql_mode = 'ANSI_QUOTES'");
  await client.query('INSERT INTO t (n) VALUES (0)');
  await client.query("SELECT 'x' + 0");
  await worker.query('BEGIN');
  await worker.query('UPDATE t SET n = 5 WHERE id = 1');
  await cluster.query('SET GLOBAL group_concat_max_len = 77');

  const stopping = cluster.query(`ALTER SYSTEM STOP ${server(2)}`, SYS);
  await untilRows('SELECT zone FROM DBA_OB_SERVERS WHERE stop_time IS NOT NULL', [['zone2']]);
  await worker.query('COMMIT');
  await stopping;

  expect(await rowsOf(client, 'SHOW WARNINGS')).toEqual([['Warning', 1292, expect.stringContaining("'x'")]]);
  expect(
    await rowsOf(
      client,
      'SELECT @@port, DATABASE(), @big, @exact, @text, @@time_zone, LAST_INSERT_ID(), @@group_concat_max_len = 77',
    ),
  ).toEqual([[sqlPortOf(cluster, 3), 'test', '18446744073709551615', '1.50', 'é', '+05:00', 3, 0]]);
  expect(await rowsOf(client, 'EXECUTE named')).toEqual([['text']]);
  expect(Object.values((await client.execute('SELECT n + ? FROM t WHERE id = 1', [1]))[0][0])).toEqual([6]);
  await client.changeUser({ user: 'root@sys', database: 'oceanbase' });
  expect(await rowsOf(client, 'SELECT @@port, @text')).toEqual([[sqlPortOf(cluster, 1), null]]);
});

it('refuses what would leave no majority, and says why', async () => {
  const refusals = [
    [`STOP ${server(1)}`, 4660],
    ['STOP ZONE zone3', 4660],
    [`STOP ${server(1)} ZONE zone3`, 4631],
    ["STOP SERVER '127.0.0.1:1'", 4018],
    [`DELETE ${server(1)}`, 4745],
    [`CANCEL DELETE ${server(1)}`, 4629],
    ["ADD SERVER '127.0.0.1:1'", 4637],
    ['DELETE ZONE zone1', 4668],
    ['START ZONE zone9', 4530],
    ['MINOR FREEZE TABLET_ID = 1', 1210],
  ];
  for (const [action, errno] of refusals)
    expect([action, await errnoOf(system(action))]).toEqual([action, errno]);
  expect(await errnoOf(cluster.query(`ALTER SYSTEM START ${server(2)}`))).toBe(1227);
  expect(await errnoOf(cluster.query('ALTER SYSTEM MAJOR FREEZE TENANT = sys'))).toBe(1227);

  await system(`START ${server(2)}`);
  await atoll('stop', 'observer2');
  expect(await errnoOf(system(`START ${server(2)}`))).toBe(4637);
  await expect(system(`FORCE STOP ${server(1)}`)).rejects.toThrow(
    'Tenant(1) LS(1001) would keep no majority of its replicas, stop server not allowed',
  );
  await atoll('start', 'observer2');
});

it('retries only what cannot have committed when a leader dies', async () => {
  await moveLeaderTo(2);
  const [idle, holder, writer, reader] = await Promise.all([1, 2, 3, 4].map(() => cluster.connect(TEST)));
  await idle.query('SET @kept = 7');
  await holder.query('BEGIN');
  await holder.query('UPDATE t SET n = 100 WHERE id = 2');
  const write = writer.query('UPDATE t SET n = n + 1 WHERE id = 2').catch((error) => error);
  const read = rowsOf(reader, 'SELECT n FROM t WHERE id = 2 FOR UPDATE');
  for (const pattern of [/^UPDATE/, /FOR UPDATE$/]) await untilRunning(idle, pattern);

  const pid = await cluster.pidOf('observer2');
  process.kill(pid, 'SIGSTOP');
  try {
    expect(await write).toMatchObject({ errno: 4012, sqlState: '25000' });
    expect(await read).toEqual([[0]]);
    expect(await rowsOf(idle, 'SELECT @kept')).toEqual([[7]]);
    for (const sql of ['UPDATE t SET n = 101 WHERE id = 1', 'COMMIT'])
      expect(await errnoOf(holder.query(sql))).toBe(6002);
    for (const connection of [holder, writer])
      expect(await rowsOf(connection, 'SELECT n FROM t WHERE id < 3')).toEqual([[5], [0]]);
  } finally {
    process.kill(pid, 'SIGCONT');
  }
  await sys.query("ALTER TENANT test PRIMARY_ZONE = 'RANDOM'");
});

it('runs an event once for each due time, and a trigger once for each row, across a failover', async () => {
  const client = await cluster.connect({ ...TEST, multipleStatements: true });
  await client.query(`CREATE TABLE ticks (n INT); CREATE TABLE copies (n INT);
    CREATE TRIGGER copied AFTER INSERT ON ticks FOR EACH ROW INSERT INTO copies VALUES (NEW.n);
    CREATE EVENT tick ON SCHEDULE EVERY 1 SECOND STARTS NOW() ENDS NOW() + INTERVAL 9 SECOND
    DO INSERT INTO ticks VALUES (SLEEP(0.5))`);
  await eventually('two runs', async () => (await rowsOf(client, 'SELECT * FROM ticks')).length >= 2);
  await untilRunning(client, /^EVENT /);
  process.kill(await cluster.pidOf(`observer${await leaderZoneOf(cluster)}`), 'SIGKILL');
  await eventually(
    'the event to end',
    async () => (await rowsOf(client, 'SHOW EVENTS')).length === 0,
    60_000,
  );
  expect(await rowsOf(client, 'SELECT COUNT(*) FROM ticks UNION ALL SELECT COUNT(*) FROM copies')).toEqual([
    [10],
    [10],
  ]);
  await client.query('DROP TABLE ticks, copies');
  await waitUntilInSync(cluster);
});

it('tries a statement on one more leader after the first has died under it, and no further', async () => {
  const [watcher, reader] = await Promise.all([1, 2].map(() => cluster.connect(TEST)));
  async function killLeader() {
    expect(await Promise.race([untilRunning(watcher, /SLEEP/), read])).toBe(true);
    const zone = await leaderZoneOf(cluster);
    const pid = await cluster.pidOf(`observer${zone}`);
    process.kill(pid, 'SIGKILL');
    await eventually('the observer to be back', async () => (await cluster.pidOf(`observer${zone}`)) !== pid);
  }
  await reader.query('SET ob_query_timeout = 0');
  const read = reader.query('SELECT SLEEP(100)').catch((error) => error);
  await killLeader();
  await waitUntilInSync(cluster);
  await killLeader();
  expect(await read).toMatchObject({ errno: 4012, message: expect.stringContaining('two leaders') });
  expect((await rowsOf(watcher, 'SHOW PROCESSLIST')).filter((row) => /SLEEP/.test(row[7]))).toEqual([]);
  await waitUntilInSync(cluster);
});

(isInstalled('sysbench') ? it : it.skip)(
  'restarts every node under sysbench, and no client notices',
  async () => {
    const options = [
      'oltp_read_write',
      ...['host=127.0.0.1', `port=${cluster.sqlPort}`, 'user=root', 'db=test', 'ignore-errors=1213'].map(
        (option) => `--mysql-${option}`,
      ),
      '--table-size=2000',
    ];
    await runOrThrow('sysbench', [...options, 'prepare']);
    const sysbench = spawn('sysbench', [...options, '--threads=4', '--time=0', '--report-interval=1', 'run']);
    let output = '';
    for (const stream of [sysbench.stdout, sysbench.stderr]) stream.on('data', (bytes) => (output += bytes));
    const commits = () => output.match(/tps: [1-9]/g)?.length ?? 0;
    try {
      await eventually('sysbench to start', commits);
      for (const zone of ZONES) {
        await system(`STOP ${server(zone)}`);
        await system(`MINOR FREEZE SERVER = ('${addressOf(cluster, zone)}')`);
        const pid = await cluster.pidOf(`observer${zone}`);
        process.kill(pid, 'SIGKILL');
        await eventually(
          'the observer to be back',
          async () => (await cluster.pidOf(`observer${zone}`)) !== pid && system(`START ${server(zone)}`),
        );
        await waitUntilInSync(cluster);
      }
      await atoll('restart', 'nats1');
      await atoll('restart', 'observer2');
      await waitUntilInSync(cluster);
      expect((await cluster.rest('POST', '/api/v1/processes/observer1/restart', {})).body).toEqual({
        changed: true,
      });
      const before = commits();
      await eventually('sysbench to go on', () => sysbench.exitCode !== null || commits() > before);
      expect(output).not.toMatch(/FATAL|reconn\/s: (?!0\.00)/);
      expect(sysbench.exitCode).toBeNull();
    } finally {
      sysbench.kill();
    }
  },
  240_000,
);

it('builds the rows of a direct load on every replica', async () => {
  const connection = await cluster.connect(TEST);
  await connection.query('CREATE TABLE bulk (id INT PRIMARY KEY, body VARCHAR(40), KEY (body))');
  await connection.query("INSERT INTO bulk VALUES (5, 'old')");
  const lines = Array.from({ length: 40_000 }, (_, at) => `${(at * 7919) % 40_000}\t${Math.sin(at)}\n`);
  await connection.query({
    sql: "LOAD DATA /*+ direct(true, 0) */ LOCAL INFILE 'f' REPLACE INTO TABLE bulk",
    infileStreamFactory: () => Readable.from([Buffer.from(lines.join(''))]),
  });
  expect(await compareReplicas(cluster)).toBe('');
  await moveLeaderTo(((await leaderZoneOf(cluster)) % 3) + 1);
  expect(await rowsOf(connection, "SELECT COUNT(*), SUM(body = 'old') FROM bulk")).toEqual([[40_000, '0']]);
  await connection.query('DROP TABLE bulk');
  await connection.end();
});

it('archives the log across a change of leader, who keeps it meanwhile', async () => {
  const uri = `file://${cluster.directory}/archive`;
  const write = (mark) => cluster.query(`CREATE TABLE marked${mark} AS SELECT 'mark-${mark}.' AS body`, TEST);
  await system(`SET LOG_ARCHIVE_DEST = 'LOCATION=${uri}' TENANT = test`);
  await system('ARCHIVELOG');
  await system("SET LOG_ARCHIVE_DEST_STATE = 'DEFER' TENANT = test");
  const zone = await leaderZoneOf(cluster);
  for (const [mark, next] of [(zone % 3) + 1, zone].entries()) {
    await write(mark);
    await system('MINOR FREEZE TENANT = test');
    await moveLeaderTo(next);
  }
  await system('NOARCHIVELOG');
  expect(await archivedMarks(uri)).toEqual([0, 1]);
  await cluster.query('DROP TABLE marked0, marked1', TEST);
});

describe('a replica', () => {
  const directory = () => join(cluster.directory, 'observer3/tenants/1002');

  async function trimLog() {
    await system('MINOR FREEZE TENANT = test');
    await untilRows(
      'SELECT MIN(begin_lsn = (SELECT MIN(base_lsn) FROM GV$OB_LOG_STAT WHERE tenant_id = 1002)) FROM GV$OB_LOG_STAT WHERE tenant_id = 1002',
      [[1]],
    );
  }

  async function tamper(change) {
    await atoll('stop', 'observer3');
    await change();
    await atoll('start', 'observer3');
  }

  it('that differs is found by a major freeze', async () => {
    await tamper(async () => {
      const store = new Store(directory(), { memtableBytes: 2 ** 20, cacheBytes: 2 ** 20 });
      const { sequence, scn } = store.applied();
      store.put(1, '\0\xff\0\0stray', Buffer.from('row'), 3);
      store.apply(store.exportBatch(1, 1024).batch, scn + 1n);
      store.advance({ sequence, scn: scn + 1n });
      await store.flush();
      await store.close();
    });
    expect(await compareReplicas(cluster)).toBe('CHECKSUM_ERROR');
    expect(await errnoOf(system('MAJOR FREEZE TENANT = all'))).toBe(4217);
    await system('CLEAR MERGE ERROR TENANT = test');
  });

  it('is rebuilt from a peer after its disk is wiped', async () => {
    await trimLog();
    await tamper(() => rmSync(join(cluster.directory, 'observer3'), { recursive: true }));
    expect(await compareReplicas(cluster)).toBe('');
  });

  const rebuilds = () =>
    readFileSync(join(cluster.directory, 'logs/observer3/observer.log'), 'utf8').split('Rebuilt the replica')
      .length;

  it('is rebuilt when a bit of its manifest is flipped', async () => {
    const before = rebuilds();
    await tamper(() => {
      const tree = join(directory(), 'tree');
      const manifest = join(tree, `v${readFileSync(join(tree, 'current')).readBigUInt64LE()}`);
      const bytes = readFileSync(manifest);
      // The tree itself would notice a flip in the list of sections, which comes last.
      bytes[40] ^= 2;
      writeFileSync(manifest, bytes);
    });
    await eventually('the rebuild', () => rebuilds() > before);
    expect(await compareReplicas(cluster)).toBe('');
  });

  it('is rebuilt once a damaged file is read', async () => {
    const before = rebuilds();
    await tamper(() => {
      const tables = join(directory(), 'tree/tables');
      for (const name of readdirSync(tables))
        writeFileSync(join(tables, name), readFileSync(join(tables, name)).fill(0x55, 60, 90));
    });
    await compareReplicas(cluster);
    await eventually('the rebuild', () => rebuilds() > before);
    expect(await compareReplicas(cluster)).toBe('');
  });
});

/** Starts an observer in `zone1` on the ports of a fourth, and returns what stops it. */
async function startSpare(folder) {
  const { adminToken } = await cluster.status();
  const fourth = spawn(process.execPath, [ATOLL, 'serve', 'observer'], {
    stdio: 'ignore',
    env: {
      ATOLL_NATS_URL: cluster.natsUrl,
      ATOLL_ADMIN_TOKEN: adminToken,
      ATOLL_DATA_DIR: join(cluster.directory, folder),
      ATOLL_ZONE: 'zone1',
      ATOLL_SQL_PORT: String(sqlPortOf(cluster, 4)),
      ATOLL_RPC_PORT: String(sqlPortOf(cluster, 4) + 1),
      ATOLL_HTTP_PORT: String(sqlPortOf(cluster, 4) + 4),
    },
  });
  const exited = once(fourth, 'exit');
  return () => (fourth.kill(), exited);
}

it('adds a server from settings alone, moves a lone replica to it and back, and deletes it', async () => {
  const stopSpare = await startSpare('observer4');
  try {
    await sys.query("CREATE RESOURCE UNIT small MAX_CPU 1, MEMORY_SIZE '64M'");
    await sys.query('CREATE RESOURCE POOL pool UNIT small');
    await sys.query("CREATE TENANT lone RESOURCE_POOL_LIST ('pool'), LOCALITY 'F@zone1'");
    const LONE = { user: 'root@lone', database: 'test' };
    await cluster.query('CREATE TABLE kept AS SELECT 42 AS n', LONE);
    await cluster.query('ALTER SYSTEM MINOR FREEZE', LONE);
    const client = await cluster.connect(LONE);
    const where = "SELECT sql_port FROM CDB_OB_LS_LOCATIONS WHERE tenant_id = 1004 AND zone = 'zone1'";

    await eventually('the server to be added', () => system(`ADD ${server(4)} ZONE zone1`));
    await sys.query("CREATE RESOURCE POOL wide UNIT small, ZONE_LIST ('zone1')");
    await sys.query("CREATE TENANT wide RESOURCE_POOL_LIST ('wide')");
    await sys.query('ALTER RESOURCE TENANT wide UNIT_NUM = 2');
    expect(
      await rowsOf(sys, 'SELECT COUNT(DISTINCT svr_port) FROM DBA_OB_UNITS WHERE tenant_id = 1006'),
    ).toEqual([[2]]);
    expect(await errnoOf(sys.query('ALTER RESOURCE TENANT wide UNIT_NUM = 3'))).toBe(4656);
    await sys.query('DROP TENANT wide');
    await sys.query('DROP RESOURCE POOL wide');
    const [[unit]] = await rowsOf(
      sys,
      "SELECT unit_id FROM DBA_OB_UNITS WHERE tenant_id = 1004 AND zone = 'zone1'",
    );
    await system(`MIGRATE UNIT = ${unit} DESTINATION = '${addressOf(cluster, 4)}'`);
    await untilRows(where, [[sqlPortOf(cluster, 4)]]);
    expect(await rowsOf(client, 'SELECT n, @@port FROM kept')).toEqual([[42, sqlPortOf(cluster, 4)]]);
    await eventually(
      'the old replica to go',
      () => !readdirSync(join(cluster.directory, 'observer1/tenants')).includes('1004'),
    );

    await system(`DELETE ${server(4)}`);
    await untilRows('SELECT id FROM DBA_OB_SERVERS', [[1], [2], [3]]);
    expect(await errnoOf(sys.query("ALTER TENANT lone LOCALITY 'F@zone1, F@zone2, F@zone3'"))).toBe(4179);
    await sys.query("ALTER TENANT lone LOCALITY 'F@zone1, F@zone2'");
    await untilRows('SELECT locality, previous_locality FROM DBA_OB_TENANTS WHERE tenant_id = 1004', [
      ['FULL{1}@zone1, FULL{1}@zone2', null],
    ]);
    expect(await rowsOf(client, 'SELECT n FROM kept')).toEqual([[42]]);
    expect(
      await rowsOf(
        sys,
        "SELECT event FROM DBA_OB_ROOTSERVICE_EVENT_HISTORY WHERE event LIKE '%delete_server'",
      ),
    ).toEqual([['delete_server'], ['finish_delete_server']]);
  } finally {
    await stopSpare();
  }
});

it('shows what each server holds, and what its major compactions left', async () => {
  expect(await compareReplicas(cluster)).toBe('');
  expect(
    await rowsOf(
      sys,
      `SELECT COUNT(*), MIN(occupy_size > 0 AND finish_time >= h.start_time) FROM GV$OB_TABLET_COMPACTION_HISTORY h
      JOIN CDB_OB_MAJOR_COMPACTION USING (tenant_id) WHERE tenant_id = 1002 AND compaction_scn = frozen_scn`,
    ),
  ).toEqual([[3, 1]]);
  expect(
    await rowsOf(
      sys,
      `SELECT COUNT(*) FROM GV$OB_SERVERS s WHERE data_disk_in_use > 0 AND (mem_assigned, cpu_assigned_max) =
      (SELECT SUM(memory_size), SUM(max_cpu) FROM DBA_OB_UNITS WHERE svr_port = s.svr_port)`,
    ),
  ).toEqual([[3]]);
  expect(await cluster.query('SELECT ls_id, status, readable_scn > 0 FROM oceanbase.DBA_OB_LS')).toEqual([
    [1001, 'NORMAL', 1],
  ]);
});

it('replaces the replicas of a server that stays silent, and warns of its missing rows', async () => {
  const stopSpare = await startSpare('observer5');
  try {
    await eventually('the server to be added', () => system(`ADD ${server(4)} ZONE zone1`));
    await system("SET server_permanent_offline_time = '20s'");
    await atoll('stop', 'observer1');
    await sys.query('SELECT * FROM GV$OB_LOG_STAT');
    expect(await rowsOf(sys, 'SHOW WARNINGS')).toEqual([
      ['Warning', 4012, expect.stringContaining(addressOf(cluster, 1))],
    ]);
    const moved =
      "SELECT GROUP_CONCAT(sql_port) FROM CDB_OB_LS_LOCATIONS WHERE tenant_id = 1002 AND zone = 'zone1'";
    await eventually(
      'the replica to move',
      async () => (await rowsOf(sys, moved))[0][0] === String(sqlPortOf(cluster, 4)),
      150_000,
    );
    expect(await compareReplicas(cluster)).toBe('');
  } finally {
    await stopSpare();
  }
}, 240_000);
