/** A session's transaction: when one starts and ends, its savepoints, and how a statement runs inside it. */
import { errors } from '@atoll/contracts';
import { sameName } from '../catalog/definitions';
import type { Executable } from '../executor/executable';
import { Frame } from '../expression/frame';
import type { Client, Completion } from '../host';
import type { TransactionStatement } from '../syntax/statement-nodes';
import type { Task } from '../task';
import { Transaction, type Characteristics } from '../transaction/transaction';
import type { Value } from '../types/sql-type';
import type { SessionState } from './session-state';

const SAVEPOINTS_MAX = 10_000;

export class TransactionControl {
  /** Set while a statement runs, and between statements while a transaction is open. */
  current: Transaction | undefined;
  /** Whether `current` outlasts the running statement. */
  isOpen = false;
  /** From SET TRANSACTION, for the next transaction only. */
  next: Partial<Characteristics> | undefined;
  private savepoints: { readonly name: string; readonly writeCount: number }[] = [];

  constructor(private readonly session: SessionState) {}

  *control(statement: TransactionStatement): Task<void> {
    switch (statement.kind) {
      case 'begin': {
        if (this.isOpen) yield* this.commit();
        if (statement.readOnly !== undefined) this.next = { ...this.next, readOnly: statement.readOnly };
        const transaction = this.begin(true);
        if (statement.withSnapshot && transaction.characteristics.repeatable) transaction.takeSnapshot();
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
      default:
        return this.controlSavepoint(statement.kind, statement.name);
    }
  }

  *commit(): Task<void> {
    const transaction = this.leave();
    if (transaction !== undefined) yield* transaction.commit();
  }

  /** A change to the catalog first commits the open transaction. */
  *commitForChange(): Task<void> {
    this.requireWritable(this.current?.characteristics);
    yield* this.commit();
  }

  rollBack(): void {
    this.leave()?.end();
  }

  /**
   * Runs a statement atomically: if it fails, none of its rows stay. It is compiled and run again if
   * a table was altered, or a row changed, while it waited for the lock.
   */
  *run(compile: () => Executable, parameters: readonly Value[], client: Client): Task<Completion> {
    const { session } = this;
    let executable = compile();
    const usesTables = executable.tablesRead.length > 0 || executable.tablesLocked.length > 0;
    const transaction =
      this.current ??
      (usesTables
        ? this.begin(!session.settings.autocommit)
        : new Transaction(session.tenant, session.settings.characteristics));
    const savepoint = transaction.writeCount;
    let completion: Completion;
    try {
      for (; ; executable = compile()) {
        const frame = this.newFrame(transaction, executable, parameters);
        if (executable.tablesLocked.length > 0 && !(yield* this.lockTables(frame, executable))) continue;
        if (usesTables) takeSnapshot(transaction, executable);
        completion = yield* executable.run(frame, client);
        if (!frame.outdated) break;
        transaction.rollBackTo(savepoint);
        session.diagnostics.clear();
      }
    } catch (error) {
      if (this.isOpen && !errors.deadlock.matches(error)) transaction.rollBackTo(savepoint);
      else this.rollBack();
      throw error;
    } finally {
      transaction.endStatement();
    }
    if (this.isOpen) return completion;
    if (transaction.writeCount > 0) yield* this.commit();
    else this.rollBack();
    return completion;
  }

  /** Throws unless this session may change anything now. */
  requireWritable({ readOnly }: Characteristics = this.session.settings.characteristics): void {
    if (readOnly) throw errors.readOnlyTransaction();
    if (this.session.tenant.host.settings.readOnly) throw errors.readOnlyTenant();
  }

  private newFrame(
    transaction: Transaction,
    { needs, slotCount }: Executable,
    parameters: readonly Value[],
  ): Frame {
    const { authority } = this.session;
    for (const need of needs) authority.require(need);
    const slots = new Array<Value>(slotCount);
    for (let slot = 0; slot < slotCount; slot++) slots[slot] = parameters[slot] ?? null;
    return new Frame(this.session, transaction, slots);
  }

  /** Returns whether the plan still holds. */
  private *lockTables(frame: Frame, executable: Executable): Task<boolean> {
    const { transaction } = frame;
    if (executable.writes) this.requireWritable(transaction.characteristics);
    for (const table of executable.tablesLocked) yield* transaction.lockTable(frame, table, false);
    return executable.version === this.session.tenant.planVersion;
  }

  private begin(isOpen: boolean): Transaction {
    const { characteristics } = this.session.settings;
    this.current = new Transaction(
      this.session.tenant,
      this.next === undefined ? characteristics : { ...characteristics, ...this.next },
    );
    this.isOpen = isOpen;
    this.next = undefined;
    return this.current;
  }

  private leave(): Transaction | undefined {
    const transaction = this.current;
    this.current = undefined;
    this.isOpen = false;
    if (this.savepoints.length > 0) this.savepoints = [];
    return transaction;
  }

  private controlSavepoint(kind: 'savepoint' | 'rollback-to' | 'release-savepoint', name: string): void {
    const { savepoints } = this;
    const position = savepoints.findIndex((savepoint) => sameName(savepoint.name, name));
    const found = savepoints[position];
    if (kind === 'savepoint') {
      // Under autocommit the statement is its own transaction, and the savepoint ends with it.
      const transaction = this.current ?? (this.session.settings.autocommit ? undefined : this.begin(true));
      if (found !== undefined) savepoints.splice(position, 1);
      if (savepoints.length >= SAVEPOINTS_MAX)
        throw errors.notSupported(`Holding over ${SAVEPOINTS_MAX} savepoints`);
      if (transaction !== undefined) savepoints.push({ name, writeCount: transaction.writeCount });
      return;
    }
    if (found === undefined) throw errors.doesNotExist('SAVEPOINT', name);
    if (kind === 'rollback-to') this.current?.rollBackTo(found.writeCount);
    savepoints.length = kind === 'rollback-to' ? position + 1 : position;
  }
}

function takeSnapshot(transaction: Transaction, { tablesRead }: Executable): void {
  const snapshot = transaction.takeSnapshot();
  if (!transaction.characteristics.repeatable) return;
  if (tablesRead.some((table) => table.builtAt > snapshot)) throw errors.definitionChanged();
}
