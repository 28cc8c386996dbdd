import { mkdtempSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { extract } from 'tar';

export const RELEASES = join(process.cwd(), 'test/formats/releases');
export const FIXTURE_VERSIONS = readdirSync(RELEASES);

/** Gives a new directory with `data`, `sets` and `archive`, which the caller removes. */
export function unpackFixture(version: string): string {
  const cwd = mkdtempSync(join(tmpdir(), 'atoll-fixture-'));
  extract({ file: join(RELEASES, version, 'files.tar.gz'), cwd, sync: true });
  return cwd;
}
