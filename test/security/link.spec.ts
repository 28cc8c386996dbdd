/** The proxy's check of an observer's certificate. The right secret does not make up for a wrong one. */
import { loadTlsContext } from '@atoll/security';
import { acceptOverTcp, connectOverTcp } from '@atoll/session-link';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createAuthority } from '../support/certificates';

const directory = mkdtempSync(join(tmpdir(), 'atoll-'));
afterAll(() => rmSync(directory, { recursive: true }));

/** Gives `linked`, or the code of the failure. */
async function link(identity, { pem }) {
  const context = loadTlsContext(identity);
  const server = createServer((socket) =>
    acceptOverTcp(socket, 'secret', { onClose: () => {} }, context).catch(() => {}),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    (await connectOverTcp('127.0.0.1', server.address().port, 'secret', () => {}, { ca: pem })).close('done');
    return 'linked';
  } catch (error) {
    return error.code;
  } finally {
    await once(server.close(), 'close');
  }
}

it('links only to an observer whose certificate is trusted and names its address', async () => {
  const [authority, other] = [await createAuthority(directory), await createAuthority(directory)];
  expect(await link(await authority.issue('127.0.0.1'), authority)).toBe('linked');
  expect(await link(await other.issue('127.0.0.1'), authority)).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
  expect(await link(await authority.issue('127.0.0.2'), authority)).toBe('ERR_TLS_CERT_ALTNAME_INVALID');
  expect(await link({}, authority)).toMatch(/^(EPROTO|ERR_SSL)/);
});
