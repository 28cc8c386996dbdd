/** The commands for a day's work, on a cluster with several servers and proxies. */
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { run } from '../support/processes';
import { eventually } from '../support/waiting';

const PASSWORD = 'root-secret';
const environment = { ATOLL_ROOT_PASSWORD: PASSWORD };
const scratch = mkdtempSync(join(tmpdir(), "atoll's other host-"));
const otherHost = join(scratch, 'data');
let cluster;

/** Gives what it prints. */
async function atoll(line) {
  const { status, stdout, stderr } = await cluster.atoll(...line.split(' '));
  expect({ line, status, stderr: status === 0 ? '' : stderr }).toEqual({ line, status: 0, stderr: '' });
  return stdout;
}
async function refused(line) {
  const { status, stderr } = await cluster.atoll(...line.split(' '));
  expect({ line, status }).toEqual({ line, status: 1 });
  return stderr;
}
const listed = async (line) => JSON.parse(await atoll(`${line} --json`));
const query = (sql, tenant, port = cluster.sqlPort) =>
  cluster.query(sql, { user: `root@${tenant}`, password: PASSWORD, database: 'test', port });
/** Runs the first command that a text gives in quotes, as a user who pastes it would. */
const followHint = (text) =>
  run(
    'sh',
    ['-c', `atoll() { "${process.execPath}" "${ATOLL}" "$@"; }; ${/"(atoll [^"]+)"/.exec(text)[1]}`],
    {
      cwd: scratch,
      env: { ...process.env, ...environment },
    },
  );

beforeAll(async () => {
  const flags = ['--servers', '2', '--proxies', '2', '--host', '0.0.0.0', '--accept-servers', '--tls'];
  cluster = await Cluster.start({ flags, environment });
});
afterAll(async () => {
  await run(process.execPath, [ATOLL, 'down', '--data-dir', otherHost]);
  await cluster?.remove();
  rmSync(scratch, { recursive: true });
});

it('starts the servers and proxies that it is asked for', async () => {
  expect(await listed('server list')).toMatchObject([
    { process: 'observer1', zone: 'zone1', state: 'ACTIVE', leads: ['sys', 'test'] },
    { process: 'observer2', zone: 'zone1', state: 'ACTIVE' },
  ]);
  const proxies = (await cluster.status()).processes.filter(({ service }) => service === 'proxy');
  expect(proxies.map(({ name }) => name)).toEqual(['proxy1', 'proxy2']);
  for (const { sqlPort } of proxies) expect(await query('SELECT 1', 'test', sqlPort)).toEqual([[1]]);
});

it('has an example in the help of each command for a running cluster', async () => {
  for (const line of [
    'tenant create',
    'server add',
    'standby switchover',
    'alert mask',
    'token create',
    'backups',
    'up',
  ])
    expect(await atoll(`${line} --help`)).toMatch(new RegExp(`Examples:\n  atoll ${line}`));
});

it('creates, resizes and drops a tenant, and leaves nothing behind', async () => {
  const pools = () =>
    cluster.query('SELECT name FROM DBA_OB_RESOURCE_POOLS UNION ALL SELECT name FROM DBA_OB_UNIT_CONFIGS', {
      ...SYS,
      password: PASSWORD,
    });
  const before = await pools();
  const failure = await refused('tenant create brief --memory 900T');
  expect((await followHint(failure)).stdout).toContain('observer2');
  await atoll('tenant create brief --memory 64M');
  await atoll('tenant resize brief --memory 128M --units 2');
  expect((await listed('tenant show brief')).units).toMatchObject([
    { MEMORY_SIZE: 2 ** 27 },
    { MEMORY_SIZE: 2 ** 27 },
  ]);
  await atoll('tenant lock brief');
  expect(await atoll('tenant list')).toMatch(/brief +PRIMARY +LOCKED .* 128.00MB/);
  expect((await followHint(await refused('tenant drop brief'))).stdout).toBe('Tenant brief is dropped.\n');
  expect(await pools()).toEqual(before);
});

