/** The statements' metrics, under the names that OceanBase's agent gives them. They are read from the counters when scraped. */
import { TopologyWatcher } from '@atoll/service-kit';
import { WAITS } from '@atoll/sql';
import { Inject, Injectable } from '@nestjs/common';
import { Registry, type Metric } from 'prom-client';
import { RESPONSE_BOUNDS_US } from '../audit/statement-counters';
import { ReplicaManager } from '../replicas/replica-manager';
import { ThreadPool } from '../threads/thread-pool';
import { statisticsOf } from './statistics';
import { WatchedTenant } from './watched-tenant';

type Labels = Record<string, string | number>;

interface Sample {
  readonly value: number;
  readonly labels?: Labels;
  readonly metricName?: string;
}

interface Family {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram' | 'untyped';
  readonly read: (tenant: WatchedTenant) => number | Sample[];
}

const RESPONSE_TIME = 'ob_query_response_time_seconds';

const FAMILIES: readonly Family[] = [
  {
    name: 'ob_sysstat',
    help: 'The counters and gauges of GV$SYSSTAT',
    type: 'untyped',
    read: (tenant) => statisticsOf(tenant).map(({ id, value }) => ({ labels: { stat_id: id }, value })),
  },
  { name: 'ob_all_session_num', help: 'Sessions', type: 'gauge', read: ({ sessionCount }) => sessionCount },
  {
    name: 'ob_active_session_num',
    help: 'Sessions that are running a statement',
    type: 'gauge',
    read: ({ runningSessionCount }) => runningSessionCount,
  },
  {
    name: 'ob_trans_max_duration_seconds',
    help: 'The age of the oldest open transaction',
    type: 'gauge',
    read: ({ oldestTransaction }) => (oldestTransaction?.ageMs ?? 0) / 1000,
  },
  {
    name: 'atoll_long_transaction_seconds',
    help: 'The same, with its session, once that transaction has been open for a second',
    type: 'gauge',
    read: ({ oldestTransaction: oldest }) =>
      oldest !== undefined && oldest.ageMs >= 1000
        ? [{ labels: { session_id: oldest.sessionId }, value: oldest.ageMs / 1000 }]
        : [],
  },
  {
    name: 'ob_plan_cache_access_total',
    help: 'Statements that needed a plan',
    type: 'counter',
    read: (tenant) => tenant.counters.planLookups,
  },
  {
    name: 'ob_plan_cache_hit_total',
    help: 'Statements that found their plan cached',
    type: 'counter',
    read: (tenant) => tenant.counters.planHits,
  },
  {
    name: 'ob_waitevent_wait_total',
    help: 'Waits of statements',
    type: 'counter',
    read: (tenant) =>
      WAITS.map((event) => ({ labels: { event }, value: tenant.counters.waits[event].count })),
  },
  {
    name: 'ob_waitevent_wait_seconds_total',
    help: 'The time that statements have waited',
    type: 'counter',
    read: (tenant) =>
      WAITS.map((event) => ({ labels: { event }, value: tenant.counters.waits[event].totalUs / 1e6 })),
  },
  { name: RESPONSE_TIME, help: 'How long statements took', type: 'histogram', read: responseTimesOf },
];

function responseTimesOf(tenant: WatchedTenant): Sample[] {
  const { responses, statements } = tenant.counters;
  let count = 0;
  const buckets = [...responses].map((inBucket, position) => {
    const bound = RESPONSE_BOUNDS_US[position];
    const labels = { le: bound === undefined ? '+Inf' : bound / 1e6 };
    return { metricName: `${RESPONSE_TIME}_bucket`, labels, value: (count += inBucket) };
  });
  const totalUs = Object.values(statements).reduce((sum, each) => sum + each.totalUs, 0);
  return [
    ...buckets,
    { metricName: `${RESPONSE_TIME}_sum`, value: totalUs / 1e6 },
    { metricName: `${RESPONSE_TIME}_count`, value: count },
  ];
}

@Injectable()
export class StatementMetrics {
  /** The families of one scrape share it. */
  private reading: Promise<WatchedTenant[]> | undefined;

  constructor(
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(ReplicaManager) private readonly manager: ReplicaManager,
    @Inject(ThreadPool) private readonly pool: ThreadPool,
    @Inject(Registry) registry: Registry,
  ) {
    for (const { read, ...family } of FAMILIES) {
      // prom-client's own classes can only be counted up, but its registry takes whatever has `get`.
      const metric = { ...family, get: async () => ({ ...family, values: await this.samples(read) }) };
      registry.registerMetric(metric as unknown as Metric);
    }
  }

  private async samples(read: Family['read']): Promise<Sample[]> {
    this.reading ??= WatchedTenant.list(this.manager.replicas, this.pool).finally(
      () => (this.reading = undefined),
    );
    return (await this.reading).flatMap((tenant) => {
      const found = read(tenant);
      const common = this.labelsOf(tenant);
      const samples: Sample[] = typeof found === 'number' ? [{ value: found }] : found;
      return samples.map((sample) => ({ ...sample, labels: { ...common, ...sample.labels } }));
    });
  }

  private labelsOf({ id, name, replica }: WatchedTenant): Labels {
    const { serverAddress: here, servers } = replica.settings;
    return {
      app: 'OB',
      ob_cluster_name: this.topology.current?.clusterName ?? '',
      ob_cluster_id: this.topology.current?.clusterId ?? '',
      obzone: servers.find(({ host, rpcPort }) => host === here.host && rpcPort === here.rpcPort)?.zone ?? '',
      svr_ip: here.host,
      svr_port: here.rpcPort,
      ob_tenant_id: id,
      tenant_name: name,
    };
  }
}
