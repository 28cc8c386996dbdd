/** Starts, stops and flushes rounds for a statement, and waits for the effect. */
import { withDestinationTimeout, findUnderBackupDest } from '@atoll/backup-store';
import {
  actingTenants,
  archiveFlushEvent,
  errors,
  meansAllTenants,
  SYS_TENANT_ID,
  withWarnings,
  type Archive,
  archiveCommands,
  type Caller,
  type InputOf,
  type TenantTopology,
} from '@atoll/contracts';
import { poll, Bus } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { ArchiveStore } from '../archive/archive-store';
import { describe } from '../archive/overview';
import { archiveOf, destinationOf, openRoundOf } from '../archive/state';
import { startRound, stopRound } from './round-decisions';

type Commands = typeof archiveCommands;

/** A statement waits this long for its effect. Then the job goes on, and the views show how far it is. */
const START_TIMEOUT_MS = 10_000;
const STOP_TIMEOUT_MS = 25_000;
const FLUSH_TIMEOUT_MS = 5000;
const POLL_INTERVAL_MS = 25;

@Injectable()
export class Rounds {
  constructor(
    @Inject(ArchiveStore) private readonly store: ArchiveStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  /** Either all of the tenants start or none. Of "all", those are left out that archive already, or have no destination. */
  async start({ tenants: names, description }: InputOf<Commands['start']>, caller: Caller) {
    const asked = actingTenants(await this.store.topology(), caller, names);
    for (const tenant of asked) await this.adoptBackupDest(tenant);
    const state = await this.store.state();
    const isForAll = caller.tenantId === SYS_TENANT_ID && meansAllTenants(names);
    const idle = asked.filter(({ id }) => openRoundOf(archiveOf(state, id)) === undefined);
    const ready = idle.filter(
      ({ id, role }) => archiveOf(state, id).setting !== undefined && role !== 'RESTORE',
    );
    // With none ready, the first one's error says why.
    const tenants = isForAll && ready.length > 0 ? ready : asked;
    await Promise.all(
      tenants.map(async (tenant) => {
        const archive = archiveOf(state, tenant.id);
        const { destId } = startRound(archive, tenant, description);
        const destination = destinationOf(archive, destId);
        await withDestinationTimeout(destination.path, this.store.openDestination(tenant.id, destination));
      }),
    );
    const outcome = await this.store.change(caller, (latest) =>
      tenants.map((tenant) => startRound(archiveOf(latest, tenant.id), tenant, description)),
    );
    const archives = await Promise.all(
      tenants.map(({ id }) => this.waitFor(id, START_TIMEOUT_MS, ({ status }) => status !== 'BEGINNING')),
    );
    const warnings = [
      ...idle
        .filter((tenant) => !tenants.includes(tenant))
        .map(({ name }) =>
          errors.cannotStartArchive(name, 'it has no LOG_ARCHIVE_DEST, or is being restored'),
        ),
      ...tenants
        .filter((_tenant, index) => archives[index]?.status === 'BEGINNING')
        .map(({ name }) =>
          errors.archiveNotRunning(name, 'its round is still BEGINNING; see DBA_OB_ARCHIVELOG'),
        ),
    ];
    return { ...outcome, ...withWarnings(warnings) };
  }

  async stop({ tenants: names, description }: InputOf<Commands['stop']>, caller: Caller) {
    const state = await this.store.state();
    const asked = actingTenants(await this.store.topology(), caller, names);
    const tenants = asked.filter(({ id }) => openRoundOf(archiveOf(state, id)) !== undefined);
    const isForAll = caller.tenantId === SYS_TENANT_ID && meansAllTenants(names);
    const idle = asked.find((tenant) => !tenants.includes(tenant));
    if (idle !== undefined && (!isForAll || tenants.length === 0))
      throw errors.alreadyNotArchiving(idle.name);
    const warnings = await Promise.all(
      tenants.map(async ({ id, name }) => {
        const { status, comment } = await this.stopOne(id, caller, description);
        if (status !== 'STOP')
          return errors.timeout(`tenant '${name}' is still archiving its backlog; see DBA_OB_ARCHIVELOG`);
        return comment === '' ? [] : errors.archiveInterrupted(name, comment);
      }),
    );
    return { changed: tenants.length > 0, ...withWarnings(warnings.flat()) };
  }

  async finish({ tenantId }: InputOf<Commands['finish']>, caller: Caller) {
    const { status } = await this.stopOne(tenantId, caller, 'The tenant is dropped');
    return { isFinished: status === 'STOP' };
  }

  async describe({ tenantId }: InputOf<Commands['describe']>) {
    return describe(await this.store.overview(tenantId));
  }

  async flush({ tenantId, scn, toEnd }: InputOf<Commands['flush']>) {
    const end = toEnd ? ((await this.store.logOf(tenantId).bounds())?.last ?? 0) : 0;
    const { status, comment, round } = await this.waitFor(tenantId, FLUSH_TIMEOUT_MS, (archive) => {
      const isReached =
        BigInt(archive.round?.checkpointScn ?? 0) >= BigInt(scn) &&
        (archive.pieces.at(-1)?.sequence ?? 0) >= end;
      const isOver = archive.status !== 'DOING' || isReached;
      if (!isOver) this.store.bus.emit(archiveFlushEvent, tenantId);
      return isOver;
    });
    return { status, comment, round };
  }

  private async adoptBackupDest({ id: tenantId, name: tenant, role }: TenantTopology): Promise<void> {
    const archive = await this.store.archiveOf(tenantId);
    if (role === 'RESTORE' || openRoundOf(archive) !== undefined) return;
    const current = archive.setting && destinationOf(archive, archive.setting.destId);
    const place = { tenantId, folder: 'archive' } as const;
    const location = findUnderBackupDest(await this.store.topology(), this.store.secrets, place, current);
    if (location !== undefined) await this.bus.send(archiveCommands.setDestination, { tenant, location });
  }

  private async stopOne(tenantId: number, caller: Caller, description: string): Promise<Archive> {
    const untilSequence = (await this.store.logOf(tenantId).bounds())?.last ?? Number.MAX_SAFE_INTEGER;
    await this.store.change(caller, (state) =>
      stopRound(archiveOf(state, tenantId), untilSequence, description),
    );
    // A piece that its medium keeps from freezing is not waited for.
    const isOver = ({ status, comment, pieces }: Archive) =>
      status === 'STOP' && (comment !== '' || pieces.at(-1)?.status !== 'FREEZING');
    return this.waitFor(tenantId, STOP_TIMEOUT_MS, isOver);
  }

  /** The archive once it is as wanted, or as it is when time is up. */
  private async waitFor(
    tenantId: number,
    timeoutMs: number,
    isWanted: (archive: Archive) => boolean,
  ): Promise<Archive> {
    const probe = async () => {
      const archive = await this.describe({ tenantId });
      return isWanted(archive) ? archive : undefined;
    };
    return (await poll(probe, { timeoutMs, intervalMs: POLL_INTERVAL_MS })) ?? this.describe({ tenantId });
  }
}
