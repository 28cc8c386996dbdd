/** Keeps a replica's history, and the part of the log that it needs, from growing without end. */
import { NANOSECONDS_PER_MS } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { Loop, type Logger } from '@atoll/service-kit';
import type { ReplicaSettings } from './replica-settings';

const INTERVAL_MS = 1000;
/** A quiet tenant never fills its memtable. Flushing at this backlog bounds its log, and its replay after a crash. */
const UNFLUSHED_RECORDS_MAX = 50_000;

export interface KeptReplica {
  readonly settings: ReplicaSettings;
  /** The oldest snapshot that a session reads from, if there are sessions. */
  oldestSnapshot(): bigint | undefined;
}

export class Housekeeper {
  private readonly loop: Loop;

  constructor(
    private readonly store: Store,
    private readonly replica: KeptReplica,
    logger: Logger,
  ) {
    this.loop = new Loop('Housekeeping', INTERVAL_MS, logger, () => this.tidy());
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private async tidy(): Promise<void> {
    const { store, replica } = this;
    const { memtableBytes, undoRetentionMs, frozenScn, origin } = replica.settings;
    store.setMemtableBytes(memtableBytes);

    let horizon = store.applied().scn - BigInt(undoRetentionMs) * NANOSECONDS_PER_MS;
    const restoredScn = BigInt(Date.parse(origin?.restoredAt ?? '') || 0) * NANOSECONDS_PER_MS;
    if (restoredScn > horizon) horizon = restoredScn;
    for (const kept of [replica.oldestSnapshot(), frozenScn])
      if (kept !== undefined && kept < horizon) horizon = kept;
    if (horizon > 0n) store.raiseHorizon(horizon);

    if (store.applied().sequence - store.durable().sequence > UNFLUSHED_RECORDS_MAX) await store.flush();
  }
}
