import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { fillRows, holdRow, LONG_AGO, outcomeOf, runTask, startTask, statusesOf } from '../support/ttl';
import { eventually } from '../support/waiting';

let cluster, client;
const run = (sql) => rowsOf(client, sql);
const OTHER = { user: 'root@other' };

beforeAll(async () => {
  cluster = await Cluster.start();
  client = await cluster.connect({ database: 'test', multipleStatements: true });
});
afterAll(() => cluster?.remove());
afterEach(() => run('DROP DATABASE test; CREATE DATABASE test; USE test'));

it('runs the worked example', async () => {
  await run(`create table t1$cf1 ( K varbinary(1024), Q varbinary(256), T bigint, V varbinary(1048576) NOT NULL,
    primary key(K, Q, T)) kv_attributes ='{"Hbase": {"TimeToLive": 3600, "MaxVersions": 3}}'
    partition by key(K) partitions 3`);
  const rows = [1, 2, 3, 4].map(
    (number) =>
      `("row${number}", "cq1", -truncate(time_to_usec(date_sub(now(), interval +1 hour))/1000, 0), "del"),
       ("row${number}", "cq1", -truncate(time_to_usec(now())/1000, 0), "no del")`,
  );
  await run(`INSERT INTO t1$cf1 VALUES ${rows.join()}`);
  await run('ALTER SYSTEM SET enable_kv_ttl= true');
  await run("ALTER SYSTEM SET kv_ttl_duty_duration = '[00:00:00, 23:59:59]'");
  expect(await outcomeOf(cluster, 1)).toEqual({ status: 'FINISHED', expired: 4, surplus: 0, scanned: 8 });
  await run("ALTER SYSTEM SET kv_ttl_duty_duration = ''");

  const columns =
    'table_name, table_id = -1, tablet_id = -1, trigger_type, status, ret_code, end_time >= start_time';
  expect(await run(`select ${columns} from oceanbase.dba_ob_kv_ttl_task_history where task_id = 1`)).toEqual([
    [null, 1, 1, 'PERIODIC', 'FINISHED', 'OB_SUCCESS', 1],
    ...Array(3).fill(['t1$cf1', 0, 0, 'PERIODIC', 'FINISHED', 'OB_SUCCESS', 1]),
  ]);
  expect((await run('select K, V from t1$cf1 order by K')).map(String)).toEqual(
    [1, 2, 3, 4].map((number) => `row${number},no del`),
  );
  const { adminToken, processes } = await cluster.status();
  const { httpPort } = processes.find(({ name }) => name === 'ttl-worker');
  const metrics = await fetch(`http://127.0.0.1:${httpPort}/metrics`, {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  expect(await metrics.text()).toMatch(/^atoll_ttl_deleted_rows_total\{tenant="test",reason="ttl".*\} 4$/m);
  // Had the day changed meanwhile, a second task would be waiting for its window.
  await errnoOf(run('ALTER SYSTEM CANCEL TTL'));
  await eventually('no task', async () => (await statusesOf(cluster)).length === 0);
});

it('removes the entries of expired rows from FULLTEXT and SPATIAL indexes', async () => {
  await run(`CREATE TABLE t (id INT PRIMARY KEY, s TEXT, g POINT NOT NULL, seen TIMESTAMP, FULLTEXT (s), SPATIAL KEY (g))
    TTL (seen + INTERVAL 1 DAY)`);
  await run(`INSERT INTO t VALUES (1, 'reef', POINT(1, 1), ${LONG_AGO}), (2, 'reef', POINT(1, 1), NOW())`);
  await run('ALTER SYSTEM SET enable_kv_ttl = true');
  expect(await runTask(cluster)).toMatchObject({ expired: 1 });
  expect(await run("SELECT COUNT(*) FROM t WHERE MATCH (s) AGAINST ('reef')")).toEqual([[1]]);
  expect((await run('CHECK TABLE t'))[0][3]).toBe('OK');
});

it('shows the memstore that tasks go by', async () => {
  const sql = 'SELECT memstore_used, active_span, freeze_trigger FROM oceanbase.GV$OB_MEMSTORE';
  await fillRows(client, 1000);
  const [[used, active, trigger]] = await run(sql);
  expect([used > 100_000, used === active, used < trigger]).toEqual([true, true, true]);
  await run('ALTER SYSTEM MINOR FREEZE');
  expect(await run(sql)).toEqual([[0, 0, trigger]]);
});

it('keeps the newest versions of a cell that spans many batches', async () => {
  await run(`CREATE TABLE h$f (K VARBINARY(9), Q VARBINARY(9), T BIGINT, V VARBINARY(9), PRIMARY KEY (K, Q, T))
    KV_ATTRIBUTES '{"Hbase": {"TimeToLive": 86400, "MaxVersions": 200}}'`);
  const now = Date.now();
  const versions = (cell, count, newest) =>
    Array.from({ length: count }, (_, age) => `(${cell}, ${age - newest}, '')`);
  const rows = [
    versions("'a', 'x'", 5000, now),
    versions("'a', 'y'", 200, now),
    versions("'b', 'y'", 201, now),
  ];
  await run(`INSERT INTO h$f VALUES ${[...rows, versions("'a', 'x'", 7, 1000)].join()}`);
  expect(await runTask(cluster)).toEqual({ status: 'FINISHED', expired: 7, surplus: 4801, scanned: 5408 });
  expect((await run(`SELECT K, Q, COUNT(*), MAX(T) + ${now} FROM h$f GROUP BY K, Q`)).map(String)).toEqual([
    'a,x,200,199',
    'a,y,200,199',
    'b,y,200,199',
  ]);
});

it('keeps indexes and foreign keys right, whatever foreign_key_checks says', async () => {
  await run(`
    CREATE TABLE parent (id INT PRIMARY KEY, name CHAR(1) UNIQUE, seen DATETIME, boss INT, KEY (seen),
      FOREIGN KEY (boss) REFERENCES parent (id) ON DELETE SET NULL) TTL (seen + INTERVAL 1 MONTH);
    CREATE TABLE follows (id INT, FOREIGN KEY (id) REFERENCES parent (id) ON DELETE CASCADE);
    CREATE TABLE holds (id INT, FOREIGN KEY (id) REFERENCES parent (id));
    CREATE TABLE heap (n INT, seen TIMESTAMP, KEY (n)) TTL (seen + INTERVAL 1 DAY) PARTITION BY HASH (n) PARTITIONS 2;
    INSERT INTO parent VALUES (1, 'a', ${LONG_AGO}, NULL), (2, 'b', ${LONG_AGO}, 1), (3, 'c', ${LONG_AGO}, 1),
      (4, 'd', NOW(), 2), (5, 'e', NULL, NULL);
    INSERT INTO follows VALUES (1), (3), (4);
    INSERT INTO holds VALUES (3);
    INSERT INTO heap VALUES (1, ${LONG_AGO}), (2, ${LONG_AGO}), (3, NOW());
    SET GLOBAL foreign_key_checks = 0`);
  expect(await runTask(cluster)).toEqual({ status: 'FINISHED', expired: 4, surplus: 0, scanned: 8 });
  await run('SET GLOBAL foreign_key_checks = 1');
  expect((await run('SELECT id, boss FROM parent ORDER BY id')).join(' ')).toBe('3, 4, 5,');
  expect((await run('SELECT id FROM follows ORDER BY id')).flat()).toEqual([3, 4]);
  expect(await run('SELECT n FROM heap FORCE INDEX (n) WHERE n > 0')).toEqual([[3]]);
  expect((await run('CHECK TABLE parent, follows, heap')).map((row) => row[3])).toEqual(['OK', 'OK', 'OK']);
  expect(
    await run("SELECT ret_code FROM oceanbase.DBA_OB_KV_TTL_TASK_HISTORY WHERE table_name = 'parent'"),
  ).toEqual([['OB_ERR_ROW_IS_REFERENCED']]);
});

it('suspends, resumes and cancels, and refuses what the state does not allow', async () => {
  const refusal = (verb) => errnoOf(run(`ALTER SYSTEM ${verb} TTL`));
  const count = async () => (await run('SELECT COUNT(*) FROM t'))[0][0];
  await fillRows(client, 30);
  const [early, late] = [await holdRow(cluster, 10), await holdRow(cluster, 20)];
  for (const verb of ['SUSPEND', 'RESUME', 'CANCEL']) expect(await refusal(verb)).toBe(10505);

  const taskId = await startTask(cluster);
  await eventually('the task to reach the first lock', async () => (await count()) === 24);
  expect(await statusesOf(cluster)).toEqual(['RS_TRIGGERING', 'RUNNING']);
  for (const verb of ['TRIGGER', 'RESUME']) expect(await refusal(verb)).toBe(10504);

  await run('ALTER SYSTEM SUSPEND TTL');
  await early.rollback();
  for (const verb of ['TRIGGER', 'SUSPEND']) expect(await refusal(verb)).toBe(10504);
  expect(await statusesOf(cluster)).toEqual(['RS_SUSPENDING', 'PENDING']);
  expect(await count()).toBe(24);

  expect((await cluster.rest('POST', '/api/v1/ttl/resume', { tenants: ['test'] })).body).toEqual({
    changed: true,
  });
  await eventually('the task to reach the second lock', async () => (await count()) === 17);
  await run('ALTER SYSTEM SET enable_kv_ttl = false');
  expect(await refusal('CANCEL')).toBe(10501);
  expect(await statusesOf(cluster)).toEqual(['RS_TRIGGERING', 'PENDING']);
  await run('ALTER SYSTEM SET enable_kv_ttl = true; ALTER SYSTEM CANCEL TTL');
  await late.rollback();
  expect(await outcomeOf(cluster, taskId)).toEqual({
    status: 'CANCELED',
    expired: 13,
    surplus: 0,
    scanned: 19,
  });
  expect(await count()).toBe(17);
});

it('gives up a tablet whose table is rebuilt or dropped', async () => {
  await fillRows(client, 30);
  const holder = await holdRow(cluster, 10);
  const taskId = await startTask(cluster);
  await eventually(
    'the task to reach the lock',
    async () => (await run('SELECT COUNT(*) FROM t'))[0][0] === 24,
  );
  await run('ALTER SYSTEM SUSPEND TTL');
  await holder.rollback();
  await run('TRUNCATE t; ALTER SYSTEM RESUME TTL');
  expect(await outcomeOf(cluster, taskId)).toEqual({
    status: 'FINISHED',
    expired: 6,
    surplus: 0,
    scanned: 9,
  });
  const { rows } = (await cluster.rest('GET', '/api/v1/ttl/history')).body;
  expect(rows.at(-1)).toMatchObject({ TABLE_NAME: 't', STATUS: 'CANCELED', RET_CODE: 'OB_TABLET_NOT_EXIST' });
});

it('lets sys reach all user tenants, and each of those only itself', async () => {
  await cluster.createTenant('other');
  const history = 'oceanbase.DBA_OB_KV_TTL_TASK_HISTORY';
  expect(await errnoOf(cluster.query('ALTER SYSTEM TRIGGER TTL TENANT = test, other', SYS))).toBe(10501);
  expect(await errnoOf(cluster.query('ALTER SYSTEM TRIGGER TTL TENANT = nobody', SYS))).toBe(5157);
  expect(await statusesOf(cluster)).toEqual([]);
  await cluster.query('ALTER SYSTEM SET enable_kv_ttl = true', OTHER);
  await cluster.query('CREATE DATABASE d', OTHER);
  // Its rows do not fit one message as they are.
  await cluster.query(
    'CREATE TABLE d.wide (n INT, s DATETIME) TTL (s + INTERVAL 1 DAY) PARTITION BY HASH (n) PARTITIONS 4000',
    OTHER,
  );
  await cluster.query('ALTER SYSTEM SET ttl_thread_score = 100', OTHER);

  expect(await runTask(cluster, SYS)).toMatchObject({
    scanned: 0,
  });
  await eventually(
    'the other task',
    async () => (await cluster.query(`SELECT 1 FROM ${history} LIMIT 1`, OTHER))[0],
  );
  expect(
    await cluster.query(`SELECT task_id, status, COUNT(*) FROM ${history} GROUP BY 1, 2`, OTHER),
  ).toEqual([[1, 'FINISHED', 4001]]);
  const tenants = async () =>
    (await cluster.query('SELECT DISTINCT tenant_id FROM CDB_OB_KV_TTL_TASK_HISTORY', SYS)).length;
  expect(await tenants()).toBe(2);
  await cluster.query('DROP TENANT other FORCE', SYS);
  await eventually('its history to go', async () => (await tenants()) === 1);
});

it.each(['an index', 'no index'])(
  'deletes no live row and leaves no expired one, while writers race two workers and one is killed (%s)',
  async (shape) => {
    const ROWS = 30_000;
    await fillRows(client, ROWS, 'PARTITION BY HASH (id) PARTITIONS 4');
    if (shape === 'no index') await run('ALTER TABLE t DROP KEY n');
    const { adminToken } = await cluster.status();
    const settings = {
      ATOLL_NATS_URL: cluster.natsUrl,
      ATOLL_ADMIN_TOKEN: adminToken,
      ATOLL_POSTGRES_URL: cluster.postgresUrl,
    };
    const second = spawn(process.execPath, [ATOLL, 'serve', 'ttl-worker'], {
      env: { ...process.env, ...settings, ATOLL_HTTP_PORT: String(2919 + cluster.portOffset) },
      stdio: 'ignore',
    });
    const exited = once(second, 'exit');
    const refreshed = new Set();
    let isRacing = true;
    // Each aims just ahead of the task, and sometimes changes its mind.
    const write = async (partition) => {
      const writer = await cluster.connect({ database: 'test' });
      for (let round = 0; isRacing && round < 200; round++) {
        const next = `SELECT id FROM t PARTITION (p${partition}) WHERE seen = ${LONG_AGO} AND id % 3 = 1 ORDER BY id LIMIT ${round % 40}, 1`;
        const [[id] = [0]] = await rowsOf(writer, next);
        await writer.beginTransaction();
        const [{ affectedRows }] = await writer.query(`UPDATE t SET seen = NOW() WHERE id = ${id}`);
        await (round % 3 === 0 ? writer.rollback() : writer.commit());
        if (affectedRows === 1 && round % 3 !== 0) refreshed.add(id);
      }
    };
    try {
      await eventually(
        'the second worker',
        async () => (await fetch(`http://127.0.0.1:${2919 + cluster.portOffset}/healthz`)).ok,
      );
      const pid = await cluster.pidOf('ttl-worker');
      // The task cannot end before this row is refreshed.
      const holder = await holdRow(cluster, ROWS - 1);
      const writers = [0, 1, 2, 3].map(write);
      const taskId = await startTask(cluster);
      await eventually(
        'the first deletes',
        async () => (await run('SELECT id FROM t WHERE id < 99')).length < 90,
      );
      process.kill(pid, 'SIGKILL');
      await eventually('more deletes', async () => (await run('SELECT COUNT(*) FROM t'))[0][0] < ROWS * 0.9);
      await holder.query(`UPDATE t SET seen = NOW() WHERE id = ${ROWS - 1}`);
      await holder.commit();
      refreshed.add(ROWS - 1);
      const ended = await outcomeOf(cluster, taskId);
      isRacing = false;
      await Promise.all(writers);

      expect(ended).toEqual({
        status: 'FINISHED',
        expired: (ROWS * 2) / 3 - refreshed.size,
        surplus: 0,
        scanned: ROWS,
      });
      const live = Array.from({ length: ROWS }, (_, at) => at + 1).filter(
        (id) => id % 3 === 0 || refreshed.has(id),
      );
      expect((await run('SELECT id FROM t ORDER BY id')).flat()).toEqual(live);
      expect((await run('CHECK TABLE t'))[0][3]).toBe('OK');
    } finally {
      isRacing = false;
      second.kill('SIGKILL');
      await exited;
    }
    await eventually('the first worker', () => statusesOf(cluster));
  },
);

it('goes on from its last key after the worker and the observer crash', async () => {
  await fillRows(client, 9000);
  await holdRow(cluster, 4501);
  const pids = [await cluster.pidOf('ttl-worker'), await cluster.pidOf('observer1')];
  const taskId = await startTask(cluster);
  await eventually('half of the rows', async () => (await run('SELECT COUNT(*) FROM t'))[0][0] === 6000);
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  expect(await outcomeOf(cluster, taskId)).toEqual({
    status: 'FINISHED',
    expired: 6000,
    surplus: 0,
    scanned: 9000,
  });
  client = await cluster.connect({ database: 'test', multipleStatements: true });
  expect(await run('SELECT COUNT(*), SUM(id % 3) FROM t')).toEqual([[3000, '0']]);
});
