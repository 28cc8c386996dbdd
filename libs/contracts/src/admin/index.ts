export * from './health';
export * from './jobs';
export * from './owners';
export * from './processes';
export * from './remedies';
export * from './sql';
export * from './tenants';
export * from './tokens';
