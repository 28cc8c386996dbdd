/** The cluster as a fold of its events. */
import {
  clusterEventSchema,
  FIRST_VERSION,
  type ClusterEvent,
  type Pool,
  type Server,
  type StoredToken,
  type Tenant,
  type TenantRole,
  type TenantStatus,
  type UnitConfig,
  type Zone,
  type Recycled,
  type ServiceName,
} from '@atoll/contracts';
import type { Aggregate } from '@atoll/service-kit';
import { evolveFreeze, NO_FREEZE, type FreezeState } from './freeze-state';
import { evolveUpgrades, type Upgrade } from './upgrade-state';

export interface Times {
  readonly createdAt: string;
  readonly modifiedAt: string;
}

export const DEFAULT_REGION = 'default_region';

const DROPPED_TENANTS_MAX = 1000;

export interface TenantState extends Tenant, Times {
  readonly status: TenantStatus;
  readonly dataVersion: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly locality: string[];
  /** The servers whose replicas count. A job brings these in line with `wantedServerIds`. */
  readonly memberIds: readonly number[];
  readonly freeze: FreezeState;
  readonly recycled?: Recycled;
  readonly serviceNames?: ServiceName[];
}

export interface ServerState extends Server, Times {
  readonly stoppedAt?: string;
  /** Set while it is silent. */
  readonly offlineAt?: string;
  readonly isDeleting?: boolean;
}

export interface ZoneState extends Zone, Times {
  readonly isStopped?: boolean;
}

export interface ClusterState {
  /** Undefined until the first server has registered. */
  readonly cluster: { readonly id: string; readonly name: string } | undefined;
  readonly minVersion: string;
  readonly upgrades: readonly Upgrade[];
  readonly zones: readonly ZoneState[];
  readonly servers: readonly ServerState[];
  readonly unitConfigs: readonly (UnitConfig & Times)[];
  readonly pools: readonly (Pool & Times)[];
  readonly tenants: readonly TenantState[];
  readonly parameters: Readonly<Record<string, string>>;
  /** The latest, so that their backups can still be named. */
  readonly droppedTenants: readonly { readonly id: number; readonly name: string }[];
  readonly tokens: readonly (StoredToken & Times)[];
  /** The highest ids so far. None is used twice. */
  readonly lastIds: Readonly<Record<'server' | 'unitConfig' | 'pool' | 'unit' | 'tenant', number>>;
}

export const clusterAggregate: Aggregate<ClusterState, ClusterEvent> = {
  eventSchema: clusterEventSchema,
  initial: {
    cluster: undefined,
    minVersion: FIRST_VERSION,
    upgrades: [],
    zones: [],
    servers: [],
    unitConfigs: [],
    pools: [],
    tenants: [],
    parameters: {},
    droppedTenants: [],
    tokens: [],
    lastIds: { server: 0, unitConfig: 0, pool: 0, unit: 0, tenant: 0 },
  },
  evolve,
};

