/** Named tokens for REST, and the audit log of what was done by REST. */
import { z } from 'zod';
import { outcomeSchema } from '../command';
import { nameSchema, timeSchema } from '../monitor/route';
import type { StreamName } from '../streams';
import { adminCommand, tenantNameSchema } from './route';

export const TOKEN_SCOPES = ['read-only', 'tenant', 'admin'] as const;
export type TokenScope = (typeof TOKEN_SCOPES)[number];

/** As events store it. The secret itself is stored nowhere. */
export const storedTokenSchema = z.object({
  name: z.string(),
  scope: z.enum(TOKEN_SCOPES),
  tenantId: z.int().optional(),
  /** SHA-256 of the secret, in hexadecimal. */
  digest: z.string(),
  createdBy: z.string(),
});
export type StoredToken = z.infer<typeof storedTokenSchema>;

const holderShape = { name: z.string(), scope: z.enum(TOKEN_SCOPES), tenant: z.string().nullable() };

export const AUDIT_LOG: StreamName = { stream: 'ATOLL_AUDIT_LOG', subject: 'atoll.audit-log' };
export const AUDIT_ENTRIES_MAX = 20_000;

/** A stored format. */
export const auditEntrySchema = z.object({
  version: z.literal(1, 'this entry was written by a newer release'),
  at: z.string(),
  token: z.string(),
  address: z.string(),
  method: z.string(),
  path: z.string(),
  /** JSON without its secrets. It may be cut short. */
  input: z.string(),
  status: z.int(),
  error: z.string().nullable(),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

export const tokenCommands = {
  create: adminCommand(
    'tokens.create',
    'POST /tokens',
    'sys',
    'Makes a named token. Its secret is shown only in this answer.',
    {
      name: nameSchema,
      scope: z.enum(TOKEN_SCOPES),
      tenant: tenantNameSchema.optional().describe('For the scope "tenant"'),
    },
    z.object({ ...holderShape, token: z.string() }),
  ),
  list: adminCommand(
    'tokens.list',
    'GET /tokens',
    'sys',
    'The named tokens, without their secrets.',
    {},
    z.object({ tokens: z.array(z.object({ ...holderShape, createdAt: z.string(), createdBy: z.string() })) }),
  ),
  revoke: adminCommand(
    'tokens.revoke',
    'DELETE /tokens/:name',
    'sys',
    'Revokes a token. Its next request is refused.',
    { name: nameSchema },
    outcomeSchema,
  ),
  describeCaller: adminCommand(
    'tokens.describe-caller',
    'GET /whoami',
    'tenant',
    "The name and scope of the request's token.",
    {},
    z.object(holderShape),
  ),
  readAuditLog: adminCommand(
    'tokens.read-audit-log',
    'GET /audit-log',
    'sys',
    'Who changed what by REST, or tried to; the newest first.',
    {
      token: nameSchema.optional(),
      from: timeSchema.optional(),
      before: z.coerce.number().int().min(1).optional().describe('The `nextBefore` of the previous page'),
      limit: z.coerce.number().int().min(1).max(1000).default(100),
    },
    z.object({
      entries: z.array(auditEntrySchema.omit({ version: true }).extend({ id: z.int() })),
      nextBefore: z.int().nullable(),
    }),
  ),
};
