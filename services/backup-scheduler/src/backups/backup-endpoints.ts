import { createSetKey } from '@atoll/backup-store';
import {
  actingTenants,
  backupCommands,
  errors,
  meansAllTenants,
  SYS_TENANT_ID,
  type Archive,
  type Caller,
  type InputOf,
  type TenantTopology,
} from '@atoll/contracts';
import { Handles, poll } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Ledger } from '../ledger/ledger';
import { currentDestinationOf, isRunning, nameJobs, type BackupState } from '../ledger/state';
import { startBackup, type BackupRequest } from './backup-decisions';

type Commands = typeof backupCommands;
type Options = Omit<InputOf<Commands['start']>, 'tenants'>;

/** A script that turns archiving on and backs up at once need not wait for DOING by itself. */
const BEGINNING_PATIENCE_MS = 10_000;

@Injectable()
export class BackupEndpoints {
  constructor(@Inject(Ledger) private readonly ledger: Ledger) {}

  /** All of the tenants start, or none. Unless they are named, those without a destination are passed over. */
  @Handles(backupCommands.start)
  async start({ tenants: names, ...options }: InputOf<Commands['start']>, caller: Caller) {
    const topology = await this.ledger.topology();
    const isSys = caller.tenantId === SYS_TENANT_ID;
    const asked = actingTenants(topology, caller, names);
    const { tenants, comment } =
      isSys && meansAllTenants(names)
        ? withDestination(await this.ledger.state(), asked)
        : { tenants: asked, comment: '' };
    const requests = await this.prepare(tenants, options);
    const parent = { level: meansAllTenants(names) ? 'CLUSTER' : 'SYS_TENANT', comment } as const;
    const events = await this.ledger.change(caller, (state) => {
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

  /** What `startBackup` needs to know that is not in the state. */
  async prepare(
    tenants: readonly TenantTopology[],
    { password, ...options }: Options,
  ): Promise<BackupRequest[]> {
    const created = password === undefined ? undefined : await createSetKey(password);
    const secret = created && {
      encryption: created.encryption,
      sealedKey: this.ledger.secrets.seal(created.key.toString('base64')),
    };
    return Promise.all(
      tenants.map(async (tenant) => ({
        ...options,
        tenant,
        secret,
        archive: await this.archiveOf(tenant.id),
      })),
    );
  }

  @Handles(backupCommands.cancel)
  async cancel({ tenants: names }: InputOf<Commands['cancel']>, caller: Caller) {
    const tenantIds = actingTenants(await this.ledger.topology(), caller, names).map(({ id }) => id);
    const events = await this.ledger.change(caller, ({ backups }) => {
      const running = backups.filter((each) => isRunning(each) && tenantIds.includes(each.tenantId));
      const open = running.filter(({ sealedAt }) => sealedAt === undefined);
      if (open.length === 0 && running.length > 0)
        throw errors.cannotCancelBackup('all of it is written already');
      return open
        .filter(({ isCancelAsked }) => !isCancelAsked)
        .map(({ jobId }) => ({ type: 'backup-cancel-asked', jobId }));
    });
    return { changed: events.length > 0 };
  }

  private async archiveOf(tenantId: number): Promise<Archive> {
    const findBegun = async () => {
      const archive = await this.ledger.archiveOf(tenantId);
      return archive.status === 'BEGINNING' ? undefined : archive;
    };
    const begun = await poll(findBegun, { timeoutMs: BEGINNING_PATIENCE_MS, intervalMs: 50 });
    return begun ?? this.ledger.archiveOf(tenantId);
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
