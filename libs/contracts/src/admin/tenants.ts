/** A tenant together with its unit and pool, so that one request makes or resizes all three. */
import { z } from 'zod';
import { outcomeSchema } from '../command';
import { viewRowsSchema } from '../view';
import { adminCommand, tenantNameSchema as name } from './route';

const sizeShape = {
  cpu: z.number().describe('Cores of each unit'),
  memory: z.string().max(32).describe('Of each unit, such as "512M" or "4G"'),
  unitNum: z.int().min(1).describe('Units in each zone'),
};

export const tenantCommands = {
  read: adminCommand(
    'tenants.read',
    'GET /tenants/:name',
    'tenant',
    "A tenant's rows of DBA_OB_TENANTS, DBA_OB_UNITS and CDB_OB_LS_LOCATIONS.",
    { name },
    z.object({ tenant: viewRowsSchema.element, units: viewRowsSchema, replicas: viewRowsSchema }),
  ),
  provision: adminCommand(
    'tenants.provision',
    'PUT /tenants/:name',
    'sys',
    'Creates a tenant with a unit and a pool of its own: all three, or none.',
    {
      name,
      cpu: sizeShape.cpu.default(1),
      memory: sizeShape.memory,
      unitNum: sizeShape.unitNum.default(1),
      zones: z.array(z.string().max(128)).min(1).max(64).optional(),
      comment: z.string().max(4096).optional(),
    },
    outcomeSchema,
  ),
  resize: adminCommand(
    'tenants.resize',
    'PATCH /tenants/:name/size',
    'sys',
    "Changes the size or number of a tenant's units, and of no other tenant's.",
    { name, ...z.object(sizeShape).partial().shape },
    outcomeSchema,
  ),
};
