/** The commands that the restore service owns. */
import { z } from 'zod';
import { unitSizeSchema } from '../backup/tenant-setup';
import { scnSchema } from '../cluster/resources';
import { defineCommand, outcomeSchema, warningsSchema, type Command, type Route } from '../command';
import { LOCATION_LENGTH_MAX } from '../files';
import { tableNameSchema } from './steps';

const name = z.string().min(1).max(128);
const uris = z.array(z.string().max(LOCATION_LENGTH_MAX)).max(64).default([]);

const until = {
  untilScn: z.union([scnSchema, z.int().nonnegative().transform(String)]).optional(),
  untilTime: z.iso.datetime({ offset: true }).optional().describe('Inclusive, to the microsecond'),
};

const fromBackup = {
  sources: uris.describe('Destinations of data and of log, or single sets and pieces, in any order'),
  passwords: z.array(z.string()).max(16).default([]),
  ...until,
};

const intoPools = {
  poolList: z.array(name).min(1).max(64),
  locality: z.string().max(4096).optional(),
  primaryZone: z.string().max(128).optional(),
  concurrency: z.coerce
    .number()
    .int()
    .min(0)
    .max(100)
    .default(0)
    .describe('Files that a replica fetches at once. 0 means 4.'),
  description: z.string().max(1024).default(''),
};

const jobSchema = z.object({ jobId: z.int() });

const previewSchema = z.object({
  scn: scnSchema,
  unit: unitSizeSchema.optional().describe("The size of the tenant's unit at the time of the set"),
  items: z.array(
    z.object({
      type: z.enum(['BACKUP_SET', 'BACKUP_PIECE']),
      id: z.int(),
      path: z.string(),
      description: z.string(),
    }),
  ),
});
export type RestorePreview = z.infer<typeof previewSchema>;

function define<Shape extends z.ZodRawShape, Output extends z.ZodType>(
  action: string,
  summary: string,
  scope: Command['scope'],
  route: Route,
  shape: Shape,
  output: Output,
) {
  return defineCommand({
    subject: `atoll.restore.${action}`,
    summary,
    scope,
    route,
    input: z.strictObject(shape),
    output,
  });
}

/** Sys names the tenant, and any other means itself. */
const ofTenant = { tenant: name.optional() };

export const restoreCommands = {
  restore: define(
    'restore',
    'RESTORE: starts a new standby tenant from a backup.',
    'sys',
    { method: 'POST', path: '/restores' },
    { name, ...fromBackup, ...intoPools, method: z.enum(['full', 'quick']).default('full') },
    jobSchema.extend(warningsSchema.shape),
  ),
  preview: define(
    'preview',
    'RESTORE ... PREVIEW: the sets and pieces that a restore would read.',
    'sys',
    { method: 'POST', path: '/restores/preview' },
    fromBackup,
    previewSchema,
  ),
  cancelRestore: define(
    'cancel-restore',
    'CANCEL RESTORE: drops the tenant.',
    'sys',
    { method: 'DELETE', path: '/restores/:name' },
    { name },
    outcomeSchema,
  ),
  recoverTables: define(
    'recover-tables',
    'RECOVER TABLE: copies tables from a backup into a tenant.',
    'sys',
    { method: 'POST', path: '/tenants/:tenant/table-recoveries' },
    {
      tenant: name,
      tables: z
        .array(tableNameSchema)
        .min(1)
        .max(1024)
        .describe("A name may be '*', and then the database too"),
      remapTables: z
        .array(z.object({ from: tableNameSchema, to: tableNameSchema }))
        .max(1024)
        .default([]),
      remapTableGroups: z.record(name, name).default({}),
      ...fromBackup,
      ...intoPools,
    },
    jobSchema,
  ),
  cancelRecoverTables: define(
    'cancel-recover-tables',
    'CANCEL RECOVER TABLE: keeps the tables that are done.',
    'sys',
    { method: 'DELETE', path: '/tenants/:tenant/table-recoveries' },
    { tenant: name },
    outcomeSchema,
  ),
  drill: define(
    'drill',
    "RUN RESTORE DRILL: restores a tenant's backup into a scratch tenant, and compares the two.",
    'tenant',
    { method: 'POST', path: '/tenants/:tenant/restore-drills' },
    ofTenant,
    jobSchema,
  ),
  setLogSource: define(
    'set-log-source',
    "SET LOG_RESTORE_SOURCE. The location is an archive's URI, or a text that starts with SERVICE=. An empty one clears it.",
    'tenant',
    { method: 'PUT', path: '/tenants/:tenant/standby/log-source' },
    {
      ...ofTenant,
      location: z.string().max(LOCATION_LENGTH_MAX),
      password: z.string().max(1024).optional().describe("An encrypted archive's"),
    },
    outcomeSchema,
  ),
  recoverStandby: define(
    'recover-standby',
    'RECOVER STANDBY: up to a point, without end if none is given, or no further.',
    'tenant',
    { method: 'POST', path: '/tenants/:tenant/standby/recover' },
    { ...ofTenant, ...until, cancel: z.boolean().default(false) },
    outcomeSchema,
  ),
  activate: define(
    'activate',
    'ACTIVATE STANDBY: makes it primary with the log that it has.',
    'tenant',
    { method: 'POST', path: '/tenants/:tenant/standby/activate' },
    { ...ofTenant, verify: z.boolean().default(false) },
    outcomeSchema,
  ),
  switchOver: define(
    'switch-over',
    'SWITCHOVER: changes the role without loss.',
    'tenant',
    { method: 'POST', path: '/tenants/:tenant/switchover' },
    { ...ofTenant, to: z.enum(['PRIMARY', 'STANDBY']), verify: z.boolean().default(false) },
    outcomeSchema,
  ),
};
