/** Keeps a replica's history, and the part of the log that it needs, from growing without end. */
import { CLOCK_BEHIND_MS_MAX } from '@atoll/contracts';
import { NANOSECONDS_PER_MS } from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { Loop, type Logger } from '@atoll/service-kit';
import type { DiskSpace } from '../storage/disk-space';
import type { ReplicaSettings } from '../storage/replica-settings';

const INTERVAL_MS = 1000;
/** A quiet tenant never fills its memtable. Flushing at this backlog bounds its log, and its replay after a crash. */
const UNFLUSHED_RECORDS_MAX = 50_000;

export interface KeptReplica {
  readonly settings: ReplicaSettings;
  readonly space: DiskSpace;
  checkSpace(): Promise<void>;
  /** The oldest snapshot that a session reads from, if there are sessions. */
  oldestSnapshot(): bigint | undefined;
}

export class Housekeeper {
  private readonly loop: Loop;
  private isClockBehind = false;

  constructor(
    private readonly store: Store,
    private readonly replica: KeptReplica,
    private readonly logger: Logger,
  ) {
    this.loop = new Loop('Housekeeping', INTERVAL_MS, logger, () => this.tidy());
    this.loop.start();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  /** SCNs never fall, so after the clock is set back they tell no time until it has caught up. */
  private compareClocks(): void {
    const behindMs = Number(this.store.applied().scn / NANOSECONDS_PER_MS) - Date.now();
    const wasBehind = this.isClockBehind;
    this.isClockBehind = behindMs > CLOCK_BEHIND_MS_MAX;
    if (this.isClockBehind && !wasBehind)
      this.logger.error({ behindMs }, "The clock is behind the tenant's log");
  }

  private async tidy(): Promise<void> {
    const { store, replica } = this;
    const { memtableBytes, undoRetentionMs, frozenScn, origin } = replica.settings;
    await replica.checkSpace();
    if (replica.space.refusal !== undefined) return;
    store.setMemtableBytes(memtableBytes);
    this.compareClocks();

    let horizon = store.applied().scn - BigInt(undoRetentionMs) * NANOSECONDS_PER_MS;
    const restoredScn = BigInt(Date.parse(origin?.restoredAt ?? '') || 0) * NANOSECONDS_PER_MS;
    if (restoredScn > horizon) horizon = restoredScn;
    for (const kept of [replica.oldestSnapshot(), frozenScn])
      if (kept !== undefined && kept < horizon) horizon = kept;
    if (horizon > 0n) store.raiseHorizon(horizon);
    this.logger.debug(
      { applied: store.applied().sequence, durable: store.durable().sequence, horizon: String(horizon) },
      'Raised the horizon of old versions',
    );

    if (store.applied().sequence - store.durable().sequence > UNFLUSHED_RECORDS_MAX) await store.flush();
  }
}
