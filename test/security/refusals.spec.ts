/** What Atoll will not start without. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createAuthority } from '../support/certificates';
import { ATOLL } from '../support/cluster';
import { findPortOffset, NATS_SERVER, run } from '../support/processes';
import { eventually } from '../support/waiting';

const directory = mkdtempSync(join(tmpdir(), 'atoll-'));
const servers = [];
let firstPort, complete, authority, identity;

/** Gives its address. */
async function startNats(...flags) {
  const port = firstPort + 1 + servers.length;
  const server = spawn(NATS_SERVER, ['-a', '127.0.0.1', '-p', String(port), ...flags]);
  servers.push(server);
  let output = '';
  server.stderr.on('data', (bytes) => (output += bytes));
  await eventually('NATS', () => output.includes('Server is ready'));
  return `127.0.0.1:${port}`;
}

async function refusalOf(given, environment) {
  const env = { PATH: process.env.PATH, ...environment };
  const { status, stderr } = await run(process.execPath, [ATOLL, ...given], { env, timeout: 30_000 });
  expect(status).toBe(1);
  return stderr;
}
const serve = (changes, service = 'proxy') => refusalOf(['serve', service], { ...complete, ...changes });

beforeAll(async () => {
  firstPort = 2880 + (await findPortOffset());
  authority = await createAuthority(directory);
  identity = await authority.issue('127.0.0.1');
  complete = {
    ATOLL_HOST: '0.0.0.0',
    ATOLL_HTTP_PORT: String(firstPort),
    ATOLL_SQL_PORT: String(firstPort + 50),
    ATOLL_ROOT_PASSWORD: 'secret',
    ATOLL_ADMIN_TOKEN: 'sixteen-characters',
    ATOLL_NATS_URL: `nats://atoll:right@${await startNats('--user', 'atoll', '--pass', 'right')}`,
  };
});
afterAll(async () => {
  await Promise.all(servers.map((server) => server.kill() && once(server, 'exit')));
  rmSync(directory, { recursive: true });
});

describe('off loopback', () => {
  const named = (message) => message.match(/a root password|NATS credentials|an admin token/g);

  it.each([
    ['observer', { ATOLL_ROOT_PASSWORD: '' }, 'a root password'],
    ['proxy', { ATOLL_NATS_URL: 'nats://127.0.0.1:1' }, 'NATS credentials'],
    ['rootservice', { ATOLL_ADMIN_TOKEN: undefined }, 'an admin token'],
  ])('%s names just what it lacks, and the setting', async (service, changes, missing) => {
    const message = await serve(changes, service);
    expect(named(message)).toEqual([missing]);
    expect(message).toContain(`set ${Object.keys(changes)[0]}`);
  });

  it('a service names all that it lacks at once', async () => {
    expect(named(await refusalOf(['serve', 'archiver'], { ATOLL_ARCHIVER_HOST: '::' }))).toHaveLength(3);
  });

  it('a service refuses a NATS server that checks no credentials', async () => {
    expect(await serve({ ATOLL_NATS_URL: `nats://atoll:any@${await startNats()}` })).toMatch(
      /lets anyone in/,
    );
  });

  it('atoll up refuses, and remembers nothing', async () => {
    const up = ['up', '--detach', '--host', '0.0.0.0', '--data-dir', join(directory, 'data')];
    expect(named(await refusalOf(up, {}))).toEqual(['a root password']);
    const external = { ATOLL_ROOT_PASSWORD: 'secret', ATOLL_NATS_URL: 'nats://127.0.0.1:1' };
    expect(named(await refusalOf(up, external))).toEqual(['NATS credentials']);
    expect(existsSync(join(directory, 'data/cluster.json'))).toBe(false);
  });
});

describe('a service', () => {
  it('does not wait for a NATS server that refuses its password', async () => {
    const ATOLL_NATS_URL = complete.ATOLL_NATS_URL.replace('right', 'wrong');
    expect(await serve({ ATOLL_NATS_URL })).toMatch(/refuses the credentials/);
  });

  it('needs a certificate for TLS, and does not fall back to a plain bus', async () => {
    expect(await serve({ ATOLL_TLS: 'on' })).toMatch(/needs ATOLL_TLS_CERTIFICATE/);
    expect(await serve({ ATOLL_TLS: 'on', ...identity })).toMatch(/offers no TLS/);
  });

  it("verifies the authority and the address in NATS's certificate", async () => {
    const { ATOLL_TLS_CERTIFICATE: certificate, ATOLL_TLS_KEY: key } = await authority.issue('localhost');
    const address = await startNats('--tls', '--tlscert', certificate, '--tlskey', key);
    const trusting = ({ path }) =>
      serve({ ATOLL_NATS_URL: `tls://atoll:any@${address}`, ATOLL_TLS_CA: path });
    expect(await trusting(await createAuthority(directory))).toMatch(/not trusted \(unable to verify/);
    expect(await trusting(authority)).toMatch(/not trusted \(.*IP: 127\.0\.0\.1 is not in the cert/);
  });
});
