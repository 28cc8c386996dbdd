/** A session's transaction: when one starts and ends, and its savepoints. */
import { errors, limits, type AtollError } from '@atoll/contracts';
import type { Task } from '../common/task';
import { Frame } from '../context/frame';
import { sameName } from '../schema/definitions';
import type { Characteristics } from '../state/settings';
import type { TransactionStatement } from '../syntax/statement-nodes';
import { Transaction } from '../transaction/transaction';
import type { SessionState } from './session-state';

const SAVEPOINTS_MAX = limits.savepoints.most;

export class TransactionControl {
  /** Set while a statement runs, and between statements while a transaction is open. */
  current: Transaction | undefined;
  /** What was `current`, while its commit is under way. */
  committing: Transaction | undefined;
  /** Whether `current` outlasts the running statement. */
  isOpen = false;
  /** It may add to each transaction that has written. */
  beforeCommit: ((transaction: Transaction) => void) | undefined;
  /** From SET TRANSACTION, for the next transaction only. */
  next: Partial<Characteristics> | undefined;
  private savepoints: { readonly name: string; readonly writeCount: number }[] = [];
  /** How many statements are running in it, one inside the other. It cannot end under them. */
  runningStatements = 0;
  /** This session's own. */
  commits = 0;
  rollbacks = 0;
  /** When `current` began, by `Clock.now`. */
  startedAt = 0;
  /** When `ob_trx_timeout` ends the open transaction, by `Clock.now`. */
  expiresAt = Infinity;
  /**
   * Why the open transaction was rolled back behind the client's back. It stays open, and fails
   * with this, until the client ends it: the rest of its statements must not commit by themselves.
   */
  private expiry: AtollError | undefined;

  constructor(private readonly session: SessionState) {}

  *control(statement: TransactionStatement): Task<void> {
    if (!('name' in statement && this.session.isInProgram)) this.requireOutsideStatement();
    switch (statement.kind) {
      case 'begin': {
        if (this.isOpen) yield* this.commit();
        if (statement.readOnly !== undefined) this.next = { ...this.next, readOnly: statement.readOnly };
        const transaction = this.begin(true);
        if (statement.withSnapshot && transaction.isRepeatable) transaction.takeSnapshot();
        return;
      }
      case 'commit':
      case 'rollback': {
        const characteristics = this.current?.characteristics;
        if (statement.kind === 'commit') yield* this.commit();
        else this.rollBack();
        if (!statement.chain) return;
        this.next = characteristics;
        this.begin(true);
        return;
      }
      case 'savepoint':
      case 'rollback-to':
      case 'release-savepoint':
        return this.controlSavepoint(statement.kind, statement.name);
    }
  }

  /** A function or a trigger has savepoints of its own. Returns what brings the others back. */
  hideSavepoints(): () => void {
    const { savepoints } = this;
    this.savepoints = [];
    return () => void (this.savepoints = savepoints);
  }

  /** Call this now and then between statements. It frees the locks of a transaction that has run out of time. */
  expireIfOverdue(now: number, idleSince: number): void {
    if (this.current === undefined) return;
    if (now > this.expiresAt) this.expire(errors.transactionTimeout());
    else if (now - idleSince > this.session.settings.transactionIdleTimeoutMs)
      this.expire(errors.transactionIdle());
  }

  *commit(): Task<void> {
    this.requireOutsideStatement();
    const { expiry } = this;
    const transaction = this.leave();
    if (expiry !== undefined) throw expiry;
    if (transaction === undefined) return;
    this.committing = transaction;
    if (transaction.writeCount > 0) this.beforeCommit?.(transaction);
    try {
      yield* transaction.commit(this.session.record, undefined, () => this.newWaiter(transaction));
    } finally {
      this.committing = undefined;
    }
    this.session.tenant.monitor.counters.commits++;
    this.commits++;
  }

  /** A change to the catalog first commits the open transaction. */
  *commitForChange(): Task<void> {
    this.requireWritable(this.current?.characteristics);
    yield* this.commit();
  }

  rollBack(): void {
    if (this.current !== undefined) {
      this.session.tenant.monitor.counters.rollbacks++;
      this.rollbacks++;
    }
    this.leave()?.end();
  }

