/** A long run of writes: whether memory stays flat, the log is trimmed, and commits never stall. */
import type { Cluster } from '../support/cluster';
import { megabytesOf } from './process-usage';
import { prepare, sysbench } from './sysbench';

export async function measureEndurance(cluster: Cluster, minutes: number): Promise<void> {
  console.log('\noltp_write_only, minute by minute');
  await prepare(cluster);
  const observer = await cluster.pidOf('observer1');
  for (let minute = 1; minute <= minutes; minute++) {
    const report = await sysbench(cluster, '--time=60', 'oltp_write_only', 'run');
    const [[kept, written] = []] = await cluster.query(
      'SELECT end_lsn - begin_lsn, end_lsn FROM oceanbase.GV$OB_LOG_STAT',
    );
    const figures = [
      `${/transactions:.*\((\d+)/.exec(report)?.[1] ?? '?'} a second`,
      `the longest ${/max: +(\d+)/.exec(report)?.[1] ?? '?'} ms`,
      `observer ${megabytesOf([observer], 'Rss')} MB`,
      `${String(kept)} of ${String(written)} log records kept`,
    ];
    console.log(`  ${String(minute).padStart(2)}: ${figures.join(', ')}`);
  }
}
