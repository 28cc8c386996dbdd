import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { eventually } from '../support/waiting';

const SERVICES = readdirSync('services').sort();

const isAlive = (pid) =>
  existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
const readJson = (cluster, name) => JSON.parse(readFileSync(join(cluster.directory, name), 'utf8'));

describe('a running suite', () => {
  let cluster;
  beforeAll(async () => (cluster = await Cluster.start()));
  afterAll(() => cluster.remove());

  it('lists each service as a process of its own', async () => {
    const { adminToken, processes } = await cluster.status();
    expect(adminToken).toMatch(/^\w{32,}$/);
    expect(processes.map(({ service }) => service).sort()).toEqual(['nats', 'postgres', ...SERVICES].sort());
    expect(new Set(processes.map(({ pid }) => pid)).size).toBe(processes.length);
    expect(processes).toContainEqual(
      expect.objectContaining({ name: 'observer1', zone: 'zone1', sqlPort: cluster.observerPort }),
    );
    expect(await cluster.query('SELECT VERSION()')).toEqual([['8.0.30-Atoll-v0.2.0.0']]);
  });

  it('prints its status in columns that stay apart', async () => {
    const lines = (await cluster.atoll('status')).stdout.split('\n\n')[0].split('\n');
    expect(new Set(lines.map((line) => line.split(/ +/).length))).toEqual(new Set([7]));
    expect(new Set(lines.map((line) => line.search(/STATE|running/))).size).toBe(1);
  });

  it('keeps its credentials private, and has NATS sync before each acknowledgement', () => {
    expect(statSync(join(cluster.directory, 'cluster.json')).mode & 0o077).toBe(0);
    expect(readJson(cluster, 'nats1/nats.conf').jetstream.sync_interval).toBe('always');
  });

  it('refuses a second start on its data directory', async () => {
    const { status, stderr } = await cluster.atoll('up', '--detach');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/is in use by Atoll \(process \d+\)/)]);
  });

  it('starts a crashed service again', async () => {
    const pid = await cluster.pidOf('observer1');
    process.kill(pid, 'SIGKILL');
    await eventually('a new observer', async () => (await cluster.pidOf('observer1')) !== pid);
    expect(await eventually('an answer', () => cluster.query('SELECT 1'))).toEqual([[1]]);
  });

  it('serves SQL, and restarts its data path, while rootservice and PostgreSQL are stopped', async () => {
    for (const step of [
      'stop rootservice',
      'stop postgres',
      'stop observer1',
      'stop proxy',
      'start observer1',
      'start proxy',
    ]) {
      expect(await cluster.atoll(...step.split(' '))).toMatchObject({ status: 0 });
    }
    await expect(cluster.pidOf('rootservice')).rejects.toThrow('not running');
    await cluster.query('CREATE TABLE test.alone (a INT)');
    await expect(cluster.query('SELECT * FROM DBA_OB_TENANTS', SYS)).rejects.toThrow(
      'is not available: it is not running',
    );

    await cluster.atoll('start', 'rootservice');
    await cluster.createTenant('without_postgres');
    await expect(cluster.query('SELECT * FROM DBA_OB_TENANT_JOBS', SYS)).rejects.toThrow(
      'PostgreSQL is not available',
    );
    await cluster.atoll('start', 'postgres');
    expect(await cluster.query('SELECT COUNT(*) FROM DBA_OB_TENANT_JOBS', SYS)).toEqual([[3]]);
  });

  it('does not restart its only observer unless forced', async () => {
    const pid = await cluster.pidOf('observer1');
    expect((await cluster.atoll('restart', 'observer1')).stderr).toMatch(
      /would keep no majority.*\nobserver1 was not restarted/,
    );
    expect(await cluster.pidOf('observer1')).toBe(pid);
  });

  it('names the processes when asked for one that it lacks', async () => {
    expect((await cluster.atoll('stop', 'nobody')).stderr).toContain(
      'The processes are: nats1, postgres, rootservice',
    );
  });

  it('clears up after a supervisor that was killed', async () => {
    const { processes } = await cluster.status();
    const { pid } = readJson(cluster, 'supervisor.lock');
    process.kill(pid, 'SIGKILL');
    await eventually('the supervisor to end', () => !isAlive(pid));
    await cluster.up();
    expect(processes.filter((each) => isAlive(each.pid))).toEqual([]);
    expect(await cluster.query('SHOW TABLES FROM test')).toEqual([['alone']]);
  });
});

describe('starting', () => {
  let cluster;
  afterEach(() => cluster.remove());

  it('prints how to connect, and stops everything on Ctrl-C', async () => {
    cluster = await Cluster.create();
    const child = spawn(process.execPath, [
      ATOLL,
      'up',
      '--single-process',
      '--data-dir',
      cluster.directory,
      '--port-offset',
      String(cluster.portOffset),
    ]);
    let output = '';
    child.stdout.on('data', (bytes) => (output += bytes));
    await eventually('the welcome', () => output.includes('Ctrl-C'));
    expect(output).toContain(`mysql -h127.0.0.1 -P${cluster.sqlPort} -uroot`);
    const { processes } = await cluster.status();
    expect(new Set(processes.map(({ pid }) => pid)).size).toBe(3);

    child.kill('SIGINT');
    expect(await once(child, 'exit')).toEqual([0, null]);
    expect(processes.filter(({ pid }) => isAlive(pid))).toEqual([]);
    expect((await cluster.atoll('status')).stderr).toContain('is not running');
  });

  it('explains a taken port', async () => {
    cluster = await Cluster.create();
    const squatter = createServer().listen(cluster.sqlPort, '127.0.0.1');
    await once(squatter, 'listening');
    await expect(cluster.up()).rejects.toThrow(`Port ${cluster.sqlPort}, which proxy needs, is taken`);
    squatter.close();
  });

  it('explains a NATS server that will not do', async () => {
    cluster = await Cluster.create({ environment: { ATOLL_NATS_SERVER: '/no/such/server' } });
    await expect(cluster.up()).rejects.toThrow('is not a nats-server 2.14 or later');
  });

  it('gives the last words of a service that cannot start', async () => {
    cluster = await Cluster.create({ environment: { ATOLL_LINK: 'pigeon' } });
    await expect(cluster.up()).rejects.toThrow(/proxy exited with code 1.*Bad settings: ATOLL_LINK/);
  });

  it('uses the NATS and PostgreSQL that the settings name', async () => {
    const provider = await Cluster.start({ flags: ['--single-process'] });
    try {
      const { natsPassword, postgresPassword } = readJson(provider, 'cluster.json');
      // The provider's own cluster is taken off its servers by giving them empty stores.
      for (const name of ['services', 'nats1', 'postgres']) await provider.atoll('stop', name);
      for (const name of ['nats1/jetstream', 'postgres'])
        rmSync(join(provider.directory, name), { recursive: true });
      for (const name of ['nats1', 'postgres']) await provider.atoll('start', name);

      cluster = await Cluster.start({
        environment: {
          ATOLL_NATS_URL: `nats://atoll:${natsPassword}@127.0.0.1:${2887 + provider.portOffset}`,
          ATOLL_POSTGRES_URL: `postgres://atoll:${postgresPassword}@127.0.0.1:${2888 + provider.portOffset}/postgres`,
        },
      });
      expect((await cluster.status()).processes.map(({ service }) => service).sort()).toEqual(SERVICES);
      expect(await cluster.query('SELECT COUNT(*) FROM DBA_OB_TENANT_JOBS', SYS)).toEqual([[2]]);
      await cluster.atoll('down');
    } finally {
      await provider.remove();
    }
  });
});
