/** Queries over the sums of the SQL audit. */
import {
  errors,
  sqlStatisticsCommands as commands,
  type InputOf,
  type OutputOf,
  type SlowSql,
  type SqlSummary,
} from '@atoll/contracts';
import { SETTINGS } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { EngineSettings } from '../settings';
import { HOUR_MS, MINUTE_MS } from '../store/blocks';
import { MonitorDatabase } from '../store/monitor-database';
import { storable } from './audit-sums';

type Filter = InputOf<typeof commands.slowSql>;

const MATCHES_FILTER = `($3::text IS NULL OR tenant = $3) AND ($4::text IS NULL OR database_name = $4)
  AND ($5::text IS NULL OR sql_id = $5)`;

const SUMMARIES = `SELECT tenant_id AS "tenantId", max(tenant) AS tenant, database_name AS database, sql_id AS "sqlId",
    min(sql_text) AS sql,
    (array_agg(trace_id ORDER BY max_elapsed_us DESC))[1] AS "traceId",
    (array_agg(flt_trace_id ORDER BY max_elapsed_us DESC))[1] AS "fltTraceId",
    sum(executions) AS executions, sum(failures) AS failures, sum(retries) AS retries,
    sum(elapsed_us) AS "totalElapsedUs", sum(elapsed_us) / sum(executions) AS "averageElapsedUs",
    max(max_elapsed_us) AS "maxElapsedUs", sum(returned_rows) AS "returnedRows", sum(affected_rows) AS "affectedRows",
    sum(read_rows) AS "readRows", sum(table_scans) AS "tableScans", sum(plan_hits) AS "planHits",
    coalesce(array_agg(DISTINCT plan_hash) FILTER (WHERE plan_hash NOT IN ('', '0')), '{}') AS "planHashes"
  FROM sql_summaries WHERE minute_ms > $1::bigint - ${MINUTE_MS} AND minute_ms <= $2 AND ${MATCHES_FILTER}
  GROUP BY tenant_id, database_name, sql_id`;

/** $8 is the time from which an execution is slow. */
const SUSPICIONS = {
  'Reads far more rows than it uses': `"readRows" > 1000 * executions AND "readRows" > 100 * ("returnedRows" + "affectedRows")`,
  'Scans a table, and is slow': `"tableScans" > 0 AND "averageElapsedUs" >= $8`,
  'Its plan has changed': `cardinality("planHashes") > 1`,
  'Its time varies widely': `executions >= 10 AND "maxElapsedUs" >= $8 AND "maxElapsedUs" > 10 * "averageElapsedUs"`,
  'Often fails': 'failures >= 5 AND failures >= 0.1 * executions',
  'Is often retried': 'retries >= 5 AND retries >= 0.1 * executions',
};

@Injectable()
export class SqlStatistics {
  constructor(
    @Inject(MonitorDatabase) private readonly database: MonitorDatabase,
    @Inject(SETTINGS) private readonly settings: EngineSettings,
  ) {}

  async top(input: InputOf<typeof commands.topSql>) {
    const text = `${SUMMARIES} ORDER BY "${input.orderBy}" DESC, sql_id LIMIT $6 OFFSET $7`;
    return { statements: await this.database.query<SqlSummary>(text, valuesOf(input)) };
  }

  async slow(filter: Filter) {
    const rows = await this.database.query<{ execution: SlowSql }>(
      `SELECT execution FROM sql_slow WHERE at_ms BETWEEN $1 AND $2 AND ${MATCHES_FILTER} ORDER BY elapsed_us DESC LIMIT $6 OFFSET $7`,
      valuesOf(filter),
    );
    return { executions: rows.map(({ execution }) => execution) };
  }

  async suspicious(filter: Filter) {
    const reasons = Object.entries(SUSPICIONS).map(
      ([reason, test]) => `CASE WHEN ${test} THEN '${reason}' END`,
    );
    const statements = await this.database.query<SqlSummary & { reasons: string[] }>(
      `SELECT * FROM (${SUMMARIES}) AS summaries, array_remove(ARRAY[${reasons.join(', ')}], NULL) AS reasons
       WHERE cardinality(reasons) > 0 ORDER BY "totalElapsedUs" DESC LIMIT $6 OFFSET $7`,
      [...valuesOf(filter), this.settings.ATOLL_SLOW_SQL_TIME * 1000],
    );
    return { statements };
  }

  async plans({ sqlId }: InputOf<typeof commands.sqlPlans>) {
    const plans = await this.database.query<OutputOf<typeof commands.sqlPlans>['plans'][number]>(
      `SELECT tenant_id AS "tenantId", plan_hash AS "planHash", explanation FROM sql_plans
       WHERE sql_id = $1 ORDER BY seen_ms DESC LIMIT 100`,
      [storable(sqlId)],
    );
    return { plans };
  }
}

function valuesOf({ from, to, tenant, database, sqlId, limit, offset }: Filter): unknown[] {
  const toMs = to === undefined ? Date.now() : Date.parse(to);
  const fromMs = from === undefined ? toMs - HOUR_MS : Date.parse(from);
  if (fromMs > toMs) throw errors.invalidArgument('from: it is after to');
  return [fromMs, toMs, ...[tenant, database, sqlId].map((text) => text && storable(text)), limit, offset];
}
