/** One clock for NOW(6) and for SCNs, so that a time which a client reads lies between the commits around it. */

/** Hosts' clocks differ a little. A stored time that is further ahead than this shows that a clock was set back. */
export const CLOCK_BEHIND_MS_MAX = 60_000;

/** What `performance.now()` must be added to. It follows the wall clock whenever that moves away. */
let origin = performance.timeOrigin;

/** Unix time. `Date.now()` alone has only milliseconds. */
export function wallMicroseconds(): number {
  const earliest = Date.now();
  const reading = origin + performance.now();
  const now = Math.min(Math.max(reading, earliest), Date.now() + 0.999);
  origin += now - reading;
  return Math.floor(now * 1000);
}
