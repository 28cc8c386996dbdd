/** What 10,000 series cost alert-engine and PostgreSQL, how soon charts answer, and how soon an outage is told. */
import { setTimeout } from 'node:timers/promises';
import { Cluster } from '../support/cluster';
import { askPostgres, inventPast, Monitor, Outside } from '../support/monitoring';
import { eventually } from '../support/waiting';
import { median } from './median';
import { processorSecondsOf } from './process-usage';

const [METRICS, HOSTS] = [100, 100];
const SCRAPE_MS = 5000;
/** Samples are saved once a minute, so any whole number of minutes has its share of that. */
const MEASURED_MS = 120_000;
const CHARTS = {
  'one series': 'rate(bench_0_total{host="h0"}[1m])',
  '100 series, summed into 10': 'sum by (rack) (rate(bench_1_total[1m]))',
  '100 series, each shown': 'rate(bench_2_total[1m])',
};

/** Every value changes at every scrape, which is the most that a series can cost. */
function pageAt(timeMs: number): string {
  const lineOf = (_: unknown, series: number) => {
    const [metric, host] = [Math.floor(series / HOSTS), series % HOSTS];
    return `bench_${metric}_total{host="h${host}",rack="r${host % 10}"} ${((timeMs % 1e9) * (series + 1)) / 1000}\n`;
  };
  return Array.from({ length: METRICS * HOSTS }, lineOf).join('');
}

async function measureCost(cluster: Cluster, monitor: Monitor): Promise<void> {
  const pids = [await cluster.pidOf('alert-engine'), await cluster.pidOf('postgres')];
  const [before, startedAt] = [pids.map(processorSecondsOf), performance.now()];
  await setTimeout(MEASURED_MS);
  const seconds = (performance.now() - startedAt) / 1000;
  const [engine, postgres] = pids.map((pid, at) =>
    ((100 * (processorSecondsOf(pid) - (before[at] ?? NaN))) / seconds).toFixed(1),
  );
  const [series] = await monitor.values('atoll_monitor_series');
  const [megabytes = NaN] = await monitor.values(
    'process_resident_memory_bytes{job="alert-engine"} / 2 ^ 20',
  );
  console.log(
    `  ${series} series every 5 s: ${engine}% of a core in alert-engine, ${postgres}% in PostgreSQL; ${megabytes.toFixed(0)} MB resident`,
  );
}

async function measureCharts(cluster: Cluster, monitor: Monitor, rounds: number): Promise<void> {
  const pids = await Promise.all(
    ['rootservice', 'alert-engine', 'postgres'].map((name) => cluster.pidOf(name)),
  );
  const cpuMs = () => pids.reduce((sum, pid) => sum + 1000 * processorSecondsOf(pid), 0);
  for (const [title, query] of Object.entries(CHARTS)) {
    const elapsedMs: number[] = [];
    const cpuMsBefore = cpuMs();
    let points = 0;
    for (let round = 0; round < rounds; round++) {
      const [end, startedAt] = [Math.floor(Date.now() / 1000), performance.now()];
      const form = new URLSearchParams({ query, start: String(end - 3600), end: String(end), step: '15' });
      const answer = (await monitor.ask('POST /query_range', form.toString())) as {
        data: { result: { values: unknown[] }[] };
      };
      elapsedMs.push(performance.now() - startedAt);
      points = answer.data.result.reduce((sum, { values }) => sum + values.length, 0);
    }
    const [middle, most] = [median(elapsedMs).toFixed(0), Math.max(...elapsedMs).toFixed(0)];
    console.log(
      `  a one-hour chart of ${title} (${points} points): median ${middle} ms, most ${most} ms; ${((cpuMs() - cpuMsBefore) / rounds).toFixed(0)} ms of processor time`,
    );
  }
}

async function measureOutage(cluster: Cluster, monitor: Monitor, outside: Outside): Promise<void> {
  await monitor.ask('PUT /alert-channels/hook', { kind: 'http', url: outside.urlOf('/hook') });
  await monitor.ask('PUT /alert-subscriptions/hook', {
    channels: ['hook'],
    match: { alarm_type: 'ob_cannot_connected' },
  });
  const startedAt = performance.now();
  await cluster.atoll('stop', 'observer1');
  await eventually('the webhook', () => outside.callsTo('/hook').length > 0);
  console.log(
    `  a stopped observer reached a webhook after ${((performance.now() - startedAt) / 1000).toFixed(1)} s`,
  );
}

export async function measureMonitoring(cluster: Cluster, rounds: number): Promise<void> {
  const [monitor, outside, startedMs] = [await Monitor.of(cluster), await Outside.start(), Date.now()];
  const turning = setInterval(() => (outside.page = pageAt(Date.now())), SCRAPE_MS / 2);
  try {
    console.log('\nMonitoring, with the default settings');
    outside.page = pageAt(startedMs);
    await monitor.ask('PUT /monitor/targets/bench', { url: outside.urlOf('/metrics') });
    await eventually('a scrape', async () => (await monitor.values('up{job="bench"}'))[0]);
    await measureCost(cluster, monitor);
    await eventually('a whole minute in PostgreSQL', async () => {
      const [[count] = []] = await askPostgres(
        cluster,
        'SELECT count(*) FROM metric_blocks WHERE length(samples) > 130',
      );
      return Number(count) >= METRICS * HOSTS;
    });
    await inventPast(
      cluster,
      'bench',
      startedMs,
      Array.from({ length: 60 }, (_, minutes) => minutes + 1),
    );
    const [[bytes] = []] = await askPostgres(
      cluster,
      "SELECT pg_total_relation_size('metric_blocks_raw') / count(*) FROM metric_blocks_raw",
    );
    console.log(`  a minute of a series takes ${String(bytes)} bytes, with its indexes`);
    await measureCharts(cluster, monitor, rounds);
    await measureOutage(cluster, monitor, outside);
  } finally {
    clearInterval(turning);
    outside.stop();
  }
}
