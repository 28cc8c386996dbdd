/** The parameters of `ALTER SYSTEM SET`. One is listed here only if something obeys it. */
import { Cron } from 'croner';
import {
  BACKUP_DEST_OPTION_RANGE,
  parseBackupDestOption,
  parseRecoveryWindowMs,
  RECOVERY_WINDOW_RANGE,
} from './backup/cleanup-options';
import { errors } from './errors';
import { COMPRESSIONS } from './files';
import { diskParameters } from './disk/calibration';
import { logParameters } from './logs/parameters';
import {
  GIBIBYTE,
  MEBIBYTE,
  parseDailyWindow,
  parseDurationMs,
  parseFlag,
  parseSizeBytes,
} from './quantities';
import { versionParameters } from './upgrade/parameters';

export interface Parameter<Value = unknown> {
  readonly scope: 'CLUSTER' | 'TENANT';
  readonly section: string;
  readonly info: string;
  readonly defaultValue: string;
  readonly dataType: 'INT' | 'TIME' | 'CAPACITY' | 'STRING' | 'BOOL' | 'MOMENT' | 'VERSION';
  /** The allowed values, in words. */
  readonly range: string;
  readonly parse: (text: string) => Value | undefined;
}

function within(value: number | undefined, least: number, most: number): number | undefined {
  return value !== undefined && value >= least && value <= most ? value : undefined;
}

function integer(least: number, most: number) {
  const parse = (text: string) => within(/^\d+$/.test(text) ? Number(text) : undefined, least, most);
  return { dataType: 'INT', range: `a whole number from ${least} to ${most}`, parse } as const;
}

function oneOf<const Word extends string>(words: readonly Word[]) {
  const parse = (text: string) => words.find((word) => word === text.toUpperCase());
  return { dataType: 'STRING', range: `one of ${words.join(', ')}`, parse } as const;
}

const BOOLEAN = {
  dataType: 'BOOL',
  range: 'True or False',
  parse: parseFlag,
} as const;

const DAY_MS = 86_400_000;

function isCron(text: string): boolean {
  try {
    return new Cron(text).nextRun() !== null;
  } catch {
    return false;
  }
}

