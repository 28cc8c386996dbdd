export { isLoopback } from './access/hosts';
export { CATALOG_STAMP_KEY, SCHEMA_VERSION_COUNTER } from './catalog/catalog';
export type { StatisticsChange } from './catalog/statistics';
export { listStoredTables } from './catalog/stored-tables';
export { tabletsOf } from './catalog/table';
export * from './common/task';
export * from './context/client';
export * from './context/peers';
export { sentCharsetOf, type ResultColumn } from './context/result';
export { exportTable } from './ddl/import-table';
export { AFTER_ALL, tabletPrefix } from './encoding/key';
export type { Arguments } from './executor/invocation';
export { definitions as functionDefinitions } from './functions/registry';
export * from './host/clock';
export type * from './host/files';
export type * from './host/runtime-host';
export type * from './host/sequencer';
export * from './host/shard';
export { keyRoleOf } from './information-schema/columns';
export { listedTransactionOf, listOwnSessions } from './information-schema/sessions';
export { trackedVariablesOf } from './information-schema/variables';
export { RECORD_BYTES_MAX, RecordReader } from './load/record-reader';
export { createMemoryBackend, type MemoryOptions } from './memory/memory-backend';
export { MemoryCounters } from './memory/memory-counters';
export * from './row-access';
export type { AccountDefinition } from './schema/definitions';
export type { EventDefinition } from './schema/programs';
export { NamedLockManager } from './sequencer/named-lock-manager';
export type { CachedPlan } from './session/cached-plan';
export { EventSession, needsRun, type EventRun } from './session/events';
export * from './session/monitor';
export type { PreparedStatement } from './session/prepared-statement';
export { NO_ARGUMENTS, Session } from './session/session';
export { factsOf } from './session/session-facts';
export * from './session/session-image';
export { answerRequest } from './session/session-requests';
export { assignNames } from './session/set-statement';
export { commitsOf, type Commits } from './session/statement-effect';
export { parseGlobalVariables, Tenant, type TenantParts } from './session/tenant';
export { ruleFor, traceRulesOf } from './session/trace-rules';
export { parseText, vocabulary } from './session/vocabulary';
export * from './state/statement-record';
export { Count, Totals } from './state/totals';
export { fingerprintOf } from './syntax/fingerprint';
export { parseStatement } from './syntax/parse-statement';
export type { AccountName } from './syntax/statement-nodes';
export * from './syntax/statement-text';
export { TokenStream } from './syntax/token-stream';
export { fieldsOf, formatDateTime, TIME_MAX } from './types/calendar';
export { charsets, decodeLeniently, encodeUtf8, requireCharset, type Charset } from './types/charset';
export {
  chooseCollation,
  collationOfId,
  collations,
  DEFAULT_COLLATION,
  type CollationName,
} from './types/collation';
export { Decimal } from './types/decimal';
export { displayOf } from './types/display';
export { parseSqlMode } from './types/sql-mode';
export * from './types/sql-type';
export { isValidDateTime } from './types/temporal-text';
