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

/** As statements and messages name a server. */
export function addressOf({ host, rpcPort }: Pick<Server, 'host' | 'rpcPort'>): string {
  return `${host}:${rpcPort}`;
}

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
  /** It was made for one tenant, and is dropped with it. */
  dropsWithTenant: z.boolean().optional(),
});
export type Pool = z.infer<typeof poolSchema>;

/** In decimal: an SCN does not fit a JSON number. */
export const scnSchema = z.string().regex(/^\d{1,20}$/);

/** The backup set that a restored tenant's replicas started from. Its log has only what came after. */
export const originSchema = z.object({
  /** The tenant that was backed up, as `identityOf` names it. */
  source: z.string(),
  /** The position of the set in that tenant's log. */
  sequence: z.int(),
  scn: scnSchema,
  /** No version in the set's files is newer, not even a hidden one. The tenant's own SCNs start above it. */
  minRestoreScn: scnSchema,
  /** Snapshots from before this time would show a restore that is half done. */
  restoredAt: z.string().optional(),
  /** After a quick restore, the replicas read their table files at the destination. */
  isRemote: z.boolean(),
  /** Kept for as long as replicas may fetch the set. The texts are sealed. */
  set: z.object({ uri: z.string(), id: z.int(), keyring: z.string(), concurrency: z.int() }).optional(),
});
export type Origin = z.infer<typeof originSchema>;

/** The log that a tenant replays unless it is primary. */
export const recoverySchema = z.object({
  /** Sealed. A restore with none replays the log inside its PLUS ARCHIVELOG set. */
  uris: z.array(z.string()),
  /** Sealed: the text of a source that is a running tenant. There are no `uris` then. */
  service: z.string().optional(),
  /** Without it there is no end. */
  untilScn: scnSchema.optional(),
});
export type Recovery = z.infer<typeof recoverySchema>;

export function hasLogSource(recovery: Recovery | undefined): boolean {
  return recovery !== undefined && (recovery.uris.length > 0 || recovery.service !== undefined);
}

/** Names a tenant among those of all clusters. */
export function identityOf(tenant: { readonly clusterId: string; readonly tenantId: number }): string {
  return `${tenant.clusterId}/${tenant.tenantId}`;
}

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
  /** By this a leader knows that its topology is older than the role which the log records. */
  roleChanges: z.int().default(0),
  origin: originSchema.optional(),
  recovery: recoverySchema.optional(),
  /** What the tenant's log starts with. Later changes to these live in that log. */
  initialVariables: z.record(z.string(), z.string()),
  initialDatabases: z.array(z.string()),
});
export type Tenant = z.infer<typeof tenantSchema>;

/** Set while a tenant is in the recycle bin, where it has another name. */
export const recycledSchema = z.object({ originalName: z.string(), droppedAt: z.string() });
export type Recycled = z.infer<typeof recycledSchema>;

export const serviceNameSchema = z.object({ name: z.string(), isStarted: z.boolean() });
export type ServiceName = z.infer<typeof serviceNameSchema>;

export const tenantStatusSchema = z.enum(['CREATING', 'NORMAL', 'DROPPING']);
export type TenantStatus = z.infer<typeof tenantStatusSchema>;

/** The share of a machine's memory that its units may add up to, unless a setting says otherwise. */
export const SERVER_MEMORY_SHARE = 0.8;

export const DEFAULT_CLUSTER_NAME = 'atoll';
/** A login names it after `#` or before `:`, so it may have neither. */
export const clusterNameSchema = z
  .string()
  .regex(/^[A-Za-z_][\w-]{0,63}$/, 'expected up to 64 letters, digits, _ or -, starting with a letter or _');
