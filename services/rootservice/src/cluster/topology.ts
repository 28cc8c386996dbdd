import { tenantSchema, topologySchema, type Topology } from '@atoll/contracts';
import { byId, isStopped, replicaServerIds, wantedServerIds, type ClusterState } from './state';

/** Undefined until the cluster exists. */
export function topologyOf(state: ClusterState, revision: number): Topology | undefined {
  const { cluster, parameters, lastIds } = state;
  const servers = state.servers.map((server) => ({ ...server, isStopped: isStopped(state, server) }));
  const tenants = state.tenants.map((tenant) => {
    const pools = tenant.poolIds.map((id) => byId(state.pools, id));
    const wanted = wantedServerIds(state, tenant);
    const areReplaced = wanted.every((id) => tenant.memberIds.includes(id));
    const replicas = replicaServerIds(state, tenant).map((serverId) => {
      // A replica that is leaving may have no pool in its zone any more.
      const own = pools.filter(({ zones }) => zones.includes(byId(state.servers, serverId).zone));
      const smallest = (own.length > 0 ? own : pools)
        .map(({ unitConfigId }) => byId(state.unitConfigs, unitConfigId))
        .reduce((one, other) => (one.memoryBytes <= other.memoryBytes ? one : other));
      return {
        ...smallest,
        serverId,
        isLeaving: areReplaced && !wanted.includes(serverId),
      };
    });
    const { status, freeze } = tenant;
    return {
      ...tenantSchema.parse(tenant),
      status,
      recycled: tenant.recycled,
      serviceNames: tenant.serviceNames,
      dataVersion: tenant.dataVersion,
      parameters: tenant.parameters,
      replicas,
      logDiskBytes: Math.min(
        ...pools.map(({ unitConfigId }) => byId(state.unitConfigs, unitConfigId).logDiskBytes),
      ),
      frozenScn: freeze.pendingScn,
    };
  });
  return (
    cluster &&
    topologySchema.parse({
      version: 1,
      revision,
      clusterId: cluster.id,
      clusterName: cluster.name,
      minVersion: state.minVersion,
      servers,
      tenants,
      lastTenantId: lastIds.tenant,
      parameters,
    })
  );
}