export const parameters = {
  __min_full_resource_pool_memory: {
    scope: 'CLUSTER',
    section: 'LOAD_BALANCE',
    info: 'The smallest MEMORY_SIZE of a resource unit. A bare number counts bytes.',
    defaultValue: '64M',
    dataType: 'CAPACITY',
    range: 'a size from 64M to 1024G',
    parse: (text: string) => within(parseSizeBytes(text, 1), 64 * MEBIBYTE, 1024 * GIBIBYTE),
  },
  __min_piece_switch_interval: {
    scope: 'CLUSTER',
    section: 'LOGSERVICE',
    info: 'The shortest PIECE_SWITCH_INTERVAL that an archive destination may be given.',
    defaultValue: '1d',
    dataType: 'TIME',
    range: 'a duration from 1s to 1d',
    parse: (text: string) => within(parseDurationMs(text), 1000, 86_400_000),
  },
  archive_lag_target: {
    scope: 'TENANT',
    section: 'LOGSERVICE',
    info: "How far the archive's checkpoint may be behind the log.",
    defaultValue: '1s',
    dataType: 'TIME',
    range: 'a duration from 0ms to 7200s',
    parse: (text: string) => within(parseDurationMs(text), 0, 7_200_000),
  },
  auto_delete_expired_backup: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'Whether clean-up runs by itself, with backup_recovery_window, for tenants without a delete policy.',
    defaultValue: 'False',
    dataType: 'BOOL',
    range: 'True or False',
    parse: parseFlag,
  },
  backup_allowed_destinations: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'The places under which a tenant may choose destinations for itself. {tenant} stands for its name.',
    defaultValue: '',
    dataType: 'STRING',
    range:
      'a comma list of file:///directory and s3://bucket/path?host=H (or oss, cos, azblob), without keys',
    parse: (text: string) => {
      const places = text
        .split(',')
        .map((place) => place.trim())
        .filter(Boolean);
      const form = /^(file:\/\/\/[^?]*|(s3|oss|cos|azblob):\/\/[^?@]+\?host=[^&@]+)$/;
      return places.every((place) => form.test(place)) ? places : undefined;
    },
  },
  backup_dest: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'Where tenants without destinations of their own are archived and backed up. It is shown without its keys.',
    defaultValue: '',
    dataType: 'STRING',
    range: "a destination's URI",
    parse: (text: string) => text,
  },
  backup_dest_option: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'The older way to set up clean-up. Its keys override auto_delete_expired_backup and backup_recovery_window.',
    defaultValue: '',
    dataType: 'STRING',
    range: BACKUP_DEST_OPTION_RANGE,
    parse: parseBackupDestOption,
  },
  backup_recovery_window: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'How far back tenants without a delete policy stay restorable. 0 means that nothing expires.',
    defaultValue: '0',
    dataType: 'TIME',
    range: RECOVERY_WINDOW_RANGE,
    parse: (text: string) => (parseRecoveryWindowMs(text) === undefined ? undefined : text),
  },
  default_load_mode: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'The direct load that LOAD DATA asks for when it has no hint that says.',
    defaultValue: 'DISABLED',
    ...oneOf(['DISABLED', 'FULL_DIRECT_WRITE', 'INC_DIRECT_WRITE', 'INC_REPLACE_DIRECT_WRITE']),
  },
  direct_load_allow_fallback: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'Whether a direct load that is not supported runs as an ordinary one, rather than failing.',
    defaultValue: 'True',
    ...BOOLEAN,
  },
  direct_load_auto_size: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'From this much input on, a LOAD DATA that commits by itself is a direct load if it can be. 0 means never.',
    defaultValue: '2M',
    dataType: 'CAPACITY',
    range: 'a size from 0 to 64M',
    parse: (text: string) => within(parseSizeBytes(text, MEBIBYTE), 0, 64 * MEBIBYTE),
  },
  direct_load_chunk_size: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'How much text a thread of a direct load parses and sorts at a time.',
    defaultValue: '2M',
    dataType: 'CAPACITY',
    range: 'a size from 1B to 64M',
    parse: (text: string) => within(parseSizeBytes(text, MEBIBYTE), 1, 64 * MEBIBYTE),
  },
  client_max_connections: {
    scope: 'CLUSTER',
    section: 'PROXY',
    info: 'The most connections that one proxy takes.',
    defaultValue: '8192',
    ...integer(16, 65_535),
  },
  enable_kv_ttl: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'Whether TTL tasks may delete expired rows.',
    defaultValue: 'False',
    ...BOOLEAN,
  },
  enable_sql_audit: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'Whether statements are recorded in GV$OB_SQL_AUDIT. A tenant can opt out with ob_enable_sql_audit.',
    defaultValue: 'True',
    ...BOOLEAN,
  },
  freeze_trigger_percentage: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'The share of the memstore limit at which the memtable is frozen and flushed.',
    defaultValue: '20',
    ...integer(1, 99),
  },
  kv_ttl_duty_duration: {
    scope: 'TENANT',
    section: 'TENANT',
    info: "The part of each day in which a periodic TTL task runs, on ttl-worker's clock. Empty means none.",
    defaultValue: '',
    dataType: 'STRING',
    range: "nothing, or a start and a later end within one day, such as '[22:00:00, 24:00:00]'",
    parse: parseDailyWindow,
  },
  kv_ttl_history_recycle_interval: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'How long a TTL task stays in the history.',
    defaultValue: '7d',
    dataType: 'TIME',
    range: 'a duration from 1d to 180d',
    parse: (text: string) => within(parseDurationMs(text), DAY_MS, 180 * DAY_MS),
  },
  ha_low_thread_score: {
    scope: 'TENANT',
    section: 'OBSERVER',
    info: 'How many files a backup copies at once. 0 means 3.',
    defaultValue: '0',
    ...integer(0, 100),
  },
  lease_time: {
    scope: 'CLUSTER',
    section: 'ROOT_SERVICE',
    info: "How long a log stream's leader keeps its role without writing to the log.",
    defaultValue: '3s',
    dataType: 'TIME',
    range: 'a duration from 1s to 5min',
    parse: (text: string) => within(parseDurationMs(text), 1000, 300_000),
  },
  load_data_diagnosis_log_compression: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'How the files of LOG ERRORS INTO are compressed. AUTO leaves them plain.',
    defaultValue: 'AUTO',
    ...oneOf(COMPRESSIONS),
  },
  load_data_diagnosis_log_max_size: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'The size, before compression, at which LOG ERRORS INTO goes on in another file.',
    defaultValue: '256M',
    dataType: 'CAPACITY',
    range: 'a size from 1K to 1024G',
    parse: (text: string) => within(parseSizeBytes(text, MEBIBYTE), 1024, 1024 * GIBIBYTE),
  },
  log_disk_utilization_threshold: {
    scope: 'TENANT',
    section: 'LOGSERVICE',
    info: 'The percentage of LOG_DISK_SIZE that log may fill while it waits to be archived. Then BINDING decides.',
    defaultValue: '80',
    ...integer(1, 99),
  },
  major_freeze_duty_time: {
    scope: 'TENANT',
    section: 'TENANT',
    info: "The time of the daily major freeze, on rootservice's clock.",
    defaultValue: '02:00',
    dataType: 'MOMENT',
    range: "a time from 00:00 to 23:59, or 'disable'",
    parse: (text: string) => (/^(([01]\d|2[0-3]):[0-5]\d|disable)$/i.test(text) ? text : undefined),
  },
  max_stale_time_for_weak_consistency: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'How far behind a follower may be, and still serve weak reads.',
    defaultValue: '5s',
    dataType: 'TIME',
    range: 'a duration of 5s or more',
    parse: (text: string) => within(parseDurationMs(text), 5000, Infinity),
  },
  memstore_limit_percentage: {
    scope: 'CLUSTER',
    section: 'TENANT',
    info: "The share of a unit's memory that is its memstore limit. 0 means 40 up to 8G, and 50 above.",
    defaultValue: '0',
    ...integer(0, 99),
  },
  obproxy_read_consistency: {
    scope: 'CLUSTER',
    section: 'PROXY',
    info: 'With 1, new sessions through a proxy start with ob_read_consistency = WEAK.',
    defaultValue: '0',
    ...integer(0, 1),
  },
  restore_drill_schedule: {
    scope: 'TENANT',
    section: 'TENANT',
    info: "When the tenant's backup is restored into a scratch tenant and compared, in the restore service's local time.",
    defaultValue: '',
    dataType: 'STRING',
    range: "a cron expression such as '0 4 * * SUN', or empty for never",
    parse: (text: string) => (text === '' || isCron(text) ? text : undefined),
  },
  server_permanent_offline_time: {
    scope: 'CLUSTER',
    section: 'ROOT_SERVICE',
    info: 'How long a server may be silent before its replicas are made anew elsewhere, and logs are no longer kept for it.',
    defaultValue: '3600s',
    dataType: 'TIME',
    range: 'a duration of 20s or more',
    parse: (text: string) => within(parseDurationMs(text), 20_000, Infinity),
  },
  server_version_override: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: "What version() and the handshake report, for tools that look for another product. Empty means Atoll's own.",
    defaultValue: '',
    dataType: 'STRING',
    range: 'empty, or up to 100 printable characters that start like 5.7.25',
    parse: (text: string) => (/^(\d+\.\d+\.\d+[ -~]*)?$/.test(text) && text.length <= 100 ? text : undefined),
  },
  standby_log_retention: {
    scope: 'TENANT',
    section: 'LOGSERVICE',
    info: "How long after its end a piece that this standby still needs is kept from its source's clean-up. 0 keeps none.",
    defaultValue: '7d',
    dataType: 'TIME',
    range: 'a duration from 0 to 365d',
    parse: (text: string) => within(parseDurationMs(text), 0, 365 * DAY_MS),
  },
  ...diskParameters,
  ...logParameters,
  trace_log_slow_query_watermark: {
    scope: 'CLUSTER',
    section: 'OBSERVER',
    info: 'A statement that takes this long is slow: it is logged, and its trace is kept.',
    defaultValue: '1s',
    dataType: 'TIME',
    range: 'a duration from 1ms to 1d',
    parse: (text: string) => within(parseDurationMs(text), 1, DAY_MS),
  },
  ttl_thread_score: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'How many tablets a TTL task works on at once. 0 means 2.',
    defaultValue: '0',
    ...integer(0, 100),
  },
  undo_retention: {
    scope: 'TENANT',
    section: 'TENANT',
    info: 'Seconds for which replaced row versions are kept. Open snapshots keep theirs for longer.',
    defaultValue: '1800',
    ...integer(0, 4_294_967_295),
  },
  ...versionParameters,
} as const satisfies Record<string, Parameter>;

