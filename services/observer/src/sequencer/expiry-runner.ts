/**
 * A leader's part of TTL tasks. It deletes only while ttl-worker asks, a slice of time at a time, and keeps
 * nothing in memory that the next leader would miss. The batches run on SQL threads, as a table's definition decides their cost.
 */
import {
  errors,
  isUnfinished,
  parameterValue,
  type expiryCommands,
  type InputOf,
  type OutputOf,
  type TabletTask,
  type TenantTopology,
} from '@atoll/contracts';
import { TaskProgress, type Swept, type TabletProgress } from '@atoll/expiry';
import type { Store } from '@atoll/native-storage';
import { pause, SerialQueue } from '@atoll/service-kit';
import { runTask, type Tenant, type TenantSettings } from '@atoll/sql';
import type { Pacer } from '../quotas/pacer';

const SLICE_MS = 1000;
const THREADS_BY_DEFAULT = 2;
/** Before a tablet with a locked row, or a full memstore, is tried again. */
const RETRY_MS = 20;

type Commands = typeof expiryCommands;
type Turn = InputOf<Commands['advance']>;

interface ExpiringLeader {
  readonly tenant: Tenant;
  readonly storage: Store;
  readonly settings: TenantSettings & Pick<TenantTopology, 'role'> & { readonly memtableBytes: number };
  readonly hasEnded: boolean;
  sweep(tablet: TabletProgress, workMsWanted: number): Promise<Swept>;
}

export class ExpiryRunner {
  private readonly taskProgress: TaskProgress;
  /** Each worker has one request in it. Nothing else writes the task's progress. */
  private readonly queue = new SerialQueue();
  private slice = new AbortController();
  private halted: Turn | undefined;

  constructor(
    private readonly runtime: ExpiringLeader,
    private readonly pacer: Pacer,
  ) {
    this.taskProgress = new TaskProgress(runtime.tenant);
  }

  advance(turn: Turn): Promise<OutputOf<Commands['advance']>> {
    return this.queue.run(async () => {
      if (this.runtime.hasEnded || !this.isWritable || this.isOvertaken(turn)) return { outcome: 'held' };
      const slice = (this.slice = new AbortController());
      await runTask(this.taskProgress.open(turn.task));
      const waiting = this.taskProgress.all().filter(isUnfinished);
      const threads =
        parameterValue('ttl_thread_score', this.runtime.settings.parameters) || THREADS_BY_DEFAULT;
      const timer = setTimeout(() => slice.abort(), SLICE_MS);
      const ends = await Promise.allSettled(
        Array.from({ length: Math.min(threads, waiting.length) }, () => this.work(waiting, slice.signal)),
      );
      clearTimeout(timer);
      for (const end of ends) if (end.status === 'rejected') throw end.reason;
      return { outcome: waiting.length === 0 ? 'done' : 'more' };
    });
  }

  halt({ cancels, ...turn }: InputOf<Commands['halt']>): Promise<OutputOf<Commands['halt']>> {
    if (!this.isOvertaken(turn)) this.halted = turn;
    this.slice.abort();
    return this.queue.run(async () => {
      if (this.runtime.hasEnded) throw errors.notLeader('this server has just stepped down');
      if (!cancels || !this.isWritable) return {};
      await runTask(this.taskProgress.open(turn.task));
      await runTask(this.taskProgress.cancel());
      return {};
    });
  }

  list({ task, afterTabletId }: InputOf<Commands['listTablets']>): TabletTask[] {
    if (!this.taskProgress.holds(task)) return [];
    const isHeld = !this.isWritable || this.isMemstoreFull();
    return this.taskProgress
      .page(afterTabletId)
      .map((tablet) => ({ ...tablet, lastKey: undefined, timeZone: undefined }))
      .map((tablet) => (isHeld && isUnfinished(tablet) ? { ...tablet, status: 'PENDING' } : tablet));
  }

  /** Resolves once its transactions have ended. Until then they hold locks that a new epoch would not know of. */
  stop(): Promise<void> {
    this.slice.abort();
    return this.queue.run(() => Promise.resolve());
  }

  private get isWritable(): boolean {
    const { role, readOnly } = this.runtime.settings;
    return role === 'PRIMARY' && !readOnly;
  }

  private isOvertaken({ task, turn }: Turn): boolean {
    return this.halted?.task.taskId === task.taskId && this.halted.turn > turn;
  }

  private isMemstoreFull(): boolean {
    return this.runtime.storage.statistics().memstoreBytes > this.runtime.settings.memtableBytes;
  }

  /** Takes tablets from the front of `waiting`, and puts back what it does not finish. */
  private async work(waiting: TabletProgress[], slice: AbortSignal): Promise<void> {
    for (;;) {
      await this.pacer.rest(slice);
      await this.waitForFlush(slice);
      const tablet = slice.aborted || !this.isWritable ? undefined : waiting.shift();
      if (tablet === undefined) return;
      const { progress, workMs } = await this.runtime.sweep(tablet, this.pacer.workMsWanted);
      this.pacer.noteWork(workMs);
      const waitMs = this.runtime.tenant.shard.disk?.chargeMisses() ?? 0;
      if (waitMs >= 1) await pause(waitMs, slice);
      if (progress === undefined) {
        waiting.push(tablet);
        await pause(RETRY_MS, slice);
      } else if (isUnfinished(progress)) waiting.unshift(progress);
    }
  }

  private async waitForFlush(slice: AbortSignal): Promise<void> {
    const { storage } = this.runtime;
    while (!slice.aborted && this.isMemstoreFull()) {
      // A memtable is frozen by the commit that fills it. After the trigger is lowered, none may come.
      if (storage.statistics().memtableBytes > this.runtime.settings.memtableBytes) await storage.flush();
      else await pause(RETRY_MS, slice);
    }
  }
}
