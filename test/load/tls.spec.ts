/** `atoll load` over TLS, to a proxy whose certificate names only 127.0.0.1. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createAuthority } from '../support/certificates';
import { Cluster } from '../support/cluster';

const folder = mkdtempSync(join(tmpdir(), 'atoll-'));
const rows = join(folder, 'rows.csv');
let cluster, authority, port;

beforeAll(async () => {
  writeFileSync(rows, 'id\n1\n2\n');
  authority = await createAuthority(folder);
  cluster = await Cluster.start({
    flags: ['--single-process'],
    environment: await authority.issue('127.0.0.1'),
  });
  port = ['--port', String(cluster.sqlPort)];
  await cluster.query('SET GLOBAL require_secure_transport = ON');
});
afterAll(async () => {
  await cluster?.remove();
  rmSync(folder, { recursive: true });
});

const load = (...flags) => cluster.atoll('load', rows, '--table', 'loaded', ...flags);
const refusalOf = async (...flags) => {
  const { status, stderr } = await load(...flags);
  expect(status).toBe(1);
  return stderr;
};

it("loads with the data directory's certificate, or with one of a named authority", async () => {
  for (const flags of [[], ['--ssl'], [...port, '--ssl-ca', authority.path]])
    expect(await load(...flags)).toMatchObject({ status: 0, stderr: '' });
  expect(await cluster.query('SELECT COUNT(*) FROM test.loaded', { ssl: { ca: authority.pem } })).toEqual([
    [6],
  ]);
});

it('refuses a certificate of an unknown authority, and says how to trust it', async () => {
  expect(await refusalOf(...port)).toMatch(/TLS to .* failed: .*--ssl-ca/);
  const stranger = await createAuthority(folder);
  expect(await refusalOf('--ssl-ca', stranger.path)).toMatch(/TLS to .* failed/);
  expect(await refusalOf('--ssl-ca', rows)).toContain('holds no certificate');
});

it('refuses a certificate of another name, before it logs in', async () => {
  const flags = ['--host', 'localhost', '--user', 'nobody', '--ssl-ca', authority.path];
  expect(await refusalOf(...flags)).toContain("does not match certificate's altnames");
});

it("refuses a certificate that is not the data directory's", async () => {
  const other = await authority.issue('other.example.test');
  writeFileSync(join(cluster.directory, 'tls-shown.pem'), readFileSync(other.ATOLL_TLS_CERTIFICATE));
  expect(await refusalOf()).toContain('the certificate is not that of');
});
