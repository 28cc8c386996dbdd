export * from './exposure';
export * from './mysql-identity';
export * from './request';
export * from './tls';
