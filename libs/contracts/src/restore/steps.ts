/** What the restore service asks of rootservice and of observers. Each can be repeated. */
import { z } from 'zod';
import { originSchema, recoverySchema, scnSchema, tenantRoleSchema } from '../cluster/resources';
import { internal } from '../command';
import { toAtollError } from '../errors';

const ofTenant = { tenantId: z.int() };

export const failureSchema = z.object({ errno: z.int(), message: z.string() });
export type Failure = z.infer<typeof failureSchema>;

export function failureOf(error: unknown): Failure {
  const { errno, message } = toAtollError(error);
  return { errno, message };
}

export const tableNameSchema = z.object({ database: z.string(), name: z.string() });
export type QualifiedName = z.infer<typeof tableNameSchema>;

export const tableMoveSchema = z.object({ from: tableNameSchema, to: tableNameSchema });
export type TableMove = z.infer<typeof tableMoveSchema>;

export const tableChecksumsSchema = z.object({
  scn: scnSchema,
  /** By `database.table`. */
  checksums: z.record(z.string(), z.string()),
});
export type TableChecksums = z.infer<typeof tableChecksumsSchema>;

const recoveryReportSchema = z.object({
  /** The role that its leader has taken up. */
  isPrimary: z.boolean(),
  roleChanges: z.int(),
  /** Every commit of the source up to this SCN is readable. */
  recoveredScn: scnSchema.nullable(),
  /** Whose log a new leader would go on with, and after which of its records. */
  resumesAt: z.object({ source: z.string(), sequence: z.int() }).optional(),
  /** How far it has read the source that is set now, even if only to find where to start. */
  readScn: scnSchema.nullable(),
  /** Whether the last thing in its log is that it, or the tenant which it follows, stopped being primary. */
  isAtSwitchover: z.boolean(),
  /** An SCN of its own log. */
  readableScn: scnSchema,
  /** How many standbys have lately read its log over the network. */
  networkStandbys: z.int().optional(),
  /** Why replay is stuck. It is tried again. */
  failure: failureSchema.optional(),
});
export type RecoveryReport = z.infer<typeof recoveryReportSchema>;

export const rootRestoreSteps = {
  createTenant: internal(
    'root.create-restored-tenant',
    'Starts a tenant from a backup set.',
    {
      name: z.string(),
      resourcePoolList: z.array(z.string()),
      locality: z.string().optional(),
      primaryZone: z.string().optional(),
      comment: z.string(),
      parameters: z.record(z.string(), z.string()),
      origin: originSchema,
      recovery: recoverySchema,
      /** Only checks. */
      isTrial: z.boolean().default(false),
    },
    {},
  ),
  changeRole: internal(
    'root.change-role',
    "Changes a tenant's role, if it still has the one named.",
    { ...ofTenant, from: tenantRoleSchema, to: tenantRoleSchema },
    {},
  ),
  setRecovery: internal(
    'root.set-recovery',
    'Sets the log that a standby replays.',
    { ...ofTenant, recovery: recoverySchema },
    {},
  ),
};

/** Addressed by server id. All but the first need the tenant's leader. */
export const observerRestoreSteps = {
  describeSeeding: internal(
    'observer.describe-seeding',
    'How far a replica is in fetching its backup set.',
    ofTenant,
    {
      isDone: z.boolean(),
      bytes: z.int(),
      failure: failureSchema.optional(),
    },
  ),
  describeRecovery: internal(
    'observer.describe-recovery',
    'How far a standby is.',
    ofTenant,
    recoveryReportSchema.shape,
  ),
  listTables: internal('observer.list-tables', "Names a tenant's tables.", ofTenant, {
    tables: z.array(tableNameSchema),
  }),
  exportTable: internal(
    'observer.export-table',
    "A table's definition and counters.",
    { ...ofTenant, table: tableNameSchema },
    { table: z.string() },
  ),
  exportRows: internal(
    'observer.export-rows',
    'A slice of the next batch of rows of a tablet. Keys and batches are in base64.',
    { ...ofTenant, start: z.string(), targetTablet: z.int(), offset: z.int() },
    { slice: z.string(), bytes: z.int(), next: z.string().optional() },
  ),
  importTable: internal(
    'observer.import-table',
    'Starts to copy a table from another tenant, or says how that went.',
    {
      ...ofTenant,
      errand: z.string(),
      sourceTenantId: z.int(),
      move: tableMoveSchema,
      /** All tables of the job, between which foreign keys are kept. */
      moves: z.array(tableMoveSchema),
      tableGroups: z.record(z.string(), z.string()),
    },
    {
      result: z
        .object({
          droppedKeys: z.array(z.string()),
          isTtlPaused: z.boolean().optional(),
          /** The table option that was left out, because a TTL could not be paused yet. */
          droppedTtl: z.string().optional(),
        })
        .optional(),
    },
  ),
  checksumTables: internal(
    'observer.checksum-tables',
    'Starts to take the checksums of all tables at the newest commit, or gives them.',
    { ...ofTenant, errand: z.string() },
    { result: tableChecksumsSchema.optional() },
  ),
};
