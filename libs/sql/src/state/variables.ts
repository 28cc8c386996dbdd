/** System variables. One that can be set is obeyed, or warns that it is not; the others state facts that clients ask for. */
import { NGRAM_LENGTH, WORD_LENGTH } from '../fulltext/tokenizer';
import { ATOLL_VERSION, errors } from '@atoll/contracts';
import type { Catalog } from '../catalog/catalog';
import type { RuntimeHost } from '../host/runtime-host';
import type { Sequencer } from '../host/sequencer';
import { requireCharset } from '../types/charset';
import { collations, DEFAULT_COLLATION, requireCollation } from '../types/collation';
import { DEFAULT_SQL_MODE, parseSqlMode } from '../types/sql-mode';
import type { Integer } from '../types/sql-type';
import { findTimeZone } from '../types/time-zone';
import { CONDITIONS_MAX, type Diagnostics } from './diagnostics';
import { isUnsupportedVariable } from './unsupported-variables';

export type VariableValue = string | number | null;

/** What the variables that are not stored are read from. */
export interface VariableContext {
  readonly tenant: {
    readonly catalog: Catalog;
    readonly host: Pick<RuntimeHost, 'settings' | 'files'>;
    readonly sequencer: Pick<Sequencer, 'isStandby'>;
  };
  readonly database: string | undefined;
  readonly diagnostics: Diagnostics;
  readonly lastInsertId: Integer;
}

export interface Variable {
  readonly scope: 'both' | 'session' | 'global';
  readonly type: 'integer' | 'boolean' | 'text';
  /** The default, or how to find a value that is not stored. */
  readonly value: VariableValue | ((session: VariableContext) => VariableValue);
  /** Gives the value to keep, or undefined to refuse it. A variable without this is read-only. */
  readonly parse?: (text: string) => VariableValue | undefined;
  readonly nullable?: boolean;
  /** Why setting it changes nothing, which a warning then says. */
  readonly ignoredBecause?: string;
  /** Whether only someone on the server's own machine may set it. */
  readonly needsSocket?: boolean;
}

const YEAR_SECONDS = 31_536_000;
const TIMEOUT_MICROSECONDS_MAX = 3_216_672_000_000_000;
const DAY_MICROSECONDS = 86_400_000_000;
const ISOLATION_LEVELS = ['READ-UNCOMMITTED', 'READ-COMMITTED', 'REPEATABLE-READ', 'SERIALIZABLE'];

function flag(value: boolean, scope: Variable['scope'] = 'both'): Variable {
  const parse = (text: string) =>
    /^(1|on|true)$/i.test(text) ? 1 : /^(0|off|false)$/i.test(text) ? 0 : undefined;
  return { scope, type: 'boolean', value: Number(value), parse };
}

/** As in MySQL, a number outside the range becomes the nearest one inside it. */
function integer(value: number, least: number, most: number, scope: Variable['scope'] = 'both'): Variable {
  return {
    scope,
    type: 'integer',
    value,
    parse: (text) => (/^-?\d+$/.test(text) ? Math.max(least, Math.min(Number(text), most)) : undefined),
  };
}

function text(value: string, parse: Variable['parse'], scope: Variable['scope'] = 'both'): Variable {
  return { scope, type: 'text', value, parse };
}

function fact(type: Variable['type'], value: Variable['value'], scope: Variable['scope'] = 'both'): Variable {
  return { scope, type, value };
}

/** A variable that can be set only to the value that it has. */
function fixed(name: string, variable: Variable): Variable {
  const parse = (given: string) => {
    const value = variable.parse?.(given);
    if (value !== undefined && value !== variable.value)
      throw errors.notSupported(`Setting ${name} to ${given}`);
    return value;
  };
  return { ...variable, parse };
}

/** `fixed`, for a word that may be written in any case. */
function fixedWord(name: string, word: string): Variable {
  return fixed(
    name,
    text(word, (given) => (given.toLowerCase() === word.toLowerCase() ? word : given)),
  );
}

/** One that only tunes MySQL's own engine or optimizer, and changes no result. */
function tuning(variable: Variable): Variable {
  return { ...variable, ignoredBecause: 'it tunes a part of MySQL that Atoll does not have' };
}

function size(value: number, scope?: Variable['scope']): Variable {
  return tuning(integer(value, 0, Number.MAX_SAFE_INTEGER, scope));
}

function parseConsistency(given: string): string | undefined {
  if (/^(1|frozen)$/i.test(given)) throw errors.notSupported('Setting ob_read_consistency to FROZEN');
  return /^(2|weak)$/i.test(given) ? 'WEAK' : /^(3|strong)$/i.test(given) ? 'STRONG' : undefined;
}

function parseTimeZone(name: string): string {
  if (findTimeZone(name) === undefined) throw errors.unknownTimeZone(name);
  return name;
}

