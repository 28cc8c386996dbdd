export * from './alerts';
export * from './channels';
export * from './collection';
export * from './metrics';
export * from './sql-statistics';
