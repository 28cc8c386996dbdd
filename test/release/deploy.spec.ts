/** Checks the files of deploy/ by their schemas, and runs their commands and settings as plain processes on test hosts. */
import { controlServices } from '@atoll/contracts';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { parse } from 'yaml';
import { runOrThrow } from '../support/processes';
import { eventually } from '../support/waiting';
import { addCompose } from './deploy/compose';
import { buildImages } from './deploy/images';
import { addKubernetes } from './deploy/kubernetes';
import { Site } from './deploy/site';
import { addUnit } from './deploy/systemd';
import { packInto } from './pack';

const TOOLS =
  'ip bwrap setpriv openssl curl mariadb prometheus jaeger systemd-analyze hadolint docker-compose kubectl kubernetes-validate';
const HOSTS = ['db1', 'db2', 'db3', 'postgres'].map((name) => `${name}.example.com`);
const PATIENCE_MS = 120_000;
const top = mkdtempSync(join(tmpdir(), 'atoll-deploy-'));
const deploy = join(top, 'deploy');
const read = (path) => readFileSync(join(deploy, path), 'utf8');
let images, secrets, site, client, keepsLogs;

beforeAll(async () => {
  const missing = TOOLS.split(' ').filter(
    (tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status !== 0,
  );
  if (missing.length > 0) throw new Error(`These must be on the PATH: ${missing.join(', ')}`);
  if (process.getuid() !== 0) throw new Error('Making network namespaces needs root');
  cpSync('deploy', deploy, { recursive: true, filter: (path) => path !== 'deploy/secrets' });
  await runOrThrow(join(deploy, 'make-secrets.sh'), HOSTS);
  secrets = parseEnv(read('secrets/atoll.env'));
  images = await buildImages(join(top, 'image'), join(deploy, 'Dockerfile'), await packInto(top));
});
afterAll(() => {
  if (keepsLogs) console.log(`The logs are in ${top}`);
  else rmSync(top, { recursive: true });
});

it('keeps the secrets private, and keeps them when it renews the certificate', async () => {
  const contents = () => ['atoll.env', 'ca.pem', 'certificate.pem'].map((name) => read(`secrets/${name}`));
  const before = contents();
  await runOrThrow(join(deploy, 'make-secrets.sh'), HOSTS);
  expect(contents().map((text, position) => text === before[position])).toEqual([true, true, false]);
  for (const name of ['.', ...readdirSync(join(deploy, 'secrets'))])
    expect([name, statSync(join(deploy, 'secrets', name)).mode & 0o077]).toEqual([name, 0]);
});

it('has a Dockerfile and units that their linters find nothing in', async () => {
  expect(await runOrThrow('hadolint', [join(deploy, 'Dockerfile')])).toBe('');
  const units = ['atoll', 'atoll-nats', 'atoll@observer'].map((name) =>
    join(deploy, `systemd/${name}.service`),
  );
  const withPackage = ['--dev-bind', '/', '/', '--bind', images.mounts['/opt'], '/opt'];
  const { status, stderr } = spawnSync('bwrap', [...withPackage, 'systemd-analyze', 'verify', ...units]);
  expect([status, String(stderr)]).toEqual([0, '']);
});

/** A test with hosts of its own, and a client on another. */
function itRuns(name, check) {
  it(`runs ${name}`, async () => {
    site = await Site.create(top, images.mounts);
    try {
      const mounts = { '/ca.pem': site.file(read('secrets/ca.pem')) };
      client = {
        name: 'client',
        host: await site.network.host('client'),
        uid: 2000,
        environment: {},
        mounts,
      };
      await check();
      expect(site.ended).toEqual([]);
    } catch (error) {
      keepsLogs = true;
      throw error;
    } finally {
      await site.remove();
    }
  });
}

async function output(command, workload = client) {
  const { status, stdout, stderr } = await site.runBeside(workload, command);
  if (status !== 0) throw new Error(`${command[0]} failed: ${stderr}${stdout}`);
  return stdout.trim();
}
const sql = (host, user, statements, password = secrets.ATOLL_ROOT_PASSWORD) =>
  output([
    'mariadb',
    `-h${host}`,
    '-P2883',
    `-u${user}`,
    `--password=${password}`,
    '--ssl-ca=/ca.pem',
    '--ssl-verify-server-cert',
    '-Ne',
    statements,
  ]);
const get = async (url, ...flags) =>
  JSON.parse(await output(['curl', '-sS', '--fail-with-body', '--cacert', '/ca.pem', ...flags, url]));
const patiently = (what, probe) => eventually(what, probe, PATIENCE_MS);

async function startAll() {
  for (const workload of site.workloads) site.start(workload);
  for (const workload of site.workloads.filter(({ probe }) => probe))
    await patiently(`${workload.name} to be ready`, () => output(workload.probe, workload).then(() => true));
}

async function expectToServe(proxy) {
  await patiently('a login', () => sql(proxy, 'root', 'SELECT 1'));
  await sql(proxy, 'root', 'CREATE TABLE test.t (id INT PRIMARY KEY); INSERT INTO test.t VALUES (1)');
  for (const user of ['root', 'root@sys'])
    await expect(sql(proxy, user, 'SELECT 1', '')).rejects.toThrow('ERROR 1045');
  await patiently('the history, which PostgreSQL holds', () =>
    sql(proxy, 'root@sys', 'SELECT 1 FROM oceanbase.DBA_OB_ROOTSERVICE_EVENT_HISTORY LIMIT 1'),
  );
}

async function expectThreeZones(proxy, rootservice) {
  await expectToServe(proxy);
  const inSys = (query) => sql(proxy, 'root@sys', `USE oceanbase; ${query}`);
  expect(await inSys('SELECT ZONE FROM DBA_OB_SERVERS ORDER BY 1')).toBe('zone1\nzone2\nzone3');
  const query = `https://${rootservice}:2886/api/v1/query?query=count(count(up==1)by(job))`;
  await expect(get(query)).rejects.toThrow('401');
  const bearer = ['-H', `Authorization: Bearer ${secrets.ATOLL_ADMIN_TOKEN}`];
  await patiently(
    'all services',
    async () => Number((await get(query, ...bearer)).data.result[0].value[1]) >= controlServices.length + 3,
  );
  const proxyLogs = readdirSync(site.directory, { recursive: true })
    .filter((path) => /proxy[^/]*\.log$/.test(path))
    .map((path) => readFileSync(join(site.directory, path), 'utf8'))
    .join('');
  expect(proxyLogs).toMatch(/Linked to an observer.*tcp/);
  expect(proxyLogs).not.toContain('RPC port cannot be used');

  const zone = await inSys("SELECT ZONE FROM CDB_OB_LS_LOCATIONS WHERE TENANT_ID = 1002 AND ROLE = 'LEADER'");
  const lost = site.workloads.filter(({ command, environment }) =>
    command.includes('--config')
      ? environment.NATS_NAME === `${zone}-nats`
      : command.includes('observer') && environment.ATOLL_ZONE === zone,
  );
  expect(lost).toHaveLength(2);
  for (const workload of lost) await site.kill(workload);
  await patiently('a write without that zone', () =>
    sql(proxy, 'root', 'REPLACE INTO test.t VALUES (2); SELECT 1'),
  );
  expect(await sql(proxy, 'root', 'SELECT id FROM test.t')).toBe('1\n2');
  for (const workload of lost) site.start(workload);
  await patiently(
    'the zone to be back',
    async () =>
      (await inSys("SELECT COUNT(*) FROM GV$OB_LOG_STAT WHERE TENANT_ID = 1002 AND IN_SYNC = 'YES'")) === '3',
  );
}

/** `atoll up` makes its own certificate, which the client must trust. */
async function expectOneHost(workload) {
  await startAll();
  const trusted = () => readFileSync(join(workload.mounts['/var/lib/atoll'], 'tls-certificate.pem'));
  client.mounts['/ca.pem'] = site.file(await patiently('the certificate', trusted));
  await expectToServe(workload.host.names[0]);
}

itRuns("the image's own command", async () => {
  const { uid, entrypoint, command, environment } = images.find('atoll');
  const bare = {
    name: 'atoll',
    host: await site.network.host('atoll'),
    uid,
    command: [...entrypoint, ...command],
    environment,
    mounts: { '/var/lib/atoll': site.volume('data', uid) },
  };
  await expect(output(bare.command, bare)).rejects.toThrow('set ATOLL_ROOT_PASSWORD');
  site.workloads.push({
    ...bare,
    environment: { ...environment, ATOLL_ROOT_PASSWORD: secrets.ATOLL_ROOT_PASSWORD },
  });
  await expectOneHost(site.workloads[0]);
});

itRuns('the Compose file', async () => {
  await addCompose(site, deploy, images);
  await startAll();
  await expectThreeZones('proxy', 'rootservice');

  for (const statement of [
    "SET LOG_ARCHIVE_DEST = 'LOCATION=file:///var/backups/atoll/test/archive'",
    "SET DATA_BACKUP_DEST = 'file:///var/backups/atoll/test/data'",
    'ARCHIVELOG',
  ])
    await sql('proxy', 'root@sys', `ALTER SYSTEM ${statement} TENANT = test`);
  await patiently('the archive', () => sql('proxy', 'root', 'ALTER SYSTEM BACKUP DATABASE; SELECT 1'));
  await patiently('the backup', () =>
    sql('proxy', 'root', "SELECT 1 FROM oceanbase.DBA_OB_BACKUP_SET_FILES WHERE STATUS = 'SUCCESS'"),
  );

  const grafana = site.workloads.find(({ name }) => name === 'grafana');
  const inGrafana = (path) => readFileSync(grafana.mounts[path], 'utf8');
  const [atoll, prometheus, jaeger] = parse(
    inGrafana('/etc/grafana/provisioning/datasources/atoll.yml'),
  ).datasources;
  const targets = parse(read('compose/prometheus.yml')).scrape_configs[0].static_configs.flatMap(
    (each) => each.targets,
  );
  await patiently(
    "Prometheus's targets",
    async () =>
      (await get(`${prometheus.url}/api/v1/query?query=up==1`)).data.result.length === targets.length,
  );
  await patiently('a trace in Jaeger', async () =>
    (await get(`${jaeger.url}/api/services`)).data.includes('atoll-archiver'),
  );

  const header = `${atoll.jsonData.httpHeaderName1}: ${atoll.secureJsonData.httpHeaderValue1.replace(/\$__file\{(.*)\}/, (_, path) => inGrafana(path))}`;
  const [{ options }] = parse(inGrafana('/etc/grafana/provisioning/dashboards/atoll.yml')).providers;
  const folder = grafana.mounts[options.path];
  const panels = readdirSync(folder).flatMap(
    (name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).panels,
  );
  expect(panels.length).toBeGreaterThan(10);
  for (const { expr } of panels.flatMap((panel) => panel.targets)) {
    const ask = () => get(`${atoll.url}/api/v1/query`, '-H', header, '--data-urlencode', `query=${expr}`);
    // No row has expired here, so that panel has no series.
    await patiently(expr, async () => (await ask()).data.result.length > 0 || expr.includes('atoll_ttl_'));
  }
});

itRuns('the Kubernetes manifests', async () => {
  await addKubernetes(site, deploy, images);
  await startAll();
  await expectThreeZones('proxy', 'rootservice');
});

itRuns('the systemd unit for one host', async () => {
  await addUnit(site, deploy, HOSTS[0], 'atoll', {
    '/etc/atoll/atoll.env': `ATOLL_ROOT_PASSWORD=${secrets.ATOLL_ROOT_PASSWORD}\n`,
  });
  await expectOneHost(site.workloads[0]);
  expect(await get(`https://${HOSTS[0]}:2886/healthz`)).toEqual({ status: 'ok' });
});

itRuns('the systemd units for three hosts', async () => {
  const { uid, entrypoint } = images.find('postgres');
  site.workloads.push({
    name: 'postgres',
    host: await site.network.host(HOSTS[3]),
    uid,
    command: [...entrypoint, '--ssl=on', '--ssl_cert_file=/certificate.pem', '--ssl_key_file=/key.pem'],
    environment: { POSTGRES_USER: 'atoll', POSTGRES_PASSWORD: secrets.POSTGRES_PASSWORD },
    mounts: {
      '/var/lib/postgresql/data': site.volume('postgres', uid),
      '/certificate.pem': site.file(read('secrets/certificate.pem')),
      '/key.pem': site.file(read('secrets/key.pem'), { uid, mode: 0o600 }),
    },
  });
  const postgresUrl = `postgres://atoll:${secrets.POSTGRES_PASSWORD}@${HOSTS[3]}/atoll?sslmode=verify-full&sslrootcert=/etc/atoll/ca.pem`;
  for (const number of ['1', '2', '3']) {
    const swapped = { 1: number, [number]: '1' };
    const files = {
      ...Object.fromEntries(
        ['ca', 'certificate', 'key'].map((name) => [`/etc/atoll/${name}.pem`, read(`secrets/${name}.pem`)]),
      ),
      '/etc/atoll/nats.conf': read('nats.conf'),
      '/etc/atoll/atoll.env': `${read('secrets/atoll.env')}ATOLL_POSTGRES_URL=${postgresUrl}\n`,
      '/etc/atoll/host.env': read('systemd/host.env').replace(
        /(?<=zone|db)\d/g,
        (digit) => swapped[digit] ?? digit,
      ),
    };
    const control = number === '1' ? ['rootservice', ...controlServices.map(({ name }) => name)] : [];
    for (const unit of ['atoll-nats', ...['observer', 'proxy', ...control].map((name) => `atoll@${name}`)])
      await addUnit(site, deploy, `db${number}.example.com`, unit, files);
  }
  await startAll();
  await expectThreeZones(HOSTS[1], HOSTS[0]);
});
