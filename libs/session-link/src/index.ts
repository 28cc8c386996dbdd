export * from './bus-carrier';
export * from './channel';
export * from './link';
export * from './listener';
export * from './tcp-carrier';
export * from './tls';
