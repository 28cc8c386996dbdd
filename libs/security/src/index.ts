export * from './exposure';
export * from './request';
export * from './tls';
