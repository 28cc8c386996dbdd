/** Three zones that listen off loopback, with TLS everywhere and the user's own certificate in front. */
import { isCertificateFailure, requestJson } from '@atoll/security';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect as connectSecurely } from 'node:tls';
import { createAuthority } from '../support/certificates';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const password = 'pässword of root';
const NAME = 'db.example.test';
const FRONT_PORTS = [2884, 2886];
const INNER_PORTS = [2885, 2895, 2905, 2889, 2961, 2962, 2963, 2964, 2965];
const certificates = mkdtempSync(join(tmpdir(), 'atoll-'));
let cluster, authority, secrets, selfSigned, login;

const inData = (name) => join(cluster.directory, name);
const portOf = (port) => port + cluster.portOffset;

beforeAll(async () => {
  authority = await createAuthority(certificates);
  cluster = await Cluster.start({
    flags: ['--single-process', '--zones', '3', '--host', '0.0.0.0', '--tls'],
    environment: { ATOLL_ROOT_PASSWORD: password, MYSQL_PWD: password, ...(await authority.issue(NAME)) },
  });
  const { adminToken, natsPassword, postgresPassword } = JSON.parse(
    readFileSync(inData('cluster.json'), 'utf8'),
  );
  secrets = { adminToken, natsPassword, postgresPassword };
  selfSigned = readFileSync(inData('tls-certificate.pem'), 'utf8');
  login = { password, ssl: { ca: authority.pem } };
});
afterAll(async () => {
  await cluster?.remove();
  rmSync(certificates, { recursive: true });
});

it('gives root the password in every tenant, and opens only the first two to other machines', async () => {
  for (const statement of [
    "CREATE RESOURCE UNIT small MAX_CPU 1, MEMORY_SIZE '64M'",
    'CREATE RESOURCE POOL small UNIT small, UNIT_NUM 1',
    "CREATE TENANT shop RESOURCE_POOL_LIST = ('small')",
  ])
    await cluster.query(statement, { ...SYS, ...login });
  for (const [user, invited] of [
    ['root@sys', '%'],
    ['root@test', '%'],
    ['root@shop', '127.0.0.1,::1'],
  ]) {
    expect(await errnoOf(cluster.connect({ user }))).toBe(1045);
    expect(await cluster.query('SELECT @@ob_tcp_invited_nodes', { ...login, user })).toEqual([[invited]]);
  }
  await cluster.query("ALTER TENANT shop VARIABLES ob_tcp_invited_nodes = '127.0.0.0/8'", {
    ...SYS,
    ...login,
  });
  expect(await cluster.query('SELECT @@ob_tcp_invited_nodes', { ...login, user: 'root@shop' })).toEqual([
    ['127.0.0.0/8'],
  ]);
});

it('leaves a password that root has chosen when another server takes over', async () => {
  await cluster.query("ALTER USER root IDENTIFIED BY 'chosen'", { ...login, user: 'root@shop' });
  const sys = await cluster.connect({ ...SYS, ...login });
  const leader = async () =>
    (
      await rowsOf(
        sys,
        "SELECT ZONE FROM CDB_OB_LS_LOCATIONS JOIN DBA_OB_TENANTS USING (TENANT_ID) WHERE TENANT_NAME = 'shop' AND ROLE = 'LEADER'",
      )
    )[0][0];
  const next = (await eventually('a leader', leader)) === 'zone1' ? 'zone2' : 'zone1';
  await sys.query(`ALTER TENANT shop PRIMARY_ZONE = '${next}'`);
  await eventually('the hand-over', async () => (await leader()) === next);
  expect(await cluster.query('SELECT 1', { user: 'root@shop', password: 'chosen' })).toEqual([[1]]);
});

it.each([...FRONT_PORTS, ...INNER_PORTS])('serves only HTTPS on port %d', async (port) => {
  const url = `://127.0.0.1:${portOf(port)}${port === 2889 ? '/processes' : '/healthz'}`;
  const trust = FRONT_PORTS.includes(port) ? { ca: authority.pem, servername: NAME } : { ca: selfSigned };
  // An observer is healthy only once it has opened the new tenant's replica.
  await eventually(
    'its health',
    async () => (await requestJson(`https${url}`, { trust, adminToken: secrets.adminToken })).isOk,
  );
  expect(await requestJson(`https${url}`, {}).catch(isCertificateFailure)).toBe(true);
  await expect(requestJson(`http${url}`, {})).rejects.toMatchObject({ code: 'ECONNRESET' });
});

it.each([2887, 2897, 2907])('has NATS demand TLS and a login on port %d', async (port) => {
  const socket = connect(portOf(port), '127.0.0.1');
  const [greeting] = await once(socket, 'data');
  socket.destroy();
  expect(JSON.parse(String(greeting).slice(5))).toMatchObject({ tls_required: true, auth_required: true });
});

