/**
 * What makes TTL tasks low priority. Those of all tenants share one pacer.
 * On an idle server batches follow each other at once. Each request of a client buys it some rest, up to a limit.
 */
import { pause } from '@atoll/service-kit';

/** Applying a batch costs about as much again as making it, so this leaves tasks about a sixteenth of one thread. */
const REST_PER_WORK_MAX = 32;
const REST_MS_PER_REQUEST = 0.5;
const REST_MS_MAX = 1000;
/** A client waits for at most one batch. With none about, longer ones spend less of their time on commits. */
const WORK_MS = { busy: 2, idle: 8 };

export class Pacer {
  private restsUntil = 0;
  private requestsSeen = 0;
  private lastRestMs = 0;

  /** `countRequests` gives how many requests the server's tenants have had. It may start again from zero. */
  constructor(private readonly countRequests: () => number) {}

  get workMsWanted(): number {
    return this.lastRestMs > WORK_MS.busy ? WORK_MS.busy : WORK_MS.idle;
  }

  noteWork(workMs: number, now = performance.now()): void {
    const requests = this.countRequests();
    const earnedMs = Math.max(0, requests - this.requestsSeen) * REST_MS_PER_REQUEST;
    // Batches that run side by side end together, and the first has seen the requests of all.
    const isResting = now < this.restsUntil;
    const restMs = Math.min(isResting ? earnedMs + this.lastRestMs : earnedMs, workMs * REST_PER_WORK_MAX);
    this.requestsSeen = requests;
    this.lastRestMs = restMs;
    this.restsUntil = Math.min(Math.max(this.restsUntil, now) + restMs, now + REST_MS_MAX);
  }

  restMs(now = performance.now()): number {
    return Math.max(0, this.restsUntil - now);
  }

  async rest(stopping: AbortSignal): Promise<void> {
    while (this.restMs() >= 1 && !stopping.aborted) await pause(this.restMs(), stopping);
  }
}
