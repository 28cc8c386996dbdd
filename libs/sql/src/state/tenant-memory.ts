/** What all of a tenant's sessions hold together. Each has ceilings of its own too, which many could multiply. */
import { errors } from '@atoll/contracts';
import type { RuntimeHost } from '../host/runtime-host';
import { Count, type Totals } from './totals';

/** Work this small always runs, so that a tenant whose memory is full can still be looked into and put right. */
const EXEMPT_BYTES = 64 * 1024;
const WORK_AREAS_MAX = 2;
/** About what the young generation holds. More than that is copied and marked again and again. */
const CHEAP_BYTES = 32 * 2 ** 20;
const LOAD_SHARE_LEAST = 1 / 16;
/** Writes go to disk in runs of at most this much memory, so that no run holds up the thread for long. */
const SPILLED_RUN_BYTES_MAX = 24 * 2 ** 20;
/** A smaller transaction is never spilled or escalated, however many others there are. */
const LARGE_TRANSACTION_BYTES = 2 ** 20;

export class TenantMemory {
  constructor(
    private readonly host: Pick<RuntimeHost, 'settings'>,
    private readonly totals: Totals,
  ) {}

  /** Whether operators should spill early, and leave the rest to those that cannot. */
  get isTight(): boolean {
    return this.totals.sum(Count.workAreaBytes) > this.host.settings.workAreaBytes;
  }

  /** Each thread has a heap of its own. */
  get hasLargeHeap(): boolean {
    return this.totals.own(Count.workAreaBytes) > CHEAP_BYTES;
  }

  /** For a statement that has just grown to `ownBytes`. */
  checkWorkAreas(ownBytes: number): void {
    const bytesMax = WORK_AREAS_MAX * this.host.settings.workAreaBytes;
    if (ownBytes > EXEMPT_BYTES && this.totals.sum(Count.workAreaBytes) > bytesMax)
      throw errors.outOfMemory("The statement, with the tenant's others,", bytesMax);
  }

  /** For a transaction whose writes in memory have just grown to `ownBytes`. */
  shouldSpill(ownBytes: number): boolean {
    return ownBytes > SPILLED_RUN_BYTES_MAX || this.hasOutgrown(ownBytes, 1 / 4);
  }

  /** For one whose row locks have. */
  shouldEscalate(ownBytes: number): boolean {
    return this.hasOutgrown(ownBytes, 1 / 8);
  }

  checkWrites(ownBytes: number): void {
    const bytesMax = this.host.settings.transactionBytesMax;
    if (ownBytes > bytesMax) throw errors.outOfMemory('The transaction', bytesMax);
    if (ownBytes > EXEMPT_BYTES && this.totals.sum(Count.writeBytes) > bytesMax)
      throw errors.outOfMemory("The transaction, with the tenant's others,", bytesMax);
  }

  /** For a session that would then keep `ownBytes`. A negative amount gives memory back, and is never refused. */
  holdForSession(bytes: number, ownBytes: number, what: string): void {
    const bytesMax = WORK_AREAS_MAX * this.host.settings.workAreaBytes;
    if (bytes > 0 && ownBytes > EXEMPT_BYTES && this.totals.sum(Count.sessionBytes) + bytes > bytesMax)
      throw errors.outOfMemory(`${what}, with what the tenant's other sessions keep,`, bytesMax);
    this.totals.add(Count.sessionBytes, bytes);
  }

  /** A direct load can work in any amount, so it is given half of what other loads have left, and no error. */
  reserveForLoad(): number {
    const { workAreaBytes } = this.host.settings;
    const half = (WORK_AREAS_MAX * workAreaBytes - this.totals.sum(Count.loadBytes)) / 2;
    const bytes = Math.floor(Math.max(half, workAreaBytes * LOAD_SHARE_LEAST));
    this.totals.add(Count.loadBytes, bytes);
    return bytes;
  }

  releaseLoad(bytes: number): void {
    this.totals.add(Count.loadBytes, -bytes);
  }

  /** `share` is of what all transactions may have. Once they have half of that, every large one gives way. */
  private hasOutgrown(ownBytes: number, share: number): boolean {
    if (ownBytes <= LARGE_TRANSACTION_BYTES) return false;
    const bytesMax = this.host.settings.transactionBytesMax;
    return ownBytes > share * bytesMax || this.totals.sum(Count.writeBytes) > bytesMax / 2;
  }
}
