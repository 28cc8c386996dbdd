/** The state of the machine that a service runs on. */
import { readBlockDevices } from './block-devices';
import { realpath, stat, statfs } from 'node:fs/promises';
import { cpus, freemem, loadavg, totalmem } from 'node:os';
import { dirname } from 'node:path';

export async function describeHost(path: string | undefined) {
  const disk = path === undefined ? undefined : await describeDisk(path).catch(() => undefined);
  return {
    cpuSeconds: cpus().map(({ times: { user, nice, sys, idle, irq } }) => ({
      user: user / 1000,
      nice: nice / 1000,
      system: sys / 1000,
      idle: idle / 1000,
      irq: irq / 1000,
    })),
    loads: loadavg(),
    memoryBytes: totalmem(),
    availableMemoryBytes: freemem(),
    disk,
    devices: await readBlockDevices(path),
  };
}

async function describeDisk(path: string) {
  const { bsize, blocks, bavail } = await statfs(path);
  return {
    mountPoint: await mountPointOf(await realpath(path)),
    sizeBytes: blocks * bsize,
    availableBytes: bavail * bsize,
  };
}

async function mountPointOf(path: string): Promise<string> {
  const { dev } = await stat(path);
  let top = path;
  while (top !== dirname(top) && (await stat(dirname(top))).dev === dev) top = dirname(top);
  return top;
}
