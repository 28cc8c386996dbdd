export * from './commands';
export * from './secrets';
export * from './spans';
export * from './views';
export * from './transaction-views';
