/** One tenant on this server, as its views and metrics see it: with the sums over all threads. */
import { Count } from '@atoll/sql';
import { StatementCounters } from '../audit/statement-counters';
import type { Replica } from '../replicas/replica';
import { serverCellsOf } from '../storage/replica-settings';
import type { TenantUsage } from '../threads/protocol';
import type { ThreadPool } from '../threads/thread-pool';

export class WatchedTenant {
  readonly counters = new StatementCounters();
  readonly oldestTransaction: TenantUsage['oldestTransaction'];

  private constructor(
    readonly id: number,
    readonly replica: Replica,
    usages: readonly TenantUsage[],
  ) {
    for (const { counters } of [replica, ...usages]) this.counters.add(counters);
    [this.oldestTransaction] = usages
      .flatMap((usage) => usage.oldestTransaction ?? [])
      .sort((one, other) => other.ageMs - one.ageMs);
  }

  /** All tenants, or the one that is named. */
  static async list(
    replicas: ReadonlyMap<number, Replica>,
    pool: ThreadPool,
    tenantId?: number,
  ): Promise<WatchedTenant[]> {
    const usages = await pool.readUsage(tenantId);
    return [...replicas]
      .filter(([id]) => id === (tenantId ?? id))
      .map(
        ([id, replica]) =>
          new WatchedTenant(
            id,
            replica,
            usages.filter((usage) => usage.tenantId === id),
          ),
      );
  }

  get name(): string {
    return this.replica.settings.name;
  }

  get sessionCount(): number {
    return this.replica.term?.totals.sum(Count.sessions) ?? 0;
  }

  get runningSessionCount(): number {
    return this.replica.term?.totals.sum(Count.runningSessions) ?? 0;
  }

  get place() {
    return serverCellsOf(this.id, this.replica.settings);
  }
}
