/** CREATE, ALTER and DROP RESOURCE POOL: units placed on servers. */
import { errors, type clusterCommands, type ClusterEvent, type InputOf, type Pool } from '@atoll/contracts';
import { byName, ownerOf, type ClusterState } from '../cluster/state';
import { withinCapacity } from './capacity';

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
    pool: placed(state, { id: state.lastIds.pool + 1, name, unitConfigId, unitCount, zones, units: [] }),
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
  return withinCapacity(state, { type: 'pool-altered', pool: placed(state, pool) });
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

/** Gives the pool `unitCount` units in each of its zones. A unit that is already on a chosen server stays. */
function placed(state: ClusterState, pool: Pool): Pool {
  let lastId = state.lastIds.unit;
  const units = pool.zones.flatMap((zone, position) => {
    if (pool.zones.indexOf(zone) !== position) throw errors.zoneTwice(zone);
    const servers = state.servers.filter((server) => server.zone === zone);
    if (servers.length === 0) throw errors.unknownZone(zone);
    if (servers.length < pool.unitCount) throw errors.tooFewServers(pool.unitCount, servers.length, zone);
    return servers
      .slice(0, pool.unitCount)
      .map(({ id }) => pool.units.find(({ serverId }) => serverId === id) ?? { id: ++lastId, serverId: id });
  });
  return { ...pool, units };
}
