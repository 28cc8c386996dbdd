import {
  parseDestination,
  requireAllowed,
  withDestinationTimeout,
  withArchivePassword,
} from '@atoll/backup-store';
import {
  actingTenant,
  archiveCommands,
  type Caller,
  type InputOf,
  requireUpgradeTo,
  VERSION_0_2,
} from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ArchiveStore } from '../archive/archive-store';
import { archiveOf, openRoundOf } from '../archive/state';
import { claimForArchive } from './claim';
import {
  nextDestId,
  parsePieceInterval,
  requireNoRound,
  requireSettable,
  retireDestination,
  setDestinationState,
} from './destination-decisions';

type Commands = typeof archiveCommands;

@Controller()
export class DestinationController {
  constructor(@Inject(ArchiveStore) private readonly store: ArchiveStore) {}

  @Handles(archiveCommands.setDestination)
  async set({ location, binding, password, ...input }: InputOf<Commands['setDestination']>, caller: Caller) {
    const topology = await this.store.topology();
    const { id: tenantId, name: tenantName } = actingTenant(topology, caller, input.tenant);
    if (location.trim() === '') return this.clear(tenantId, caller);
    if (password !== undefined) requireUpgradeTo(VERSION_0_2, topology.minVersion, 'An encrypted archive');
    const destination = parseDestination(location);
    const archive = await this.store.archiveOf(tenantId);
    const pieceIntervalMs = parsePieceInterval(input.pieceSwitchInterval, topology.parameters);
    const present = archive.destinations.filter(({ destId }) => destId === archive.setting?.destId);
    await requireAllowed(destination, caller, topology, present);
    requireSettable(archive, destination, { binding, pieceIntervalMs });

    const { clusterId, clusterName } = topology;
    const format = {
      type: 'archive_log',
      clusterId,
      clusterName,
      tenantId,
      tenantName,
      destId: nextDestId(archive),
    } as const;
    const claim = await withDestinationTimeout(
      destination.path,
      claimForArchive(archive, destination, format),
    );
    const unlocking = withArchivePassword(location, password, openRoundOf(archive) === undefined);
    const uri = await withDestinationTimeout(destination.path, unlocking);
    const { path, endpoint, extension } = destination;
    const stored = {
      ...claim,
      path,
      endpoint,
      extension,
      sealedUri: this.store.secrets.seal(uri),
      checkedAt: new Date().toISOString(),
    };
    return this.store.change(caller, (state) => {
      requireSettable(archiveOf(state, tenantId), destination, { binding, pieceIntervalMs });
      return [{ type: 'destination-set', tenantId, destination: stored, binding, pieceIntervalMs }];
    });
  }

  @Handles(archiveCommands.setDestinationState)
  async setState({ tenant, state: wanted }: InputOf<Commands['setDestinationState']>, caller: Caller) {
    const { id } = actingTenant(await this.store.topology(), caller, tenant);
    return this.store.change(caller, (state) =>
      setDestinationState(archiveOf(state, id), wanted === 'DEFER'),
    );
  }

  @Handles(archiveCommands.retireDestination)
  retire({ tenantId, destId }: InputOf<Commands['retireDestination']>, caller: Caller) {
    return this.store.change(caller, (state) => retireDestination(archiveOf(state, tenantId), destId));
  }

  private clear(tenantId: number, caller: Caller) {
    return this.store.change(caller, (state) => {
      const archive = archiveOf(state, tenantId);
      requireNoRound(archive);
      return archive.setting === undefined ? [] : [{ type: 'destination-cleared', tenantId }];
    });
  }
}
