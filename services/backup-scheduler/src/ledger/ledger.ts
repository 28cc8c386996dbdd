/** The scheduler's event stream, and what all of its parts need beside it. */
import {
  openMedium,
  requireOwnDestination,
  SecretBox,
  withinPatience,
  type DestinationFormat,
  type Medium,
} from '@atoll/backup-store';
import {
  archiveCommands,
  BACKUP_EVENTS,
  errors,
  SYSTEM_CALLER,
  type Archive,
  type Caller,
  type Topology,
} from '@atoll/contracts';
import {
  Bus,
  LOGGER,
  ServiceStore,
  SETTINGS,
  TopologyWatcher,
  type CommonSettings,
  type Logger,
} from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { BackupEvent } from './events';
import { backupAggregate } from './evolve';
import { destinationOf, jobOf, type Backup, type BackupState } from './state';

@Injectable()
export class Ledger extends ServiceStore<BackupState, BackupEvent> {
  readonly secrets: SecretBox;
  private readonly listeners: (() => void)[] = [];

  constructor(
    @Inject(SETTINGS) settings: CommonSettings,
    @Inject(Bus) bus: Bus,
    @Inject(LOGGER) logger: Logger,
    @Inject(TopologyWatcher) private readonly watcher: TopologyWatcher,
  ) {
    super(bus, logger, BACKUP_EVENTS, backupAggregate);
    this.secrets = new SecretBox(settings.ATOLL_ADMIN_TOKEN);
  }

  /** Gives the events that were recorded. */
  async change(
    caller: Caller,
    decide: (state: BackupState) => readonly BackupEvent[],
  ): Promise<readonly BackupEvent[]> {
    let decided: readonly BackupEvent[] = [];
    if (await this.events.change(caller, (state) => (decided = decide(state))))
      for (const listener of this.listeners) listener();
    return decided;
  }

  /** A job's step. It counts only if nothing has happened to the job since `seen`, so two schedulers record it once. */
  async advance(
    kind: 'backups' | 'cleanups',
    seen: BackupState[typeof kind][number],
    ...events: BackupEvent[]
  ): Promise<boolean> {
    const isUnchanged = (state: BackupState) => jobOf<typeof seen>(state[kind], seen.jobId) === seen;
    return (await this.change(SYSTEM_CALLER, (state) => (isUnchanged(state) ? events : []))).length > 0;
  }

  /** Hears of what this process records. What another does shows at the next look. */
  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** The newest, as a tenant or a parameter may be a moment old. */
  topology(): Promise<Topology> {
    return this.watcher.require();
  }

  archiveOf(tenantId: number): Promise<Archive> {
    return this.bus.send(archiveCommands.describe, { tenantId });
  }

  /** Fails unless the destination is still the tenant's own, and with `destId` still the one that it was. */
  async open(
    sealedUri: string,
    type: DestinationFormat['type'],
    tenantId: number,
    destId?: number,
  ): Promise<Medium> {
    const medium = openMedium(this.secrets.open(sealedUri));
    const { clusterId } = await this.topology();
    const format = await withinPatience(
      medium.uri,
      requireOwnDestination(medium, { type, tenantId, clusterId }),
    );
    if (format.destId !== (destId ?? format.destId))
      throw errors.formatMismatch(
        medium.uri,
        `it is now destination ${format.destId}, and no longer ${String(destId)}`,
      );
    return medium;
  }

  async openData(place: Pick<Backup, 'tenantId' | 'destId'>): Promise<Medium> {
    const { sealedUri, tenantId, destId } = destinationOf(await this.state(), place);
    return this.open(sealedUri, 'backup_data', tenantId, destId);
  }
}