  /** The transaction in which a statement runs. One that uses no table begins none, and gets a stand-in. */
  transactionFor(usesTables: boolean): Transaction {
    const { session } = this;
    if (this.isOpen && usesTables) {
      if (this.runningStatements === 0) this.expireIfOverdue(session.startedAt, session.startedAt);
      if (this.expiry !== undefined) throw this.expiry;
    }
    if (this.current !== undefined) return this.current;
    return usesTables
      ? this.begin(!session.settings.autocommit)
      : new Transaction(session.tenant, session.settings.characteristics);
  }

  /** A transaction that wrote nothing has nothing to log, but counts as committed. */
  endReading(): void {
    if (this.current !== undefined) {
      this.session.tenant.monitor.counters.commits++;
      this.commits++;
    }
    this.leave()?.end();
  }

  /** Throws unless this session may change anything now. */
  requireWritable({ readOnly }: Characteristics = this.session.settings.characteristics): void {
    if (readOnly) throw errors.readOnlyTransaction();
    const { host, sequencer } = this.session.tenant;
    if (sequencer.isStandby) throw errors.standbyReadOnly();
    if (sequencer.isFollower) throw errors.notSupported('A function that writes in a weak read');
    if (host.settings.readOnly) throw errors.readOnlyTenant();
  }

  /** Rolls the transaction back behind the client's back, and returns `reason`. */
  expire(reason: AtollError): AtollError {
    if (this.current !== undefined) this.session.tenant.monitor.counters.transactionTimeouts++;
    this.rollBack();
    this.isOpen = true;
    this.expiry = reason;
    return this.expiry;
  }

  /** A commit's waits have only their own time-outs. */
  private newWaiter(transaction: Transaction): Frame {
    const frame = new Frame(this.session, transaction, []);
    frame.deadline = Infinity;
    return frame;
  }

  private requireOutsideStatement(): void {
    if (this.runningStatements > 0)
      throw errors.notSupported('Controlling the transaction from inside another statement');
  }

  private begin(isOpen: boolean): Transaction {
    const { characteristics } = this.session.settings;
    this.current = new Transaction(
      this.session.tenant,
      this.next === undefined ? characteristics : { ...characteristics, ...this.next },
    );
    this.isOpen = isOpen;
    this.startedAt = this.session.startedAt;
    this.session.record.transactionId = this.current.id;
    this.session.tenant.monitor.counters.transactionsStarted++;
    if (isOpen) this.expiresAt = this.session.startedAt + this.session.settings.transactionTimeoutMs;
    this.next = undefined;
    return this.current;
  }

  private leave(): Transaction | undefined {
    const transaction = this.current;
    this.current = undefined;
    this.isOpen = false;
    this.expiresAt = Infinity;
    this.expiry = undefined;
    if (this.savepoints.length > 0) this.savepoints = [];
    return transaction;
  }

  private controlSavepoint(kind: 'savepoint' | 'rollback-to' | 'release-savepoint', name: string): void {
    if (this.expiry !== undefined) throw this.expiry;
    const { savepoints } = this;
    const position = savepoints.findIndex((savepoint) => sameName(savepoint.name, name));
    const found = savepoints[position];
    if (kind === 'savepoint') {
      // Under autocommit the statement is its own transaction, and the savepoint ends with it.
      const transaction = this.current ?? (this.session.settings.autocommit ? undefined : this.begin(true));
      if (found !== undefined) savepoints.splice(position, 1);
      if (savepoints.length >= SAVEPOINTS_MAX)
        throw errors.notSupported(`Holding over ${SAVEPOINTS_MAX} savepoints`);
      if (transaction !== undefined || this.runningStatements > 0)
        savepoints.push({ name, writeCount: transaction?.writeCount ?? 0 });
      return;
    }
    if (found === undefined) throw errors.doesNotExist('SAVEPOINT', name);
    if (kind === 'rollback-to') this.current?.rollBackTo(found.writeCount);
    savepoints.length = kind === 'rollback-to' ? position + 1 : position;
  }
}