function parseFileRoot(path: string): VariableValue | undefined {
  if (path.toUpperCase() === 'NULL') return null;
  if (path !== '' && !/^\/[^\0]*$/.test(path))
    throw errors.invalidArgument('secure_file_priv takes an absolute path');
  return path;
}

const charset = text('utf8mb4', (name) => requireCharset(name).name);
const collation = text(DEFAULT_COLLATION, (name) => requireCollation(name).name);

function databaseCollationOf({ tenant, database }: VariableContext) {
  return collations[tenant.catalog.database(database ?? '')?.collation ?? DEFAULT_COLLATION];
}

export const variables = {
  auto_increment_increment: integer(1, 1, 65_535),
  auto_increment_offset: integer(1, 1, 65_535),
  autocommit: flag(true),
  big_tables: tuning(flag(false)),
  binlog_format: fixedWord('binlog_format', 'ROW'),
  block_encryption_mode: fixedWord('block_encryption_mode', 'aes-128-ecb'),
  bulk_insert_buffer_size: size(8_388_608),
  character_set_client: charset,
  character_set_connection: charset,
  character_set_database: {
    ...fact('text', (session) => databaseCollationOf(session).charset.name),
    parse: (name) => (name === '' ? name : requireCharset(name).name),
    ignoredBecause: 'LOAD DATA reads utf8mb4, unless it names a character set',
  },
  character_set_filesystem: fixedWord('character_set_filesystem', 'binary'),
  character_set_results: { ...charset, nullable: true },
  character_set_server: charset,
  character_set_system: fact('text', 'utf8mb4'),
  collation_connection: collation,
  collation_database: fact('text', (session) => databaseCollationOf(session).name),
  collation_server: collation,
  completion_type: fixedWord('completion_type', 'NO_CHAIN'),
  cte_max_recursion_depth: integer(1000, 0, 2 ** 32 - 1),
  default_authentication_plugin: fact('text', 'mysql_native_password', 'global'),
  default_storage_engine: fixedWord('default_storage_engine', 'InnoDB'),
  default_tmp_storage_engine: fixedWord('default_tmp_storage_engine', 'InnoDB'),
  default_week_format: integer(0, 0, 7),
  div_precision_increment: fixed('div_precision_increment', integer(4, 0, 30)),
  eq_range_index_dive_limit: size(200),
  error_count: fact('integer', (session) => session.diagnostics.previousErrorCount, 'session'),
  event_scheduler: text(
    'ON',
    (given) => (/^(1|on|true)$/i.test(given) ? 'ON' : /^(0|off|false)$/i.test(given) ? 'OFF' : undefined),
    'global',
  ),
  explicit_defaults_for_timestamp: fixed('explicit_defaults_for_timestamp', flag(true)),
  foreign_key_checks: flag(true),
  ft_boolean_syntax: fact('text', '+ -><()~*:""&|', 'global'),
  // These two are MyISAM's, but applications read them to learn which words are found.
  ft_max_word_len: fact('integer', WORD_LENGTH.most, 'global'),
  ft_min_word_len: fact('integer', WORD_LENGTH.least, 'global'),
  general_log: fixed('general_log', flag(false, 'global')),
  group_concat_max_len: integer(1024, 4, 2 ** 28),
  gtid_executed: fact('text', '', 'global'),
  gtid_mode: fact('text', 'OFF', 'global'),
  gtid_purged: fact('text', '', 'global'),
  have_query_cache: fact('text', 'NO', 'global'),
  hostname: fact('text', ({ tenant }) => tenant.host.settings.serverAddress.host, 'global'),
  identity: fact('integer', (session) => Number(session.lastInsertId), 'session'),
  // It only permits stale statistics in information_schema, which keeps none.
  information_schema_stats_expiry: integer(86_400, 0, YEAR_SECONDS),
  init_connect: fact('text', '', 'global'),
  innodb_autoinc_lock_mode: fact('integer', 2, 'global'),
  innodb_default_row_format: fact('text', 'dynamic', 'global'),
  innodb_flush_log_at_trx_commit: fixed('innodb_flush_log_at_trx_commit', integer(1, 0, 2, 'global')),
  innodb_ft_enable_stopword: flag(true),
  innodb_ft_max_token_size: fact('integer', WORD_LENGTH.most, 'global'),
  innodb_ft_min_token_size: fact('integer', WORD_LENGTH.least, 'global'),
  innodb_io_capacity: size(200, 'global'),
  innodb_lock_wait_timeout: integer(50, 1, 2 ** 30),
  innodb_snapshot_isolation: flag(true),
  innodb_stats_auto_recalc: flag(true, 'global'),
  innodb_stats_on_metadata: tuning(flag(false, 'global')),
  // Statistics are sampled anew after a restart. pt-online-schema-change reads this.
  innodb_stats_persistent: fact('boolean', 0, 'global'),
  innodb_strict_mode: fixed('innodb_strict_mode', flag(true)),
  interactive_timeout: integer(28_800, 1, YEAR_SECONDS),
  join_buffer_size: size(262_144),
  key_buffer_size: size(8_388_608, 'global'),
  last_insert_id: fact('integer', (session) => Number(session.lastInsertId), 'session'),
  lc_messages: fixedWord('lc_messages', 'en_US'),
  lc_time_names: fixedWord('lc_time_names', 'en_US'),
  license: fact('text', 'Apache-2.0', 'global'),
  local_infile: flag(true, 'global'),
  lock_wait_timeout: integer(YEAR_SECONDS, 1, YEAR_SECONDS),
  log_bin: fact('boolean', 0, 'global'),
  // As in MySQL without a binary log, any function may be made whatever this says.
  log_bin_trust_function_creators: flag(false, 'global'),
  lower_case_table_names: fact('integer', 2, 'global'),
  max_allowed_packet: integer(64 * 2 ** 20, 1024, 2 ** 28),
  max_connections: integer(4096, 1, 100_000, 'global'),
  max_error_count: fact('integer', CONDITIONS_MAX),
  max_execution_time: integer(0, 0, 2 ** 32 - 1),
  max_heap_table_size: size(16_777_216),
  max_length_for_sort_data: size(4096),
  max_seeks_for_key: size(Number.MAX_SAFE_INTEGER),
  max_sort_length: size(1024),
  max_sp_loop_iterations: integer(100_000_000, 0, Number.MAX_SAFE_INTEGER),
  max_sp_recursion_depth: integer(0, 0, 255),
  max_user_connections: fixed('max_user_connections', integer(0, 0, 2 ** 32 - 1, 'global')),
  myisam_sort_buffer_size: size(8_388_608),
  // Older drivers size their own buffers by it.
  net_buffer_length: fact('integer', 16_384),
  net_read_timeout: integer(30, 1, YEAR_SECONDS),
  net_write_timeout: integer(60, 1, YEAR_SECONDS),
  ngram_token_size: fact('integer', NGRAM_LENGTH, 'global'),
  ob_compatibility_mode: fixed(
    'ob_compatibility_mode',
    text('MYSQL', (mode) => mode.toUpperCase(), 'global'),
  ),
  ob_enable_plan_cache: flag(true),
  ob_enable_show_trace: flag(false, 'session'),
  ob_enable_sql_audit: flag(true, 'global'),
  ob_query_timeout: integer(10_000_000, 0, TIMEOUT_MICROSECONDS_MAX),
  ob_read_consistency: text('STRONG', parseConsistency),
  ob_sql_audit_percentage: integer(3, 0, 80, 'global'),
  ob_tcp_invited_nodes: text(
    '127.0.0.1,::1',
    (hosts) => (/^[\w\s.,:%/]*$/.test(hosts) ? hosts : undefined),
    'global',
  ),
  ob_trx_idle_timeout: integer(DAY_MICROSECONDS, 100_000_000, TIMEOUT_MICROSECONDS_MAX),
  ob_trx_lock_timeout: integer(-1, -1, TIMEOUT_MICROSECONDS_MAX),
  ob_trx_timeout: integer(DAY_MICROSECONDS, 0, TIMEOUT_MICROSECONDS_MAX),
  optimizer_prune_level: size(1),
  optimizer_search_depth: size(62),
  optimizer_switch: tuning(text('', (switches) => (/^[\w=, ]*$/.test(switches) ? switches : undefined))),
  performance_schema: fact('boolean', 0, 'global'),
  port: fact('integer', ({ tenant }) => tenant.host.settings.serverAddress.sqlPort, 'global'),
  protocol_version: fact('integer', 10, 'global'),
  // Drivers that take the server for MySQL 5.7 read these two as they connect.
  query_cache_size: fact('integer', 0, 'global'),
  query_cache_type: fixed('query_cache_type', flag(false)),
  range_optimizer_max_mem_size: size(8_388_608),
  read_buffer_size: size(131_072),
  read_only: fact(
    'boolean',
    ({ tenant }) => Number(tenant.sequencer.isStandby || tenant.host.settings.readOnly),
    'global',
  ),
  read_rnd_buffer_size: size(262_144),
  recyclebin: flag(false),
  require_secure_transport: flag(false, 'global'),
  secure_file_priv: {
    scope: 'global',
    type: 'text',
    value: null,
    parse: parseFileRoot,
    nullable: true,
    needsSocket: true,
  },
  server_id: { ...integer(1, 0, 2 ** 32 - 1, 'global'), ignoredBecause: 'there is no binary log' },
  session_track_gtids: fixedWord('session_track_gtids', 'OFF'),
  session_track_schema: flag(true),
  session_track_state_change: fixed('session_track_state_change', flag(false)),
  session_track_system_variables: text(
    'time_zone,autocommit,character_set_client,character_set_results,character_set_connection',
    (names) => (/^[\w,* ]{0,4096}$/.test(names) ? names : undefined),
  ),
  session_track_transaction_info: fixedWord('session_track_transaction_info', 'OFF'),
  skip_name_resolve: fact('boolean', 1, 'global'),
  slow_query_log: fixed('slow_query_log', flag(false, 'global')),
  socket: fact('text', ({ tenant }) => tenant.host.files.socketPath, 'global'),
  sort_buffer_size: size(262_144),
  sql_auto_is_null: fixed('sql_auto_is_null', flag(false)),
  sql_big_selects: fixed('sql_big_selects', flag(true)),
  sql_buffer_result: tuning(flag(false)),
  sql_generate_invisible_primary_key: fixed('sql_generate_invisible_primary_key', flag(false)),
  // It only permits writing to a binary log, and `log_bin` says that there is none. Dumps set it.
  sql_log_bin: flag(true, 'session'),
  sql_mode: text(DEFAULT_SQL_MODE.text, (modes) => parseSqlMode(modes).text),
  sql_notes: flag(true),
  sql_quote_show_create: fixed('sql_quote_show_create', flag(true)),
  sql_require_primary_key: fixed('sql_require_primary_key', flag(false)),
  sql_safe_updates: flag(false),
  sql_select_limit: integer(Number.MAX_SAFE_INTEGER, 0, Number.MAX_SAFE_INTEGER),
  super_read_only: fact(
    'boolean',
    ({ tenant }) => Number(tenant.sequencer.isStandby || tenant.host.settings.readOnly),
    'global',
  ),
  system_time_zone: fact('text', 'UTC', 'global'),
  table_definition_cache: size(2000, 'global'),
  table_open_cache: size(4000, 'global'),
  thread_cache_size: size(9, 'global'),
  time_zone: text('SYSTEM', parseTimeZone),
  // 0 is the clock's time.
  timestamp: text(
    '0',
    (seconds) => (/^\d{1,10}(\.\d+)?$/.test(seconds) && Number(seconds) < 2 ** 31 ? seconds : undefined),
    'session',
  ),
  tmp_table_size: size(16_777_216),
  transaction_isolation: text('READ-COMMITTED', (level) =>
    ISOLATION_LEVELS.find((each) => each === level.toUpperCase()),
  ),
  transaction_read_only: flag(false),
  // It only permits skipping the checks, and Atoll never does. Every dump sets it.
  unique_checks: flag(true),
  version: fact('text', ({ tenant }) => tenant.host.settings.version, 'global'),
  version_comment: fact('text', `Atoll ${ATOLL_VERSION}`, 'global'),
  version_compile_machine: fact('text', process.arch, 'global'),
  version_compile_os: fact('text', process.platform, 'global'),
  wait_timeout: integer(28_800, 1, YEAR_SECONDS),
  warning_count: fact('integer', (session) => session.diagnostics.previousCount, 'session'),
} satisfies Record<string, Variable>;