it('lists backups, and gives its own remedies', async () => {
  await atoll('tenant create shop --memory 128M');
  await query('CREATE TABLE t (id INT PRIMARY KEY)', 'shop');
  const blocked = join(cluster.directory, 'blocked');
  mkdirSync(blocked);
  writeFileSync(join(blocked, 'data'), '');
  await refused(`backup shop --to ${blocked}`);
  expect(await cluster.query('SELECT * FROM CDB_OB_ARCHIVE_DEST', { ...SYS, password: PASSWORD })).toEqual(
    [],
  );

  await atoll(`backup shop --to ${join(cluster.directory, 'shop')}`);
  expect(await atoll('backups shop')).toMatch(/shop +1 +FULL +SUCCESS[^]*shop +\S+ \S+\.\d{6} UTC/);
  expect(await listed('backups test')).toEqual({ sets: [], windows: [] });
  expect(await refused('backups shoop')).toMatch(/Unknown tenant.*\n.*"atoll tenant list --data-dir /);
  expect(await refused(`backup shop --to ${blocked}`)).toMatch(/run "atoll backup TENANT --stop --data-dir /);
  const failure = await refused('cleanup shop');
  expect(failure).not.toContain('ALTER SYSTEM');
  expect((await followHint(failure.replace('TENANT', 'shop'))).status).toBe(0);
  await refused('cleanup shop --set-window soon');
  expect(await atoll('cleanup shop --dry-run')).toContain('A window of 7d');
});

it('makes a standby, and switches over and back', async () => {
  await atoll(`standby create spare --from ${join(cluster.directory, 'shop')}`);
  await atoll(`backup spare --to ${join(cluster.directory, 'spare')}`);
  expect(await listed('standby list')).toMatchObject([{ name: 'spare', follows: true }]);
  expect(await refused('standby promote spare')).toMatch(/atoll standby demote/);
  await refused('standby switchover spare --primary test');
  await query('INSERT INTO t VALUES (1)', 'shop');
  await atoll('standby switchover spare --primary shop');
  await query('INSERT INTO t VALUES (2)', 'spare');
  await atoll('standby switchover shop --primary spare');
  expect(await query('SELECT id FROM t', 'shop')).toEqual([[1], [2]]);

  // A standby that cannot get the log takes nothing from its primary.
  for (const sql of ["CREATE USER copier IDENTIFIED BY 'secret'", 'GRANT REPLICATION SLAVE ON *.* TO copier'])
    await query(sql, 'shop');
  const source = `SERVICE=127.0.0.1:${cluster.sqlPort} USER=copier@shop PASSWORD=secret`;
  expect((await cluster.atoll('standby', 'follow', 'spare', '--source', source)).status).toBe(0);
  await query('ALTER USER copier ACCOUNT LOCK', 'shop');
  await atoll('restart archiver');
  expect(await refused('standby switchover spare --primary shop')).toMatch(/'shop' is still the primary/);
  await query('INSERT INTO t VALUES (3)', 'shop');
  expect(await refused(`standby follow shop --from ${join(cluster.directory, 'spare')}`)).toMatch(
    /not a standby/,
  );

  await atoll('standby pause spare');
  expect(await atoll('standby list')).toMatch(/spare +no /);
  await atoll('standby follow spare');
  await atoll('standby activate spare');
  expect(await listed('standby list')).toEqual([]);
});

it('shows tenants, leaders, backups and alerts in its status, and masks an alert', async () => {
  await atoll('stop proxy2');
  const isOurs = ({ type }) => type === 'obproxy_cannot_connected';
  const { id } = await eventually('the alert', async () => (await listed('alert list')).find(isOurs));
  const status = await atoll('status');
  expect(status).toMatch(/shop +PRIMARY +NORMAL +observer\d \(zone1\) +DOING +\d{4}-.* UTC/);
  expect(status).toMatch(/1 Stopped .* The proxy does not answer/);
  const masked = await atoll(`alert mask ${id} --for 8h`);
  expect(await atoll('alert masks')).toMatch(/in force.*obproxy_cannot_connected/);
  await followHint(masked);
  expect(await listed('alert masks')).toEqual([]);
  expect((await followHint(status)).stdout).toBe('proxy2 has started.\n');
});

it('makes and revokes a token, and records that', async () => {
  expect(await atoll('token create team --tenant shop')).toMatch(/^atoll_\w+\n$/);
  expect(await listed('token list')).toMatchObject([{ name: 'team', scope: 'tenant', tenant: 'shop' }]);
  await atoll('token revoke team');
  expect(await atoll('audit --limit 1')).toMatch(/admin .* 200 +DELETE \/api\/v1\/tokens\/team/);
});

it('adds a server here, or changes nothing', async () => {
  expect(await refused('server add --zone zoneI')).toMatch(/zones are: zone1.*--new-zone/);
  const squatter = createServer().listen(2902 + cluster.portOffset, '127.0.0.1');
  expect(await refused('server add --zone east --new-zone')).toMatch(
    /Port \d+, which observer3 needs, is taken/,
  );
  squatter.close();
  expect(await atoll('server add --zone east --new-zone --memory 1G')).toMatch(/^observer3 has joined east/);
  await atoll('server stop observer3');
  expect((await listed('server list'))[2]).toMatchObject({ state: 'OUT OF SERVICE', memoryBytes: 2 ** 30 });
  await atoll('server start observer3');
  await atoll('server remove observer3');
  expect(existsSync(join(cluster.directory, 'observer3'))).toBe(false);
  expect(await atoll('status')).not.toContain('observer3');
});

it('adds a server from another host, which then serves a tenant and outlasts a restart', async () => {
  const { adminToken } = await cluster.status();
  const there = (token, ...words) =>
    run(process.execPath, [ATOLL, ...words, '--data-dir', otherHost], {
      env: { ...process.env, ...environment, ATOLL_ADMIN_TOKEN: token },
    });
  // 127.0.0.2 stands for the other host. Its ports lie in this cluster's block, where no process has them.
  const joining = [
    ...['server', 'add', '--join', `https://127.0.0.1:${2886 + cluster.portOffset}`, '--host', '127.0.0.2'],
    ...[
      '--ca',
      join(cluster.directory, 'tls-certificate.pem'),
      '--port-offset',
      String(cluster.portOffset + 50),
    ],
    ...['--zone', 'far', '--new-zone'],
  ];
  expect((await there('0'.repeat(48), ...joining)).stderr).toMatch(/with the admin token/);
  expect(existsSync(otherHost)).toBe(false);
  const { stdout, stderr } = await there(adminToken, ...joining);
  expect(stdout + stderr).toMatch(/has joined far as 127\.0\.0\.2:/);
  await atoll('tenant create remote --memory 64M --zones far');
  await query('CREATE TABLE t AS SELECT 7 AS id', 'remote');

  expect((await followHint(stdout)).stdout).toBe('Atoll has stopped.\n');
  expect((await there('', 'up', '--detach')).stdout).toMatch(/^This server of https:/);
  expect(await eventually('its leader', () => query('SELECT id FROM t', 'remote'))).toEqual([[7]]);
  expect(await refused(`server remove 127.0.0.2:${2932 + cluster.portOffset}`)).toMatch(/cannot be deleted/);
});

it('remembers its servers and proxies, and prints a command that stops them', async () => {
  await atoll('down');
  expect(await refused('tenant list')).toMatch(/Start Atoll with "atoll up --detach --data-dir /);
  expect(await refused('up --detach --servers 1')).toMatch(/atoll server remove/);
  const banner = await atoll('up --detach');
  const names = (await cluster.status()).processes.map(({ name }) => name);
  expect(names.filter((name) => /^(observer|proxy)/.test(name))).toEqual([
    'observer1',
    'observer2',
    'proxy1',
    'proxy2',
  ]);
  expect((await followHint(banner.split('\n').at(-2))).stdout).toBe('Atoll has stopped.\n');
});
