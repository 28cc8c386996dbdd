/** Where sets go, and the backup of the cluster's parameters. */
import {
  claimDestination,
  parseDestination,
  requireAllowed,
  requireApart,
  requireObeyedChecksum,
  setMetadata,
  showDestination,
  timeInName,
  uriOf,
  withDestinationTimeout,
  writeMetadata,
  type Destination,
  findUnderBackupDest,
  SEALED_BACKUP_DEST,
} from '@atoll/backup-store';
import {
  actingTenant,
  ATOLL_VERSION,
  errors,
  parameters,
  type backupCommands,
  type Caller,
  type InputOf,
  type Parameter,
  type TenantTopology,
  archiveCommands,
  SYSTEM_CALLER,
} from '@atoll/contracts';
import { SerialQueue, Bus } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { BackupStore } from '../store/backup-store';
import { currentDestinationOf, isRunning, ofTenant, type BackupState } from '../store/state';

type Commands = typeof backupCommands;

/** The archiver gives out the even ones. */
const FIRST_DEST_ID = 1001;
const DEST_ID_STEP = 2;

@Injectable()
export class Destinations {
  /** By tenant id. A claim writes its id into the destination before the event is recorded. */
  private readonly claims = new Map<number, SerialQueue>();

  constructor(
    @Inject(BackupStore) private readonly store: BackupStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  async set({ tenant: name, location }: InputOf<Commands['setDestination']>, caller: Caller) {
    const tenant = actingTenant(await this.store.topology(), caller, name);
    if (location.trim() !== '') {
      const queue = this.claims.get(tenant.id) ?? new SerialQueue();
      this.claims.set(tenant.id, queue);
      await queue.run(() => this.claim(tenant, location, caller));
      return { changed: true };
    }
    return this.store.change(caller, (state) => {
      requireIdle(state, tenant);
      return currentDestinationOf(state, tenant.id)
        ? [{ type: 'destination-cleared', tenantId: tenant.id }]
        : [];
    });
  }

  /** Call this before a backup. It gives the tenants that follow `backup_dest` their destinations under it. */
  async adoptBackupDest(tenants: readonly TenantTopology[]): Promise<void> {
    const topology = await this.store.topology();
    for (const { id: tenantId, name: tenant } of tenants.filter(({ role }) => role !== 'RESTORE')) {
      const current = currentDestinationOf(await this.store.state(), tenantId);
      const location = findUnderBackupDest(
        topology,
        this.store.secrets,
        { tenantId, folder: 'data' },
        current,
      );
      if (location === undefined) continue;
      // A tenant that does not archive cannot be backed up, and a destination would only raise an alert.
      const { status } = await this.bus.send(archiveCommands.describe, { tenantId });
      if (status === 'DOING') await this.set({ tenant, location }, SYSTEM_CALLER);
    }
  }

  async describe({ tenantId }: InputOf<Commands['describe']>) {
    const state = await this.store.state();
    const destination = currentDestinationOf(state, tenantId);
    const backups = ofTenant(state.backups, tenantId);
    const keys = backups.flatMap(({ setId, destId, fileStatus, secret }) =>
      secret && destId === destination?.destId && ['AVAILABLE', 'BROKEN'].includes(fileStatus)
        ? { setId, sealedKey: secret.sealedKey }
        : [],
    );
    const brokenSetIds = backups
      .filter(({ fileStatus }) => fileStatus === 'BROKEN')
      .map(({ setId }) => setId);
    return { destination, keys, brokenSetIds };
  }

  async backUpParameters({ location }: InputOf<Commands['backUpParameters']>) {
    const destination = parseDestination(location);
    requireObeyedChecksum(destination);
    await withDestinationTimeout(destination.path, requireApart(destination));
    const { clusterName, parameters: texts } = await this.store.topology();
    const declared: Partial<Record<string, Parameter>> = parameters;
    const changed = Object.entries(texts).filter(
      ([name, text]) => name !== SEALED_BACKUP_DEST && text !== declared[name]?.defaultValue,
    );
    const file = `cluster_parameter.${timeInName(new Date())}.obbak`;
    const content = { clusterName, clusterVersion: ATOLL_VERSION, parameters: Object.fromEntries(changed) };
    await withDestinationTimeout(
      destination.path,
      writeMetadata(destination.medium, file, setMetadata.clusterParameters, content),
    );
    return { file: uriOf(destination.medium, file) };
  }

  private async claim(tenant: TenantTopology, location: string, caller: Caller): Promise<void> {
    const topology = await this.store.topology();
    const known = await this.store.state();
    const destination = parseDestination(location);
    await requireAllowed(destination, caller, topology, ofTenant(known.destinations, tenant.id));
    requireSettable(known, tenant, destination);
    const { destId, checkFileName } = await withDestinationTimeout(
      destination.path,
      claimDestination(destination, {
        type: 'backup_data',
        clusterId: topology.clusterId,
        clusterName: topology.clusterName,
        tenantId: tenant.id,
        tenantName: tenant.name,
        destId: Math.max(FIRST_DEST_ID, ...known.destinations.map((each) => each.destId + DEST_ID_STEP)),
      }),
    );
    const { path, endpoint, extension } = destination;
    const sealedUri = this.store.secrets.seal(location);
    await this.store.change(caller, (state) => {
      requireSettable(state, tenant, destination);
      const claimed = { tenantId: tenant.id, destId, path, endpoint, extension, sealedUri, checkFileName };
      return [{ type: 'destination-set', destination: claimed }];
    });
  }
}

function requireIdle(state: BackupState, { id, name }: TenantTopology): void {
  if (ofTenant(state.backups, id).some(isRunning)) throw errors.backupRunning(name);
  if (ofTenant(state.cleanups, id).some(isRunning)) throw errors.deletionRunning(name);
}

/** The current one may be set again at any time, to give it new keys. */
function requireSettable(state: BackupState, tenant: TenantTopology, destination: Destination): void {
  const same = ofTenant(state.destinations, tenant.id).filter(
    (each) => showDestination(each) === showDestination(destination),
  );
  if (!same.some(({ status }) => status === 'current')) requireIdle(state, tenant);
  if (same.some(({ status }) => status === 'retired'))
    throw errors.badDestination(
      `DELETE BACKUP ALL has retired '${destination.path}', so it cannot be used again`,
    );
  if (ofTenant(state.policies, tenant.id).some(({ name }) => name === 'log_only'))
    throw errors.refused("The tenant has the delete policy 'log_only'", 'SET DATA_BACKUP_DEST');
}
