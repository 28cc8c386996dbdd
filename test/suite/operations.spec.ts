/** A day's operations on one named cluster: restarts, monitoring, logs, email, diagnosis and the recycle bin. */
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { Cluster, SYS } from '../support/cluster';
import { Monitor } from '../support/monitoring';
import { runOrThrow } from '../support/processes';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const home = mkdtempSync(join(tmpdir(), 'atoll-home-'));
let cluster, monitor;

beforeAll(async () => {
  const environment = { ATOLL_SCRAPE_INTERVAL: '500ms', HOME: home };
  cluster = await Cluster.start({ flags: ['--cluster-name', 'obdemo'], environment });
  monitor = await Monitor.of(cluster);
});

afterAll(async () => {
  await cluster?.remove();
  rmSync(home, { recursive: true, force: true });
});

const inSys = (sql) => cluster.query(sql, SYS);

it('takes logins under its own name, and no other', async () => {
  expect(await cluster.query('SELECT 1', { user: 'root@sys#obdemo' })).toEqual([[1]]);
  expect(await errnoOf(cluster.connect({ user: 'root@sys#atoll' }))).toBe(4669);
  expect((await cluster.atoll('up', '--cluster-name', 'a#b')).stderr).toContain('letters, digits');
});

it('has the tables that monitoring tools read before 4.0', async () => {
  const client = await cluster.connect({ database: 'test' });
  await client.query('CREATE TABLE split (id INT PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 3');
  for (let run = 0; run < 3; run++) await client.query('SELECT id FROM split');
  for (const table of ['v$sql_audit', 'gv$sql_audit', 'v$plan_cache_plan_stat'])
    expect(await inSys(`SELECT DISTINCT query_sql FROM ${table} WHERE query_sql LIKE 'SELECT id %'`)).toEqual(
      [['SELECT id FROM split']],
    );
  expect(
    await inSys("SELECT DISTINCT name FROM v$plan_cache_plan_explain WHERE name = 'split'"),
  ).toHaveLength(1);
  expect(await inSys('SELECT cpu_total, mem_total, mem_assigned FROM __all_virtual_server_stat')).toEqual(
    await inSys('SELECT cpu_capacity, mem_capacity, mem_assigned FROM GV$OB_SERVERS'),
  );
  expect(
    await inSys('SELECT used_size > 0 AND used_size + free_size <= total_size FROM __all_virtual_disk_stat'),
  ).toEqual([[1]]);
  expect(
    await inSys("SELECT value2 FROM __all_rootservice_event_history WHERE module = 'bootstrap'"),
  ).toEqual([['obdemo']]);
  for (const table of [
    '__all_meta_table',
    '__all_virtual_meta_table',
    '__all_virtual_tenant_partition_meta_table',
  ])
    expect(await inSys(`SELECT tenant_id, partition_id, role FROM ${table}`)).toEqual(
      [0, 1, 2].map((partition) => [1002, partition, 1]),
    );
});

it("counts the proxy's requests and transactions, also of clients that have left", async () => {
  const read = (series) => monitor.values(`${series}{obproxy_cluster="obdemo", obregion="obdemo"}`);
  const client = await cluster.connect({ database: 'test' });
  for (let id = 0; id < 50; id++)
    for (const sql of ['BEGIN', `INSERT INTO split VALUES (${id})`, id < 7 ? 'ROLLBACK' : 'COMMIT'])
      await client.query(sql);
  await client.end();
  const transactions = (outcome) => monitor.values(`atoll_proxy_transactions_total{outcome="${outcome}"}`);
  await eventually('the commits', async () => (await transactions('commit'))[0] >= 43);
  expect(await transactions('rollback')).toEqual([7]);
  const [requests] = await eventually('the requests', async () => {
    const values = await read('atoll_proxy_requests_total');
    return values[0] >= 150 && values;
  });
  expect(requests).toBeLessThan(200);
});

