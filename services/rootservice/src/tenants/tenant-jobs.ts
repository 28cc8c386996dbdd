/**
 * Finishes the creation and the dropping of tenants.
 *
 * A job has no state of its own: a tenant's status says what is left to do, and every step can be
 * repeated. So after a crash the work simply goes on.
 */
import { SYSTEM_CALLER, type ClusterEvent } from '@atoll/contracts';
import { LOGGER, Loop, type Logger, type ReportsHealth } from '@atoll/service-kit';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleDestroy } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { byId, type ClusterState, type TenantState } from '../cluster/state';

const INTERVAL_MS = 500;

@Injectable()
export class TenantJobs implements OnApplicationBootstrap, OnModuleDestroy, ReportsHealth {
  private readonly loop: Loop;
  private problem: string | undefined = 'it is starting';

  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(LOGGER) logger: Logger,
  ) {
    this.loop = new Loop('Running tenant jobs', INTERVAL_MS, logger, () => this.advance());
  }

  onApplicationBootstrap(): void {
    this.loop.start();
  }

  onModuleDestroy(): Promise<void> {
    return this.loop.stop();
  }

  wake(): void {
    this.loop.wake();
  }

  /** Once the first tenants exist, a job in progress is no problem. */
  findProblem(): string | undefined {
    return this.problem;
  }

  private async advance(): Promise<void> {
    // This also publishes what a crash left recorded but unpublished.
    const state = await this.store.publish();
    const unfinished = state.tenants.filter(({ status }) => status !== 'NORMAL');
    const results = await Promise.allSettled(unfinished.map((tenant) => this.finish(state, tenant)));
    const failure = results.find((result) => result.status === 'rejected');
    if (this.problem !== undefined) {
      this.problem =
        state.cluster === undefined
          ? 'no observer has registered yet'
          : failure && 'tenants are being created or dropped';
    }
    if (failure !== undefined) throw failure.reason;
  }

  private async finish(state: ClusterState, { id, name, status, poolIds }: TenantState): Promise<void> {
    const servers = poolIds.flatMap((poolId) =>
      byId(state.pools, poolId).units.map(({ serverId }) => ({ id: serverId })),
    );
    if (status === 'CREATING') {
      await Promise.all(servers.map((server) => this.store.synchronize(server, [id])));
    } else {
      // A server that is down deletes its replica when it next sees the topology.
      await Promise.allSettled(servers.map((server) => this.store.synchronize(server, [])));
      await this.store.logOf(id).delete();
    }
    const event: ClusterEvent = {
      type: status === 'CREATING' ? 'tenant-created' : 'tenant-dropped',
      id,
      name,
    };
    await this.store.change(SYSTEM_CALLER, ({ tenants }) =>
      tenants.some((each) => each.id === id && each.status === status) ? [event] : [],
    );
  }
}
