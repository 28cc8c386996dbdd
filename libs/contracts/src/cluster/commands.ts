/** The commands that rootservice owns. */
import { z } from 'zod';
import { defineCommand, outcomeSchema, type Route } from '../command';
import { serverSchema } from './resources';

const name = z.string().min(1).max(128);
const names = z.array(name).max(64);
const flag = z.union([z.boolean(), z.stringbool()]);
const size = z
  .union([z.int().nonnegative(), z.string().max(32)])
  .describe('Bytes, or text such as "64M" or "5G"');
const settingValue = z.union([z.string().max(4096), z.number()]).transform(String);

const unitOptions = {
  maxCpu: z.number().optional(),
  minCpu: z.number().optional(),
  memorySize: size.optional(),
  logDiskSize: size.optional(),
  maxIops: z.int().optional(),
  minIops: z.int().optional(),
  iopsWeight: z.int().optional(),
};

const ids = z.array(z.int()).min(1).max(256);

const tenantOptions = {
  resourcePoolList: names.optional(),
  locality: z.string().max(4096).optional(),
  primaryZone: z.string().max(128).optional(),
  comment: z.string().max(4096).optional(),
  readOnly: z.boolean().optional(),
  variables: z.record(name, settingValue).default({}),
};

export function change<Shape extends z.ZodRawShape>(
  action: string,
  summary: string,
  route: Route,
  shape: Shape,
) {
  const input = z.strictObject(shape);
  return defineCommand({
    subject: `atoll.root.${action}`,
    summary,
    scope: 'sys',
    route,
    input,
    output: outcomeSchema,
  });
}

export const clusterCommands = {
  createUnitConfig: change(
    'create-unit-config',
    'CREATE RESOURCE UNIT',
    { method: 'POST', path: '/unit-configs' },
    { name, ifNotExists: flag.default(false), ...unitOptions },
  ),
  alterUnitConfig: change(
    'alter-unit-config',
    'ALTER RESOURCE UNIT',
    { method: 'PATCH', path: '/unit-configs/:name' },
    { name, ...unitOptions },
  ),
  dropUnitConfig: change(
    'drop-unit-config',
    'DROP RESOURCE UNIT',
    { method: 'DELETE', path: '/unit-configs/:name' },
    { name, ifExists: flag.default(false) },
  ),
  createPool: change(
    'create-pool',
    'CREATE RESOURCE POOL',
    { method: 'POST', path: '/resource-pools' },
    {
      name,
      ifNotExists: flag.default(false),
      unit: name,
      unitNum: z.int().min(1).default(1),
      zoneList: names.min(1).optional(),
      dropsWithTenant: z
        .boolean()
        .optional()
        .describe('Drops it with its tenant, and its unit too if that has the same name'),
    },
  ),
  alterPool: change(
    'alter-pool',
    'ALTER RESOURCE POOL',
    { method: 'PATCH', path: '/resource-pools/:name' },
    {
      name,
      unit: name.optional(),
      unitNum: z.int().min(1).optional(),
      zoneList: names.min(1).optional(),
      deleteUnits: ids.optional(),
    },
  ),
  dropPool: change(
    'drop-pool',
    'DROP RESOURCE POOL',
    { method: 'DELETE', path: '/resource-pools/:name' },
    { name, ifExists: flag.default(false) },
  ),
  alterUnitCount: change(
    'alter-unit-count',
    'ALTER RESOURCE TENANT',
    { method: 'PUT', path: '/tenants/:name/unit-num' },
    { name, unitNum: z.int().min(1), deleteUnitGroups: ids.optional() },
  ),
  createTenant: change(
    'create-tenant',
    'CREATE TENANT',
    { method: 'POST', path: '/tenants' },
    {
      name,
      ifNotExists: flag.default(false),
      charset: name.optional(),
      collate: name.optional(),
      ...tenantOptions,
    },
  ),
  alterTenant: change(
    'alter-tenant',
    'ALTER TENANT',
    { method: 'PATCH', path: '/tenants/:name' },
    { name, newName: name.optional(), locked: z.boolean().optional(), ...tenantOptions },
  ),
  dropTenant: change(
    'drop-tenant',
    'DROP TENANT',
    { method: 'DELETE', path: '/tenants/:name' },
    { name, ifExists: flag.default(false), toRecycleBin: flag.optional() },
  ),
  setParameters: defineCommand({
    subject: 'atoll.root.set-parameters',
    summary: 'ALTER SYSTEM SET',
    scope: 'tenant',
    route: { method: 'PATCH', path: '/parameters' },
    input: z.strictObject({
      parameters: z
        .array(
          z.strictObject({
            name,
            value: settingValue,
            tenant: name.optional(),
            comment: z.string().max(512).optional(),
          }),
        )
        .min(1)
        .max(64),
    }),
    output: outcomeSchema,
  }),
  registerServer: defineCommand({
    subject: 'atoll.root.register-server',
    summary: 'An observer announces itself. The first of each founding zone joins unasked.',
    scope: 'sys',
    input: serverSchema
      .partial({ id: true })
      .extend({ clusterId: z.string().optional(), cores: z.int().min(1).optional() }),
    output: z.object({ clusterId: z.string(), serverId: z.int() }),
  }),
};
