import { parseDestination, SecretBox, showDestination } from '@atoll/backup-store';
import {
  archiveCommands,
  backupCommands,
  destinationsUnder,
  procedureCommands,
  SYS_TENANT_ID,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { Bus, Handles, SETTINGS } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import type { RootSettings } from '../settings';
import { addressedTenant } from '../tenants/addressed-tenant';

@Controller()
export class BackupSetUpController {
  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(procedureCommands.setUpBackups, 'rest')
  async setUp(input: InputOf<typeof procedureCommands.setUpBackups>, caller: Caller) {
    const { bus } = this;
    const { id: tenantId, name: tenant } = addressedTenant(await this.store.state(), caller, input.tenant);
    const wanted = destinationsUnder(input.place.startsWith('/') ? `file://${input.place}` : input.place);
    const [backups, archive] = await Promise.all([
      bus.send(backupCommands.describe, { tenantId }),
      bus.send(archiveCommands.describe, { tenantId }),
    ]);
    const isArchiving = archive.status !== 'STOP';
    // An archive that is in place keeps its attributes.
    const isInPlace =
      archive.destination !== undefined &&
      showDestination(archive.destination) === showDestination(parseDestination(wanted.archive));
    const ofData = {
      command: backupCommands.setDestination,
      location: wanted.data,
      former: backups.destination,
    };
    const ofLog = {
      command: archiveCommands.setDestination,
      location: wanted.archive,
      former: archive.destination,
    };
    // A running archive refuses to move, so it is asked before anything has changed.
    const steps = isInPlace ? [ofData] : isArchiving ? [ofLog, ofData] : [ofData, ofLog];

    const named = caller.tenantId === SYS_TENANT_ID ? tenant : undefined;
    const taken: typeof steps = [];
    try {
      for (const step of steps) {
        await bus.send(step.command, { tenant: named, location: step.location }, { caller });
        taken.push(step);
      }
      if (!isArchiving)
        await bus.send(
          archiveCommands.start,
          { tenants: named === undefined ? undefined : [named] },
          { caller },
        );
    } catch (error) {
      const secrets = new SecretBox(this.settings.ATOLL_ADMIN_TOKEN);
      // As sys, since a tenant need not be allowed the destination that sys once gave it.
      const options = { caller: { ...caller, tenantId: SYS_TENANT_ID } };
      for (const { command, former } of taken)
        await bus
          .send(command, { tenant, location: former ? secrets.open(former.sealedUri) : '' }, options)
          .catch(() => undefined);
      throw error;
    }
    return { changed: true };
  }
}
