/** Keeps a replica's history and its log from growing without end. */
import { NANOSECONDS_PER_MS } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { Loop, type Logger, type Stream } from '@atoll/service-kit';
import type { Replica } from './replica';

const INTERVAL_MS = 1000;
/** A quiet tenant never fills its memtable. Flushing at this backlog bounds its log, and its replay after a crash. */
const UNFLUSHED_RECORDS_MAX = 50_000;

export class Housekeeper {
  private trimmedBelow = 0;
  private readonly loop: Loop;

  constructor(
    private readonly store: Store,
    private readonly stream: Stream,
    private readonly replica: Pick<Replica, 'settings' | 'leadership'>,
    logger: Logger,
  ) {
    this.loop = new Loop('Housekeeping', INTERVAL_MS, logger, () => this.tidy());
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async tidy(): Promise<void> {
    const { store } = this;
    const { settings, leadership } = this.replica;
    store.setMemtableBytes(settings.memtableBytes);
    if (leadership === undefined) return;

    const retained = leadership.readableScn - BigInt(settings.undoRetentionMs) * NANOSECONDS_PER_MS;
    const inUse = leadership.tenant.oldestSnapshot();
    if (retained > 0n) store.raiseHorizon(retained < inUse ? retained : inUse);

    if (store.applied().sequence - store.durable().sequence > UNFLUSHED_RECORDS_MAX) await store.flush();
    // The record at the stored position stays: replay checks that the next one follows from it.
    const { sequence } = store.durable();
    if (sequence <= this.trimmedBelow) return;
    await this.stream.trim(sequence);
    this.trimmedBelow = sequence;
  }
}
