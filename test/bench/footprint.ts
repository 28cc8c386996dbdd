/** How soon a new Atoll answers, and how much memory it takes at rest. It reads Linux's /proc. */
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Cluster } from '../support/cluster';

const REST_MS = 10_000;

function withDescendants(pid: number): number[] {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return [pid, ...children.flatMap((child) => withDescendants(Number(child)))];
}

/** Resident memory counts a shared page in every process; proportional memory counts it once. */
export function megabytesOf(pids: readonly number[], field: 'Rss' | 'Pss'): string {
  const kilobytesOf = (pid: number) =>
    Number(
      new RegExp(`^${field}: +(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1],
    );
  return (pids.reduce((sum, pid) => sum + kilobytesOf(pid), 0) / 1024).toFixed(0);
}

export async function measureFootprint(title: string, flags: readonly string[]): Promise<void> {
  const cluster = await Cluster.create({ flags });
  try {
    const startedAt = performance.now();
    await cluster.up();
    await cluster.query('SELECT 1');
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    await setTimeout(REST_MS);
    const supervisor = Number(
      /^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${await cluster.pidOf('proxy')}/status`, 'utf8'))?.[1],
    );
    const pids = withDescendants(supervisor);
    console.log(
      `${title}: first SELECT 1 after ${seconds} s; idle, ${megabytesOf(pids, 'Rss')} MB resident (${megabytesOf(pids, 'Pss')} MB proportional)`,
    );
  } finally {
    await cluster.remove();
  }
}
