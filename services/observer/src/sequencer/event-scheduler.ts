/** Starts a leader's events as they fall due. They run on SQL threads, each at most once at a time. */
import { needsRun, type EventDefinition, type EventRun, type Tenant } from '@atoll/sql';

const CHECK_INTERVAL_MS = 250;
/** Others that are due wait for one of these to end. */
const RUNNING_MAX = 32;

interface SchedulingLeader {
  readonly tenant: Tenant;
  /** Whether it takes writes, and means to go on leading. */
  readonly runsEvents: boolean;
  runEvent(run: EventRun, slot: number): Promise<void>;
}

export class EventScheduler {
  private readonly timer = setInterval(() => this.check(), CHECK_INTERVAL_MS).unref();
  /** By the event's counter, which a new name does not change. Each run has a slot that no other has. */
  private readonly running = new Map<number, number>();
  private known: { version: number; events: readonly EventDefinition[] } | undefined;
  /** When `event_scheduler` was last seen to be OFF, in seconds since 1970. */
  private lastOffAt = 0;

  constructor(private readonly leader: SchedulingLeader) {}

  stop(): void {
    clearInterval(this.timer);
  }

  private check(): void {
    const { leader, running } = this;
    const { catalog } = leader.tenant;
    if (!leader.runsEvents) return;
    if (catalog.variable('event_scheduler') === 'OFF') {
      this.lastOffAt = Date.now() / 1000;
      return;
    }
    if (this.known?.version !== catalog.version)
      this.known = { version: catalog.version, events: catalog.all('event') };
    for (const event of this.known.events) {
      const { counter, database, name } = event;
      if (running.size === RUNNING_MAX) return;
      if (running.has(counter) || !needsRun(leader.tenant, event, this.lastOffAt)) continue;
      let slot = 0;
      for (const taken = new Set(running.values()); taken.has(slot);) slot++;
      running.set(counter, slot);
      // A run that did not get to its end is still due, and is started again.
      void leader
        .runEvent({ database, name, skipsUpTo: this.lastOffAt }, slot)
        .catch(() => undefined)
        .finally(() => running.delete(counter));
    }
  }
}
