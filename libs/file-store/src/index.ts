export { codeOf, describeLocalFailure, passOverAbsence, resolveLinks, syncDirectory } from './disk';
export { LocalStore } from './local-store';
export { parseLocation, type Location, type RemoteLocation } from './location';
export { operatorOf } from './operator';
export { describeRemoteFailure, textOf } from './remote-failure';
export { RemoteStore } from './remote-store';
export type { FileStore } from './store';