(existsSync('/proc/diskstats') ? it : it.skip)("measures the host's block devices", async () => {
  const labels = 'app="HOST", env_type="host", obzone="zone1", obregion="obdemo", obproxy_cluster="obdemo"';
  const [busiest] = await eventually('io_util', async () => {
    const values = await monitor.values(`max(io_util{${labels}})`);
    return values.length > 0 && values;
  });
  expect(busiest >= 0 && busiest <= 100).toBe(true);
  expect((await monitor.values('sum(node_disk_read_bytes_total)'))[0]).toBeGreaterThan(0);
});

it('gives every module lines at DEBUG, and one submodule alone', async () => {
  const logs = join(cluster.directory, 'logs');
  const lines = () =>
    readdirSync(logs, { recursive: true })
      .filter((name) => /(?<!nats\d|postgres|supervisor)\.log$/.test(name))
      .flatMap((name) => readFileSync(join(logs, name), 'utf8').split('\n'));
  const detailed = () => lines().filter((line) => /^\S+ \S+ (DEBUG|TRACE) /.test(line));
  await inSys("ALTER SYSTEM SET syslog_level = 'sql.parser:debug'");
  await eventually('a line of the parser', async () => {
    await cluster.query("CREATE USER IF NOT EXISTS parsed IDENTIFIED BY 'hush-hush'");
    return detailed().some((line) => line.includes('CREATE USER IF NOT EXISTS parsed'));
  });
  expect(detailed().filter((line) => !line.includes('DEBUG [SQL.PARSER]'))).toEqual([]);
  await expect(cluster.query("CREATE USR x IDENTIFED BY 'hush-hush'")).rejects.toThrow();

  await inSys("ALTER SYSTEM SET syslog_level = 'DEBUG'");
  await cluster.createTenant('logged');
  const logged = await cluster.connect({ user: 'root@logged', database: 'test' });
  await logged.query('CALL DBMS_MONITOR.OB_TENANT_TRACE_ENABLE(1, 1, "ALL")');
  await logged.query('CREATE TABLE t AS SELECT 1 AS id');
  await logged.query('SELECT * FROM t');
  await inSys('ALTER SYSTEM MINOR FREEZE TENANT = logged');
  const modules =
    'CLIENT CLOG COMMON ELECT LIB PROXY RPC RS SERVER SHARE SQL.ENG SQL.OPT SQL.PC STORAGE TLOG';
  const missing = () => {
    const all = detailed();
    return modules.split(' ').filter((module) => !all.some((line) => line.includes(` [${module}`)));
  };
  await eventually('all modules', () => missing().length === 0, 15_000).catch(() => undefined);
  await inSys("ALTER SYSTEM SET syslog_level = 'INFO'");
  expect(missing()).toEqual([]);
  expect(lines().filter((line) => line.includes('WDIAG [SQL.PARSER]'))).toHaveLength(1);
  expect(lines().filter((line) => line.includes('hush-hush'))).toEqual([]);
});

