import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { DataDirectory } from './data-directory';
import { findPostgres } from './postgres-binaries';

const root = mkdtempSync(join(tmpdir(), 'atoll-'));
afterAll(() => rmSync(root, { recursive: true }));

function install(version) {
  const folder = join(root, version);
  mkdirSync(folder);
  for (const name of ['initdb', 'postgres'])
    writeFileSync(join(folder, name), `#!/bin/sh\necho '${name} (PostgreSQL) ${version}'\n`, { mode: 0o755 });
  return folder;
}

it('takes an installed PostgreSQL only of the major version that its data has', () => {
  const [older, newer, same] = ['15.8', '18.1', '17.2'].map(install);
  const find = (...folders) => findPostgres(new DataDirectory(root), folders.join(delimiter)).folder;
  expect(find(older, newer, same)).toBe(same);
  expect(find(older, newer)).not.toContain(root);
});
