import { join } from 'node:path';
import { runOrThrow } from '../support/processes';

/** Packs the checkout as a maintainer would, and gives the tarball's path. */
export async function packInto(directory: string): Promise<string> {
  const output = await runOrThrow('npm', ['pack', '--pack-destination', directory]);
  return join(directory, output.trimEnd().split('\n').at(-1) ?? '');
}
