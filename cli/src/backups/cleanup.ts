/** `atoll cleanup`: deletes what a tenant's recovery window no longer needs, or says what that is, or how much room to reserve. */
import {
  cleanupCommands,
  cleanupViews,
  displayBytes,
  tenantCommands,
  type CleanupPreview,
  type SpaceEstimate,
} from '@atoll/contracts';
import { RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';
import { followJob } from './follow-job';

export interface CleanupOptions {
  readonly dryRun?: boolean;
  readonly setWindow?: string;
  readonly estimate?: boolean;
  readonly recoveryWindow?: string;
  readonly fullBackupCycle?: string;
}

export async function cleanUp(path: string, tenant: string, options: CleanupOptions): Promise<void> {
  const root = new RootClient(new DataDirectory(path));
  const { recoveryWindow, fullBackupCycle } = options;
  if (options.setWindow !== undefined) return setWindow(root, tenant, options.setWindow);
  if (options.estimate)
    return printEstimate(
      await root.send(cleanupCommands.estimate, { tenant, recoveryWindow, fullBackupCycle }),
    );
  if (fullBackupCycle !== undefined) throw new Error('--full-backup-cycle goes with --estimate.');
  if (options.dryRun)
    return printPreview(await root.send(cleanupCommands.preview, { tenant, recoveryWindow }));
  if (recoveryWindow !== undefined)
    throw new Error(
      '--recovery-window goes with --dry-run or --estimate. What is deleted follows the delete policy.',
    );

  const tenants = [tenant];
  const { jobs } = await root.send(cleanupCommands.deleteObsolete, { tenants });
  const isOurs = (row: { JOB_ID: unknown }) => row.JOB_ID === jobs[0]?.jobId;
  const { COMMENT: comment } = await followJob({
    label: `Cleaning up ${tenant}`,
    async shareDone() {
      const job = (await root.read(cleanupViews.jobs)).find(isOurs);
      return job && Number(job.SUCCESS_TASK_COUNT) / Number(job.TASK_COUNT);
    },
    outcome: async () => (await root.read(cleanupViews.jobHistory)).find(isOurs),
    cancel: () => root.send(cleanupCommands.cancel, { tenants }),
  });
  const tasks = (await root.read(cleanupViews.taskHistory)).filter(isOurs);
  for (const task of tasks)
    console.log(`Deleted ${String(task.PATH)} (${displayBytes(Number(task.DELETE_BYTES))})`);
  if (tasks.length === 0) console.log('Nothing is obsolete.');
  if (comment) console.log(comment);
}

/** A tenant has one delete policy, so an earlier one is replaced. */
async function setWindow(root: RootClient, tenant: string, recoveryWindow: string): Promise<void> {
  const { tenant: row } = await root.send(tenantCommands.read, { name: tenant });
  const old = (await root.read(cleanupViews.policies)).find(({ TENANT_ID }) => TENANT_ID === row.TENANT_ID);
  const name = old?.POLICY_NAME === 'log_only' ? 'log_only' : 'default';
  const add = (window: string) =>
    root.send(cleanupCommands.addPolicy, { tenant, name, recoveryWindow: window });
  if (old !== undefined) await root.send(cleanupCommands.dropPolicy, { tenant });
  await add(recoveryWindow).catch(async (error: unknown) => {
    if (old !== undefined) await add(String(old.RECOVERY_WINDOW));
    throw error;
  });
  console.log(`${tenant} is kept restorable for ${recoveryWindow}. Older backups are deleted from now on.`);
}

function printPreview(preview: CleanupPreview): void {
  const { tenant, recoveryWindow, expiresBefore, sets, pieces, freedBytes } = preview;
  console.log(`A window of ${recoveryWindow} keeps ${tenant} restorable from ${expiresBefore} on.`);
  for (const { path, bytes } of [...sets, ...pieces])
    console.log(`Would delete ${path} (${displayBytes(bytes)})`);
  for (const { path, holders } of preview.held)
    console.log(`Would keep ${path}, which is in use by ${holders.join(', ')}`);
  console.log(
    sets.length + pieces.length === 0
      ? 'Nothing is obsolete.'
      : `That would free ${displayBytes(freedBytes)}.`,
  );
  for (const { from, to } of preview.restorableAfterwards)
    console.log(`Restorable afterwards: ${from} to ${to}`);
}

function printEstimate(estimate: SpaceEstimate): void {
  console.log(
    `For a window of ${estimate.recoveryWindow} and a full backup every ${estimate.fullBackupCycle}:`,
  );
  const lines = [
    [`${estimate.fullBackupsKept} full backups`, estimate.fullBytes],
    ['their incremental backups', estimate.incrementalBytes],
    [`${Number(estimate.logDaysKept.toPrecision(4))} days of log`, estimate.logBytes],
    ['30% in reserve', estimate.reserveBytes],
    ['in all', estimate.totalBytes],
  ] as const;
  for (const [what, bytes] of lines) console.log(`${displayBytes(bytes).padStart(12)}  ${what}`);
}
