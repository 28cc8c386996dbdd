/**
 * One statement's changes to the catalog. They commit as one transaction, so a schema change is atomic across a crash.
 *
 * A definition is read only after its name is locked. Changing a table also waits for the
 * transactions that write it, and holds up nobody else.
 */
import { compareVersions, errors, type AtollError } from '@atoll/contracts';
import {
  CATALOG_STAMP_KEY,
  CATALOG_TABLET,
  encodeDefinition,
  SCHEMA_VERSION_COUNTER,
  storageKeyOf,
  type Catalog,
} from '../catalog/catalog';
import { isSystemDatabase } from '../catalog/system-databases';
import type { Table } from '../catalog/table';
import { findTemporaryTable } from '../catalog/temporary-tables';
import type { Task } from '../common/task';
import type { ExecutionContext } from '../context/contexts';
import { Frame } from '../context/frame';
import { OBJECT_COUNTER } from '../host/sequencer';
import {
  catalogKeys,
  findRepeat,
  keyOfDefinition,
  sameName,
  type AccountDefinition,
  type Definition,
  type ForeignKeyDefinition,
  type TableDefinition,
  type ViewDefinition,
} from '../schema/definitions';
import type { Privilege } from '../schema/privileges';
import { passNumber, takeNumber } from '../sequencer/counters';
import type { LongOperation } from '../state/long-operation';
import type { TableName } from '../syntax/expression-nodes';
import { Transaction, WRITING } from '../transaction/transaction';

/** What a schema change needs of its session. */
export interface SchemaContext extends ExecutionContext {
  readonly temporaryTables: Map<string, Table>;
  /** `isLent` is set while a change runs under LOCK TABLES. */
  readonly tableLocks?: { readonly isLent: boolean };
  operation: LongOperation | undefined;
  /** That of the outermost change that is running. */
  schemaTransaction: Transaction | undefined;
  setPlanScope(scope: string): void;
  useDatabase(name: string | undefined): void;
}

/** As in OceanBase, a schema's version is a time in microseconds that this divides. */
const SCHEMA_VERSION_STEP = 8;

export class SchemaChange {
  readonly catalog: Catalog;
  readonly frame: Frame;
  readonly transaction: Transaction;
  /** The foreign keys that this change adds, which no row has been tested against. */
  readonly newForeignKeys = new Set<ForeignKeyDefinition>();
  /** For its progress. */
  rowsRead = 0;
  readonly ownedTables = new Set<number>();
  readonly afterCommit: (() => void)[] = [];
  /** The scratch tablets that this change has started to fill. */
  private readonly scratchTablets: number[] = [];
  private readonly changes = new Map<string, Definition | undefined>();

  private constructor(readonly session: SchemaContext) {
    this.catalog = session.tenant.catalog;
    this.transaction = new Transaction(session.tenant, WRITING);
    this.frame = new Frame(session, this.transaction, []);
    this.frame.deadline = Infinity;
  }

  static *run<T>(
    session: SchemaContext,
    work: (change: SchemaChange) => Task<T> | undefined,
  ): Task<T | undefined> {
    const change = new SchemaChange(session);
    const { schemaTransaction: outer } = session;
    session.schemaTransaction ??= change.transaction;
    try {
      const task = work(change);
      const result = task && (yield* task);
      if (change.changes.size > 0) change.stamp();
      yield* change.transaction.commit(session.record, change.changes);
      for (const step of change.afterCommit) step();
      return result;
    } catch (error) {
      change.transaction.end();
      // After a lost leadership this fails too, and the next leader cleans up.
      if (change.scratchTablets.length > 0 && !errors.outcomeUnknown.matches(error))
        yield* dropScratchTablets(session, change.scratchTablets);
      throw error;
    } finally {
      session.schemaTransaction = outer;
    }
  }

  *lockName(key: string, exclusive = true): Task<void> {
    yield* this.transaction.lock(this.frame, storageKeyOf(key), exclusive);
    this.session.tenant.sequencer.catchUp();
  }

  /** Checks the privilege, locks the name and any table that has it, and keeps the database from being dropped. */
  *lockTable(
    name: TableName,
    privilege: Privilege | undefined,
  ): Task<{ database: string; table: Table | undefined }> {
    const database = this.session.databaseOf(name);
    if (privilege !== undefined) this.session.authority.require({ privilege, database, table: name.name });
    if (isSystemDatabase(database))
      throw errors.databaseAccessDenied(
        this.session.identity.user,
        this.session.identity.clientHost,
        database,
      );
    yield* this.lockName(catalogKeys.database(database), false);
    yield* this.lockName(catalogKeys.table(database, name.name));
    const table = this.catalog.table(database, name.name);
    if (table !== undefined) yield* this.ownTable(table);
    return { database, table };
  }

  *ownTable(table: Table): Task<void> {
    yield* this.transaction.waits.ownTables(this.frame, [table]);
    this.ownedTables.add(table.id);
  }

  /** A temporary table is its session's alone, so it needs neither privilege nor lock. */
  findTemporary(name: TableName): Table | undefined {
    return findTemporaryTable(this.session, this.session.databaseOf(name), name.name);
  }

  *requireTable(name: TableName, privilege: Privilege): Task<Table> {
    const temporary = this.findTemporary(name);
    if (temporary !== undefined) return temporary;
    const { database } = yield* this.lockTable(name, privilege);
    if (this.catalog.view(database, name.name)) throw errors.wrongObject(database, name.name, 'BASE TABLE');
    return this.catalog.requireTable(database, name.name);
  }