it.each([2890, 2900, 2910])('has NATS demand a certificate of a route on port %d', async (port) => {
  const socket = connectSecurely({ host: '127.0.0.1', port: portOf(port), ca: selfSigned }).resume();
  const [error] = await once(socket, 'error');
  expect(error.code).toMatch(/ALERT_(CERTIFICATE_REQUIRED|BAD_CERTIFICATE)/);
});

// Only Linux has a second loopback address, which stands for one that others can reach.
(process.platform === 'linux' ? it : it.skip)("keeps OBKV's port on 127.0.0.1", async () => {
  const reach = (port, host) => {
    const socket = connect(portOf(port), host);
    return once(socket, 'connect')
      .then(
        () => 'open',
        ({ code }) => code,
      )
      .finally(() => socket.destroy());
  };
  const found = [
    await reach(2883, '127.0.0.2'),
    await reach(2966, '127.0.0.2'),
    await reach(2966, '127.0.0.1'),
  ];
  expect(found).toEqual(['open', 'ECONNREFUSED', 'open']);
});

it('lets the CLI in without any flag', async () => {
  expect((await cluster.status()).processes).toHaveLength(14);
  expect(await cluster.atoll('upgrade', 'check')).toMatchObject({ stderr: '', status: 0 });
  const path = join(certificates, 'rows.csv');
  writeFileSync(path, 'id\n1\n');
  expect(await cluster.atoll('load', path, '--table', 'loaded')).toMatchObject({ stderr: '', status: 0 });
});

it('counts a key-value request over HTTPS as secure transport', async () => {
  const root = await cluster.connect({ ...login, database: 'test' });
  await root.query('CREATE TABLE t (id INT PRIMARY KEY)');
  await root.query('SET GLOBAL require_secure_transport = ON');
  const url = `https://127.0.0.1:${portOf(2884)}/api/v1/kv/test/tables/t/insert`;
  const options = { method: 'POST', auth: `root:${password}`, ca: authority.pem, servername: NAME };
  const [response] = await once(request(url, options).end('{"key":{"id":7}}'), 'response');
  expect(response.resume().statusCode).toBe(200);
  expect(await rowsOf(root, 'SELECT id FROM t')).toEqual([[7]]);
});

it('links the proxy to the RPC port, and carries large statements there', async () => {
  const text = 'x'.repeat(2_000_000);
  expect(await cluster.query(`SELECT '${text}' AS text`, login)).toEqual([[text]]);
  const log = readFileSync(inData('logs/proxy.log'), 'utf8');
  expect(log).toMatch(/Linked to an observer.*tcp/);
  expect(log).not.toContain('RPC port cannot be used');
});

it('keeps a proxy without TLS off the RPC port', async () => {
  const env = {
    ATOLL_NATS_URL: `tls://atoll@127.0.0.1:${portOf(2887)}`,
    ATOLL_NATS_PASSWORD: secrets.natsPassword,
    ATOLL_TLS_CA: inData('tls-certificate.pem'),
    ATOLL_ADMIN_TOKEN: secrets.adminToken,
    ATOLL_SQL_PORT: String(portOf(2970)),
    ATOLL_HTTP_PORT: String(portOf(2971)),
  };
  const proxy = spawn(process.execPath, [ATOLL, 'serve', 'proxy'], { env });
  let log = '';
  proxy.stdout.on('data', (bytes) => (log += bytes));
  try {
    await eventually('an answer', () => cluster.query('SELECT 1', { ...SYS, password, port: portOf(2970) }));
    await eventually('the link in the log', () => log.includes('Linked to an observer'));
    expect(log).toMatch(/RPC port cannot be used[^]*Linked to an observer.*bus/);
  } finally {
    proxy.kill();
    await once(proxy, 'exit');
  }
});

it('keeps every file with a credential private, and the root password in none', () => {
  const files = readdirSync(cluster.directory, { recursive: true })
    .filter((name) => !name.startsWith('postgres/data/'))
    .flatMap((name) => {
      try {
        return [{ name, bytes: readFileSync(inData(name)) }];
      } catch {
        // A folder, a socket, or a file that has just been replaced.
        return [];
      }
    });
  const holding = (texts) =>
    files.filter(({ bytes }) => texts.some((text) => bytes.includes(text))).map(({ name }) => name);
  const sensitive = holding([...Object.values(secrets), 'PRIVATE KEY']).sort();
  expect(sensitive).toEqual([
    'cluster.json',
    'nats1/nats.conf',
    'nats2/nats.conf',
    'nats3/nats.conf',
    'tls-key.pem',
  ]);
  for (const name of [...sensitive, 'nats1', 'observer1', 'postgres', 'logs'])
    expect([name, statSync(inData(name)).mode & 0o077]).toEqual([name, 0]);
  expect(holding([password])).toEqual([]);
});
