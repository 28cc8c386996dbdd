/** Five days of stored samples for every metric of the dashboards, as a cluster of that age would have them. */
import type { Cluster } from './cluster';
import { askPostgres } from './monitoring';

export const AGED_TENANT = 'veteran';

const OF_TENANT = { tenant_name: AGED_TENANT };
const SERIES = [
  ...['40000', '30000', '30001', '30007'].map((id) => ({
    __name__: 'ob_sysstat',
    stat_id: id,
    ...OF_TENANT,
  })),
  ...['0.1', '+Inf'].map((le) => ({ __name__: 'ob_query_response_time_seconds_bucket', le, ...OF_TENANT })),
  ...[
    'ob_all_session_num',
    'ob_plan_cache_hit_total',
    'ob_plan_cache_access_total',
    'ob_memstore_total_bytes',
    'ob_tenant_disk_data_size',
    'atoll_archive_lag_seconds',
    'atoll_backup_last_success_timestamp_seconds',
    'atoll_ttl_deleted_rows_total',
  ].map((name) => ({ __name__: name, ...OF_TENANT })),
  ...[
    'node_load1',
    'node_filesystem_avail_bytes',
    'process_cpu_seconds_total',
    'process_resident_memory_bytes',
  ].map((name) => ({ __name__: name, job: AGED_TENANT, instance: AGED_TENANT })),
];

/** Each series rises by 1 a second, and by 100 a second more during 80 s, three hours ago. */
export async function storeAgedMetrics(cluster: Cluster): Promise<void> {
  const value = (time: string) =>
    `float8send((${time} - $2) / 1000.0 + least(8000, greatest(0, (${time} - $3) / 10.0)))`;
  const point = (time: string) => `substring(int8send(${time}) FROM 3) || ${value(time)}`;
  const earlier = [45_000, 30_000, 15_000].map(
    (distance) =>
      `substring(int4send(${0x80_0000 + distance}) FROM 2) || ${value(`minute + 59000 - ${distance}`)}`,
  );
  const hourMs = 3_600_000;
  const nowMs = Math.floor(Date.now() / 60_000) * 60_000;
  await askPostgres(
    cluster,
    `WITH series AS (
       INSERT INTO metric_series (digest, name, labels, first_ms, seen_ms)
       SELECT gen_random_uuid(), labels->>'__name__', labels, $2::bigint, $4::bigint
       FROM jsonb_array_elements($1::jsonb) AS labels RETURNING id),
     minutes AS (SELECT generate_series($2::bigint, $4::bigint - 60000, 60000) AS minute, $3::bigint),
     blocks AS (
       SELECT minute AS start_ms, 0 AS tier, '\\x01'::bytea || ${[point('minute + 59000'), ...earlier].join(' || ')} AS samples
       FROM minutes WHERE minute > $4::bigint - 24 * ${hourMs}
       UNION ALL
       SELECT minute / ${hourMs} * ${hourMs}, 1, '\\x02'::bytea || string_agg(${point('minute + 59000')}, '' ORDER BY minute)
       FROM minutes WHERE minute < $4::bigint - 22 * ${hourMs} GROUP BY 1)
     INSERT INTO metric_blocks SELECT id, start_ms, tier, samples FROM series, blocks ON CONFLICT DO NOTHING`,
    [JSON.stringify(SERIES), nowMs - 5 * 24 * hourMs, nowMs - 3 * hourMs, nowMs],
  );
}
