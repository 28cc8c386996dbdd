/**
 * LOCK TABLES, on top of the lock manager.
 *
 * A locked table is owned there, as by a schema change, under an id that outlasts transactions. So
 * other writers wait as they always do, and statements pay nothing while no table is locked.
 * Sessions that lock a table for reading share one such hold.
 */
import { errors } from '@atoll/contracts';
import type { Table } from '../catalog/table';
import { findTemporaryTable } from '../catalog/temporary-tables';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { Frame } from '../context/frame';
import type { Executable } from '../executor/executable';
import type { ImplicitCommits } from '../executor/invocation';
import type { TableHold } from '../host/sequencer';
import { ALL } from '../schema/privileges';
import type { ShowContext } from '../show/show-context';
import { everyRowOf, type TableName } from '../syntax/expression-nodes';
import type { TableLockNode, TableLockStatement } from '../syntax/statement-nodes';
import { Transaction, WRITING } from '../transaction/transaction';
import { compile } from './compile';

/** By name, because a schema change may replace the table. */
interface Claim {
  readonly database: string;
  readonly name: string;
  readonly writes: boolean;
}

export class TableLocks {
  isLent = false;
  /** `listed` confines the session to its tables. `all` is FLUSH TABLES WITH READ LOCK. */
  mode: 'none' | 'listed' | 'all' = 'none';
  private claims: readonly Claim[] = [];
  private readonly held = new Map<number, TableHold>();

  constructor(private readonly session: ShowContext) {}

  holds(table: Table): boolean {
    return this.held.has(table.id);
  }

  *control(statement: TableLockStatement, transactions: ImplicitCommits): Task<void> {
    switch (statement.kind) {
      case 'lock-tables':
        yield* transactions.commit();
        return yield* this.lock(statement.locks);
      case 'unlock-tables':
        if (this.mode === 'listed') yield* transactions.commit();
        return this.release();
      case 'flush-tables': {
        this.session.authority.requireAny('RELOAD');
        yield* transactions.commit();
        // Commits are durable, and no table is kept open: all that FLUSH has left to do is lock.
        if (!statement.withReadLock) return;
        const locks = statement.tables.map((table) => ({ table, writes: false }));
        return yield* locks.length === 0 ? this.lockAll() : this.lock(locks);
      }
    }
  }

  private *lock(nodes: readonly TableLockNode[]): Task<void> {
    const { session } = this;
    const claims = nodes.flatMap(({ table, writes }) => {
      if (findTemporaryTable(session, session.databaseOf(table), table.name) !== undefined) return [];
      session.authority.require({
        privilege: 'LOCK TABLES',
        database: session.databaseOf(table),
        table: ALL,
      });
      return this.tablesBehind(table).map(({ database, name }) => ({ database, name, writes }));
    });
    yield* this.acquire(claims, 'listed');
  }

  private lockAll(): Task<void> {
    const tables = this.session.tenant.catalog.all('table');
    return this.acquire(
      tables.map(({ database, name }) => ({ database, name, writes: false })),
      'all',
    );
  }

  release(): void {
    for (const table of this.held.keys()) this.session.tenant.sequencer.locks.removeHold(table);
    this.held.clear();
    this.claims = [];
    this.mode = 'none';
  }

  /** For a session that holds locks: throws if they forbid the statement. A nested one may use tables that are not listed. */
  check({ needs }: Executable, isNested: boolean): void {
    for (const { privilege, database, table: name } of needs) {
      const table = this.session.tenant.catalog.table(database, name);
      const isFree = isNested && this.mode === 'listed' && (table === undefined || !this.holds(table));
      if (!isFree) this.checkUse({ database, name }, privilege !== 'SELECT');
    }
  }

