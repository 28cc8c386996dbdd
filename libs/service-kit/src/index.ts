export { askServers } from './bus/ask-servers';
export { Bus } from './bus/bus';
export { asBuffer, type StreamMessage } from './bus/direct-get';
export * from './bus/event-store';
export * from './bus/open-event-store';
export * from './bus/read-rows';
export { checkRelease } from './bus/release-guard';
export * from './bus/service-store';
export { SnapshotStore } from './bus/snapshot-store';
export * from './bus/stream';
export * from './bus/topology-watcher';
export { Answers, Handles, OnEvent, Supplies } from './commands/decorators';
export { findNodes } from './diagnosis/discovery';
export * from './jobs/background-job';
export * from './jobs/job-runner';
export * from './jobs/retry';
export * from './listen-options';
export * from './logger';
export * from './loop';
export * from './postgres/database';
export * from './postgres/projection';
export { digestOf, type IdentifiesTokens, type Principal } from './rest/access';
export { AuditLog } from './rest/audit-log';
export * from './rest/key-value-routes';
export type { OpenFile, ServesOpenFiles } from './rest/open-files';
export * from './service';
export {
  describeIssues,
  portSetting,
  readSettings,
  SETTINGS,
  type CommonSettings,
  type Environment,
} from './settings';
export * from './threads/rpc';
export * from './threads/thread-logger';
export * from './tracing';
export * from './waiting';
