/**
 * Waiting for locks, and the locks on whole tables. Row locks themselves are in storage.
 *
 * A transaction waits for one other at a time, so the waits form chains. A wait that would close
 * a chain into a circle is a deadlock, and the transaction that asks for it is the victim.
 */
import { errors } from '@atoll/contracts';
import type { Frame } from '../expression/frame';
import { present } from '../invariant';
import type { Wait } from '../monitor/statement-record';

interface Holder {
  waitsFor: number | undefined;
  /** In the order that they came, which is the order in which they try again. */
  waiters: Set<() => void> | undefined;
  readonly tables: number[];
}

interface TableLock {
  readonly writers: Set<number>;
  /** Set from when a schema change starts to wait, so that new writers cannot starve it. */
  owner: number | undefined;
}

export class LockManager {
  private readonly holders = new Map<number, Holder>();
  private readonly tables = new Map<number, TableLock>();
  private lastId = 0;

  newTransactionId(): number {
    do this.lastId = (this.lastId % 0x3fffffff) + 1;
    while (this.holders.has(this.lastId));
    return this.lastId;
  }

  register(transaction: number): void {
    this.holders.set(transaction, { waitsFor: undefined, waiters: undefined, tables: [] });
  }

  /** Returns 0 once the lock is held, or else the transaction to wait for. */
  tryLockTable(transaction: number, table: number, exclusive: boolean): number {
    let lock = this.tables.get(table);
    if (lock === undefined) this.tables.set(table, (lock = { writers: new Set(), owner: undefined }));
    const isWriter = lock.writers.has(transaction);
    if (isWriter && !exclusive) return 0;
    if (lock.owner !== undefined && lock.owner !== transaction) return lock.owner;
    if (!isWriter) present(this.holders.get(transaction)).tables.push(table);
    lock.writers.add(transaction);
    if (!exclusive) return 0;
    lock.owner = transaction;
    return [...lock.writers].find((writer) => writer !== transaction) ?? 0;
  }

  isOnlyWriter(transaction: number, table: number): boolean {
    const writers = this.tables.get(table)?.writers;
    return writers?.size === 1 && writers.has(transaction);
  }

  /** Resolves when `holder` ends. */
  async waitFor(
    frame: Frame,
    transaction: number,
    holder: number,
    timeoutMs: number,
    wait: Wait = 'wait_row_lock',
  ): Promise<void> {
    for (let next: number | undefined = holder; next !== undefined; next = this.holders.get(next)?.waitsFor) {
      if (next === transaction) throw errors.deadlock();
    }
    const [waiting, held] = [present(this.holders.get(transaction)), present(this.holders.get(holder))];
    waiting.waitsFor = holder;
    const startedAt = performance.now();
    try {
      const hasEnded = await frame.wait(timeoutMs, (wake) => {
        (held.waiters ??= new Set()).add(wake);
        return () => held.waiters?.delete(wake);
      });
      if (!hasEnded) throw errors.lockWaitTimeout();
    } finally {
      waiting.waitsFor = undefined;
      frame.session.record.noteWait(wait, startedAt, { trans_id: transaction, holder_trans_id: holder });
    }
  }

  release(transaction: number): void {
    const holder = present(this.holders.get(transaction));
    this.holders.delete(transaction);
    for (const table of holder.tables) {
      const lock = present(this.tables.get(table));
      lock.writers.delete(transaction);
      if (lock.owner === transaction) lock.owner = undefined;
      if (lock.writers.size === 0) this.tables.delete(table);
    }
    if (holder.waiters !== undefined) for (const wake of holder.waiters) wake();
  }
}
