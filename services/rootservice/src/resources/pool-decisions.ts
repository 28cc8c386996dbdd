/** CREATE, ALTER and DROP RESOURCE POOL: units placed on servers. */
import {
  errors,
  type clusterCommands,
  type ClusterEvent,
  type InputOf,
  poolSchema,
  type Pool,
} from '@atoll/contracts';
import { byId, byName, inTurn, ownerOf, type ClusterState, type ServerState } from '../cluster/state';
import { requireTenant } from '../tenants/tenant-decisions';
import { assignedBytes, withinCapacity } from './capacity';
import { unitsOfGroups, withoutUnits } from './unit-groups';

type Commands = typeof clusterCommands;

export function createPool(state: ClusterState, input: InputOf<Commands['createPool']>): ClusterEvent[] {
  const {
    name,
    unitNum: unitCount,
    zoneList: zones = [...new Set(state.servers.map(({ zone }) => zone))],
  } = input;
  if (state.pools.some((each) => each.name === name)) {
    if (input.ifNotExists) return [];
    throw errors.poolExists(name);
  }
  const unitConfigId = byName(state.unitConfigs, input.unit, errors.unknownUnit).id;
  return withinCapacity(state, {
    type: 'pool-created',
    pool: placed(state, {
      id: state.lastIds.pool + 1,
      name,
      unitConfigId,
      unitCount,
      zones,
      units: [],
      dropsWithTenant: input.dropsWithTenant,
    }),
  });
}

export function alterPool(state: ClusterState, input: InputOf<Commands['alterPool']>): ClusterEvent[] {
  const { id, name, units, ...known } = byName(state.pools, input.name, errors.unknownPool);
  const unitConfigId =
    input.unit === undefined
      ? known.unitConfigId
      : byName(state.unitConfigs, input.unit, errors.unknownUnit).id;
  const pool = {
    id,
    name,
    unitConfigId,
    units,
    unitCount: input.unitNum ?? known.unitCount,
    zones: input.zoneList ?? known.zones,
  };
  const owner = ownerOf(state, pool);
  const needed = owner?.locality.find((zone) => known.zones.includes(zone) && !pool.zones.includes(zone));
  if (needed !== undefined)
    throw errors.refused(`The tenant's LOCALITY has zone '${needed}'`, 'taking it from the pool');
  const siblings = (owner?.poolIds ?? [])
    .filter((each) => each !== id)
    .map((each) => byId(state.pools, each));
  const shared = pool.zones.find((zone) => siblings.some(({ zones }) => zones.includes(zone)));
  if (shared !== undefined) throw errors.zoneTwice(shared);
  if (siblings.some(({ unitCount }) => unitCount !== pool.unitCount))
    throw errors.refused(
      "A tenant's pools change UNIT_NUM together, by ALTER RESOURCE TENANT",
      'changing one',
    );
  return reshape(state, pool, input.deleteUnits);
}

export function alterUnitCount(
  start: ClusterState,
  { name, unitNum: unitCount, deleteUnitGroups }: InputOf<Commands['alterUnitCount']>,
): ClusterEvent[] {
  const pools = requireTenant(start, name).poolIds.map((id) => poolSchema.parse(byId(start.pools, id)));
  const deleted = deleteUnitGroups && unitsOfGroups(start, pools, deleteUnitGroups);
  return inTurn(
    start,
    pools.map((pool) => (state: ClusterState) => {
      const own = deleted?.filter((id) => pool.units.some((unit) => unit.id === id));
      return reshape(state, { ...pool, unitCount }, own);
    }),
  );
}

function reshape(
  state: ClusterState,
  pool: Pool,
  deletedUnitIds: readonly number[] | undefined,
): ClusterEvent[] {
  const kept = deletedUnitIds === undefined ? pool : withoutUnits(state, pool, deletedUnitIds);
  return withinCapacity(state, { type: 'pool-altered', pool: placed(state, kept) });
}

/** The replica that the unit holds, if any, follows by a job. */
export function moveUnit(state: ClusterState, pool: Pool, unitId: number, serverId: number): ClusterEvent[] {
  const units = pool.units.map((unit) => (unit.id === unitId ? { ...unit, serverId } : unit));
  return withinCapacity(state, { type: 'pool-altered', pool: { ...poolSchema.parse(pool), units } });
}

/** The servers of a zone that could take one more unit of the pool, best first: online, with the most free memory. */
export function vacantServers(state: ClusterState, pool: Pool, zone: string): ServerState[] {
  const isOffline = ({ offlineAt }: ServerState) => offlineAt !== undefined;
  const freeBytesOf = ({ id, memoryBytes }: ServerState) => memoryBytes - assignedBytes(state, id);
  return state.servers
    .filter((server) => server.zone === zone && !server.isDeleting)
    .filter(({ id }) => !pool.units.some(({ serverId }) => serverId === id))
    .sort(
      (one, other) =>
        Number(isOffline(one)) - Number(isOffline(other)) || freeBytesOf(other) - freeBytesOf(one),
    );
}

export function dropPool(
  state: ClusterState,
  { name, ifExists }: InputOf<Commands['dropPool']>,
): ClusterEvent[] {
  if (ifExists && !state.pools.some((each) => each.name === name)) return [];
  const pool = byName(state.pools, name, errors.unknownPool);
  if (ownerOf(state, pool) !== undefined) throw errors.poolGranted(name);
  return [{ type: 'pool-dropped', id: pool.id, name }];
}

/** Gives the pool `unitCount` units in each of its zones. Those that it has stay where they are; the newest go first. */
function placed(state: ClusterState, pool: Pool): Pool {
  let lastId = state.lastIds.unit;
  const units = pool.zones.flatMap((zone, position) => {
    if (pool.zones.indexOf(zone) !== position) throw errors.zoneTwice(zone);
    byName(state.zones, zone, errors.unknownZone);
    const kept = pool.units
      .filter(({ serverId }) => byId(state.servers, serverId).zone === zone)
      .slice(0, pool.unitCount);
    const added = vacantServers(state, pool, zone).slice(0, pool.unitCount - kept.length);
    if (kept.length + added.length < pool.unitCount)
      throw errors.tooFewServers(pool.unitCount, kept.length + added.length, zone);
    return [...kept, ...added.map(({ id }) => ({ id: ++lastId, serverId: id }))];
  });
  return { ...pool, units };
}
