/** The rules that run unless the operator's file has rules of the same type. */
import type { RuleEntry } from './rule';

function rule(
  alarm_type: string,
  alarm_scope: RuleEntry['alarm_scope'],
  level: number,
  alarm_name: string,
  expression: string,
  more: Partial<RuleEntry> = {},
): RuleEntry {
  return { alarm_type, alarm_scope, level, alarm_name, expression, ...more };
}

/** One missed scrape, as when a service restarts, raises nothing. */
const outage = { duration_seconds: 5, evaluation_interval_seconds: 5 };
const percent = (query?: string) => ({ unit: '%', query, recovery_seconds: 60 });
const seconds = { unit: ' s' };
const BY_TENANT = 'ob_cluster_name, ob_cluster_id, tenant_name';

const memstore = (level: number, threshold: number) =>
  rule(
    'tenant_memstore_percent_over_threshold',
    'ObTenant',
    level,
    'MemStore usage is high',
    `memstore_percent > ${threshold}`,
    {
      alarm_metric: 'ob_tenant_host_memstore_percent',
      duration_seconds: 120,
      unit: '%',
      alarm_description:
        'MemStore usage of the OceanBase Database tenant ${alarm_target} exceeds the threshold. ' +
        'The MemStore usage is ${value_shown}, exceeding the threshold of ${alarm_threshold}%.',
    },
  );

const sessions = (of: string, scope: RuleEntry['alarm_scope'], by: string, threshold: number) =>
  rule(
    `ob_${of}_active_session_count_over_threshold`,
    scope,
    2,
    `The ${of} has many active sessions`,
    `active_session > ${threshold}`,
    {
      query: `sum by (${by}) (ob_active_session_num)`,
    },
  );

