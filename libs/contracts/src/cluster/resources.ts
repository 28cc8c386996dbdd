/** The things that a cluster is made of, as events store them. */
import { z } from 'zod';

export const serverSchema = z.object({
  id: z.int(),
  zone: z.string(),
  host: z.string(),
  rpcPort: z.int(),
  sqlPort: z.int(),
  memoryBytes: z.int(),
  version: z.string(),
});
export type Server = z.infer<typeof serverSchema>;

export const zoneSchema = z.object({ name: z.string(), region: z.string(), idc: z.string() });
export type Zone = z.infer<typeof zoneSchema>;

/** An absent IOPS bound is unlimited. */
export const unitConfigSchema = z.object({
  id: z.int(),
  name: z.string(),
  maxCpu: z.number(),
  minCpu: z.number(),
  memoryBytes: z.int(),
  logDiskBytes: z.int(),
  maxIops: z.int().optional(),
  minIops: z.int().optional(),
  iopsWeight: z.int(),
});
export type UnitConfig = z.infer<typeof unitConfigSchema>;

export const poolSchema = z.object({
  id: z.int(),
  name: z.string(),
  unitConfigId: z.int(),
  unitCount: z.int(),
  zones: z.array(z.string()),
  units: z.array(z.object({ id: z.int(), serverId: z.int() })),
});
export type Pool = z.infer<typeof poolSchema>;

/** Only a primary takes writes. A tenant that is being restored takes no logins either. */
export const tenantRoleSchema = z.enum(['PRIMARY', 'STANDBY', 'RESTORE']);
export type TenantRole = z.infer<typeof tenantRoleSchema>;

export const tenantSchema = z.object({
  id: z.int(),
  name: z.string(),
  poolIds: z.array(z.int()),
  primaryZone: z.string(),
  /** The zones that have a replica. Absent means every zone of its pools. */
  locality: z.array(z.string()).optional(),
  comment: z.string(),
  locked: z.boolean(),
  readOnly: z.boolean(),
  role: tenantRoleSchema.default('PRIMARY'),
  /** What the tenant's log starts with. Later changes to these live in that log. */
  initialVariables: z.record(z.string(), z.string()),
  initialDatabases: z.array(z.string()),
});
export type Tenant = z.infer<typeof tenantSchema>;

export const tenantStatusSchema = z.enum(['CREATING', 'NORMAL', 'DROPPING']);
export type TenantStatus = z.infer<typeof tenantStatusSchema>;

/** In decimal: an SCN does not fit a JSON number. */
export const scnSchema = z.string().regex(/^\d{1,20}$/);

/** The share of a machine's memory that its units may add up to, unless a setting says otherwise. */
export const SERVER_MEMORY_SHARE = 0.8;
