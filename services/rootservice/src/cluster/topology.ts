import { tenantSchema, topologySchema, type Topology } from '@atoll/contracts';
import { byId, type ClusterState } from './state';

/** Undefined until the cluster exists. */
export function topologyOf(state: ClusterState, revision: number): Topology | undefined {
  const { cluster, servers, parameters, lastIds } = state;
  const tenants = state.tenants.map((tenant) => {
    const pools = tenant.poolIds.map((id) => byId(state.pools, id));
    const replicas = pools.flatMap(({ units, unitConfigId }) =>
      units.map(({ serverId }) => ({
        serverId,
        memoryBytes: byId(state.unitConfigs, unitConfigId).memoryBytes,
      })),
    );
    return { ...tenantSchema.parse(tenant), status: tenant.status, parameters: tenant.parameters, replicas };
  });
  return (
    cluster &&
    topologySchema.parse({
      version: 1,
      revision,
      clusterId: cluster.id,
      clusterName: cluster.name,
      servers,
      tenants,
      lastTenantId: lastIds.tenant,
      parameters,
    })
  );
}
