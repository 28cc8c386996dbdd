/** Every machine that runs a service, under node_exporter's names. Its observers, or else any service, speak for it. */
import { IoRates, type IoRate } from './io-rates';
import { collectionCommands, type OutputOf, type BlockDevice } from '@atoll/contracts';
import { Bus, TopologyWatcher } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Registry } from 'prom-client';
import { AlertStore } from '../state/alert-store';
import { ASK_TIMEOUT_MS } from './cluster-status';
import { Gauges, type Reading } from './gauges';

type Host = OutputOf<typeof collectionCommands.readHost> & {
  readonly labels: Readonly<Record<string, string>>;
  readonly rates: ReadonlyMap<string, IoRate>;
};

const DEVICE_COUNTERS = [
  ['node_disk_reads_completed_total', 'Its reads.', 'reads'],
  ['node_disk_read_bytes_total', 'The bytes that it has read.', 'readBytes'],
  ['node_disk_read_time_seconds_total', 'The time that its reads took.', 'readSeconds'],
  ['node_disk_writes_completed_total', 'Its writes.', 'writes'],
  ['node_disk_written_bytes_total', 'The bytes that it has written.', 'writtenBytes'],
  ['node_disk_write_time_seconds_total', 'The time that its writes took.', 'writeSeconds'],
  ['node_disk_io_time_seconds_total', 'The time for which it was busy.', 'busySeconds'],
] as const;

/** Under the names of OceanBase's agent. */
const DEVICE_RATES = [
  ['io_util', 'The percentage of the time for which it was busy.', 'busyPercent'],
  ['io_read', 'Its reads a second.', 'reads'],
  ['io_write', 'Its writes a second.', 'writes'],
  ['io_read_byte', 'The bytes that it read in a second.', 'readBytes'],
  ['io_write_byte', 'The bytes that it wrote in a second.', 'writtenBytes'],
  ['io_await', 'The milliseconds that a request took, on average.', 'awaitMs'],
] as const;

@Injectable()
export class HostMetrics {
  /** By host. */
  private rates = new Map<string, IoRates>();

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(Registry) registry: Registry,
  ) {
    const gauges = new Gauges(registry, () => this.readHosts());
    const add = (name: string, help: string, read: (host: Host) => Reading[]) =>
      gauges.add(name, help, (hosts) => hosts.flatMap(read));
    add('node_cpu_seconds_total', "Each processor's time in each mode.", ({ labels, cpuSeconds }) =>
      cpuSeconds.flatMap((modes, cpu) =>
        Object.entries(modes).map(([mode, value]): Reading => [{ ...labels, cpu, mode }, value]),
      ),
    );
    for (const [index, minutes] of [1, 5, 15].entries())
      add(`node_load${minutes}`, `The load over ${minutes} min.`, ({ labels, loads }) => [
        [labels, loads[index] ?? NaN],
      ]);
    add('node_memory_MemTotal_bytes', "The machine's memory.", (host) => [[host.labels, host.memoryBytes]]);
    add('node_memory_MemAvailable_bytes', 'The memory that is available.', (host) => [
      [host.labels, host.availableMemoryBytes],
    ]);
    for (const [name, help, field] of DEVICE_COUNTERS)
      add(name, `A block device. ${help}`, (host) =>
        host.devices.map((device) => [deviceLabelsOf(host, device), device[field]]),
      );
    for (const [name, help, field] of DEVICE_RATES)
      add(name, `A block device, since the last scrape. ${help}`, (host) =>
        host.devices.map((device) => [
          deviceLabelsOf(host, device),
          host.rates.get(device.name)?.[field] ?? NaN,
        ]),
      );
    for (const [name, help, field] of [
      ['node_filesystem_size_bytes', 'The size', 'sizeBytes'],
      ['node_filesystem_avail_bytes', 'The free space', 'availableBytes'],
      ['ob_disk_total_bytes', 'The size', 'sizeBytes'],
      ['ob_disk_free_bytes', 'The free space', 'availableBytes'],
    ] as const) {
      add(name, `${help} of a file system that has an observer's data.`, ({ labels, disk }) =>
        disk ? [[{ ...labels, mountpoint: disk.mountPoint }, disk[field]]] : [],
      );
    }
  }

  private async readHosts(): Promise<Host[]> {
    const all = [...this.store.current.services.values()];
    const observed = new Set(all.filter(({ service }) => service === 'observer').map(({ host }) => host));
    const asked = all.filter(
      ({ service, host }) => service === 'observer' || service === 'alert-engine' || !observed.has(host),
    );
    const hosts = asked.map(({ host, address }) =>
      this.bus.send(collectionCommands.readHost, {}, { address, timeoutMs: ASK_TIMEOUT_MS }).then(
        (facts) => [{ ...facts, host, atMs: performance.now() }],
        () => [],
      ),
    );
    const answers = (await Promise.all(hosts)).flat();
    this.rates = new Map(asked.map(({ host }) => [host, this.rates.get(host) ?? new IoRates()]));
    return answers.map((answer) => {
      const ofHost = answers.filter(({ host }) => host === answer.host);
      const hasData = (name: string) =>
        ofHost.some(({ devices }) => devices.some((device) => device.name === name && device.hasData));
      // One answer speaks for the devices of a machine.
      const isFirst = answer === ofHost[0];
      const devices = isFirst ? answer.devices.map((each) => ({ ...each, hasData: hasData(each.name) })) : [];
      const rates = isFirst ? this.rates.get(answer.host)?.next(devices, answer.atMs) : undefined;
      return { ...answer, devices, rates: rates ?? new Map(), labels: this.labelsOf(answer.host) };
    });
  }

  /** A machine with observers of several zones has no `obzone`. */
  private labelsOf(host: string): Host['labels'] {
    const { servers = [], clusterName = '' } = this.topology.current ?? {};
    const zones = new Set(servers.filter((server) => server.host === host).map(({ zone }) => zone));
    const hasProxy = [...this.store.current.services.values()].some(
      (each) => each.service === 'proxy' && each.host === host,
    );
    return {
      app: 'HOST',
      env_type: 'host',
      svr_ip: host,
      instance: host,
      obzone: zones.size === 1 ? [...zones].join() : '',
      obproxy_cluster: hasProxy ? clusterName : '',
    };
  }
}

function deviceLabelsOf({ labels }: Host, { name, hasData }: BlockDevice) {
  const ofData = hasData && { is_ob_volume: '1', ob_device: 'data' };
  return { ...labels, device: name, dev: `/dev/${name}`, ...ofData };
}
