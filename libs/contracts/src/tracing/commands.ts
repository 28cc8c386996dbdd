/** Reading what an observer has measured. An answer must fit a bus message, so rows come in pages. */
import { z } from 'zod';
import { defineCommand, internal, outcomeSchema } from '../command';
import { declareStatements, type StatementInput, type StatementReader } from '../operator-statement';
import { acceptTenants, acceptValue, splitList } from '../statement-clauses';
import { viewRowsSchema } from '../view';

export const PAGE_ROWS_MAX = 1000;

/** Without it, all tenants. */
const tenantId = z.int().optional();

/** Addressed by server id, as are the next two. */
export const readAudit = internal(
  'observer.read-audit',
  "A server's oldest rows of GV$OB_SQL_AUDIT after a request id.",
  {
    tenantId,
    afterRequestId: z.int().default(0),
    limit: z.int().min(1).max(PAGE_ROWS_MAX).default(PAGE_ROWS_MAX),
  },
  {
    /** In the order of REQUEST_ID. Each also has STATEMENT: its text, with `?` for each literal. */
    rows: viewRowsSchema,
    /** Those of the rows' plans that are still cached. */
    plans: z.array(
      z.object({
        tenantId: z.int(),
        planId: z.int(),
        sqlId: z.string(),
        planHash: z.string(),
        explanation: z.string(),
      }),
    ),
    newestRequestId: z.int(),
    hasMore: z.boolean(),
  },
);

export const readServerRows = internal(
  'observer.read-rows',
  "A page of a server's rows of another of the statement views.",
  { tenantId, view: z.string(), offset: z.int().nonnegative() },
  { rows: viewRowsSchema, hasMore: z.boolean() },
);

const planChoice = { sqlId: z.string().optional(), databases: z.array(z.string()).optional() };

export const flushServerPlans = internal(
  'observer.flush-plans',
  "Drops plans from a server's caches.",
  { ...planChoice, tenantIds: z.array(z.int()) },
  {},
);

export const flushPlanCache = defineCommand({
  subject: 'atoll.plans.flush',
  summary: 'Drops cached plans on every server.',
  scope: 'tenant',
  input: z.strictObject({ ...planChoice, tenants: z.array(z.string()).optional() }),
  output: outcomeSchema,
  route: { method: 'POST', path: '/plan-cache/flush' },
});

function parseFlush(tokens: StatementReader): StatementInput {
  const sqlId = acceptValue(tokens, 'SQL_ID');
  const databases = acceptValue(tokens, 'DATABASES');
  const tenants = acceptTenants(tokens)?.flatMap(splitList);
  // A proxy chooses the server, so every flush is global.
  tokens.accept('GLOBAL');
  return { sqlId, databases: databases === undefined ? undefined : splitList(databases), tenants };
}

declareStatements([{ words: 'ALTER SYSTEM FLUSH PLAN CACHE', command: flushPlanCache, parse: parseFlush }]);
