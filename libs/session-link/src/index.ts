export * from './bus-carrier';
export * from './channel';
export * from './link';
export type { LinkSession } from './link-session';
export * from './listener';
export * from './signals';
export * from './tcp-carrier';
export * from './tls';
export * from './exchange';