function evolve(state: ClusterState, event: ClusterEvent, time: string): ClusterState {
  const { zones, servers, unitConfigs, pools, tenants, lastIds } = state;
  const created = { createdAt: time, modifiedAt: time };
  const patch = <Item extends Times & { id: number }>(
    items: readonly Item[],
    change: Partial<Item> & { id: number },
  ) => items.map((item) => (item.id === change.id ? { ...item, ...change, modifiedAt: time } : item));
  const without = <Item extends { id: number }>(items: readonly Item[], id: number) =>
    items.filter((item) => item.id !== id);
  const lastUnitIn = ({ units }: Pool) => Math.max(lastIds.unit, ...units.map(({ id }) => id));
  const withServer = (change: Partial<ServerState> & { id: number }) => ({
    ...state,
    servers: patch(servers, change),
  });
  const withZone = (change: Partial<ZoneState>) => ({
    ...state,
    zones: zones.map((zone) => (zone.name === change.name ? { ...zone, ...change, modifiedAt: time } : zone)),
  });
  const withTenant = (id: number, change: (tenant: TenantState) => Partial<TenantState>) => ({
    ...state,
    tenants: tenants.map((tenant) => (tenant.id === id ? { ...tenant, ...change(tenant) } : tenant)),
  });

  switch (event.type) {
    case 'cluster-created':
      return {
        ...state,
        cluster: { id: event.clusterId, name: event.name },
        minVersion: event.version ?? FIRST_VERSION,
      };
    case 'upgrade-started':
    case 'upgrade-step-done':
    case 'upgrade-rollback-started':
    case 'upgrade-ended':
    case 'version-raised':
      return evolveUpgrades(state, event, time);
    case 'token-created':
      return { ...state, tokens: [...state.tokens, { ...event.token, ...created }] };
    case 'token-revoked':
      return { ...state, tokens: state.tokens.filter(({ name }) => name !== event.name) };
    case 'server-added': {
      // A founding zone comes into being with its server.
      const zone = { name: event.server.zone, region: DEFAULT_REGION, idc: '', ...created };
      return {
        ...state,
        zones: zones.some(({ name }) => name === zone.name) ? zones : [...zones, zone],
        servers: [...servers, { ...event.server, ...created }].sort((one, other) => one.id - other.id),
        lastIds: { ...lastIds, server: Math.max(lastIds.server, event.server.id) },
      };
    }
    case 'server-changed':
      return withServer(event.server);
    case 'server-stopped':
    case 'server-started':
      return withServer({ id: event.id, stoppedAt: event.type === 'server-stopped' ? time : undefined });
    case 'server-went-offline':
    case 'server-came-online':
      return withServer({ id: event.id, offlineAt: event.type === 'server-went-offline' ? time : undefined });
    case 'server-deletion-started':
    case 'server-deletion-canceled':
      return withServer({ id: event.id, isDeleting: event.type === 'server-deletion-started' });
    case 'server-deleted':
      return { ...state, servers: without(servers, event.id) };
    case 'zone-added':
      return { ...state, zones: [...zones, { ...event.zone, ...created }] };
    case 'zone-altered':
      return withZone(event.zone);
    case 'zone-stopped':
    case 'zone-started':
      return withZone({ name: event.name, isStopped: event.type === 'zone-stopped' });
    case 'zone-deleted':
      return { ...state, zones: zones.filter(({ name }) => name !== event.name) };
    case 'replica-added':
      return withTenant(event.tenantId, ({ memberIds }) => ({ memberIds: [...memberIds, event.serverId] }));
    case 'replica-removed':
      return withTenant(event.tenantId, ({ memberIds }) => ({
        memberIds: memberIds.filter((id) => id !== event.serverId),
      }));
    case 'major-freeze-started':
    case 'major-freeze-finished':
    case 'merge-suspended':
    case 'merge-resumed':
    case 'merge-error-cleared':
      return withTenant(event.tenantId, ({ freeze }) => ({ freeze: evolveFreeze(freeze, event, time) }));
    case 'unit-config-created':
      return {
        ...state,
        unitConfigs: [...unitConfigs, { ...event.unitConfig, ...created }],
        lastIds: { ...lastIds, unitConfig: event.unitConfig.id },
      };
    case 'unit-config-altered':
      return { ...state, unitConfigs: patch(unitConfigs, event.unitConfig) };
    case 'unit-config-dropped':
      return { ...state, unitConfigs: without(unitConfigs, event.id) };
    case 'pool-created':
      return {
        ...state,
        pools: [...pools, { ...event.pool, ...created }],
        lastIds: { ...lastIds, pool: event.pool.id, unit: lastUnitIn(event.pool) },
      };
    case 'pool-altered':
      return {
        ...state,
        pools: patch(pools, event.pool),
        lastIds: { ...lastIds, unit: lastUnitIn(event.pool) },
      };
    case 'pool-dropped':
      return { ...state, pools: without(pools, event.id) };
    case 'tenant-creation-started': {
      const tenant = { ...event.tenant, locality: event.tenant.locality ?? zonesOf(state, event.tenant) };
      const memberIds = wantedServerIds(state, tenant);
      return {
        ...state,
        tenants: [
          ...tenants,
          {
            ...tenant,
            ...created,
            status: 'CREATING',
            dataVersion: state.minVersion,
            parameters: {},
            memberIds,
            freeze: NO_FREEZE,
          },
        ],
        lastIds: { ...lastIds, tenant: event.tenant.id },
      };
    }
    case 'tenant-created':
      return { ...state, tenants: patch(tenants, { id: event.id, status: 'NORMAL' }) };
    case 'tenant-altered':
      return { ...state, tenants: patch(tenants, event.tenant) };
    case 'role-changed':
      return withTenant(event.tenantId, (tenant) => withRole(tenant, event.role, time));
    case 'recovery-set':
      return withTenant(event.tenantId, (tenant) => ({ ...tenant, recovery: event.recovery }));
    case 'tenant-recycled': {
      const recycled = { originalName: event.originalName, droppedAt: time };
      return { ...state, tenants: patch(tenants, { id: event.id, name: event.name, recycled }) };
    }
    case 'tenant-flashed-back':
      return { ...state, tenants: patch(tenants, { id: event.id, name: event.name, recycled: undefined }) };
    case 'service-names-set':
      return withTenant(event.tenantId, () => ({ serviceNames: event.serviceNames }));
    case 'tenant-drop-started':
      return { ...state, tenants: patch(tenants, { id: event.id, status: 'DROPPING' }) };
    case 'tenant-dropped':
      return {
        ...state,
        tenants: without(tenants, event.id),
        droppedTenants: [...state.droppedTenants, { id: event.id, name: event.name }].slice(
          -DROPPED_TENANTS_MAX,
        ),
      };
    case 'parameter-set': {
      const set = <Holder extends Pick<ClusterState, 'parameters'>>(holder: Holder) => ({
        ...holder,
        parameters: { ...holder.parameters, [event.name]: event.value },
      });
      return event.tenantId === undefined ? set(state) : withTenant(event.tenantId, set);
    }
  }
}

