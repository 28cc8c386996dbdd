/** A session's variables in the form that the engine reads them in. They are made anew when one is set. */
import { present } from '../common/invariant';
import type { Dialect } from '../syntax/lexer';
import { requireCharset, type Charset } from '../types/charset';
import { requireCollation, type CollationName } from '../types/collation';
import { parseSqlMode } from '../types/sql-mode';
import { findTimeZone, type TimeZone } from '../types/time-zone';
import type { VariableName, VariableValue } from './variables';

export type IsolationLevel = 'READ COMMITTED' | 'REPEATABLE READ' | 'SERIALIZABLE';

export interface Characteristics {
  readonly level: IsolationLevel;
  readonly readOnly: boolean;
  /** Under REPEATABLE READ, whether writes and locking reads see the newest commit and lock their ranges, as in InnoDB. */
  readonly locksRanges: boolean;
}

export interface Settings extends Dialect {
  readonly collation: CollationName;
  /** Undefined sends each column in its own character set. */
  readonly resultsCharset: Charset | undefined;
  readonly timeZone: TimeZone;
  /** What SET timestamp has made the time of every statement, in microseconds since 1970. */
  readonly fixedTime: number | undefined;
  readonly weekMode: number;
  readonly autocommit: boolean;
  readonly characteristics: Characteristics;
  readonly readsWeakly: boolean;
  readonly foreignKeyChecks: boolean;
  /** Whether a new FULLTEXT index leaves stop words out. */
  readonly usesStopWords: boolean;
  readonly safeUpdates: boolean;
  readonly notes: boolean;
  readonly cachesPlans: boolean;
  readonly packetBytesMax: number;
  readonly groupConcatBytesMax: number;
  readonly queryTimeoutMs: number;
  readonly executionTimeoutMs: number;
  readonly transactionTimeoutMs: number;
  readonly transactionIdleTimeoutMs: number;
  readonly selectedRowsMax: number | undefined;
  readonly rowLockTimeoutMs: number;
  readonly tableLockTimeoutMs: number;
  readonly idleTimeoutMs: number;
  readonly readTimeoutMs: number;
  readonly writeTimeoutMs: number;
  /** Everything besides the statement's text that its plan depends on. */
  readonly planKey: string;
}

type ReadVariable = (name: VariableName) => VariableValue;

/** READ UNCOMMITTED gets READ COMMITTED, which is stricter. */
export function characteristicsOf(read: ReadVariable): Characteristics {
  const level = read('transaction_isolation');
  return {
    level:
      level === 'SERIALIZABLE' ? level : level === 'REPEATABLE-READ' ? 'REPEATABLE READ' : 'READ COMMITTED',
    locksRanges: read('innodb_snapshot_isolation') === 0,
    readOnly: read('transaction_read_only') === 1,
  };
}

/** `namespace` stands for what table names mean in the session. */
export function settingsOf(read: ReadVariable, namespace: string): Settings {
  const text = (name: VariableName) => String(read(name));
  const secondsAsMs = (name: VariableName) => Number(read(name)) * 1000;
  const results = read('character_set_results');
  const selectLimit = Number(read('sql_select_limit'));
  const lockTimeoutMicroseconds = Number(read('ob_trx_lock_timeout'));
  return {
    charset: requireCharset(text('character_set_client')),
    mode: parseSqlMode(text('sql_mode')),
    collation: requireCollation(text('collation_connection')).name,
    resultsCharset: results === null || results === 'binary' ? undefined : requireCharset(String(results)),
    timeZone: present(findTimeZone(text('time_zone'))),
    fixedTime: Math.round(1_000_000 * Number(read('timestamp'))) || undefined,
    weekMode: Number(read('default_week_format')),
    autocommit: read('autocommit') === 1,
    characteristics: characteristicsOf(read),
    readsWeakly: read('ob_read_consistency') === 'WEAK',
    foreignKeyChecks: read('foreign_key_checks') === 1,
    usesStopWords: read('innodb_ft_enable_stopword') === 1,
    safeUpdates: read('sql_safe_updates') === 1,
    notes: read('sql_notes') === 1,
    cachesPlans: read('ob_enable_plan_cache') === 1,
    packetBytesMax: Number(read('max_allowed_packet')),
    groupConcatBytesMax: Number(read('group_concat_max_len')),
    queryTimeoutMs: Number(read('ob_query_timeout')) / 1000 || Infinity,
    executionTimeoutMs: Number(read('max_execution_time')) || Infinity,
    transactionTimeoutMs: Number(read('ob_trx_timeout')) / 1000 || Infinity,
    transactionIdleTimeoutMs: Number(read('ob_trx_idle_timeout')) / 1000,
    selectedRowsMax: selectLimit === Number.MAX_SAFE_INTEGER ? undefined : selectLimit,
    rowLockTimeoutMs:
      lockTimeoutMicroseconds < 0 ? secondsAsMs('innodb_lock_wait_timeout') : lockTimeoutMicroseconds / 1000,
    tableLockTimeoutMs: secondsAsMs('lock_wait_timeout'),
    idleTimeoutMs: secondsAsMs('wait_timeout'),
    readTimeoutMs: secondsAsMs('net_read_timeout'),
    writeTimeoutMs: secondsAsMs('net_write_timeout'),
    planKey: [
      namespace,
      text('character_set_client'),
      text('collation_connection'),
      text('sql_mode'),
      selectLimit,
    ].join('\0'),
  };
}
