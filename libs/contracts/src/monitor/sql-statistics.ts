/** Audit rows, summed by alert-engine. Durations are in microseconds. */
import { z } from 'zod';
import { monitorCommand, offsetSchema, timeSchema } from './route';

const filter = {
  from: timeSchema.optional().describe('An hour before `to` if it is left out'),
  to: timeSchema.optional(),
  tenant: z.string().max(128).optional(),
  database: z.string().max(128).optional(),
  sqlId: z.string().max(32).optional(),
  limit: z.coerce.number().int().min(1).max(500).default(50),
  offset: offsetSchema,
};

const statementShape = {
  tenantId: z.int(),
  tenant: z.string(),
  database: z.string(),
  sqlId: z.string(),
  sql: z.string(),
  /** Of the execution, or of the slowest one. */
  traceId: z.string(),
  /** Its spans' trace, or empty. */
  fltTraceId: z.string(),
};

export const sqlSummarySchema = z.object({
  ...statementShape,
  executions: z.number(),
  failures: z.number(),
  retries: z.number(),
  totalElapsedUs: z.number(),
  averageElapsedUs: z.number(),
  maxElapsedUs: z.number(),
  returnedRows: z.number(),
  affectedRows: z.number(),
  readRows: z.number(),
  tableScans: z.number(),
  planHits: z.number(),
  planHashes: z.array(z.string()),
});
export type SqlSummary = z.infer<typeof sqlSummarySchema>;

export const slowSqlSchema = z.object({
  ...statementShape,
  at: z.string(),
  server: z.string(),
  user: z.string(),
  elapsedUs: z.number(),
  returnCode: z.int(),
  returnedRows: z.number(),
  affectedRows: z.number(),
});
export type SlowSql = z.infer<typeof slowSqlSchema>;

export const sqlStatisticsCommands = {
  topSql: monitorCommand(
    'top-sql',
    'GET /sql/top',
    'The statements that cost most',
    {
      ...filter,
      orderBy: z
        .enum(['totalElapsedUs', 'averageElapsedUs', 'maxElapsedUs', 'executions', 'failures', 'readRows'])
        .default('totalElapsedUs'),
    },
    z.object({ statements: z.array(sqlSummarySchema) }),
  ),
  slowSql: monitorCommand(
    'slow-sql',
    'GET /sql/slow',
    'Single slow executions, the slowest first',
    filter,
    z.object({ executions: z.array(slowSqlSchema) }),
  ),
  sqlPlans: monitorCommand(
    'sql-plans',
    'GET /sql/plans/:sqlId',
    'The plans that a statement has had, the newest first',
    { sqlId: z.string().max(32) },
    z.object({
      plans: z.array(z.object({ tenantId: z.int(), planHash: z.string(), explanation: z.string() })),
    }),
  ),
  suspiciousSql: monitorCommand(
    'suspicious-sql',
    'GET /sql/suspicious',
    'Statements that deserve a look, and why',
    filter,
    z.object({ statements: z.array(sqlSummarySchema.extend({ reasons: z.array(z.string()) })) }),
  ),
};