/** Once a full restore is over, a replica gets its files from a peer. A primary follows no log. */
function withRole(tenant: TenantState, role: TenantRole, time: string): TenantState {
  const { origin, recovery, roleChanges } = tenant;
  return {
    ...tenant,
    role,
    roleChanges: roleChanges + 1,
    origin: origin && {
      ...origin,
      restoredAt: origin.restoredAt ?? time,
      set: origin.isRemote ? origin.set : undefined,
    },
    recovery: role === 'PRIMARY' ? undefined : recovery,
  };
}

/** Runs decisions one after another, each on the state that those before it would leave. */
export function inTurn(
  start: ClusterState,
  decisions: readonly ((state: ClusterState) => readonly ClusterEvent[])[],
): ClusterEvent[] {
  let state = start;
  return decisions.flatMap((decide) => {
    const events = decide(state);
    state = events.reduce((before, event) => evolve(before, event, ''), state);
    return events;
  });
}

/** For references between the parts of the state, which its events keep whole. */
export function byId<Item extends { readonly id: number }>(items: readonly Item[], id: number): Item {
  const item = items.find((each) => each.id === id);
  if (item === undefined) throw new Error(`the cluster's state refers to the missing id ${id}`);
  return item;
}

export function byName<Item extends { readonly name: string }>(
  items: readonly Item[],
  name: string,
  missing: (name: string) => Error,
): Item {
  const item = items.find((each) => each.name === name);
  if (item === undefined) throw missing(name);
  return item;
}

export function ownerOf({ tenants }: ClusterState, pool: Pool): TenantState | undefined {
  return tenants.find(({ poolIds }) => poolIds.includes(pool.id));
}

/** The zones of a tenant's pools. */
export function zonesOf(state: ClusterState, { poolIds }: Tenant): string[] {
  return poolIds.flatMap((id) => byId(state.pools, id).zones);
}

/** A tenant has one log stream, so its replica in a zone is on its first unit there. */
export function wantedServerIds(
  state: ClusterState,
  { poolIds, locality }: Pick<TenantState, 'poolIds' | 'locality'>,
): number[] {
  const serverIds = poolIds.flatMap((id) => byId(state.pools, id).units.map(({ serverId }) => serverId));
  return locality.flatMap((zone) => serverIds.find((id) => byId(state.servers, id).zone === zone) ?? []);
}

/** The servers that have a replica, be it coming, staying or leaving. */
export function replicaServerIds(state: ClusterState, tenant: TenantState): number[] {
  return [...new Set([...tenant.memberIds, ...wantedServerIds(state, tenant)])].sort(
    (one, other) => one - other,
  );
}

export function isMoving(state: ClusterState, tenant: TenantState): boolean {
  const count = replicaServerIds(state, tenant).length;
  return count !== tenant.memberIds.length || count !== wantedServerIds(state, tenant).length;
}

/** The zones that a change of locality started from, while that change runs. */
export function previousLocalityOf(
  state: ClusterState,
  { memberIds, locality }: TenantState,
): string[] | undefined {
  const zones = [...new Set(memberIds.map((id) => byId(state.servers, id).zone))];
  return zones.length === locality.length && zones.every((zone) => locality.includes(zone))
    ? undefined
    : zones;
}

export function isStopped({ zones }: ClusterState, server: ServerState): boolean {
  return server.stoppedAt !== undefined || zones.some((zone) => zone.name === server.zone && zone.isStopped);
}

export function timeColumnsOf({ createdAt, modifiedAt }: Times) {
  return { CREATE_TIME: createdAt, MODIFY_TIME: modifiedAt };
}

export function addressColumnsOf({ host, rpcPort }: Server) {
  return { SVR_IP: host, SVR_PORT: rpcPort };
}
