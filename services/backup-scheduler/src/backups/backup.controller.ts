import { Destinations } from '../destinations/destinations';
import {
  actingTenants,
  backupCommands,
  errors,
  meansAllTenants,
  SYS_TENANT_ID,
  type Caller,
  type InputOf,
  type TenantTopology,
} from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { BackupStore } from '../store/backup-store';
import { currentDestinationOf, isRunning, nameJobs, type BackupState } from '../store/state';
import { startBackup } from './backup-decisions';
import { BackupPreparer } from './backup-preparer';

type Commands = typeof backupCommands;

@Controller()
export class BackupController {
  constructor(
    @Inject(BackupStore) private readonly store: BackupStore,
    @Inject(Destinations) private readonly destinations: Destinations,
    @Inject(BackupPreparer) private readonly preparer: BackupPreparer,
  ) {}

  /** All of the tenants start, or none. Unless they are named, those without a destination are passed over. */
  @Handles(backupCommands.start)
  async start({ tenants: names, ...options }: InputOf<Commands['start']>, caller: Caller) {
    const topology = await this.store.topology();
    const isSys = caller.tenantId === SYS_TENANT_ID;
    const asked = actingTenants(topology, caller, names);
    await this.destinations.adoptBackupDest(asked);
    const { tenants, comment } =
      isSys && meansAllTenants(names)
        ? withDestination(await this.store.state(), asked)
        : { tenants: asked, comment: '' };
    const requests = await this.preparer.prepare(tenants, options);
    const parent = { level: meansAllTenants(names) ? 'CLUSTER' : 'SYS_TENANT', comment } as const;
    const events = await this.store.record(caller, (state) => {
      const jobs = nameJobs(
        state,
        tenants.map(({ id }) => id),
        isSys ? parent : undefined,
      );
      return jobs.flatMap((job, at) => (requests[at] ? startBackup(state, topology, job, requests[at]) : []));
    });
    const started = events.flatMap((event) => (event.type === 'backup-started' ? event.backup : []));
    return { jobs: started.map(({ tenantId, jobId, setId }) => ({ tenantId, jobId, setId })) };
  }

  @Handles(backupCommands.cancel)
  async cancel({ tenants: names }: InputOf<Commands['cancel']>, caller: Caller) {
    const tenantIds = actingTenants(await this.store.topology(), caller, names).map(({ id }) => id);
    return this.store.change(caller, ({ backups }) => {
      const running = backups.filter((each) => isRunning(each) && tenantIds.includes(each.tenantId));
      const open = running.filter(({ sealedAt }) => sealedAt === undefined);
      if (open.length === 0 && running.length > 0)
        throw errors.cannotCancelBackup('all of it is written already');
      return open
        .filter(({ isCancelAsked }) => !isCancelAsked)
        .map(({ jobId }) => ({ type: 'backup-cancel-asked', jobId }));
    });
  }
}

function withDestination(state: BackupState, all: readonly TenantTopology[]) {
  const tenants = all.filter(({ id }) => currentDestinationOf(state, id));
  if (tenants.length === 0) throw errors.cannotStartBackup('no tenant has a DATA_BACKUP_DEST');
  const others = all.filter((tenant) => !tenants.includes(tenant)).map(({ name }) => name);
  return {
    tenants,
    comment: others.length === 0 ? '' : `No DATA_BACKUP_DEST, so left out: ${others.join(', ')}`,
  };
}