export type ParameterName = keyof typeof parameters;
export type ParameterValue<Name extends ParameterName> = NonNullable<
  ReturnType<(typeof parameters)[Name]['parse']>
>;

/** The values that were set, as they were written. */
export type ParameterTexts = Readonly<Partial<Record<string, string>>>;

export function isParameterName(name: string): name is ParameterName {
  return Object.hasOwn(parameters, name);
}

export function parameterValue<Name extends ParameterName>(
  name: Name,
  texts: ParameterTexts,
): ParameterValue<Name> {
  const parameter: Parameter = parameters[name];
  const text = texts[name] ?? parameter.defaultValue;
  const value = parameter.parse(text);
  if (value === undefined) throw errors.invalidParameterValue(text, name, `it takes ${parameter.range}`);
  return value as ParameterValue<Name>;
}

/** A tenant that has not set `archive_lag_target` goes by `backup_dest_option`, if that says. */
export function archiveLagTargetMs(cluster: ParameterTexts, tenant: ParameterTexts): number {
  const text = tenant.archive_lag_target ?? parameterValue('backup_dest_option', cluster).checkpointInterval;
  return parameterValue('archive_lag_target', { archive_lag_target: text });
}

/** Whether SHOW PROXYCONFIG lists it, and ALTER PROXYCONFIG sets it. */
export function isProxyParameter(name: string): boolean {
  return isParameterName(name) && parameters[name].section === 'PROXY';
}
