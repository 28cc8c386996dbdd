export { mapAtOnce } from './at-once';
export * from './backup-set';
export * from './data-writer';
export { createSetKey } from './encryption';
export * from './extract';
export * from './layout';
export * from './list-sets';
export * from './set-life';
export * from './set-metadata';
