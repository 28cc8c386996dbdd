/** Runs the replicas that the topology places on this server, and deletes those of dropped tenants. */
import {
  errors,
  observerCommands,
  parameterValue,
  SYS_TENANT_ID,
  type TenantTopology,
  type Topology,
} from '@atoll/contracts';
import {
  Bus,
  LOGGER,
  Loop,
  poll,
  SETTINGS,
  TopologyWatcher,
  type Logger,
  type ReportsHealth,
} from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Membership, type ServerIdentity } from '../server/membership';
import type { ObserverSettings } from '../settings';
import { budgetOf } from './budget';
import type { Leadership } from './leadership';
import { Replica, type ReplicaSettings } from './replica';

const RECONCILE_INTERVAL_MS = 5000;
/** How long a login, or rootservice, waits for a replica that is starting. */
const LEADER_PATIENCE_MS = 5000;

@Injectable()
export class ReplicaManager implements OnModuleInit, OnModuleDestroy, ReportsHealth {
  private readonly replicas = new Map<number, Replica>();
  private readonly startedAt = new Date().toISOString();
  private readonly directory: string;
  private readonly loop: Loop;
  /** The topology that the replicas reflect. */
  private revision = 0;

  constructor(
    @Inject(SETTINGS) private readonly settings: ObserverSettings,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(Membership) private readonly membership: Membership,
  ) {
    this.directory = join(settings.ATOLL_DATA_DIR, 'tenants');
    this.loop = new Loop('Placing replicas', RECONCILE_INTERVAL_MS, logger, () => this.reconcile());
  }

  onModuleInit(): void {
    this.topology.onChange(() => this.loop.wake());
    this.membership.whenKnown(({ serverId }) => {
      this.bus.serve(observerCommands.synchronize, ({ tenantIds }) => this.synchronize(tenantIds), serverId);
      this.loop.start();
    });
  }

  async onModuleDestroy(): Promise<void> {
    await this.loop.stop();
    await Promise.all([...this.replicas.values()].map((replica) => replica.stop()));
  }

  findProblem(): string | undefined {
    const { current } = this.topology;
    if (current !== undefined && current.clusterId !== this.membership.identity?.clusterId)
      return "this server's data is not of the cluster on the bus";
    if (this.replicas.size === 0) return 'no tenant is placed here yet';
    const waiting = [...this.replicas.values()].find((replica) => replica.leadership === undefined);
    return waiting && `tenant ${waiting.settings.name} is not served: ${waiting.status}`;
  }

  async leadershipOf(tenantId: number): Promise<Leadership> {
    const leadership = await poll(() => this.replicas.get(tenantId)?.leadership, {
      timeoutMs: LEADER_PATIENCE_MS,
    });
    if (leadership === undefined)
      throw errors.notLeader(this.replicas.get(tenantId)?.status ?? 'it has no replica on this server');
    return leadership;
  }

  private async synchronize(tenantIds: readonly number[]): Promise<{ startedAt: string }> {
    const wanted = (await this.topology.refresh())?.revision ?? 0;
    const isDone = await poll(() => this.revision >= wanted || undefined, {
      timeoutMs: LEADER_PATIENCE_MS,
      intervalMs: 2,
    });
    if (isDone === undefined) throw errors.timeout('the observer has not taken up the newest topology');
    for (const tenantId of tenantIds) await this.leadershipOf(tenantId);
    return { startedAt: this.startedAt };
  }

  private async reconcile(): Promise<void> {
    const { current: topology } = this.topology;
    const { identity } = this.membership;
    if (topology === undefined || identity === undefined || topology.revision === this.revision) return;
    // Another cluster's tenant ids mean other tenants: acting on them could delete data.
    if (topology.clusterId !== identity.clusterId)
      throw new Error(
        `this server belongs to cluster ${identity.clusterId}, but the bus has ${topology.clusterId}`,
      );
    await mkdir(this.directory, { recursive: true });

    const living = topology.tenants.filter(({ status }) => status !== 'DROPPING');
    for (const tenant of living) this.place(topology, tenant, identity);
    const stored = (await readdir(this.directory)).filter((name) => /^\d+$/.test(name)).map(Number);
    for (const tenantId of new Set([...this.replicas.keys(), ...stored])) {
      if (tenantId > topology.lastTenantId || living.some(({ id }) => id === tenantId)) continue;
      await this.replicas.get(tenantId)?.stop();
      this.replicas.delete(tenantId);
      await rm(join(this.directory, String(tenantId)), { recursive: true, force: true });
      this.logger.info({ tenantId }, 'Deleted the replica of a dropped tenant');
    }
    this.revision = topology.revision;
  }

  private place(topology: Topology, tenant: TenantTopology, { serverId }: ServerIdentity): void {
    const unit = tenant.replicas.find((replica) => replica.serverId === serverId);
    if (unit === undefined) return;
    const { ATOLL_HOST: host, ATOLL_RPC_PORT: rpcPort, ATOLL_SQL_PORT: sqlPort } = this.settings;
    const settings: ReplicaSettings = {
      ...tenant,
      ...budgetOf(topology, tenant, unit.memoryBytes),
      isSys: tenant.id === SYS_TENANT_ID,
      version: this.topology.serverVersion,
      serverAddress: { host, rpcPort, sqlPort },
      leaseMs: parameterValue('lease_time', topology.parameters),
      undoRetentionMs: parameterValue('undo_retention', tenant.parameters) * 1000,
    };
    const replica = this.replicas.get(tenant.id);
    if (replica !== undefined) {
      replica.settings = settings;
      return;
    }
    const place = {
      tenantId: tenant.id,
      serverId,
      bus: this.bus,
      directory: join(this.directory, String(tenant.id)),
      logger: this.logger.child({ tenantId: tenant.id }),
    };
    this.replicas.set(tenant.id, new Replica(place, settings));
  }
}
