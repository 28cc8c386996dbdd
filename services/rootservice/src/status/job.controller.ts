/** One job of any kind, from the views of running and of ended jobs. */
import {
  backupViews,
  cleanupViews,
  errors,
  readJob,
  restoreViews,
  SYS_TENANT_ID,
  validationViews,
  type Caller,
  type InputOf,
  type JobKind,
  type OutputOf,
  type View,
  type ViewRow,
} from '@atoll/contracts';
import { Bus, Handles, readRows } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';

/** The running jobs come first, so that one which ends meanwhile is in the second. */
const VIEWS: Readonly<Record<JobKind, readonly View[]>> = {
  backup: [backupViews.jobs, backupViews.jobHistory],
  cleanup: [cleanupViews.jobs, cleanupViews.jobHistory],
  validation: [validationViews.jobs, validationViews.jobHistory],
  restore: [restoreViews.progress, restoreViews.history],
  'table-recovery': [restoreViews.tableJobs, restoreViews.tableHistory],
  drill: [restoreViews.drills],
};

@Controller()
export class JobController {
  constructor(@Inject(Bus) private readonly bus: Bus) {}

  @Handles(readJob, 'rest')
  async read({ kind, id }: InputOf<typeof readJob>, caller: Caller): Promise<OutputOf<typeof readJob>> {
    for (const view of VIEWS[kind]) {
      const rows = (await readRows(this.bus, view, { caller })).filter(({ JOB_ID }) => JOB_ID === id);
      // A restore has a row for sys and one for its tenant.
      const row = rows.find(({ TENANT_ID }) => TENANT_ID === SYS_TENANT_ID) ?? rows[0];
      if (row === undefined) continue;
      const state = stateOf(row);
      const progress = state === 'running' ? await this.progressOf(kind, row) : null;
      return { state, progress, comment: String(row.COMMENT ?? ''), row };
    }
    throw errors.doesNotExist(`The ${kind} job`, id);
  }

  private async progressOf(kind: JobKind, row: ViewRow): Promise<number | null> {
    let share = Number(row.SUCCESS_TASK_COUNT) / Number(row.TASK_COUNT);
    if (kind === 'restore') share = (Number(row.RESTORE_PROGRESS) + Number(row.RECOVER_PROGRESS)) / 200;
    if (kind === 'backup') {
      const tasks = await readRows(this.bus, backupViews.tasks);
      share = Number(tasks.find(({ JOB_ID }) => JOB_ID === row.JOB_ID)?.DATA_PROGRESS) / 100;
    }
    return Number.isFinite(share) ? share : null;
  }
}

function stateOf({ END_TIMESTAMP, FINISH_TIMESTAMP, STATUS }: ViewRow): OutputOf<typeof readJob>['state'] {
  // A drill has its end time while it still clears up.
  if (STATUS === 'DOING' || (END_TIMESTAMP ?? FINISH_TIMESTAMP ?? null) === null) return 'running';
  return STATUS === 'SUCCESS' || STATUS === 'COMPLETED' ? 'succeeded' : 'failed';
}
