/** Lets alert-engine find this service and read its metrics over the bus, wherever the two run. */
import { collectionCommands, ROLL_CALL_SUBJECT, type Presence } from '@atoll/contracts';
import { realpath, stat, statfs } from 'node:fs/promises';
import { cpus, freemem, hostname, loadavg, totalmem } from 'node:os';
import { dirname } from 'node:path';
import type { Registry } from 'prom-client';
import type { CommonSettings } from '../settings';
import type { Bus } from './bus';

/** Gives the address at which it answers. */
export function answerForMetrics(
  bus: Bus,
  service: string,
  settings: CommonSettings & { readonly ATOLL_DATA_DIR?: string },
  metrics: Registry,
): string {
  const { ATOLL_ADVERTISED_HOST: host, ATOLL_HTTP_PORT: port } = settings;
  const machine = hostname();
  const address = Buffer.from(`${machine}/${host}:${port}`).toString('hex');
  const presence = JSON.stringify({ service, machine, host, port, address } satisfies Presence);
  bus.serve(collectionCommands.readMetrics, async () => ({ text: await metrics.metrics() }), address);
  bus.serve(collectionCommands.readHost, () => describeHost(settings.ATOLL_DATA_DIR), address);
  bus.connection.subscribe(ROLL_CALL_SUBJECT, {
    callback: (error, message) => {
      if (error === null) message.respond(presence);
    },
  });
  return address;
}

async function describeHost(path: string | undefined) {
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
