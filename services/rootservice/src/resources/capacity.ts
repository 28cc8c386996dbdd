import { errors, type ClusterEvent } from '@atoll/contracts';
import { byId, clusterAggregate, type ClusterState } from '../cluster/state';

export function assignedBytes({ pools, unitConfigs }: ClusterState, serverId: number): number {
  const bytesIn = ({ units, unitConfigId }: ClusterState['pools'][number]) =>
    units.filter((unit) => unit.serverId === serverId).length * byId(unitConfigs, unitConfigId).memoryBytes;
  return pools.reduce((sum, pool) => sum + bytesIn(pool), 0);
}

/** Refuses an event that would promise more memory than a server has. CPU may be promised many times over. */
export function withinCapacity(state: ClusterState, event: ClusterEvent): ClusterEvent[] {
  const after = clusterAggregate.evolve(state, event, '');
  for (const { id, zone, memoryBytes } of state.servers) {
    const [before, wanted] = [assignedBytes(state, id), assignedBytes(after, id)];
    if (wanted > before && wanted > memoryBytes)
      throw errors.noCapacity(zone, wanted - before, Math.max(0, memoryBytes - before));
  }
  return [event];
}
