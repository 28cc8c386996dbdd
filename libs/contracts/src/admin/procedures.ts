/** Work that takes several commands. Rootservice sends them in turn, and undoes the earlier ones if a later one is refused. */
import { z } from 'zod';
import { outcomeSchema, warningsSchema } from '../command';
import { LOCATION_LENGTH_MAX } from '../files';
import { restoreCommands } from '../restore/commands';
import { adminCommand, tenantNameSchema } from './route';

const recovery = restoreCommands.recoverTables.input.shape;

/** The two destinations that Atoll keeps under one URI. Keys after `?` serve both. */
export function destinationsUnder(uri: string): { data: string; archive: string } {
  const within = (folder: string) => uri.replace(/\/*(\?|$)/, `/${folder}$1`);
  return { data: within('data'), archive: within('archive') };
}

export const procedureCommands = {
  setUpBackups: adminCommand(
    'tenants.set-up-backups',
    'PUT /tenants/:tenant/backup',
    'tenant',
    "Sets both of a tenant's destinations, and starts its archive.",
    {
      tenant: tenantNameSchema.optional(),
      place: z
        .string()
        .max(LOCATION_LENGTH_MAX)
        .regex(/^(\/|\w+:\/\/)/, 'expected an absolute path, or a URI')
        .describe('The folders data and archive go under it'),
    },
    outcomeSchema,
  ),
  restore: adminCommand(
    'tenants.restore',
    'POST /backups/restore',
    'sys',
    "Starts a restore from a tenant's own destinations, in a pool that is freed when nothing needs it.",
    {
      sourceId: z.int().describe('The tenant that was backed up. It may have been dropped'),
      sources: recovery.sources.describe('In place of its present destinations'),
      untilTime: recovery.untilTime,
      passwords: recovery.passwords,
      tenant: tenantNameSchema.describe('The new standby; or with tables, the tenant that gets them'),
      tables: recovery.tables.optional(),
      remapTables: recovery.remapTables,
      memory: z.string().max(32).optional().describe("By default the source's, or 256M with tables"),
    },
    z.object({ jobId: z.int(), ...warningsSchema.shape }),
  ),
  takeOver: adminCommand(
    'tenants.take-over',
    'POST /tenants/:tenant/standby/take-over',
    'sys',
    'Swaps the roles of a standby and its primary in this cluster, without loss.',
    { tenant: tenantNameSchema, primary: tenantNameSchema },
    outcomeSchema,
  ),
};
