/** Work inside a tenant. Rootservice does it as a MySQL client, so the tenant's own accounts and privileges apply. */
import { z } from 'zod';
import { outcomeSchema, warningsSchema } from '../command';
import { adminCommand, tenantNameSchema } from './route';

/** It carries `user:password` in base64, and fills the field `login`. */
export const LOGIN_HEADER = 'atoll-login';
export const SQL_ROWS_MAX = 10_000;

const loginSchema = z.strictObject({ user: z.string().min(1).max(128), password: z.string().max(1024) });
export type SqlLogin = z.infer<typeof loginSchema>;

const inTenant = {
  tenant: tenantNameSchema.optional(),
  login: loginSchema.optional().describe("By default root, with the cluster's root password"),
};
const account = {
  ...inTenant,
  name: z.string().min(1).max(128),
  host: z.string().min(1).max(255).default('%'),
};
const password = z.string().min(1).max(1024);
const privilege = z
  .string()
  .regex(/^(?!.*\b(ON|TO|FROM)\b)[A-Z]{1,16}( [A-Z]{1,16}){0,2}$/i, 'expected a privilege such as SELECT');
const grant = {
  ...account,
  privileges: z.union([z.array(privilege).min(1).max(64), privilege.transform((one) => [one])]),
  database: z.string().min(1).max(128).describe('"*" for all'),
  table: z.string().min(1).max(128).default('*'),
};

const resultSchema = z.object({
  columns: z.array(z.string()),
  /** Values are text, as the server sends them. Bytes are in hexadecimal, after `0x`. */
  rows: z.array(z.array(z.string().nullable())),
  isTruncated: z.boolean(),
  affectedRows: z.number(),
  elapsedMs: z.number(),
  ...warningsSchema.shape,
});
export type SqlResult = z.infer<typeof resultSchema>;

export const sqlCommands = {
  run: adminCommand(
    'sql.run',
    'POST /tenants/:tenant/sql',
    'tenant',
    'Runs one statement in a session of its own.',
    {
      ...inTenant,
      sql: z.string().trim().min(1),
      database: z.string().min(1).max(128).optional(),
      limit: z.int().min(1).max(SQL_ROWS_MAX).default(1000).describe('The most rows to return'),
    },
    resultSchema,
  ),
  killSession: adminCommand(
    'sql.kill-session',
    'DELETE /tenants/:tenant/sessions/:id',
    'tenant',
    'Ends a session of GV$OB_PROCESSLIST, and rolls its transaction back.',
    {
      ...inTenant,
      id: z.coerce.number().int(),
      server: z
        .string()
        .max(300)
        .optional()
        .describe('Needed if several servers have a session with this id'),
    },
    outcomeSchema,
  ),
  listUsers: adminCommand(
    'sql.list-users',
    'GET /tenants/:tenant/users',
    'tenant',
    "A tenant's accounts.",
    inTenant,
    z.object({ users: z.array(z.object({ name: z.string(), host: z.string(), locked: z.boolean() })) }),
  ),
  createUser: adminCommand(
    'sql.create-user',
    'POST /tenants/:tenant/users',
    'tenant',
    'CREATE USER',
    { ...account, password },
    outcomeSchema,
  ),
  alterUser: adminCommand(
    'sql.alter-user',
    'PATCH /tenants/:tenant/users/:name',
    'tenant',
    'ALTER USER',
    { ...account, password: password.optional(), locked: z.boolean().optional() },
    outcomeSchema,
  ),
  dropUser: adminCommand(
    'sql.drop-user',
    'DELETE /tenants/:tenant/users/:name',
    'tenant',
    'DROP USER',
    account,
    outcomeSchema,
  ),
  listGrants: adminCommand(
    'sql.list-grants',
    'GET /tenants/:tenant/users/:name/grants',
    'tenant',
    'SHOW GRANTS',
    account,
    z.object({ grants: z.array(z.string()) }),
  ),
  grant: adminCommand(
    'sql.grant',
    'POST /tenants/:tenant/users/:name/grants',
    'tenant',
    'GRANT',
    { ...grant, withGrantOption: z.boolean().default(false) },
    outcomeSchema,
  ),
  revoke: adminCommand(
    'sql.revoke',
    'DELETE /tenants/:tenant/users/:name/grants',
    'tenant',
    'REVOKE',
    grant,
    outcomeSchema,
  ),
};
