// Preloaded by the fault test, to show that its checker notices. It takes the protection that ATOLL_WITHOUT names
// out of the observer as that is loaded.
const fs = require('node:fs');

/** @type {Record<string, { bundle: string, cuts: [protection: string, gap: string][] }>} */
const CUTS = {
  // A leader's lease never ends, and it takes another server's record for its own.
  fences: {
    bundle: 'dist/observer.js',
    cuts: [
      ['return now < this.leaseEndsAt;', 'return this.leaseEndsAt > 0;'],
      ['.data.equals(data) ? "stored"', '.data ? "stored"'],
    ],
  },
  // A SERIALIZABLE transaction commits whatever has become of the rows that it read.
  validation: { bundle: 'dist/sql-thread.js', cuts: [['of readSet.list())', 'of [])']] },
};
const { bundle = '', cuts = [] } = CUTS[process.env.ATOLL_WITHOUT ?? ''] ?? {};

const { readFileSync } = fs;
/** @param {Parameters<typeof readFileSync>} given */
function readWithoutProtection(...given) {
  const content = readFileSync(...given);
  const [path] = given;
  if (typeof path !== 'string' || !path.endsWith(bundle)) return content;
  let source = content.toString();
  for (const [protection, gap] of cuts) {
    if (!source.includes(protection)) throw new Error(`The observer no longer has: ${protection}`);
    source = source.replace(protection, gap);
  }
  return typeof content === 'string' ? source : Buffer.from(source);
}
Object.assign(fs, { readFileSync: readWithoutProtection });
