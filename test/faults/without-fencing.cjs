// Preloaded by the fault test, to show that its checker notices. It takes both fences out of the observer as
// that is loaded: a leader's lease never ends, and it takes another server's record for its own.
const Module = require('node:module');

/** @typedef {(source: string, filename: string, ...rest: unknown[]) => unknown} Compile */
const modules = /** @type {{ _compile: Compile }} */ (/** @type {unknown} */ (Module.prototype));

/** @type {[fence: string, gap: string][]} */
const CUTS = [
  ['return now < this.leaseEndsAt;', 'return this.leaseEndsAt > 0;'],
  ['.data.equals(data) ? "stored"', '.data ? "stored"'],
];

const compile = modules._compile;
/** @type {Compile} */
modules._compile = function (source, filename, ...rest) {
  for (const [fence, gap] of filename.endsWith('dist/observer.js') ? CUTS : []) {
    if (!source.includes(fence)) throw new Error(`The observer no longer has: ${fence}`);
    source = source.replace(fence, gap);
  }
  return compile.call(this, source, filename, ...rest);
};
