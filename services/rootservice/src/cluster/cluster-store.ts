/** The cluster's event stream, and the topology that is published from it. */
import {
  archiveProgressStreamName,
  CLUSTER_EVENTS,
  controlServices,
  errors,
  FIRST_LOG_STREAM_ID,
  logStreamName,
  observerCommands,
  snapshotStreamName,
  TOPOLOGY,
  topologySchema,
  type Caller,
  type ClusterEvent,
} from '@atoll/contracts';
import {
  Bus,
  checkRelease,
  LOGGER,
  LostMessageError,
  SerialQueue,
  ServiceStore,
  SETTINGS,
  Stream,
  untilJetStreamServes,
  type Logger,
} from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { RootSettings } from '../settings';
import { clusterAggregate, type ClusterState, type TenantState } from './state';
import { topologyOf } from './topology';

const SYNCHRONIZE_TIMEOUT_MS = 6000;
export const STREAM_REPLICAS = 3;

/** `events` keep every message, a `log` and `snapshots` are trimmed, and the rest keep only their newest. */
export type ClusterStream =
  | { readonly stream: Stream; readonly kind: 'events' | 'snapshots' | 'newest' }
  | { readonly stream: Stream; readonly kind: 'log'; readonly tenant: TenantState };

@Injectable()
export class ClusterStore extends ServiceStore<ClusterState, ClusterEvent> {
  private readonly topologyStream: Stream;
  private readonly publishing = new SerialQueue();
  private publishedRevision = 0;

  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(Bus) bus: Bus,
    @Inject(LOGGER) logger: Logger,
  ) {
    super(bus, logger, CLUSTER_EVENTS, clusterAggregate);
    this.topologyStream = new Stream(bus, TOPOLOGY);
  }

  override onModuleInit(): Promise<void> {
    const open = async () => {
      await this.topologyStream.create({ replicas: this.streamReplicas, keeps: 'newest' });
      await checkRelease(this.bus);
      await this.events.open(this.streamReplicas);
    };
    return this.bus.isClustered ? untilJetStreamServes(this.logger, open) : open();
  }

  /** Records a decision. When this resolves, every observer that is up obeys it; the others will when they start. */
  override async record(
    caller: Caller,
    decide: (state: ClusterState) => readonly ClusterEvent[],
  ): Promise<readonly ClusterEvent[]> {
    const events = await super.record(caller, decide);
    if (events.length === 0) return events;
    this.logger.info({ caller, events: events.map(({ type }) => type) }, 'The cluster has changed');
    const { servers } = await this.publish();
    await this.synchronize(servers.filter(({ offlineAt }) => offlineAt === undefined).map(({ id }) => id));
    return events;
  }

  /** Brings the topology up to date with the events, and returns the state that it shows. */
  publish(): Promise<ClusterState> {
    return this.publishing.run(async () => {
      const { state, sequence } = await this.events.load();
      if (sequence === this.publishedRevision) return state;
      // A tenant's log must exist before an observer hears of the tenant.
      for (const { id, status } of state.tenants)
        if (status === 'CREATING') await this.logOf(id).create({ replicas: this.streamReplicas });
      const topology = topologyOf(state, sequence);
      while (topology !== undefined) {
        const last = await this.lastTopology();
        if (last.revision >= sequence) break;
        const result = await this.topologyStream.append(
          last.sequence + 1,
          Buffer.from(JSON.stringify(topology)),
        );
        if (result.outcome === 'unknown') throw errors.unavailable('The topology stream', result.reason);
      }
      this.publishedRevision = sequence;
      this.logger.debug({ revision: sequence }, 'Published the topology');
      return state;
    });
  }

  /** For when NATS may have lost the newest topology. */
  async republish(): Promise<void> {
    this.publishedRevision = 0;
    await this.publish();
  }

  logOf(tenantId: number): Stream {
    return new Stream(this.bus, logStreamName(tenantId, FIRST_LOG_STREAM_ID));
  }

  /** Every stream that NATS keeps on disk. Some may not exist yet: those of snapshots, and of a tenant that has never archived. */
  streamsOf({ tenants }: ClusterState): ClusterStream[] {
    const events = [CLUSTER_EVENTS, ...controlServices.flatMap((service) => service.events ?? [])];
    const ofTenants = tenants
      .filter(({ status }) => status === 'NORMAL')
      .flatMap((tenant): ClusterStream[] => [
        { stream: this.logOf(tenant.id), kind: 'log', tenant },
        { stream: new Stream(this.bus, archiveProgressStreamName(tenant.id)), kind: 'newest' },
      ]);
    return [
      ...events.flatMap((name): ClusterStream[] => [
        { stream: new Stream(this.bus, name), kind: 'events' },
        { stream: new Stream(this.bus, snapshotStreamName(name)), kind: 'snapshots' },
      ]),
      { stream: this.topologyStream, kind: 'newest' },
      ...ofTenants,
    ];
  }

  /** Resolves once those of these servers that answer have the newest topology. */
  async synchronize(serverIds: readonly number[]): Promise<void> {
    await Promise.allSettled(
      serverIds.map((address) =>
        this.bus.send(observerCommands.synchronize, {}, { address, timeoutMs: SYNCHRONIZE_TIMEOUT_MS }),
      ),
    );
  }

  private async lastTopology(): Promise<{ sequence: number; revision: number }> {
    try {
      const last = await this.topologyStream.last();
      if (last === undefined) return { sequence: 0, revision: 0 };
      const { revision } = topologySchema.parse(JSON.parse(last.data.toString()));
      return { sequence: last.sequence, revision };
    } catch (error) {
      if (error instanceof LostMessageError) return { sequence: error.sequence, revision: 0 };
      throw error;
    }
  }

  private get streamReplicas(): number {
    return this.bus.isClustered && this.settings.ATOLL_ZONES.length >= STREAM_REPLICAS ? STREAM_REPLICAS : 1;
  }
}
