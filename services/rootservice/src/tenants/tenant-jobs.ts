/**
 * Finishes the creation and the dropping of tenants.
 *
 * A job has no state of its own: a tenant's status says what is left to do, and every step can be
 * repeated. So after a crash the work simply goes on.
 */
import { finishDrop } from './tenant-decisions';
import { archiveCommands, errors, observerCommands, SYSTEM_CALLER } from '@atoll/contracts';
import { readArchiveProgress } from '@atoll/log-stream';
import {
  BackgroundJob,
  Bus,
  LOGGER,
  poll,
  pollUntil,
  type Logger,
  type ReportsHealth,
} from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { replicaServerIds, type ClusterState, type TenantState } from '../cluster/state';

const INTERVAL_MS = 500;
const LEADER_TIMEOUT_MS = 5000;
/** Less than the sender waits, so that it hears why. */
const JOB_TIMEOUT_MS = 20_000;

@Injectable()
export class TenantJobs extends BackgroundJob implements ReportsHealth {
  private problem: string | undefined = 'it is starting';

  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
    @Inject(LOGGER) logger: Logger,
  ) {
    super('Running tenant jobs', INTERVAL_MS, logger);
  }

  /** Once the first tenants exist, a job in progress is no problem. */
  findProblem(): string | undefined {
    return this.problem;
  }

  /** Resolves once the tenant has been created or dropped. */
  async waitFor(name: string): Promise<void> {
    this.wake();
    const isDone = async () =>
      (await this.store.publish()).tenants.every(
        (tenant) => tenant.name !== name || tenant.status === 'NORMAL',
      );
    if (await pollUntil(isDone, { timeoutMs: JOB_TIMEOUT_MS })) return;
    throw errors.timeout(
      `the job for tenant '${name}' is waiting for its observer and will go on; see DBA_OB_TENANT_JOBS`,
    );
  }

  protected async repeat(): Promise<void> {
    // This also publishes what a crash left recorded but unpublished.
    const state = await this.store.publish();
    const unfinished = state.tenants.filter(({ status }) => status !== 'NORMAL');
    const results = await Promise.allSettled(unfinished.map((tenant) => this.finish(state, tenant)));
    const failure = results.find((result) => result.status === 'rejected');
    if (this.problem !== undefined) {
      if (state.tenants.length === 0) this.problem = 'the first observers have not registered yet';
      else this.problem = failure === undefined ? undefined : 'tenants are being created or dropped';
    }
    if (failure !== undefined) throw failure.reason;
  }

  private async finish(state: ClusterState, tenant: TenantState): Promise<void> {
    const { id, name, status } = tenant;
    // A server that is down makes or deletes its replica when it next sees the topology.
    await this.store.synchronize(replicaServerIds(state, tenant));
    if (status === 'DROPPING') {
      await this.finishArchive(id);
      await this.store.logOf(id).delete();
    }
    // A restore may take hours to give a leader, and has a job of its own.
    if (status === 'CREATING' && tenant.role !== 'RESTORE') {
      const locate = () =>
        this.bus
          .send(observerCommands.locateLeader, {}, { address: id, timeoutMs: LEADER_TIMEOUT_MS })
          .catch(() => undefined);
      if ((await poll(locate, { timeoutMs: LEADER_TIMEOUT_MS })) === undefined)
        throw errors.notLeader(`no observer serves '${name}' yet`);
    }
    await this.store.change(SYSTEM_CALLER, (latest) => {
      const current = latest.tenants.find((each) => each.id === id);
      if (current?.status !== status) return [];
      return status === 'CREATING' ? [{ type: 'tenant-created', id, name }] : finishDrop(latest, current);
    });
  }

  /** The last commits must be restorable too. With no archiver running, the drop does not wait for one. */
  private async finishArchive(tenantId: number): Promise<void> {
    if (!(await readArchiveProgress(this.bus, tenantId)).progress?.isArchiving) return;
    const answer = await this.bus.send(archiveCommands.finish, { tenantId }).catch((error: unknown) => {
      if (!errors.unavailable.matches(error)) throw error;
    });
    if (answer?.isFinished === false) throw errors.timeout('the tenant is still archiving its backlog');
  }
}
