/**
 * What the data path needs to know of the cluster. Rootservice keeps the newest one in a stream,
 * so that proxies and observers can start and work while it is down.
 */
import { z } from 'zod';
import { serverSchema, tenantSchema, tenantStatusSchema } from './resources';

const parameterTextsSchema = z.record(z.string(), z.string());

const tenantTopologySchema = tenantSchema.extend({
  status: tenantStatusSchema,
  replicas: z.array(z.object({ serverId: z.int(), memoryBytes: z.int() })),
  parameters: parameterTextsSchema,
});
export type TenantTopology = z.infer<typeof tenantTopologySchema>;

export const topologySchema = z.object({
  version: z.literal(1),
  /** The sequence of the last event that it reflects. */
  revision: z.int(),
  clusterId: z.string(),
  clusterName: z.string(),
  servers: z.array(serverSchema),
  tenants: z.array(tenantTopologySchema),
  /** Ids are never reused, so a tenant up to this id that is not listed has been dropped. */
  lastTenantId: z.int(),
  parameters: parameterTextsSchema,
});
export type Topology = z.infer<typeof topologySchema>;

export function findTenant(topology: Topology, name: string): TenantTopology | undefined {
  return topology.tenants.find((tenant) => tenant.name === name && tenant.status === 'NORMAL');
}
