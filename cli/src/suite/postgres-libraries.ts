/**
 * PostgreSQL finds its libraries through symbolic links. A tarball of npm holds none, so its package makes them in an
 * install script, which npm may be set to skip. The package may also be read-only, so ours go into the data directory.
 */
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { z } from 'zod';
import type { DataDirectory } from './data-directory';

const linksSchema = z.array(z.object({ source: z.string(), target: z.string() }));

/** Makes the links if the package lacks them, and gives the variable that leads to them. */
export function libraryVariablesFor(packagePath: string, directory: DataDirectory): Record<string, string> {
  const links = linksSchema.parse(
    JSON.parse(readFileSync(join(packagePath, 'native/pg-symlinks.json'), 'utf8')),
  );
  if (links.every(({ target }) => existsSync(join(packagePath, target)))) return {};
  const folder = directory.pathOf('postgres-libraries');
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { mode: 0o755 });
  for (const { source, target } of links)
    symlinkSync(join(packagePath, source), join(folder, basename(target)));
  // A library looks for its own beside the link by which it was found.
  const path = [folder, join(packagePath, 'native/lib')].join(delimiter);
  return { [process.platform === 'darwin' ? 'DYLD_LIBRARY_PATH' : 'LD_LIBRARY_PATH']: path };
}
