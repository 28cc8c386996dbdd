export { LocalStore } from './local-store';
export { parseLocation, type Location, type RemoteLocation } from './location';
export { RemoteStore } from './remote-store';
export type { FileStore } from './store';
