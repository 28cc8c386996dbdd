export type { Checkpoint, ExportedRows, LogPosition, StoreStatistics } from './binding';
export * from './batch';
export * from './store';
export * from './staging';