  /** Locks the tables whose foreign keys name `parent`. Its own lock keeps more from coming, but one may be renamed meanwhile. */
  *lockChildren(parent: { readonly database: string; readonly name: string }): Task<void> {
    const locked = new Set<Table>();
    for (let next; (next = this.catalog.referencesTo(parent).find(({ child }) => !locked.has(child)));) {
      locked.add(next.child);
      yield* this.lockTable(next.child, undefined);
    }
  }

  /** What has this name once the change commits. */
  definitionOf(database: string, name: string): TableDefinition | ViewDefinition | undefined {
    const key = catalogKeys.table(database, name);
    if (!this.changes.has(key))
      return this.catalog.table(database, name)?.definition ?? this.catalog.view(database, name);
    const changed = this.changes.get(key);
    return changed?.kind === 'table' || changed?.kind === 'view' ? changed : undefined;
  }

  /** Like `definitionOf`, for an account. */
  accountOf(user: string, host: string): AccountDefinition | undefined {
    const key = catalogKeys.account(user, host);
    if (!this.changes.has(key)) return this.catalog.account(user, host);
    const changed = this.changes.get(key);
    return changed?.kind === 'account' ? changed : undefined;
  }

  /** The tables that there are once the change commits. */
  allTables(): TableDefinition[] {
    const kept = this.catalog.all('table').filter((table) => !this.changes.has(keyOfDefinition(table)));
    return [...kept, ...[...this.changes.values()].filter((each) => each?.kind === 'table')];
  }

  /** The names of foreign keys, those of checks, and those of triggers are unique in a database. */
  checkConstraintNames({ id, database, foreignKeys, checks = [], triggers = [] }: TableDefinition): void {
    if (foreignKeys.length + checks.length + triggers.length === 0) return;
    const others = this.allTables().filter((other) => other.id !== id && sameName(other.database, database));
    const key = findRepeat(
      foreignKeys,
      others.flatMap((other) => other.foreignKeys),
    );
    if (key !== undefined) throw errors.duplicateForeignKey(key);
    const check = findRepeat(
      checks,
      others.flatMap((other) => other.checks ?? []),
    );
    if (check !== undefined) throw errors.duplicateCheck(check);
    if (
      findRepeat(
        triggers,
        others.flatMap((other) => other.triggers ?? []),
      ) !== undefined
    )
      throw errors.triggerExists();
  }

  /** For GRANT, which may also name a system view. */
  requireRelation(database: string, table: string): void {
    if (!isSystemDatabase(database) && !this.catalog.view(database, table))
      this.catalog.requireTable(database, table);
  }

  /** IF EXISTS and IF NOT EXISTS turn their error into a note. */
  failUnless(isTolerated: boolean, problem: AtollError): void {
    if (!isTolerated) throw problem;
    this.frame.note(problem);
  }

  /** Whether every observer of the tenant knows what this release has added to the catalog. */
  isUpgradedTo(version: string): boolean {
    return compareVersions(this.session.tenant.host.settings.dataVersion, version) >= 0;
  }

  requireUpgradeTo(version: string, feature: string): void {
    if (!this.isUpgradedTo(version))
      throw errors.notAllowed(`${feature} before the upgrade to ${version} has ended`);
  }

  newId(): number {
    const { counters } = this.session.tenant.sequencer;
    passNumber(counters, OBJECT_COUNTER, CATALOG_TABLET);
    const id = Number(takeNumber(counters, OBJECT_COUNTER));
    this.transaction.raiseCounter(OBJECT_COUNTER, id);
    return id;
  }

  /** Call this before other transactions write to new tablets, so that a failure or a crash leaves nothing behind. */
  *startFilling(tablets: readonly number[]): Task<void> {
    yield* SchemaChange.run(this.session, (marking) => {
      for (const tablet of tablets) marking.put({ kind: 'scratch', tablet });
      marking.transaction.raiseCounter(
        OBJECT_COUNTER,
        this.session.tenant.sequencer.counters.last(OBJECT_COUNTER),
      );
      return undefined;
    });
    for (const tablet of tablets) {
      this.scratchTablets.push(tablet);
      this.remove(catalogKeys.scratch(tablet));
    }
  }

  /** Gives the schema a new version, and tells followers to load the catalog again. */
  stamp(): void {
    const { host, shard } = this.session.tenant;
    const now = host.clock.unixMicroseconds();
    const next = Number(shard.storage.counter(SCHEMA_VERSION_COUNTER)) + SCHEMA_VERSION_STEP;
    this.transaction.raiseCounter(SCHEMA_VERSION_COUNTER, Math.max(next, now - (now % SCHEMA_VERSION_STEP)));
    this.transaction.delete(CATALOG_STAMP_KEY);
  }

  put(definition: Definition): void {
    const key = keyOfDefinition(definition);
    this.transaction.put(storageKeyOf(key), encodeDefinition(definition));
    this.changes.set(key, definition);
  }

  remove(key: string): void {
    this.transaction.delete(storageKeyOf(key));
    this.changes.set(key, undefined);
  }
}

export function* dropScratchTablets(session: SchemaContext, tablets: readonly number[]): Task<void> {
  yield* SchemaChange.run(session, (change) => {
    for (const tablet of tablets) {
      change.transaction.dropTablet(tablet);
      change.remove(catalogKeys.scratch(tablet));
    }
    return undefined;
  });
}
