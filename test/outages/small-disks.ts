/**
 * File systems that a test may fill. They are in memory, and mounted in a user namespace that only the cluster
 * is in, so they need no root and go when its last process does.
 */
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';

const DISK_BYTES = 256 * 2 ** 20;
const NAMESPACE = ['unshare', '--user', '--map-root-user', '--mount'] as const;
const MOUNT = `mount -t tmpfs -o size=${DISK_BYTES} tmpfs`;

export const HAS_SMALL_DISKS =
  spawnSync(NAMESPACE[0], [...NAMESPACE.slice(1), 'sh', '-c', `${MOUNT} /tmp`]).status === 0;

/** The start of a command line that runs the rest with a small disk at each of these paths. */
export function withSmallDisks(paths: readonly string[]): string[] {
  for (const path of paths) mkdirSync(path, { recursive: true });
  const script = [...paths.map(() => `${MOUNT} "$1" && shift`), 'exec "$@"'].join(' && ');
  return [...NAMESPACE, 'sh', '-c', script, 'sh', ...paths];
}

/** `path` as process `pid` sees it. */
export function seenBy(pid: number, path: string): string {
  return join(`/proc/${pid}/root`, path);
}

/** Takes all the room of a small disk, and gives the way to free it. */
export function fillUp(path: string): () => void {
  const { blocks, bsize } = statfsSync(path);
  if (blocks * bsize !== DISK_BYTES) throw new Error(`${path} is not on a small disk`);
  const ballast = join(path, 'ballast');
  try {
    for (const piece = Buffer.alloc(2 ** 20); ;) appendFileSync(ballast, piece);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOSPC') throw error;
  }
  return () => rmSync(ballast, { force: true });
}
