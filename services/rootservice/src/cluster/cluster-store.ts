/** The cluster's event stream, and the topology that is published from it. */
import {
  CLUSTER_EVENTS,
  errors,
  FIRST_LOG_STREAM_ID,
  logStreamName,
  observerCommands,
  TOPOLOGY,
  topologySchema,
  type Caller,
  type ClusterEvent,
  type Outcome,
  type Server,
} from '@atoll/contracts';
import { Bus, EventStore, LOGGER, SerialQueue, Stream, type Logger } from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { clusterAggregate, type ClusterState } from './state';
import { topologyOf } from './topology';

const SYNCHRONIZE_TIMEOUT_MS = 6000;

@Injectable()
export class ClusterStore implements OnModuleInit {
  readonly events: EventStore<ClusterState, ClusterEvent>;
  private readonly topologyStream: Stream;
  private readonly publishing = new SerialQueue();
  private publishedRevision = 0;

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    this.events = new EventStore(new Stream(bus, CLUSTER_EVENTS), clusterAggregate);
    this.topologyStream = new Stream(bus, TOPOLOGY);
  }

  async onModuleInit(): Promise<void> {
    await this.topologyStream.create('newest');
    await this.events.open();
  }

  async state(): Promise<ClusterState> {
    return (await this.events.load()).state;
  }

  /** Records a decision. When this resolves, every observer that is up obeys it; the others will when they start. */
  async change(caller: Caller, decide: (state: ClusterState) => readonly ClusterEvent[]): Promise<Outcome> {
    let types: string[] = [];
    const changed = await this.events.change(caller, (state) => {
      const events = decide(state);
      types = events.map(({ type }) => type);
      return events;
    });
    if (!changed) return { changed };
    this.logger.info({ caller, events: types }, 'The cluster has changed');
    const { servers } = await this.publish();
    await Promise.allSettled(servers.map((server) => this.synchronize(server, [])));
    return { changed };
  }

  /** Brings the topology up to date with the events, and returns the state that it shows. */
  publish(): Promise<ClusterState> {
    return this.publishing.run(async () => {
      const { state, sequence } = await this.events.load();
      if (sequence === this.publishedRevision) return state;
      // A tenant's log must exist before an observer hears of the tenant.
      for (const { id, status } of state.tenants) if (status === 'CREATING') await this.logOf(id).create();
      const topology = topologyOf(state, sequence);
      while (topology !== undefined) {
        const last = await this.topologyStream.last();
        if (last !== undefined && topologySchema.parse(JSON.parse(last.data.toString())).revision >= sequence)
          break;
        const result = await this.topologyStream.append(
          (last?.sequence ?? 0) + 1,
          Buffer.from(JSON.stringify(topology)),
        );
        if (result.outcome === 'unknown') throw errors.unavailable('The topology stream', result.reason);
      }
      this.publishedRevision = sequence;
      return state;
    });
  }

  logOf(tenantId: number): Stream {
    return new Stream(this.bus, logStreamName(tenantId, FIRST_LOG_STREAM_ID));
  }

  /** Resolves once the server has the newest topology, and serves these tenants. */
  synchronize({ id }: Pick<Server, 'id'>, tenantIds: number[]): Promise<{ startedAt: string }> {
    return this.bus.send(
      observerCommands.synchronize,
      { tenantIds },
      { address: id, timeoutMs: SYNCHRONIZE_TIMEOUT_MS },
    );
  }
}
