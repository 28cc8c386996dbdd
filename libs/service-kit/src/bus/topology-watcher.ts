/** Keeps the newest topology at hand. It reads a stream, so it works while rootservice is down. */
import {
  errors,
  findTenant,
  MYSQL_VERSION,
  parameterValue,
  TOPOLOGY,
  topologySchema,
  type Topology,
} from '@atoll/contracts';
import type { Logger } from '../logger';
import { Loop } from '../loop';
import type { Bus } from './bus';
import { IncompatibleReleaseError, requireCompatible } from './release-guard';
import { Stream } from './stream';

/** A new topology is noticed when it is published. Polling only covers a missed message. */
const POLL_INTERVAL_MS = 2000;
/** Longer than a JetStream election. A NATS server that has no topology for so long may be cut off from the others. */
const ISOLATED_AFTER_MS = 12_000;

export class TopologyWatcher {
  /** Resolves if this release cannot work with the cluster. Such a topology is never taken up. */
  readonly refusal: Promise<Error>;
  private refuse: ((error: Error) => void) | undefined;
  private topology: Topology | undefined;
  private readonly listeners: ((topology: Topology) => void)[] = [];
  private readonly stream: Stream;
  private readonly loop: Loop;
  private failingSince: number | undefined;

  constructor(
    private readonly bus: Bus,
    logger: Logger,
  ) {
    this.refusal = new Promise((resolve) => (this.refuse = resolve));
    this.stream = new Stream(bus, TOPOLOGY);
    this.loop = new Loop('Reading the topology', POLL_INTERVAL_MS, logger, () => this.poll());
    bus.connection.subscribe(TOPOLOGY.subject, { callback: () => this.loop.wake() });
    this.loop.start();
  }

  /** Undefined until the cluster is bootstrapped. */
  get current(): Topology | undefined {
    return this.topology;
  }

  /** What the handshake and `version()` report. */
  get serverVersion(): string {
    return parameterValue('server_version_override', this.topology?.parameters ?? {}) || MYSQL_VERSION;
  }

  /** For a login: a topology that has this tenant if any has, as one may have been created or restored a moment ago. A service name gets the newest. */
  async including(tenantName: string): Promise<Topology> {
    const known = this.topology;
    const isOpen = known !== undefined && (findTenant(known, tenantName)?.role ?? 'RESTORE') !== 'RESTORE';
    const topology = isOpen ? known : await this.refresh().catch(() => known);
    if (topology === undefined) throw errors.unavailable('The cluster', 'it is not bootstrapped yet');
    return topology;
  }

  /** The newest. With `mayBeOld`, the one at hand will do. */
  async require({ mayBeOld = false } = {}): Promise<Topology> {
    const topology = (mayBeOld ? this.topology : undefined) ?? (await this.refresh());
    if (topology === undefined) throw errors.unavailable('The cluster', 'it is not bootstrapped yet');
    return topology;
  }

  onChange(listener: (topology: Topology) => void): void {
    this.listeners.push(listener);
  }

  async refresh(): Promise<Topology | undefined> {
    const message = await this.stream.last();
    if (message === undefined) return this.topology;
    const stored: unknown = JSON.parse(message.data.toString());
    requireCompatible(stored);
    const found = topologySchema.parse(stored);
    if (found.revision > (this.topology?.revision ?? 0)) {
      this.topology = found;
      for (const listener of this.listeners) listener(found);
    }
    return this.topology;
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async poll(): Promise<void> {
    try {
      await this.refresh();
      this.failingSince = undefined;
    } catch (error) {
      if (error instanceof IncompatibleReleaseError) this.refuse?.(error);
      this.failingSince ??= performance.now();
      if (
        this.bus.isClustered &&
        this.bus.isConnected &&
        performance.now() - this.failingSince > ISOLATED_AFTER_MS
      ) {
        this.failingSince = undefined;
        await this.bus.connection.reconnect();
      }
      throw error;
    }
  }
}
