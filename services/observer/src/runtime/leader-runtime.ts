/** A SQL thread's part in an epoch in which this server leads. The main thread writes the log. */
import type { Server } from '@atoll/contracts';
import { Sweeper, type Swept, type TabletProgress } from '@atoll/expiry';
import { EventSession, runTask, type EventRun, type CatalogChanges, type LoadLog } from '@atoll/sql';
import type { LoadStep } from '../threads/protocol';
import { LogState } from '../threads/shared-memory';
import { TenantRuntime } from './tenant-runtime';

/** No client's connection gets an id as high as this. */
const FIRST_EVENT_CONNECTION_ID = 2 ** 32 - 64;

export class LeaderRuntime extends TenantRuntime {
  private readonly log = new LogState(this.parts.opening.logState);
  /** It stays set until the last commit of the source has been taken in. */
  private isReplaying = !this.state.isPrimary;
  private readonly sweeper = new Sweeper(this.tenant);
  /** Commits, TTL batches and events. */
  private readonly underWay = new Set<Promise<unknown>>();

  /** Once another role is wanted, no new write starts. Those under way may still commit in this epoch. */
  get isStandby(): boolean {
    return !this.state.isPrimary || this.settings.role !== 'PRIMARY';
  }

  /** Whether no other server can have been elected by now. */
  holdsLease(): boolean {
    return this.log.holdsLease();
  }

  /** Waits until the lease is held, or the epoch is over. */
  async confirmLease(): Promise<boolean> {
    const isHeld = this.holdsLease() || (await this.parts.context.main.call('confirmLease', this.termId));
    this.catchUp();
    return isHeld;
  }

  catchUp(): void {
    // Read first: the feed then has every change to the catalog up to it.
    const { readableScn } = this.log;
    this.parts.drainFeed();
    this.advanceTo(readableScn);
    if (!this.isReplaying) return;
    this.followStorage(true);
    this.isReplaying = !this.state.isPrimary;
  }

  async commit(transaction: number, changes?: CatalogChanges): Promise<bigint> {
    this.storage.submit(transaction);
    const commit = this.parts.context.main.call('commit', this.termId, transaction, changes);
    this.underWay.add(commit);
    try {
      return await commit;
    } catch (error) {
      this.storage.withdraw(transaction);
      throw error;
    } finally {
      this.underWay.delete(commit);
    }
  }

  async sweep(tablet: TabletProgress, workMsWanted: number): Promise<Swept> {
    const sweeping = Promise.resolve(runTask(this.sweeper.sweep(tablet, workMsWanted)));
    this.underWay.add(sweeping);
    return sweeping.finally(() => this.underWay.delete(sweeping));
  }

  async runEvent(run: EventRun, slot: number): Promise<void> {
    const { tenant, tenantId, parts } = this;
    if (!(await this.confirmLease()) || this.hasEnded) return;
    const running = Promise.resolve(
      runTask(EventSession.run(tenant, run, FIRST_EVENT_CONNECTION_ID + slot), tenant.host.scheduler.meter),
    );
    this.underWay.add(running);
    const failure = await running.finally(() => this.underWay.delete(running));
    if (failure === undefined) return;
    const { errno, message } = failure;
    parts.context.logger.warn(
      { tenantId, database: run.database, event: run.name, errno, reason: message },
      'An event has failed',
    );
  }

  openLoadLog(transaction: number): LoadLog {
    const step = (next: LoadStep) => this.parts.context.main.call('stepLoad', this.termId, transaction, next);
    return { add: step, settle: () => step('settle'), end: step };
  }

  followerFor(connectionId: number): Server | undefined {
    const { followers } = this.state;
    return followers[connectionId % followers.length];
  }

  /** A session that closes may start a last commit, whose locks the next epoch would not know of. */
  override async leave(): Promise<void> {
    await this.drainer.evict();
    await Promise.allSettled(this.underWay);
    await super.leave();
  }
}
