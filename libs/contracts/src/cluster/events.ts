/** What rootservice appends to its stream. A stored format: add events and optional fields, change none. */
import { z } from 'zod';
import { storedTokenSchema } from '../admin/tokens';
import { upgradeEventSchemas } from '../upgrade/steps';
import {
  poolSchema,
  recoverySchema,
  tenantRoleSchema,
  scnSchema,
  serverSchema,
  tenantSchema,
  unitConfigSchema,
  zoneSchema,
  serviceNameSchema,
} from './resources';

const ofServer = { id: z.int(), address: z.string() };
const ofTenant = { tenantId: z.int() };
const ofReplica = { ...ofTenant, serverId: z.int() };

export const clusterEventSchema = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('cluster-created'),
    clusterId: z.string(),
    name: z.string(),
    version: z.string().optional(),
  }),
  ...upgradeEventSchemas,
  z.object({ type: z.literal('server-added'), server: serverSchema }),
  z.object({ type: z.literal('server-changed'), server: serverSchema }),
  z.object({ type: z.literal('server-stopped'), ...ofServer }),
  z.object({ type: z.literal('server-started'), ...ofServer }),
  z.object({ type: z.literal('server-went-offline'), ...ofServer }),
  z.object({ type: z.literal('server-came-online'), ...ofServer }),
  z.object({ type: z.literal('server-deletion-started'), ...ofServer }),
  z.object({ type: z.literal('server-deletion-canceled'), ...ofServer }),
  z.object({ type: z.literal('server-deleted'), ...ofServer }),
  z.object({ type: z.literal('zone-added'), zone: zoneSchema }),
  z.object({ type: z.literal('zone-altered'), zone: zoneSchema }),
  z.object({ type: z.literal('zone-stopped'), name: z.string() }),
  z.object({ type: z.literal('zone-started'), name: z.string() }),
  z.object({ type: z.literal('zone-deleted'), name: z.string() }),
  z.object({ type: z.literal('replica-added'), ...ofReplica }),
  z.object({ type: z.literal('replica-removed'), ...ofReplica }),
  z.object({ type: z.literal('major-freeze-started'), ...ofTenant, frozenScn: scnSchema }),
  z.object({
    type: z.literal('major-freeze-finished'),
    ...ofTenant,
    frozenScn: scnSchema,
    /** By server id. Null for a replica that could not give one. */
    checksums: z.record(z.string(), z.string().nullable()),
  }),
  z.object({ type: z.literal('merge-suspended'), ...ofTenant }),
  z.object({ type: z.literal('merge-resumed'), ...ofTenant }),
  z.object({ type: z.literal('merge-error-cleared'), ...ofTenant }),
  z.object({ type: z.literal('unit-config-created'), unitConfig: unitConfigSchema }),
  z.object({ type: z.literal('unit-config-altered'), unitConfig: unitConfigSchema }),
  z.object({ type: z.literal('unit-config-dropped'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('pool-created'), pool: poolSchema }),
  z.object({ type: z.literal('pool-altered'), pool: poolSchema }),
  z.object({ type: z.literal('pool-dropped'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-creation-started'), tenant: tenantSchema }),
  z.object({ type: z.literal('tenant-created'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-altered'), tenant: tenantSchema }),
  z.object({ type: z.literal('role-changed'), ...ofTenant, role: tenantRoleSchema }),
  z.object({ type: z.literal('recovery-set'), ...ofTenant, recovery: recoverySchema }),
  z.object({ type: z.literal('tenant-recycled'), id: z.int(), name: z.string(), originalName: z.string() }),
  z.object({ type: z.literal('tenant-flashed-back'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('service-names-set'), ...ofTenant, serviceNames: z.array(serviceNameSchema) }),
  z.object({ type: z.literal('tenant-drop-started'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-dropped'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('token-created'), token: storedTokenSchema }),
  z.object({ type: z.literal('token-revoked'), name: z.string() }),
  z.object({
    type: z.literal('parameter-set'),
    name: z.string(),
    value: z.string(),
    /** Absent for a cluster parameter. */
    tenantId: z.int().optional(),
    comment: z.string().optional(),
  }),
]);
export type ClusterEvent = z.infer<typeof clusterEventSchema>;
