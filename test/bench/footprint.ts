/** How soon a new Atoll answers, and how much memory it takes at rest. */
import { setTimeout } from 'node:timers/promises';
import { Cluster } from '../support/cluster';
import { megabytesOf, parentOf, withDescendants } from './process-usage';

const REST_MS = 10_000;

export async function measureFootprint(title: string, flags: readonly string[]): Promise<void> {
  const cluster = await Cluster.create({ flags });
  try {
    const startedAt = performance.now();
    await cluster.up();
    await cluster.query('SELECT 1');
    const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
    await setTimeout(REST_MS);
    const pids = withDescendants(parentOf(await cluster.pidOf('proxy')));
    console.log(
      `${title}: first SELECT 1 after ${seconds} s; idle, ${megabytesOf(pids, 'Rss')} MB resident (${megabytesOf(pids, 'Pss')} MB proportional)`,
    );
  } finally {
    await cluster.remove();
  }
}