export const BUILT_IN_RULES: readonly RuleEntry[] = [
  rule('ob_cannot_connected', 'ObServer', 1, 'The observer does not answer', 'ob_connectable = 0', {
    ...outage,
    alarm_description: 'The observer ${svr_ip}:${svr_port} of ${obzone} does not answer.',
  }),
  rule('obproxy_cannot_connected', 'Service', 1, 'The proxy does not answer', 'obproxy_connectable = 0', {
    ...outage,
    query: 'up{job="proxy"}',
    alarm_description: 'The proxy ${instance} does not answer.',
  }),
  rule(
    'ob_cluster_exists_inactive_server',
    'ObCluster',
    1,
    'The cluster has inactive servers',
    'ob_cluster_inactive_server_count > 0',
    {
      ...outage,
      query: 'ob_server_num{status="inactive"}',
      alarm_description: '${value} of the observers of ${ob_cluster_name} do not answer.',
    },
  ),
  rule('target_down', 'Service', 2, 'A service or exporter does not answer', 'up = 0', {
    query: 'up{job!="observer", job!="proxy"}',
    duration_seconds: 30,
    evaluation_interval_seconds: 10,
    alarm_description: '${job} at ${instance} does not answer.',
  }),
  rule(
    'ob_tenant_partition_leader_absent',
    'ObTenant',
    2,
    'The tenant has no leader',
    'tenant_partition_leader_absent_count > 0',
    {
      duration_seconds: 20,
      evaluation_interval_seconds: 20,
    },
  ),
  rule(
    'ob_tenant_partition_replica_absent',
    'ObTenant',
    2,
    'The tenant lacks replicas',
    'tenant_partition_replica_absent_count > 0',
    {
      duration_seconds: 60,
      evaluation_interval_seconds: 20,
    },
  ),
  rule('stream_replica_damaged', undefined, 1, 'A NATS server has lost messages', 'damaged_replicas > 0', {
    query: 'atoll_stream_damaged_replicas',
    duration_seconds: 20,
    evaluation_interval_seconds: 10,
    alarm_description: '${value} of the replicas of ${stream} lack messages. See DBA_OB_STREAM_REPLICAS.',
  }),
  rule('nats_version_unsafe', undefined, 2, 'A NATS server is too old', 'atoll_nats_version_unsafe = 1', {
    evaluation_interval_seconds: 10,
    alarm_description:
      '${nats_server} runs NATS ${nats_version}, which can lose acknowledged commits in a power cut. Replace it.',
  }),
  rule('ob_tenant_compaction_error', 'ObTenant', 2, 'A major compaction failed', 'compaction_is_error = 1'),
  rule(
    'ob_tenant_no_compaction',
    'ObTenant',
    2,
    'A major compaction does not end',
    'no_compaction_seconds > 108000',
    seconds,
  ),
  memstore(3, 85),
  memstore(2, 95),
  rule(
    'tenant_active_memstore_percent_over_threshold',
    'ObTenant',
    2,
    'The memtable is not frozen in time',
    'ob_tenant_host_active_memstore_percent > 110',
    {
      ...percent(),
      duration_seconds: 60,
    },
  ),
  rule('ob_cpu_percent_over_threshold', 'Host', 2, 'The processors are busy', 'ob_cpu_percent > 90', {
    ...percent(
      '100 * (1 - avg by (svr_ip) (rate(node_cpu_seconds_total{mode="idle", job="alert-engine"}[1m])))',
    ),
    duration_seconds: 60,
  }),
  rule(
    'ob_mem_assigned_percent_over_threshold',
    'ObServer',
    4,
    "Nearly all of the server's memory is assigned",
    'ob_mem_assigned_percent > 98',
    percent('100 * ob_server_resource_memory_assigned_bytes / ob_server_resource_memory_bytes'),
  ),
  ...(
    [
      ['ob_server_sstable', 'ob_disk_percent > 85'],
      ['ob_host_data_disk', 'ob_host_data_path_disk_percent > 97'],
    ] as const
  ).map(([name, expression]) =>
    rule(`${name}_percent_over_threshold`, 'Host', 2, 'The data disk is filling up', expression, {
      ...percent('100 * (1 - ob_disk_free_bytes / ob_disk_total_bytes)'),
      evaluation_interval_seconds: name === 'ob_host_data_disk' ? 10 : 60,
    }),
  ),
  rule(
    'ob_tenant_log_disk_usage_high',
    'ObTenant',
    2,
    "The tenant's log is nearly full",
    'ob_tenant_log_disk_usage > 95',
    percent(),
  ),
  sessions('host', 'Host', 'svr_ip', 500),
  sessions('tenant', 'ObTenant', BY_TENANT, 2000),
  sessions('cluster', 'ObCluster', 'ob_cluster_name, ob_cluster_id', 10_000),
  rule(
    'ob_tenant_long_trans_exist',
    'ObTenant',
    2,
    'A transaction has been open for long',
    'long_trans_max_duration_seconds > 1200',
    {
      ...seconds,
      query: 'atoll_long_transaction_seconds',
      alarm_description:
        'Session ${session_id} of ${alarm_target} has had a transaction open for ${value_shown}. KILL ${session_id} ends it.',
    },
  ),
  rule('ob_host_load1_per_cpu_over_threshold', 'Host', 2, 'The load is high', 'ob_host_load1_per_cpu > 2', {
    query:
      'node_load1{job="alert-engine"} / on (svr_ip) group_left count by (svr_ip) (node_cpu_seconds_total{mode="idle", job="alert-engine"})',
    duration_seconds: 60,
    recovery_seconds: 60,
  }),
  rule(
    'archive_lag_over_threshold',
    'ObTenant',
    2,
    'The log archive lags',
    'atoll_archive_lag_seconds > 300',
    seconds,
  ),
  rule('archive_failing', 'ObTenant', 2, 'Archiving fails', 'atoll_archive_failing = 1', {
    duration_seconds: 60,
  }),
  rule('backup_failed', 'ObTenant', 2, 'The last backup failed', 'atoll_backup_last_failed = 1'),
  rule(
    'backup_not_restorable',
    'ObTenant',
    2,
    'Nothing can be restored',
    'atoll_backup_restorable_sets = 0',
    {
      duration_seconds: 10,
      evaluation_interval_seconds: 5,
      alarm_description: 'Tenant ${tenant_name} has no backup that can be restored. Take a full one.',
    },
  ),
  rule('backup_broken', 'ObTenant', 3, 'Backups are damaged', 'atoll_backup_broken_items > 0', {
    alarm_description:
      '${value} of the sets and pieces of tenant ${tenant_name} failed a validation or a drill.',
  }),
  rule('backup_stale', 'ObTenant', 3, 'The newest backup is old', 'backup_age_seconds > 691200', {
    ...seconds,
    query: 'time() - (atoll_backup_last_success_timestamp_seconds > 0)',
  }),
  rule(
    'backup_cleanup_failed',
    'ObTenant',
    3,
    'The last clean-up failed',
    'atoll_backup_last_cleanup_failed = 1',
  ),
  rule(
    'restore_drill_failed',
    'ObTenant',
    2,
    'The last restore drill failed',
    'atoll_restore_drill_success = 0',
  ),
  rule('standby_lag_over_threshold', 'ObTenant', 3, 'The standby lags', 'atoll_standby_lag_seconds > 300', {
    ...seconds,
    duration_seconds: 60,
  }),
  rule('standby_stuck', 'ObTenant', 2, 'The standby cannot follow its source', 'atoll_standby_stuck = 1', {
    duration_seconds: 30,
    evaluation_interval_seconds: 10,
    alarm_description:
      'The standby ${tenant_name} cannot follow its source. CDB_OB_LOG_RESTORE_SOURCE says why.',
  }),
  rule('ob_log_alarm', 'Service', 3, 'The log has a keyword', 'log_keyword_lines > 0', {
    query: 'increase(atoll_log_keyword_lines_total[5m])',
    evaluation_interval_seconds: 10,
    alarm_description: 'In the last five minutes, ${job} at ${instance} has logged "${keyword}".',
  }),
  rule('ob_error_log_alarm', 'Service', 3, 'The log has errors', 'log_error_lines > 0', {
    query: 'increase(atoll_log_lines_total{level="ERROR"}[5m])',
    evaluation_interval_seconds: 10,
    alarm_description: 'In the last five minutes, ${job} at ${instance} has logged errors.',
  }),
  rule('sql_thread_replaced', 'Service', 2, 'A SQL thread was replaced', 'replaced_threads > 0', {
    query: 'increase(atoll_sql_threads_replaced_total[5m])',
    evaluation_interval_seconds: 10,
    alarm_description:
      'In the last five minutes, the observer at ${instance} has replaced a SQL thread that was stuck or had crashed.',
  }),
  rule('monitor_series_refused', 'Service', 3, 'Series are not stored', 'scrape_series_refused > 0'),
  rule(
    'monitor_store_failing',
    'Service',
    3,
    'Samples cannot be saved in PostgreSQL',
    'atoll_monitor_unsaved_seconds > 180',
    seconds,
  ),
];
