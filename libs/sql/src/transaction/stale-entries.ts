/**
 * Index entries that a transaction's snapshot has, and that it must no longer see.
 *
 * A transaction may overwrite a row that another has changed since its snapshot. It then deletes that row's newest index
 * entries. The snapshot's older ones are gone already, and their keys may be another row's by now, so they are only hidden.
 */
import type { ScanRequest } from '../host/shard';

interface Change {
  readonly key: string;
  readonly hides: boolean;
  /** The transaction's number of writes just before. */
  readonly writeCount: number;
}

const ENTRY_OVERHEAD_BYTES = 128;

export class StaleEntries {
  bytes = 0;
  private changes: Change[] = [];
  private readonly keys = new Set<string>();
  private sorted: string[] | undefined;

  has(key: string): boolean {
    return this.keys.has(key);
  }

  /** A key is shown again when the transaction puts it. */
  set(key: string, hides: boolean, writeCount: number): void {
    if (this.keys.has(key) === hides) return;
    this.changes.push({ key, hides, writeCount });
    this.bytes += ENTRY_OVERHEAD_BYTES + key.length;
    if (hides) this.keys.add(key);
    else this.keys.delete(key);
    this.sorted = undefined;
  }

  rollBackTo(kept: number): void {
    const { changes } = this;
    this.changes = [];
    this.keys.clear();
    this.bytes = 0;
    this.sorted = undefined;
    for (const { key, hides, writeCount } of changes) if (writeCount < kept) this.set(key, hides, writeCount);
  }

  /** The first of them that a scan would meet. */
  firstIn({ start, end, reverse }: Omit<ScanRequest, 'keysMax'>): string | undefined {
    const sorted = (this.sorted ??= [...this.keys].sort());
    const bound = reverse ? end : start;
    let low = 0;
    for (let high = sorted.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((sorted[middle] ?? '') < bound) low = middle + 1;
      else high = middle;
    }
    const key = sorted[reverse ? low - 1 : low];
    return key !== undefined && start <= key && key < end ? key : undefined;
  }
}
