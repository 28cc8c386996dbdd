/**
 * Starts the automatic clean-ups, and deletes each job's sets and pieces, one after the other.
 *
 * The first that cannot go ends the job, since those after it may be what it needs. CANCEL takes effect
 * between two of them. One that a failure leaves half deleted stays DELETING, and the next job takes it up.
 */
import {
  condemn,
  deletePiece,
  deleteSet,
  giveUpDestination,
  parseSetName,
  type Medium,
} from '@atoll/backup-store';
import {
  archiveCommands,
  errors,
  failureOf,
  SYS_TENANT_ID,
  SYSTEM_CALLER,
  type TenantTopology,
} from '@atoll/contracts';
import { BackgroundJob, TopologyWatcher } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { BackupEvent, Failure, JobName } from '../ledger/events';
import { JobRunner, type JobKind } from '../ledger/job-runner';
import { Ledger } from '../ledger/ledger';
import {
  currentDestinationOf,
  isRunning,
  nameJobs,
  ofTenant,
  type BackupState,
  type Cleanup,
  type Task,
} from '../ledger/state';
import { CleanupPlanner, planObsolete, startCleanup } from './cleanup-planner';
import { isCleanupDue, retentionOf, type Retention } from './retention';

const INTERVAL_MS = 1000;

@Injectable()
export class CleanupJobs extends BackgroundJob implements JobKind<Cleanup> {
  readonly name = 'Running clean-ups';
  readonly runner: JobRunner<Cleanup>;

  constructor(
    @Inject(Ledger) private readonly ledger: Ledger,
    @Inject(CleanupPlanner) private readonly planner: CleanupPlanner,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
  ) {
    super('Starting automatic clean-ups', INTERVAL_MS, ledger.logger);
    this.runner = new JobRunner(ledger, this);
  }

  override onApplicationBootstrap(): void {
    this.runner.start();
    super.onApplicationBootstrap();
  }

  override async onModuleDestroy(): Promise<void> {
    await Promise.all([super.onModuleDestroy(), this.runner.stop()]);
  }

  jobsOf({ cleanups }: BackupState): readonly Cleanup[] {
    return cleanups;
  }

  async step(cleanup: Cleanup): Promise<void> {
    const { jobId, tenantId, tasks } = cleanup;
    const position = tasks.findIndex(({ endedAt }) => endedAt === undefined);
    const task = tasks[position];
    const record = async (event: BackupEvent) => {
      await this.ledger.advance('cleanups', cleanup, event);
    };
    if (task === undefined) {
      await this.retire(cleanup);
      return record({ type: 'cleanup-ended', jobId });
    }
    if (task.startedAt === undefined) {
      if (cleanup.isCancelAsked) throw errors.canceled('The clean-up');
      return record({ type: 'task-started', jobId, position });
    }
    const destination = await this.planner.open(tenantId, task);
    if (task.size === undefined)
      return record({
        type: 'target-condemned',
        jobId,
        position,
        ...(await condemnTarget(destination, task)),
      });
    await this.delete(destination, tenantId, task);
    return record({ type: 'task-finished', jobId, position });
  }

  async fail(cleanup: Cleanup, failure: Failure): Promise<void> {
    const { jobId, tenantId } = cleanup;
    if (await this.ledger.advance('cleanups', cleanup, { type: 'cleanup-ended', jobId, failure }))
      this.ledger.logger.warn({ jobId, tenantId, ...failure }, 'A clean-up has ended early');
  }

  private async delete(
    destination: Medium,
    tenantId: number,
    { id, destId, roundId, directory }: Task,
  ): Promise<void> {
    if (roundId === undefined) return deleteSet(destination, parseSetName(directory) ?? { id, type: 'full' });
    const mark = (fileStatus: 'DELETING' | 'DELETED') =>
      this.ledger.bus.send(archiveCommands.markPieces, { tenantId, pieceIds: [id], fileStatus });
    await mark('DELETING');
    await deletePiece(destination, { destId, roundId, pieceId: id });
    await mark('DELETED');
  }

  /** Without a format file, an earlier run of this step has got to its end. */
  private async retire({ tenantId, retires }: Cleanup): Promise<void> {
    if (retires === undefined) return;
    const { type, destId } = retires;
    const opening =
      type === 'backup_data'
        ? this.ledger.openData({ tenantId, destId })
        : this.planner.openArchive(tenantId, destId);
    await opening.then(giveUpDestination).catch((error: unknown) => {
      if (!errors.formatFileMissing.matches(error)) throw error;
    });
  }

  protected async repeat(): Promise<void> {
    const { tenants = [], parameters = {} } = this.topology.current ?? {};
    const dueRetentionOf = (state: BackupState, tenantId: number) => {
      const retention = retentionOf(state, parameters, tenantId);
      if (retention === undefined || ofTenant(state.cleanups, tenantId).some(isRunning)) return undefined;
      const hasWork = retention.name === 'log_only' || currentDestinationOf(state, tenantId) !== undefined;
      return hasWork && isCleanupDue(retention, state.lastAutomaticCleanups[tenantId], new Date())
        ? retention
        : undefined;
    };
    const known = await this.ledger.state();
    for (const tenant of tenants.filter(({ id, status }) => id !== SYS_TENANT_ID && status === 'NORMAL')) {
      const retention = dueRetentionOf(known, tenant.id);
      if (retention === undefined) continue;
      const decide = await this.prepareAutomatic(tenant, retention);
      await this.ledger.change(SYSTEM_CALLER, (state) => {
        const fresh = dueRetentionOf(state, tenant.id);
        if (fresh?.windowMs !== retention.windowMs || fresh.name !== retention.name) return [];
        return nameJobs(state, [tenant.id], { level: 'SYS_TENANT', comment: 'automatic' }).flatMap((job) =>
          decide(state, job),
        );
      });
    }
  }

  /** A destination that cannot be looked at gives a failed job, so that the history shows why nothing goes. */
  private async prepareAutomatic(tenant: TenantTopology, retention: Retention) {
    try {
      const survey = await this.planner.survey(tenant.id, retention, new Date());
      await this.planner.recordProblems(tenant.id, survey.problems);
      return (state: BackupState, job: JobName) =>
        startCleanup(state, job, tenant, planObsolete(state, retention, survey, true));
    } catch (error) {
      if (errors.unavailable.matches(error)) throw error;
      return (_state: BackupState, job: JobName): BackupEvent[] => [
        {
          type: 'cleanup-started',
          cleanup: { ...job, type: 'DELETE OBSOLETE BACKUP', isAutomatic: true, targets: [], comment: '' },
        },
        { type: 'cleanup-ended', jobId: job.jobId, failure: failureOf(error) },
      ];
    }
  }
}

export function inUseError({ id, roundId }: Pick<Task, 'id' | 'roundId'>, holders: readonly string[]): Error {
  const refusal = roundId === undefined ? errors.cannotDeleteSet : errors.cannotDeletePiece;
  return refusal(id, `it is in use by ${holders.join(', ')}`);
}

async function condemnTarget(destination: Medium, task: Task): Promise<{ files: number; bytes: number }> {
  const size = { files: 0, bytes: 0 };
  for await (const { bytes } of destination.list(task.directory, { recursive: true })) {
    size.files++;
    size.bytes += bytes;
  }
  const holders = await condemn(destination.within(task.directory), new Date());
  if (holders.length > 0) throw inUseError(task, holders);
  return size;
}