  /**
   * A schema change must own its tables itself, so the locks are handed to it and taken back.
   * Waiting sessions do not get in between: those of this thread wake only once this task has to wait, and a
   * reservation keeps the others away.
   */
  *lendTo<T>(change: Task<T>, changed: readonly TableName[]): Task<T> {
    const { claims, mode } = this;
    if (mode !== 'listed') throw errors.conflictingReadLock();
    for (const name of changed) this.checkUse(name, true);
    const { locks } = this.session.tenant.sequencer;
    const reservation = locks.newTransactionId();
    locks.register(reservation);
    locks.reserve(reservation, [...this.held.keys()]);
    this.isLent = true;
    try {
      return yield* this.runUnlocked(change, claims);
    } finally {
      this.isLent = false;
      locks.release(reservation);
    }
  }

  private *runUnlocked<T>(change: Task<T>, claims: readonly Claim[]): Task<T> {
    this.release();
    try {
      return yield* change;
    } finally {
      yield* this.acquire(claims, 'listed');
    }
  }

  private checkUse(name: TableName, writes: boolean): void {
    const { catalog } = this.session.tenant;
    const database = this.session.databaseOf(name);
    if (findTemporaryTable(this.session, database, name.name) !== undefined) return;
    const stored = catalog.table(database, name.name);
    const tables = stored ? [stored] : catalog.view(database, name.name) ? this.tablesBehind(name) : [];
    for (const table of tables) {
      const hold = this.held.get(table.id);
      if (this.mode === 'all') {
        if (writes) throw errors.conflictingReadLock();
      } else if (hold === undefined) throw errors.tableNotLocked(name.name);
      else if (writes && hold === 'read') throw errors.tableLockedForReading(name.name);
    }
  }

  /** A table itself, or those that a view reads. */
  private tablesBehind(table: TableName): readonly Table[] {
    return compile(this.session, everyRowOf(table)).executable.tablesRead;
  }

  /** It takes every table at one moment. One transaction does all the waiting, so deadlocks are found. */
  private *acquire(claims: readonly Claim[], mode: 'listed' | 'all'): Task<void> {
    this.release();
    const { tenant, settings } = this.session;
    const waiter = new Transaction(tenant, WRITING);
    const frame = new Frame(this.session, waiter, []);
    frame.deadline = Infinity;
    try {
      for (let blocked; (blocked = this.tryAcquire(waiter, claims)) !== undefined;)
        yield waiter.waits.waitFor(frame, blocked.holder, settings.tableLockTimeoutMs, {
          table: blocked.table.id,
          exclusive: true,
        });
    } finally {
      waiter.end();
    }
    this.claims = claims;
    this.mode = mode;
  }

  /** Returns nothing once all are held, or else what to wait for. `waiter` keeps the tables that it has got so far. */
  private tryAcquire(
    waiter: Transaction,
    claims: readonly Claim[],
  ): { holder: number; table: Table } | undefined {
    const { sequencer, catalog } = this.session.tenant;
    for (;;) {
      const { version } = catalog;
      const wanted = this.holdsFor(claims);
      const canShare = (table: Table) =>
        wanted.get(table) === 'read' && sequencer.locks.holdOn(table.id) === 'read';
      const shared: Table[] = [];
      const owned: Table[] = [];
      for (const table of wanted.keys()) {
        const holder = waiter.waits.tryLockTable(table, true);
        if (holder !== 0 && !canShare(table)) return { holder, table };
        (holder === 0 ? owned : shared).push(table);
      }
      sequencer.catchUp();
      if (catalog.version !== version) continue;
      // Only joining can fail, when another thread has just freed the table. So that comes first.
      const addHold = (table: Table) => this.addHold(waiter, table, present(wanted.get(table)));
      if ([...shared, ...owned].every(addHold)) return undefined;
      this.release();
    }
  }

  private holdsFor(claims: readonly Claim[]): Map<Table, TableHold> {
    const wanted = new Map<Table, TableHold>();
    for (const { database, name, writes } of claims) {
      const table = this.session.tenant.catalog.table(database, name);
      if (table !== undefined && wanted.get(table) !== 'write') wanted.set(table, writes ? 'write' : 'read');
    }
    return wanted;
  }

  private addHold(waiter: Transaction, { id }: Table, hold: TableHold): boolean {
    const isAdded = this.session.tenant.sequencer.locks.addHold(waiter.id, id, hold);
    if (isAdded) this.held.set(id, hold);
    return isAdded;
  }
}
