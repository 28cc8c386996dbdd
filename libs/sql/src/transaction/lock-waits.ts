/** One transaction's locks on tables, and its waits for other transactions. */
import { errors } from '@atoll/contracts';
import type { Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { RuntimeHost } from '../host/runtime-host';
import type { Dequeue, Locks, Sequencer } from '../host/sequencer';
import type { Settings } from '../state/settings';
import type { StatementRecord } from '../state/statement-record';

export interface LockContext {
  readonly host: Pick<RuntimeHost, 'clock'>;
  readonly sequencer: Pick<Sequencer, 'locks' | 'catchUp'>;
  /** Called while the victim still has its locks, and the others of the cycle still wait. */
  noteDeadlock(victim: number): Promise<void>;
}

/** The statement that waits for a lock. */
export interface Waiter {
  readonly session: { readonly settings: Settings; readonly record: StatementRecord };
  waitForLock(timeoutMs: number, enqueue: (wake: () => void) => Dequeue): Promise<boolean>;
  takeTurn(work: number): Promise<void> | undefined;
}

/** A table, or else a row or a range by its first key. With neither, it is a gap that the transaction has written into. */
interface WantedLock {
  readonly table?: number;
  readonly key?: string;
  readonly exclusive: boolean;
}

export interface LockWait extends WantedLock {
  readonly holder: number;
  /** By `Clock.now`. */
  readonly startedAt: number;
}

const FIRST_PATIENCE_MS = 250;
/** For a transaction that no statement runs. */
const UNATTENDED_WAIT_MS = 50_000;

export class LockWaits {
  /** Whether the lock manager knows the transaction. */
  isRegistered = false;
  current: LockWait | undefined;
  /** The ids of the tables that it has locked, or waits to have alone. */
  readonly tables: number[] = [];
  private readonly locks: Locks;

  constructor(
    private readonly tenant: LockContext,
    private readonly id: number,
  ) {
    this.locks = tenant.sequencer.locks;
  }

  register(): void {
    if (!this.isRegistered) this.locks.register(this.id);
    this.isRegistered = true;
  }

  release(): void {
    this.isRegistered = false;
    this.tables.length = 0;
    this.locks.release(this.id);
  }

  /** Writers share a table; a schema change has it alone. Readers need no lock. */
  tryLockTable(table: Table, exclusive: boolean): number {
    this.register();
    const holder = this.locks.tryLockTable(this.id, table.id, exclusive);
    if (holder === 0 && !this.tables.includes(table.id)) this.tables.push(table.id);
    return holder;
  }

  /** Afterwards the runtime knows of all that those who had the table have committed. */
  *lockTable(waiter: Waiter, table: Table, exclusive: boolean): Task<void> {
    const timeoutMs = waiter.session.settings.tableLockTimeoutMs;
    for (let holder; (holder = this.tryLockTable(table, exclusive)) !== 0;)
      yield this.waitFor(waiter, holder, timeoutMs, { table: table.id, exclusive });
    this.tenant.sequencer.catchUp();
  }

  /**
   * Like an exclusive `lockTable`, but new writers queue behind it only for a short time. If an open transaction
   * outlasts that, they go on until it has ended. Each try is more patient than the last, so that one succeeds.
   */
  *ownTables(waiter: Waiter, tables: readonly Table[]): Task<void> {
    const { clock } = this.tenant.host;
    const deadline = clock.now() + waiter.session.settings.tableLockTimeoutMs;
    for (let patienceMs = FIRST_PATIENCE_MS; ; patienceMs *= 2) {
      const triesUntil = Math.min(deadline, clock.now() + patienceMs);
      let blocked = { holder: 0, table: 0 };
      const waitUntil = (time: number) =>
        this.waitFor(waiter, blocked.holder, Math.max(0, time - clock.now()), {
          table: blocked.table,
          exclusive: true,
        });
      try {
        for (const table of tables)
          while ((blocked = { holder: this.tryLockTable(table, true), table: table.id }).holder !== 0)
            yield waitUntil(triesUntil);
        return this.tenant.sequencer.catchUp();
      } catch (error) {
        // A writer of one of the tables may be waiting for another, which this change has taken.
        const givesWay = tables.length > 1 && errors.deadlock.matches(error);
        if (!givesWay && !errors.lockWaitTimeout.matches(error)) throw error;
      }
      for (const table of tables) this.unlockTable(table);
      yield waitUntil(deadline);
    }
  }

  unlockTable(table: Table): void {
    if (this.tables.includes(table.id)) this.tables.splice(this.tables.indexOf(table.id), 1);
    this.locks.unlockTable(this.id, table.id);
  }

  waitForRow(waiter: Waiter | undefined, holder: number, key?: string, exclusive = true): Promise<void> {
    const timeoutMs = waiter?.session.settings.rowLockTimeoutMs ?? UNATTENDED_WAIT_MS;
    return this.waitFor(waiter, holder, timeoutMs, { key, exclusive });
  }

  /** Resolves when `holder` ends. */
  async waitFor(
    waiter: Waiter | undefined,
    holder: number,
    timeoutMs: number,
    wanted: WantedLock,
  ): Promise<void> {
    const startedAt = this.tenant.host.clock.now();
    const enqueue = (wake: () => void) => this.locks.enqueue(this.id, holder, wake);
    this.current = { ...wanted, holder, startedAt };
    try {
      const hasEnded = await (waiter?.waitForLock(timeoutMs, enqueue) ??
        this.waitUnattended(timeoutMs, enqueue));
      if (!hasEnded) throw errors.lockWaitTimeout();
    } catch (error) {
      if (errors.deadlock.matches(error)) await this.tenant.noteDeadlock(this.id);
      throw error;
    } finally {
      this.current = undefined;
      const event = wanted.table === undefined ? 'wait_row_lock' : 'wait_table_lock';
      waiter?.session.record.noteWait(event, startedAt, { trans_id: this.id, holder_trans_id: holder });
    }
  }

  private waitUnattended(timeoutMs: number, enqueue: (wake: () => void) => Dequeue): Promise<boolean> {
    return new Promise((resolve) => {
      const settle = (hasEnded: boolean) => {
        cancelTimer();
        dequeue();
        resolve(hasEnded);
      };
      const dequeue = enqueue(() => settle(true));
      const cancelTimer = this.tenant.host.clock.schedule(timeoutMs, () => settle(false));
    });
  }
}
