import {
  clusterCommands,
  clusterViews,
  observerRestoreSteps,
  FIRST_LOG_STREAM_ID,
  observerCommands,
  SYS_TENANT_ID,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { readArchiveProgress } from '@atoll/log-stream';
import { Bus, Handles, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { byId, previousLocalityOf, timeColumnsOf, type TenantState } from '../cluster/state';
import { alterTenant, createTenant, dropTenant, requireTenant } from './tenant-decisions';
import { TenantJobs } from './tenant-jobs';

type Commands = typeof clusterCommands;

const LEADER_TIMEOUT_MS = 500;

@Controller()
export class TenantController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(TenantJobs) private readonly jobs: TenantJobs,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(clusterCommands.createTenant)
  async create(input: InputOf<Commands['createTenant']>, caller: Caller) {
    const outcome = await this.store.change(caller, (state) => createTenant(state, input));
    await this.jobs.waitFor(input.name);
    return outcome;
  }

  @Handles(clusterCommands.dropTenant)
  async drop(input: InputOf<Commands['dropTenant']>, caller: Caller) {
    const outcome = await this.store.change(caller, (state) => dropTenant(state, input));
    await this.jobs.waitFor(input.name);
    return outcome;
  }

  /** Variables live in the tenant's own log, so its leader sets them. */
  @Handles(clusterCommands.alterTenant)
  async alter(input: InputOf<Commands['alterTenant']>, caller: Caller) {
    const { variables } = input;
    const setsVariables = Object.keys(variables).length > 0;
    if (setsVariables) {
      const state = await this.store.state();
      // Tried first, so that a statement with a bad option sets no variable.
      alterTenant(state, input);
      await this.bus.send(
        observerCommands.setGlobalVariables,
        { variables },
        { caller, address: requireTenant(state, input.name).id },
      );
    }
    const { changed } = await this.store.change(caller, (state) => alterTenant(state, input));
    return { changed: changed || setsVariables };
  }

  @Supplies(clusterViews.tenants)
  async tenants() {
    const state = await this.store.state();
    const logModes = await Promise.all(state.tenants.map(({ id }) => this.logModeOf(id)));
    const switchovers = await Promise.all(state.tenants.map((tenant) => this.switchoverStatusOf(tenant)));
    return state.tenants.map((tenant, index) => ({
      TENANT_ID: tenant.id,
      TENANT_NAME: tenant.name,
      TENANT_TYPE: tenant.id === SYS_TENANT_ID ? 'SYS' : 'USER',
      ...timeColumnsOf(tenant),
      PRIMARY_ZONE: tenant.primaryZone,
      LOCALITY: localityOf(tenant.locality),
      PREVIOUS_LOCALITY: localityOf(previousLocalityOf(state, tenant)),
      COMPATIBILITY_MODE: 'MYSQL',
      STATUS: tenant.role === 'RESTORE' && tenant.status === 'NORMAL' ? 'RESTORE' : tenant.status,
      IN_RECYCLEBIN: tenant.recycled ? 'YES' : 'NO',
      LOCKED: tenant.locked ? 'YES' : 'NO',
      TENANT_ROLE: tenant.role,
      LOG_MODE: logModes[index] ?? null,
      UNIT_NUM: Math.max(...tenant.poolIds.map((id) => byId(state.pools, id).unitCount)),
      MAX_LS_ID: FIRST_LOG_STREAM_ID,
      RECOVERY_UNTIL_SCN: tenant.recovery?.untilScn ?? null,
      RESTORE_DATA_MODE: tenant.origin?.isRemote ? 'REMOTE' : 'NORMAL',
      COMMENT: tenant.comment,
      SWITCHOVER_STATUS: switchovers[index] ?? null,
      SWITCHOVER_EPOCH: tenant.roleChanges,
    }));
  }

  /** The archiver's stream may be electing a leader, and the other columns are most wanted just then. */
  private logModeOf(tenantId: number): Promise<string | undefined> {
    return readArchiveProgress(this.bus, tenantId).then(
      ({ progress }) => (progress?.isArchiving ? 'ARCHIVELOG' : 'NOARCHIVELOG'),
      () => undefined,
    );
  }

  /** Rootservice records a role, and the leader then takes it up. Undefined if no leader answers. */
  private async switchoverStatusOf({
    id: tenantId,
    role,
    roleChanges,
  }: TenantState): Promise<string | undefined> {
    if (roleChanges === 0) return 'NORMAL';
    const options = { timeoutMs: LEADER_TIMEOUT_MS };
    try {
      const { serverId } = await this.bus.send(
        observerCommands.locateLeader,
        {},
        { ...options, address: tenantId },
      );
      const { describeRecovery } = observerRestoreSteps;
      const { isPrimary } = await this.bus.send(
        describeRecovery,
        { tenantId },
        { ...options, address: serverId },
      );
      return isPrimary === (role === 'PRIMARY') ? 'NORMAL' : `SWITCHING TO ${role}`;
    } catch {
      return undefined;
    }
  }
}

function localityOf(zones: readonly string[] | undefined): string | null {
  return zones?.map((zone) => `FULL{1}@${zone}`).join(', ') ?? null;
}
