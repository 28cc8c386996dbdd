import { singleFlight } from '@atoll/service-kit';
import { Counter, Gauge, type Registry } from 'prom-client';

export type Reading = readonly [labels: Readonly<Record<string, string | number>>, value: number];

const LABEL_NAMES = `app ob_cluster_name ob_cluster_id obzone svr_ip svr_port ob_tenant_id tenant_name
  database table status cpu mode instance mountpoint env_type obproxy_cluster device dev is_ob_volume ob_device`.split(
  /\s+/,
);

/** Metrics that are all read from one set of facts, which is collected when they are scraped. */
export class Gauges<Facts> {
  private readonly readFacts: () => Promise<Facts | undefined>;

  constructor(
    private readonly registry: Registry,
    readFacts: () => Promise<Facts | undefined>,
  ) {
    this.readFacts = singleFlight(readFacts);
  }

  /** A name that ends in `_total` is a counter. */
  add(name: string, help: string, read: (facts: Facts) => readonly Reading[]): void {
    const collect = async () => {
      const facts = await this.readFacts();
      metric.reset();
      // Several services may report the same thing, such as a machine that they share.
      const readings = new Map(
        (facts === undefined ? [] : read(facts)).map((each) => [JSON.stringify(each[0]), each]),
      );
      for (const [labels, value] of readings.values()) if (Number.isFinite(value)) metric.inc(labels, value);
    };
    const Kind = name.endsWith('_total') ? Counter : Gauge;
    const metric: Counter | Gauge = new Kind({
      name,
      help,
      labelNames: LABEL_NAMES,
      registers: [this.registry],
      collect,
    });
  }
}

export function clusterLabelsOf(topology: { clusterName: string; clusterId: string }) {
  return { app: 'OB', ob_cluster_name: topology.clusterName, ob_cluster_id: topology.clusterId };
}

export function tenantLabelsOf(tenant: { id: number; name: string }) {
  return { ob_tenant_id: tenant.id, tenant_name: tenant.name };
}
