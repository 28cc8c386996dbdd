/** `atoll backup`: sets a tenant's destinations, turns its archiving on, and backs it up. */
import {
  archiveCommands,
  backupCommands,
  backupViews,
  clusterViews,
  displayBytes,
  errors,
  procedureCommands,
} from '@atoll/contracts';
import { printOutcome } from '../manage/output';
import { MissingRouteError, RootClient } from '../root-client';
import { DataDirectory } from '../suite/data-directory';
import { destinationsOf, uriOf } from './base-uri';
import { followJob } from './follow-job';
import { readPasswordFile } from './password-file';

export interface BackupOptions {
  readonly to?: string;
  readonly stop?: boolean;
  readonly incremental?: boolean;
  readonly plusArchivelog?: boolean;
  readonly passwordFile?: string;
}

export async function backUp(path: string, tenant: string, options: BackupOptions): Promise<void> {
  if (options.stop) return stopArchiving(path, tenant);
  const [password] = options.passwordFile === undefined ? [] : readPasswordFile(options.passwordFile);
  if (password === '') throw new Error('The first line of the password file is empty.');
  const root = new RootClient(new DataDirectory(path));
  const { TENANT_ID: tenantId, LOG_MODE: logMode } =
    (await root.read(clusterViews.tenants)).find((row) => row.TENANT_NAME === tenant) ?? {};
  if (tenantId === undefined) throw errors.unknownTenant(tenant);
  const wasArchiving = logMode === 'ARCHIVELOG';

  if (options.to !== undefined) await setUp(root, tenant, options.to);
  else if (!(await root.read(backupViews.parameters)).some((row) => row.TENANT_ID === tenantId))
    throw new Error(`Tenant ${tenant} has no backup destination yet. Give it one with --to.`);
  const tenants = [tenant];
  await root.send(archiveCommands.start, { tenants }).catch((error: unknown) => {
    if (!errors.alreadyArchiving.matches(error)) throw error;
  });
  if (!wasArchiving) console.log(`The log of ${tenant} is archived from now on.`);

  const type = options.incremental ? 'incremental' : 'full';
  const { jobs } = await root.send(backupCommands.start, {
    tenants,
    type,
    plusArchivelog: options.plusArchivelog,
    password,
  });
  const isOurs = (row: { TENANT_ID: unknown; BACKUP_SET_ID: unknown }) =>
    row.TENANT_ID === tenantId && row.BACKUP_SET_ID === jobs[0]?.setId;
  const set = await followJob({
    label: `Backing up ${tenant}`,
    async shareDone() {
      const task = (await root.read(backupViews.tasks)).find(isOurs);
      return task && Number(task.DATA_PROGRESS) / 100;
    },
    outcome: async () => (await root.read(backupViews.sets)).find(isOurs),
    cancel: () => root.send(backupCommands.cancel, { tenants }),
  });
  const seconds = (Date.parse(String(set.END_TIMESTAMP)) - Date.parse(String(set.START_TIMESTAMP))) / 1000;
  const kind = set.BACKUP_TYPE === 'FULL' ? 'full' : 'incremental';
  console.log(
    `Backup set ${String(set.BACKUP_SET_ID)} (${kind}) of ${tenant} is in ${String(set.PATH)}: ${displayBytes(Number(set.OUTPUT_BYTES))} in ${seconds.toFixed(1)} s.`,
  );
  console.log(`It restores to any time from ${String(set.MIN_RESTORE_SCN_DISPLAY)} on.`);
}

async function setUp(root: RootClient, tenant: string, place: string): Promise<void> {
  try {
    await root.send(procedureCommands.setUpBackups, { tenant, place: uriOf(place) });
    return;
  } catch (error) {
    if (!(error instanceof MissingRouteError)) throw error;
  }
  // A cluster of release 0.1.0.0, as before its upgrade. The archive comes first, as it is the one that may be refused.
  const { data, archive } = destinationsOf(place);
  await root.send(archiveCommands.setDestination, { tenant, location: archive });
  await root.send(backupCommands.setDestination, { tenant, location: data });
}

async function stopArchiving(path: string, tenant: string): Promise<void> {
  const outcome = await new RootClient(new DataDirectory(path)).send(archiveCommands.stop, {
    tenants: [tenant],
  });
  printOutcome(outcome, `The log of ${tenant} is no longer archived. What was backed up stays.`);
}