export type VariableName = keyof typeof variables;

const OLD_NAMES = new Map([
  ['tx_isolation', 'transaction_isolation'],
  ['tx_read_only', 'transaction_read_only'],
]);

export function requireVariable(written: string): { name: VariableName; variable: Variable } {
  const name = OLD_NAMES.get(written.toLowerCase()) ?? written.toLowerCase();
  if (!Object.hasOwn(variables, name))
    throw isUnsupportedVariable(name)
      ? errors.notSupported(`The variable ${name}`)
      : errors.unknownVariable(written);
  return { name: name as VariableName, variable: variables[name as VariableName] };
}

/** The variables that change, with their values: a character set and its collation go together. */
export function parseAssignment(written: string, given: string | null): [VariableName, VariableValue][] {
  const { name, variable } = requireVariable(written);
  if (variable.parse === undefined) throw errors.variableKind(name, 'read only');
  const value = given === null ? (variable.nullable ? null : undefined) : variable.parse(given);
  if (value === undefined) throw errors.wrongVariableValue(name, given ?? 'NULL');
  const [, kind, level] = /^(character_set|collation)_(connection|server)$/.exec(name) ?? [];
  if (level !== 'connection' && level !== 'server') return [[name, value]];
  const chosen =
    kind === 'collation'
      ? requireCollation(String(value))
      : collations[requireCharset(String(value)).defaultCollation];
  return [
    [`character_set_${level}`, chosen.charset.name],
    [`collation_${level}`, chosen.name],
  ];
}