it('sends email, and tells a refusal from an outage', async () => {
  const mails = [];
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    allowInsecureAuth: true,
    onAuth: ({ username, password }, _, done) =>
      password === 'right' ? done(null, { user: username }) : done(new Error('Wrong password')),
    onData: (stream, { envelope }, done) =>
      void text(stream).then((content) => {
        mails.push({ to: envelope.rcptTo.map(({ address }) => address), content });
        done();
      }),
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const url = `smtp://127.0.0.1:${server.server.address().port}`;
    const to = ['ann@example.com', 'bob@example.com'];
    const channel = { kind: 'email', url, from: 'atoll@example.com', to, user: 'u', aggregateSeconds: 0 };
    const put = (changes) =>
      monitor.try('PUT /alert-channels/mail', { ...channel, password: 'right', ...changes });
    for (const changes of [{ url: 'http://127.0.0.1' }, { to: ['a@b.c\r\nRCPT'] }, { from: undefined }])
      expect((await put(changes)).status).toBe(400);
    await put({ password: 'wrong' });
    await monitor.ask('PUT /alert-subscriptions/mail', {
      channels: ['mail'],
      match: { alarm_type: 'mailed' },
    });
    const labels = { alertname: 'mailed', tenant_name: 'x\r\nBcc: eve@example.com' };
    await monitor.ask('POST /alerts', { alerts: [{ labels, annotations: { description: 'Look at it' } }] });
    const dropped = await eventually('the refusal', async () =>
      (await monitor.ask('GET /alert-messages')).messages.find(({ status }) => status === 'abandoned'),
    );
    expect(dropped.problem).toContain('535');

    await put({ subject: 'About ${tenant_name}' });
    const { to: recipients, content } = await eventually('the mail', () => mails[0]);
    expect(recipients).toEqual(to);
    expect(content).toMatch(/^Subject: About x Bcc: eve@example.com\r$/m);
    expect(content).toContain('Look at it');
    expect(JSON.stringify(await monitor.ask('GET /alert-channels'))).not.toContain('right');
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
  expect(JSON.stringify((await monitor.try('POST /alert-channels/mail/test')).body)).toContain(
    'ECONNREFUSED',
  );
});

it("is diagnosed through a SQL login, as obdiag's config.yml gives it", async () => {
  const configure = (...given) =>
    cluster.atoll('diag', 'config', '-h127.0.0.1', ...given, `-P${cluster.observerPort}`);
  const path = join(home, '.obdiag/config.yml');
  await inSys('CREATE USER watcher');
  expect((await configure('-uwatcher@sys')).stderr).toContain('SUPER');
  expect((await configure('-uroot@test')).stderr).toContain('sys tenant');
  expect((await configure('-uroot@sys', '-pwrong')).stderr).toContain('Access denied');
  expect(existsSync(path)).toBe(false);
  for (let run = 0; run < 2; run++) expect(await configure('-uroot@sys', '-p')).toMatchObject({ status: 0 });
  expect(readFileSync(path, 'utf8')).toContain(`db_port: ${cluster.observerPort}`);
  expect(readdirSync(join(home, '.obdiag/backup_conf'))).toHaveLength(1);

  await inSys("CREATE USER dba IDENTIFIED BY '007'");
  await inSys('GRANT SUPER ON *.* TO dba');
  const servers = '  servers:\n    nodes:\n      - ip: 127.0.0.1\n    global:\n      ssh_username: admin\n';
  const login = `  db_port: ${cluster.sqlPort}\n  tenant_sys:\n    user: dba@sys\n    password: 007\n`;
  writeFileSync(path, `obcluster:\n  ob_cluster_name: obdemo\n  db_host: 127.0.0.1\n${login}${servers}`);
  const diag = (...given) => cluster.atoll('diag', ...given, '-c', path, '--store_dir', home);
  const checked = await diag(
    'check',
    'run',
    '--observer_tasks',
    'cluster.no_leader,clog.*',
    '--report_type',
    'json',
  );
  expect(checked).toMatchObject({ status: 0, stdout: expect.not.stringContaining('fail') });

  const [, archive] = /The archive is (.*)/.exec((await diag('gather', 'stack')).stdout);
  const stacks = await runOrThrow('tar', ['-xzOf', archive, '--wildcards', '*/observer*/stack.txt']);
  expect(stacks).toMatch(/^Thread main:\n {2}\d+ of \d+ samples\n {4}\S/);
  expect(stacks).toMatch(/^Thread \d+ \(sql-thread\.js\):\n {2}\d+ of \d+ samples/m);
});

