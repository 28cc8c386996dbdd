export type { Checkpoint, LogPosition, StoreStatistics } from './binding';
export * from './store';
export * from './staging';
