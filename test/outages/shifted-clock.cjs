// Preloaded into the services. Their wall clock is off by the milliseconds in the file ATOLL_TEST_CLOCK names.
// As when a real one is set, timers and `performance.now()` do not notice.
const fs = require('node:fs');
const timers = require('node:timers');

const readShiftMs = () => Number(fs.readFileSync(process.env.ATOLL_TEST_CLOCK ?? '', 'utf8'));
let shiftMs = readShiftMs();
timers.setInterval(() => (shiftMs = readShiftMs()), 20).unref();

const trueNow = Date.now;
Date.now = () => trueNow() + shiftMs;
globalThis.Date = new Proxy(Date, {
  construct: (target, given, newTarget) =>
    /** @type {Date} */ (Reflect.construct(target, given.length === 0 ? [Date.now()] : given, newTarget)),
});
