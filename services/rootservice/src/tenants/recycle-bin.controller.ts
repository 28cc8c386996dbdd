/** A tenant in the recycle bin keeps its pools and its replicas. It has another name, and takes no logins. */
import {
  errors,
  recycleBinCommands as commands,
  recycledTenantsView,
  type Caller,
  type ClusterEvent,
  type InputOf,
} from '@atoll/contracts';
import { Handles, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import type { ClusterState } from '../cluster/state';
import { checkNewName } from './tenant-decisions';
import { TenantJobs } from './tenant-jobs';

@Controller()
export class RecycleBinController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(TenantJobs) private readonly jobs: TenantJobs,
  ) {}

  @Handles(commands.flashBackTenant)
  flashBack({ name: given, newName }: InputOf<typeof commands.flashBackTenant>, caller: Caller) {
    return this.store.change(caller, (state) => {
      const { id, originalName } = requireRecycled(state, given, 'newest');
      checkNewName(state, newName ?? originalName);
      return [{ type: 'tenant-flashed-back', id, name: newName ?? originalName }];
    });
  }

  @Handles(commands.purgeTenant)
  purge({ name }: InputOf<typeof commands.purgeTenant>, caller: Caller) {
    return this.drop(caller, (state) => [requireRecycled(state, name, 'oldest')]);
  }

  @Handles(commands.purgeAllTenants)
  purgeAll(_input: unknown, caller: Caller) {
    return this.drop(caller, recycledTenantsOf);
  }

  @Supplies(recycledTenantsView)
  async list() {
    return recycledTenantsOf(await this.store.state()).map(({ id, name, originalName, droppedAt }) => ({
      TENANT_ID: id,
      OBJECT_NAME: name,
      ORIGINAL_NAME: originalName,
      DROP_TIME: droppedAt,
    }));
  }

  private async drop(
    caller: Caller,
    choose: (state: ClusterState) => readonly { id: number; name: string }[],
  ) {
    const events = await this.store.record(caller, (state) =>
      choose(state).map(({ id, name }): ClusterEvent => ({ type: 'tenant-drop-started', id, name })),
    );
    for (const event of events) if (event.type === 'tenant-drop-started') await this.jobs.waitFor(event.name);
    return { changed: events.length > 0 };
  }
}

/** Oldest first. */
function recycledTenantsOf({ tenants }: ClusterState) {
  return tenants
    .flatMap(({ id, name, status, recycled }) =>
      recycled && status === 'NORMAL' ? { id, name, ...recycled } : [],
    )
    .sort((one, other) => one.droppedAt.localeCompare(other.droppedAt));
}

/** Several may have had one original name. */
function requireRecycled(state: ClusterState, given: string, which: 'oldest' | 'newest') {
  const named = recycledTenantsOf(state).filter(({ name, originalName }) =>
    [name, originalName].includes(given),
  );
  const tenant = named.at(which === 'oldest' ? 0 : -1);
  if (tenant === undefined) throw errors.notInRecycleBin(given);
  return tenant;
}
