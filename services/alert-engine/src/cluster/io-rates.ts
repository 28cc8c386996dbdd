/** What a machine's block devices did between two readings of their counters, as iostat shows it. */
import type { BlockDevice } from '@atoll/contracts';

/** Readings that are closer give no new rates: the kernel counts busy time in ticks. */
const INTERVAL_MS_LEAST = 200;

export type IoRate = Readonly<
  Record<'busyPercent' | 'reads' | 'writes' | 'readBytes' | 'writtenBytes' | 'awaitMs', number>
>;

export class IoRates {
  private last: { readonly atMs: number; readonly devices: readonly BlockDevice[] } | undefined;
  private rates = new Map<string, IoRate>();

  /** By device, for each second. A device's first reading gives none, and neither does one whose counters were reset. */
  next(devices: readonly BlockDevice[], atMs: number): ReadonlyMap<string, IoRate> {
    const { last } = this;
    if (last !== undefined && atMs - last.atMs < INTERVAL_MS_LEAST) return this.rates;
    this.last = { atMs, devices };
    this.rates = new Map();
    for (const now of devices) {
      const before = last?.devices.find(({ name }) => name === now.name);
      if (last === undefined || before === undefined || now.busySeconds < before.busySeconds) continue;
      const rateOf = (field: Exclude<keyof BlockDevice, 'name' | 'hasData'>) =>
        (1000 * (now[field] - before[field])) / (atMs - last.atMs);
      const requests = rateOf('reads') + rateOf('writes');
      this.rates.set(now.name, {
        busyPercent: Math.min(100, 100 * rateOf('busySeconds')),
        reads: rateOf('reads'),
        writes: rateOf('writes'),
        readBytes: rateOf('readBytes'),
        writtenBytes: rateOf('writtenBytes'),
        awaitMs: requests === 0 ? 0 : (1000 * (rateOf('readSeconds') + rateOf('writeSeconds'))) / requests,
      });
    }
    return this.rates;
  }
}
