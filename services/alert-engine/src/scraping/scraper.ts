/** Scrapes each target on its own timer, so that a dead one delays no other. */
import { collectionCommands, type Presence, type Topology } from '@atoll/contracts';
import { Bus, pause, SETTINGS, TopologyWatcher, LOGGER, type Logger } from '@atoll/service-kit';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { z } from 'zod';
import { exchange } from '../http';
import type { EngineSettings } from '../settings';
import { AlertStore } from '../state/alert-store';
import type { OutsideTarget } from '../state/events';
import { MetricStore, SCRAPE_TIMEOUT_MS_MAX } from '../store/metric-store';
import type { Metadata } from './exposition';
import { Scrape, type Target } from './scrape';

const PAGE_BYTES_MAX = 32 * 2 ** 20;
const TIMEOUT_MS_LEAST = 5000;
const accessSchema = z.object({ url: z.string(), bearerToken: z.string().optional() });

@Injectable()
export class Scraper implements OnApplicationBootstrap, OnModuleDestroy {
  readonly metadata = new Map<string, Metadata>();
  private readonly running = new Map<string, { scrape: Scrape; stopping: AbortController }>();
  private isStopped = false;

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(AlertStore) private readonly store: AlertStore,
    @Inject(MetricStore) private readonly metrics: MetricStore,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(SETTINGS) private readonly settings: EngineSettings,
  ) {}

  onApplicationBootstrap(): void {
    this.store.onChange(() => this.reconcile());
    this.topology.onChange(() => this.reconcile());
    this.reconcile();
  }

  onModuleDestroy(): void {
    this.isStopped = true;
    for (const { stopping } of this.running.values()) stopping.abort();
  }

  get scrapes(): Scrape[] {
    return [...this.running.values()].map(({ scrape }) => scrape);
  }

  private reconcile(): void {
    const { services, targets } = this.store.current;
    const cluster = this.topology.current;
    if (this.isStopped || cluster === undefined) return;
    const wanted = new Map(
      [
        ...[...services].map(([name, presence]) => this.ownTarget(name, presence, cluster)),
        ...[...targets.values()].map((target) => this.outsideTarget(target)),
      ].map((target) => [target.name, target]),
    );
    for (const [name, { scrape, stopping }] of this.running) {
      if (wanted.get(name)?.version === scrape.target.version) continue;
      stopping.abort();
      this.running.delete(name);
    }
    for (const [name, target] of wanted) {
      if (this.running.has(name)) continue;
      const scrape = new Scrape(target, this.metrics.head, this.metadata);
      const stopping = new AbortController();
      this.running.set(name, { scrape, stopping });
      void this.repeat(scrape, stopping.signal);
    }
  }

  private async repeat(scrape: Scrape, stopping: AbortSignal): Promise<void> {
    const { intervalMs } = scrape.target;
    const timeoutMs = Math.min(Math.max(intervalMs, TIMEOUT_MS_LEAST), SCRAPE_TIMEOUT_MS_MAX);
    for (let dueMs = performance.now(); !stopping.aborted; await pause(dueMs - performance.now(), stopping)) {
      await scrape.run(Date.now(), timeoutMs);
      const { target, samples, problem } = scrape;
      this.logger.debug({ target: target.name, samples, problem }, 'Scraped a target');
      dueMs = Math.max(dueMs + intervalMs, performance.now() + 1);
    }
    if (!this.isStopped) scrape.end(Date.now());
  }

  private ownTarget(name: string, { service, host, port, address }: Presence, cluster: Topology): Target {
    return {
      name,
      origin: 'own',
      labels: {
        job: service,
        instance: `${host}:${port}`,
        ob_cluster_name: cluster.clusterName,
        ob_cluster_id: cluster.clusterId,
        obregion: cluster.clusterName,
        ...(service === 'proxy' && { obproxy_cluster: cluster.clusterName }),
      },
      intervalMs: this.settings.ATOLL_SCRAPE_INTERVAL,
      version: address,
      read: async (timeoutMs) =>
        (await this.bus.send(collectionCommands.readMetrics, {}, { address, timeoutMs })).text,
    };
  }

  private outsideTarget({ name, instance, labels, intervalSeconds, access }: OutsideTarget): Target {
    return {
      name,
      origin: 'outside',
      labels: { job: name, instance, ...labels },
      intervalMs:
        intervalSeconds === undefined ? this.settings.ATOLL_SCRAPE_INTERVAL : intervalSeconds * 1000,
      version: access,
      read: async (timeoutMs) => {
        const { url, bearerToken } = this.store.unseal(access, accessSchema);
        const headers = {
          accept: 'text/plain;version=0.0.4',
          ...(bearerToken !== undefined && { authorization: `Bearer ${bearerToken}` }),
        };
        const { status, text } = await exchange({
          url,
          method: 'GET',
          headers,
          timeoutMs,
          answerBytesMax: PAGE_BYTES_MAX,
        });
        if (status !== 200) throw new Error(`it answered with HTTP status ${status}`);
        return text;
      },
    };
  }
}
