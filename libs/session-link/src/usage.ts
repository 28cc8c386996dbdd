/** What the sessions of a link have done. Only the observer reads their packets, so it counts, and tells the proxy with each heartbeat. */
export const USAGE_FIELDS = ['requests', 'commits', 'rollbacks'] as const;
export type Usage = Record<(typeof USAGE_FIELDS)[number], number>;

/** Usage travels as a signal of this session, which never exists. A proxy of release 0.1.0.0 so passes over it. */
export const USAGE_SESSION_ID = 0;
const FIELD_BYTES = 8;

export class UsageCounter {
  private counts: Usage = { requests: 0, commits: 0, rollbacks: 0 };

  add(usage: Usage): void {
    for (const field of USAGE_FIELDS) this.counts[field] += usage[field];
  }

  /** What has been added since the last call. */
  take(): Usage {
    const { counts } = this;
    this.counts = { requests: 0, commits: 0, rollbacks: 0 };
    return counts;
  }

  /** Undefined if there is nothing to tell. */
  takeSignal(): Buffer | undefined {
    const counts = this.take();
    if (USAGE_FIELDS.every((field) => counts[field] === 0)) return undefined;
    const signal = Buffer.alloc(USAGE_FIELDS.length * FIELD_BYTES);
    for (const [at, field] of USAGE_FIELDS.entries()) signal.writeDoubleLE(counts[field], at * FIELD_BYTES);
    return signal;
  }

  addSignal(signal: Buffer): void {
    if (signal.length < USAGE_FIELDS.length * FIELD_BYTES) return;
    for (const [at, field] of USAGE_FIELDS.entries())
      this.counts[field] += signal.readDoubleLE(at * FIELD_BYTES);
  }
}