describe('the recycle bin', () => {
  const listOf = async (client) => (await rowsOf(client, 'SHOW RECYCLEBIN')).map((row) => row.slice(1, 3));

  it('gives back tables and databases, with their rows, after a restart too', async () => {
    const client = await cluster.connect({ user: 'root@logged', multipleStatements: true });
    await client.query(`
      CREATE DATABASE shop; USE shop;
      CREATE TABLE parent (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(9), UNIQUE (name));
      CREATE TABLE child (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES parent (id));
      CREATE VIEW names AS SELECT name FROM parent;
      INSERT INTO parent (name) VALUES ('a'), ('b'); INSERT INTO child VALUES (1, 2);
      CREATE TABLE gone (id INT); DROP TABLE gone;
      SET recyclebin = ON;
      CREATE TEMPORARY TABLE brief (id INT); DROP TABLE brief;
      CREATE TABLE twice AS SELECT 1 AS id; DROP TABLE twice;
      CREATE TABLE twice AS SELECT 2 AS id; DROP TABLE twice;
      CREATE TABLE twice AS SELECT 3 AS id; DROP TABLE twice;
      DROP DATABASE shop; CREATE USER stranger`);
    expect(await listOf(client)).toEqual([...Array(3).fill(['twice', 'TABLE']), ['shop', 'DATABASE']]);
    const [[oldest]] = await rowsOf(client, 'SHOW RECYCLEBIN');
    const stranger = await cluster.connect({ user: 'stranger@logged' });
    expect(await listOf(stranger)).toEqual([]);
    expect(await errnoOf(stranger.query(`PURGE TABLE ${oldest}`))).toBe(5270);
    await inSys('ALTER SYSTEM MAJOR FREEZE TENANT = logged');
    await cluster.atoll('restart', 'observer1', '--force');

    const again = await cluster.connect({ user: 'root@logged', database: 'test', multipleStatements: true });
    expect(await errnoOf(again.query('FLASHBACK TABLE shop.twice TO BEFORE DROP'))).toBe(1049);
    expect(await errnoOf(again.query('FLASHBACK DATABASE shop TO BEFORE DROP RENAME TO test'))).toBe(1007);
    await again.query(
      `FLASHBACK DATABASE shop TO BEFORE DROP; USE shop; INSERT INTO parent (name) VALUES ('c')`,
    );
    expect(await rowsOf(again, 'SELECT * FROM names ORDER BY 1')).toEqual([['a'], ['b'], ['c']]);
    expect(await errnoOf(again.query('DELETE FROM parent'))).toBe(1451);
    await again.query('FLASHBACK TABLE twice TO BEFORE DROP');
    expect(await errnoOf(again.query('FLASHBACK TABLE twice TO BEFORE DROP'))).toBe(1050);
    await again.query(`FLASHBACK TABLE ${oldest} TO BEFORE DROP RENAME TO test.first; PURGE TABLE twice`);
    expect(await rowsOf(again, 'SELECT * FROM twice, test.first')).toEqual([[3, 1]]);
    expect(await errnoOf(again.query('PURGE TABLE twice'))).toBe(5270);

    await again.query('SET recyclebin = ON; DROP TABLE child; DELETE FROM parent; DROP VIEW names');
    await again.query('FLASHBACK TABLE child TO BEFORE DROP');
    expect(String(await rowsOf(again, 'SHOW WARNINGS'))).toContain("without its foreign key 'child_ibfk_1'");
    expect(await listOf(again)).toEqual([['names', 'VIEW']]);
    await again.query('PURGE RECYCLEBIN');
    expect(await listOf(again)).toEqual([]);
  });

  it('keeps a tenant closed until it is flashed back or purged', async () => {
    const sys = await cluster.connect(SYS);
    const client = await cluster.connect({ user: 'root@logged' });
    await sys.query('SET recyclebin = ON');
    await sys.query('DROP TENANT logged');
    const [[name]] = await rowsOf(sys, "SELECT tenant_name FROM DBA_OB_TENANTS WHERE in_recyclebin = 'YES'");
    expect(await listOf(sys)).toEqual([['logged', 'TENANT']]);
    for (const tenant of ['logged', name])
      expect(await errnoOf(cluster.connect({ user: `root@${tenant}` }))).toBe(4043);
    await eventually('its session to end', () =>
      errnoOf(client.query('SELECT 1')).then((errno) => errno !== undefined),
    );
    expect(await errnoOf(sys.query('DROP RESOURCE POOL logged_pool'))).toBe(4626);
    expect(await errnoOf(sys.query('FLASHBACK TENANT logged TO BEFORE DROP RENAME TO test'))).toBe(5156);

    await sys.query(`FLASHBACK TENANT ${name} TO BEFORE DROP RENAME TO revived`);
    expect(await cluster.query('SELECT * FROM shop.twice', { user: 'root@revived' })).toEqual([[3]]);
    await sys.query('DROP TENANT revived');
    await sys.query('PURGE TENANT revived');
    await sys.query("CREATE TENANT forced RESOURCE_POOL_LIST = ('logged_pool')");
    await sys.query('DROP TENANT forced FORCE');
    expect(await listOf(sys)).toEqual([]);
    await sys.query('DROP RESOURCE POOL logged_pool');
  });
});

