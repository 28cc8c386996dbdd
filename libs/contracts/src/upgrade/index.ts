export * from './commands';
export * from './formats';
export * from './steps';
export * from './versions';
export * from './views';
