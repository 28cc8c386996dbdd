/** What rootservice appends to its stream. A stored format: add events and optional fields, change none. */
import { z } from 'zod';
import { poolSchema, serverSchema, tenantSchema, unitConfigSchema } from './resources';

export const clusterEventSchema = z.discriminatedUnion('type', [
  z.object({ type: z.literal('cluster-created'), clusterId: z.string(), name: z.string() }),
  z.object({ type: z.literal('server-added'), server: serverSchema }),
  z.object({ type: z.literal('server-changed'), server: serverSchema }),
  z.object({ type: z.literal('unit-config-created'), unitConfig: unitConfigSchema }),
  z.object({ type: z.literal('unit-config-altered'), unitConfig: unitConfigSchema }),
  z.object({ type: z.literal('unit-config-dropped'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('pool-created'), pool: poolSchema }),
  z.object({ type: z.literal('pool-altered'), pool: poolSchema }),
  z.object({ type: z.literal('pool-dropped'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-creation-started'), tenant: tenantSchema }),
  z.object({ type: z.literal('tenant-created'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-altered'), tenant: tenantSchema }),
  z.object({ type: z.literal('tenant-drop-started'), id: z.int(), name: z.string() }),
  z.object({ type: z.literal('tenant-dropped'), id: z.int(), name: z.string() }),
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