it('refuses no connection while its only proxy restarts', async () => {
  const before = await cluster.pidOf('proxy');
  const outcomes = [];
  const restarting = cluster.atoll('restart', 'proxy');
  let isOver = false;
  void restarting.finally(() => (isOver = true));
  const connectAgain = async () => {
    while (!isOver) outcomes.push(await cluster.query('SELECT 1').then(String, String));
  };
  await Promise.all([connectAgain(), connectAgain()]);
  expect(await restarting).toMatchObject({ status: 0 });
  expect(await cluster.pidOf('proxy')).not.toBe(before);
  expect([...new Set(outcomes)]).toEqual(['1']);
});

it('raises no outage alert for a planned restart, but one for a process that is just gone', async () => {
  const rule = 'duration_seconds: 0, evaluation_interval_seconds: 1';
  const types = ['obproxy_cannot_connected', 'ob_cannot_connected', 'target_down'];
  const yaml = types.map((type) => `- { alarm_type: ${type}, ${rule} }`).join('\n');
  await monitor.ask('PUT /alert-rules.yaml', yaml);
  const raised = async () =>
    (await monitor.ask('GET /alerts')).alerts
      .filter(({ type }) => types.includes(type))
      .map(({ type }) => type);
  for (const name of ['observer1', 'archiver']) await cluster.atoll('restart', name, '--force');
  // The supervisor has told the engine of those. This one stays away for longer than any rule's interval.
  const addresses = [`127.0.0.1:${2884 + cluster.portOffset}`];
  await monitor.ask('PUT /planned-restarts/proxy', { service: 'proxy', addresses, seconds: 60 });
  await cluster.atoll('stop', 'proxy');
  await expect(cluster.connect()).rejects.toThrow('ECONNREFUSED');
  await eventually('a failed scrape', async () => (await monitor.values('up{job="proxy"}'))[0] === 0);
  await cluster.atoll('stop', 'ttl-worker');
  await eventually('the alert', async () => (await raised()).length > 0);
  expect(await raised()).toEqual(['target_down']);
});

it('notices that NATS and PostgreSQL hang, and that they answer again', async () => {
  const pids = [await cluster.pidOf('nats1'), await cluster.pidOf('postgres')];
  const { adminToken } = await cluster.status();
  const areBoth = async (wanted) => {
    const headers = { authorization: `Bearer ${adminToken}` };
    const response = await fetch(`http://127.0.0.1:${2889 + cluster.portOffset}/processes`, { headers });
    const { processes } = await response.json();
    return pids.every((pid) => processes.find((each) => each.pid === pid).state === wanted);
  };
  expect(await areBoth('running')).toBe(true);
  try {
    for (const pid of pids) process.kill(pid, 'SIGSTOP');
    await eventually('the supervisor to notice', () => areBoth('unresponsive'));
  } finally {
    for (const pid of pids) process.kill(pid, 'SIGCONT');
  }
  await eventually('their answers', () => areBoth('running'));
});
