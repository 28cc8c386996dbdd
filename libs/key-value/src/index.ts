export { performJson } from './json/requests';
export { Cursors } from './obkv/cursors';
export { labelsOf, performObkv } from './obkv/requests';
export { KeyValueSession } from './session/key-value-session';
