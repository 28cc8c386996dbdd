// What bundle.mjs puts in the place of the globals of these names.
export { Buffer } from 'node:buffer';
export { performance } from 'node:perf_hooks';
