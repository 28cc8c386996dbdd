export * from './levels';
export * from './line';
