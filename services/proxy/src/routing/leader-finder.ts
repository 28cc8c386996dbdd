/** Finds a tenant's leader. Only the topology and the leader itself are asked. */
import { errors, findLoginTenant, observerCommands, type Election, type Server } from '@atoll/contracts';
import type { LoginName } from '@atoll/mysql-protocol';
import {
  Bus,
  currentTraceparent,
  pause,
  TopologyWatcher,
  withSpan,
  LOGGER,
  type Logger,
} from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { Destination, Directory, LoginTarget } from './router';

const LOCATE_TIMEOUT_MS = 1000;
const RETRY_INTERVAL_MS = 100;

type Leader = Pick<Election, 'serverId' | 'epoch' | 'sqlThreads'>;

@Injectable()
export class LeaderFinder implements Directory {
  /** By tenant. The sessions that wait for one leader share a question, which its election answers too. */
  private readonly questions = new Map<
    number,
    { answer: Promise<Leader | undefined>; settle: (leader?: Leader) => void }
  >();
  private readonly listeners: ((election: Election) => void)[] = [];

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  noteElection(election: Election): void {
    this.logger.trace(election, 'A tenant has a new leader');
    this.questions.get(election.tenantId)?.settle(election);
    for (const listener of this.listeners) listener(election);
  }

  onElection(listener: (election: Election) => void): void {
    this.listeners.push(listener);
  }

  async tenantIdOf({ tenant: name, cluster }: LoginName): Promise<number> {
    const topology = await this.topology.including(name);
    if (cluster !== undefined && cluster !== topology.clusterName) throw errors.unknownCluster(cluster);
    const tenant = findLoginTenant(topology, name);
    if (tenant === undefined) throw errors.proxyUnknownTenant(name);
    if (tenant.role === 'RESTORE') throw errors.tenantRestoring(name);
    return tenant.id;
  }

  beginLogin(login: LoginName): Promise<LoginTarget> {
    return withSpan('proxy login', undefined, async () => ({
      tenantId: await this.tenantIdOf(login),
      traceparent: currentTraceparent(),
    }));
  }

  async findLeader(tenantId: number, timeoutMs: number, traceparent?: string): Promise<Destination> {
    const deadline = performance.now() + timeoutMs;
    const nameOf = () =>
      this.topology.current?.tenants.find(({ id, status }) => id === tenantId && status === 'NORMAL')?.name;
    while (performance.now() < deadline && nameOf() !== undefined) {
      const leader = await this.locate(tenantId, traceparent);
      const server = leader && this.findServer(leader.serverId);
      this.logger.debug({ tenantId, serverId: server?.id }, "Looked for a tenant's leader");
      if (leader !== undefined && server !== undefined)
        return { server, epoch: leader.epoch, sqlThreads: leader.sqlThreads };
    }
    if (!this.bus.isConnected) throw errors.notLeader('NATS is not reachable');
    throw errors.notLeader(`no observer answers for '${nameOf() ?? tenantId}'`);
  }

  findServer(serverId: number): Server | undefined {
    return this.topology.current?.servers.find(({ id }) => id === serverId);
  }

  private locate(tenantId: number, traceparent: string | undefined): Promise<Leader | undefined> {
    const asked = this.questions.get(tenantId);
    if (asked !== undefined) return asked.answer;
    let resolve: (leader?: Leader) => void;
    const answer = new Promise<Leader | undefined>((given) => (resolve = given));
    const settle = (leader?: Leader) => {
      if (this.questions.get(tenantId)?.answer === answer) this.questions.delete(tenantId);
      resolve(leader);
    };
    this.questions.set(tenantId, { answer, settle });
    this.bus
      .send(
        observerCommands.locateLeader,
        {},
        { address: tenantId, timeoutMs: LOCATE_TIMEOUT_MS, traceparent },
      )
      .then(settle, () => pause(RETRY_INTERVAL_MS).then(() => settle()));
    return answer;
  }
}
