/** Paths and failures of this machine's disk. */
import { messageOf } from '@atoll/contracts';
import { open, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

/** Resolves as much of the path as exists. */
export async function resolveLinks(path: string): Promise<string> {
  for (let [start, rest] = [path, '']; ; [start, rest] = [dirname(start), join(basename(start), rest)]) {
    const real = await realpath(start).catch(() => undefined);
    if (real !== undefined || start === dirname(start)) return join(real ?? start, rest);
  }
}

export async function syncDirectory(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

export function passOverAbsence(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
}

export function codeOf(error: unknown): unknown {
  return typeof error === 'object' && error !== null && 'code' in error ? error.code : undefined;
}

/** Node's message goes on to name the resolved path. */
export function describeLocalFailure(error: unknown): string {
  return codeOf(error) === 'ENOENT'
    ? 'no such file or directory'
    : messageOf(error).replace(/, \w+( '.*)?$/s, '');
}
