/**
 * Shares one thread among its tenants' statements, by weight.
 *
 * A tenant that has used the thread while others were about must then stay off it for their part. The thread
 * may idle meanwhile: a client that waits for each answer has nothing queued, and would otherwise get one
 * statement for each slice of a busy neighbour. A tenant alone rests only for its cap.
 *
 * A tenant also gets only so much of each turn of the event loop, however many sessions it has, so that
 * others' input is read in time. Waiting is a promise in a queue; nothing here blocks the thread.
 */
import type { Meter } from '@atoll/sql';
import { setImmediate, setTimeout } from 'node:timers/promises';

/** What the queue gets of one turn. New commands may take as much again before they too must queue. */
const TURN_MS = 4;
/** How far a tenant may run ahead of its share, so that short statements need no timer. */
const AHEAD_MS = 4;
/** A tenant is about for this long after a statement, and for longer while one waits, as for the log. */
const LINGER_MS = { ended: 5, suspended: 25 };
/**
 * Tenants whose clients wait for each answer cannot fill their part. Until they have used it, a rest grows by
 * this many times what they do use, for their round trips. So one that does little costs its neighbour little.
 */
const ROUND_TRIP_FACTOR = 3;
const LARGE_HEAP_FACTOR = 2;

/** What a tenant may have, over all threads. */
export interface Quota {
  readonly weight: number;
  /** When it may work again, if it is past its cap. Otherwise 0. */
  readonly restsUntil: number;
  charge(ms: number, now: number): void;
}

export function uncapped(weight: number): Quota {
  return { weight, restsUntil: 0, charge: () => undefined };
}

export class ThreadShare implements Meter {
  /** All the time that its statements have had. */
  usedMs = 0;
  readonly meter: Meter = this;
  private turnMs = 0;
  private restsUntil = 0;
  private leavesAt = 0;
  private isServing = false;
  private hasLargeHeap = false;
  private readonly queue: (() => void)[] = [];

  /** `present` is the same for all tenants of the thread. It holds those that may still be about. */
  constructor(
    private readonly present: Set<ThreadShare>,
    private readonly quota: Quota,
  ) {}

  private get weight(): number {
    return this.quota.weight;
  }

  /** Whether a new command must first wait for its `turn`. */
  get isBusy(): boolean {
    const restsUntil = Math.max(this.restsUntil, this.quota.restsUntil);
    return this.turnMs > 2 * TURN_MS || (restsUntil > 0 && performance.now() < restsUntil);
  }

  /** The running stretch is charged for the garbage collection that it leaves to others' time, and to other cores. */
  noteLargeHeap(): void {
    this.hasLargeHeap = true;
  }

  turn(): Promise<void> {
    if (!this.isServing) void this.serve();
    return new Promise((resolve) => this.queue.push(resolve));
  }

  now(): number {
    return performance.now();
  }

  charge(startedAt: number, isSuspended: boolean): void {
    const now = performance.now();
    const ms = now - startedAt;
    this.usedMs += ms;
    this.quota.charge(ms, now);
    this.leavesAt = Math.max(this.leavesAt, now + (isSuspended ? LINGER_MS.suspended : LINGER_MS.ended));
    this.present.add(this);
    // Only serving sees the turn end.
    if ((this.turnMs += ms) > TURN_MS && !this.isServing) void this.serve();
    const others = this.weightOfOthers(startedAt);
    const costMs = this.hasLargeHeap ? LARGE_HEAP_FACTOR * ms : ms;
    this.hasLargeHeap = false;
    this.restsUntil =
      others === 0
        ? 0
        : Math.max(this.restsUntil, startedAt - AHEAD_MS) + (costMs * (this.weight + others)) / this.weight;
  }

  private weightOfOthers(at: number): number {
    const { present } = this;
    if (present.size === 1 && present.has(this)) return 0;
    let weight = 0;
    for (const other of present) {
      if (other === this) continue;
      if (other.leavesAt >= at || other.queue.length > 0) weight += other.weight;
      else present.delete(other);
    }
    return weight;
  }

  private async serve(): Promise<void> {
    this.isServing = true;
    do {
      await setImmediate();
      if (this.queue.length > 0) await this.rest();
      const cappedMs = this.quota.restsUntil - performance.now();
      if (this.queue.length > 0 && cappedMs > 0) await setTimeout(cappedMs);
      this.turnMs = 0;
      const endsAt = performance.now() + TURN_MS;
      for (let next; (next = this.queue.shift()) !== undefined;) {
        next();
        // The next tick comes once the waiter has run, and been charged.
        await new Promise<void>((resolve) => process.nextTick(resolve));
        if (this.isBusy || performance.now() >= endsAt) break;
      }
    } while (this.queue.length > 0 || this.turnMs > TURN_MS);
    this.isServing = false;
  }

  /** What is charged meanwhile counts for the next rest, so the queue always moves. */
  private async rest(): Promise<void> {
    let until = this.restsUntil;
    let owedMs = until - performance.now();
    for (let now; (now = performance.now()) < until;) {
      if (this.weightOfOthers(now) === 0) {
        this.restsUntil = 0;
        return;
      }
      const others = [...this.present].filter((other) => other !== this);
      const usedByOthers = () => others.reduce((sum, other) => sum + other.usedMs, 0);
      const before = usedByOthers();
      await setTimeout(Math.min(until - now, LINGER_MS.ended));
      const usedMs = usedByOthers() - before;
      // Those with work in their queues need no round trip to use their part.
      if ((owedMs -= usedMs) <= 0 || others.some((other) => other.queue.length > 0)) continue;
      until += ROUND_TRIP_FACTOR * usedMs;
      this.restsUntil += ROUND_TRIP_FACTOR * usedMs;
    }
  }
}
