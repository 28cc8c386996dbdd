export * from './diagnosis';
export * from './filter';
export * from './levels';
export * from './line';
