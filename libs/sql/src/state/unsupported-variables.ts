/** System variables of MySQL 8.0 that Atoll lacks. Naming one gets 1235, where a misspelt name gets 1193. */
const FAMILIES =
  /^(innodb|binlog|gtid|myisam|ft|optimizer|performance_schema|query_alloc|range|relay_log|replica|slave|rpl|ssl|tls|thread|table_open|key_cache|log)_/;

const NAMES = new Set(
  `back_log basedir connect_timeout datadir insert_id long_query_time low_priority_updates max_connect_errors
  max_join_size max_prepared_stmt_count open_files_limit pid_file plugin_dir profiling
  pseudo_thread_id regexp_time_limit server_uuid sql_warnings tmpdir`.split(/\s+/),
);

export function isUnsupportedVariable(name: string): boolean {
  return NAMES.has(name) || FAMILIES.test(name);
}
