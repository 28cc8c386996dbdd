/** The cluster as a fold of its events. */
import {
  clusterEventSchema,
  type ClusterEvent,
  type Pool,
  type Server,
  type Tenant,
  type TenantStatus,
  type UnitConfig,
} from '@atoll/contracts';
import type { Aggregate } from '@atoll/service-kit';

export interface Times {
  readonly createdAt: string;
  readonly modifiedAt: string;
}

export type TenantState = Tenant &
  Times & { readonly status: TenantStatus; readonly parameters: Readonly<Record<string, string>> };

export interface ClusterState {
  /** Undefined until the first server has registered. */
  readonly cluster: { readonly id: string; readonly name: string } | undefined;
  readonly servers: readonly (Server & Times)[];
  readonly unitConfigs: readonly (UnitConfig & Times)[];
  readonly pools: readonly (Pool & Times)[];
  readonly tenants: readonly TenantState[];
  readonly parameters: Readonly<Record<string, string>>;
  /** The highest ids so far. None is used twice. */
  readonly lastIds: Readonly<Record<'unitConfig' | 'pool' | 'unit' | 'tenant', number>>;
}

export const clusterAggregate: Aggregate<ClusterState, ClusterEvent> = {
  eventSchema: clusterEventSchema,
  initial: {
    cluster: undefined,
    servers: [],
    unitConfigs: [],
    pools: [],
    tenants: [],
    parameters: {},
    lastIds: { unitConfig: 0, pool: 0, unit: 0, tenant: 0 },
  },
  evolve,
};

function evolve(state: ClusterState, event: ClusterEvent, time: string): ClusterState {
  const { servers, unitConfigs, pools, tenants, lastIds } = state;
  const created = { createdAt: time, modifiedAt: time };
  const patch = <Item extends Times & { id: number }>(
    items: readonly Item[],
    change: Partial<Item> & { id: number },
  ) => items.map((item) => (item.id === change.id ? { ...item, ...change, modifiedAt: time } : item));
  const without = <Item extends { id: number }>(items: readonly Item[], id: number) =>
    items.filter((item) => item.id !== id);
  const lastUnitIn = ({ units }: Pool) => Math.max(lastIds.unit, ...units.map(({ id }) => id));

  switch (event.type) {
    case 'cluster-created':
      return { ...state, cluster: { id: event.clusterId, name: event.name } };
    case 'server-added':
      return { ...state, servers: [...servers, { ...event.server, ...created }] };
    case 'server-changed':
      return { ...state, servers: patch(servers, event.server) };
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
    case 'tenant-creation-started':
      return {
        ...state,
        tenants: [...tenants, { ...event.tenant, ...created, status: 'CREATING', parameters: {} }],
        lastIds: { ...lastIds, tenant: event.tenant.id },
      };
    case 'tenant-created':
      return { ...state, tenants: patch(tenants, { id: event.id, status: 'NORMAL' }) };
    case 'tenant-altered':
      return { ...state, tenants: patch(tenants, event.tenant) };
    case 'tenant-drop-started':
      return { ...state, tenants: patch(tenants, { id: event.id, status: 'DROPPING' }) };
    case 'tenant-dropped':
      return { ...state, tenants: without(tenants, event.id) };
    case 'parameter-set': {
      const set = <Holder extends Pick<ClusterState, 'parameters'>>(holder: Holder) => ({
        ...holder,
        parameters: { ...holder.parameters, [event.name]: event.value },
      });
      return event.tenantId === undefined
        ? set(state)
        : {
            ...state,
            tenants: tenants.map((tenant) => (tenant.id === event.tenantId ? set(tenant) : tenant)),
          };
    }
  }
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

export function timeColumnsOf({ createdAt, modifiedAt }: Times) {
  return { CREATE_TIME: createdAt, MODIFY_TIME: modifiedAt };
}

export function addressColumnsOf({ host, rpcPort }: Server) {
  return { SVR_IP: host, SVR_PORT: rpcPort };
}
