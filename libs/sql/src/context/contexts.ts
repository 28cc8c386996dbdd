/**
 * What the layers below `session` may use of a session and its tenant. Binding and planning see less than running does,
 * and neither can start a statement other than through a stored program, end a transaction or reach another session.
 */
import type { AtollError } from '@atoll/contracts';
import type { Authority } from '../access/authority';
import type { Catalog } from '../catalog/catalog';
import type { ClientProgram } from '../catalog/client-programs';
import type { Statistics } from '../catalog/statistics';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { RuntimeHost } from '../host/runtime-host';
import type { Sequencer } from '../host/sequencer';
import type { Shard } from '../host/shard';
import type { RoutineDefinition, TriggerDefinition } from '../schema/programs';
import type { Diagnostics } from '../state/diagnostics';
import type { Settings } from '../state/settings';
import type { StatementRecord } from '../state/statement-record';
import type { TenantMemory } from '../state/tenant-memory';
import type { Totals } from '../state/totals';
import type { VariableName, VariableValue } from '../state/variables';
import type { TableName } from '../syntax/expression-nodes';
import type { FilesNode } from '../syntax/file-nodes';
import type { AccountName } from '../syntax/statement-nodes';
import type { Transaction } from '../transaction/transaction';
import type { Integer, SqlType, Value } from '../types/sql-type';
import type { Frame } from './frame';
import type { Peers } from './peers';
import type { VirtualTable } from './virtual-table';

/** `user` and `host` name the account that the login matched. */
export interface Identity extends AccountName {
  readonly clientHost: string;
  readonly connectionId: number;
  /** Who logged in, while `user` and `host` are those of a stored program's definer. */
  readonly loginUser?: string;
  readonly program?: ClientProgram;
  /** Whether it came through the observer's Unix socket. */
  readonly isOnSocket?: boolean;
  readonly encryption?: { readonly version: string; readonly cipher: string };
}

export interface UserVariable {
  readonly type: SqlType;
  readonly value: Value;
}

/** What PROCESSLIST and SHOW STATUS read of a session. */
export interface SessionSummary {
  readonly identity: Identity;
  readonly database: string | undefined;
  readonly settings: Settings;
  /** The running statement's bytes. */
  readonly running: string | undefined;
  /** When the running statement began, or the last one did, by `Clock.now`. */
  readonly startedAt: number;
  readonly requests: number;
  /** The transaction that is open, committing or changing the schema, and when it began, by `Clock.now`. */
  readonly work?: {
    readonly transaction: Transaction;
    readonly startedAt: number;
    readonly ownsTables: boolean;
  };
}

/** What names are resolved against, and plans are made from. */
export interface CatalogContext {
  readonly catalog: Catalog;
  readonly statistics: Statistics;
  /** Changes whenever compiled statements must be made anew. */
  readonly planVersion: number;
  systemTablesIn(database: string): readonly VirtualTable[];
}

export interface TenantContext extends CatalogContext {
  readonly host: RuntimeHost;
  readonly shard: Shard;
  readonly sequencer: Sequencer;
  readonly memory: TenantMemory;
  readonly totals: Totals;
  readonly peers: Peers;
  noteDeadlock(victim: number): Promise<void>;
  /** Work outside transactions whose snapshot must stay readable. */
  readonly snapshotReaders: Set<{ readonly snapshot: bigint }>;
  /** Those of this runtime, by connection id. */
  readonly sessions: ReadonlyMap<number, SessionSummary>;
}

export interface BindingContext {
  readonly tenant: CatalogContext;
  readonly database: string | undefined;
  readonly settings: Settings;
  readonly authority: Authority;
  readonly userVariables: ReadonlyMap<string, UserVariable>;
  /** By catalog key. */
  readonly temporaryTables: ReadonlyMap<string, Table>;
  /** Set while a statement with FILES() in it runs. */
  readonly fileTables: ReadonlyMap<FilesNode, VirtualTable> | undefined;
  /** The database that the name has, or else the current one. */
  databaseOf(name: Pick<TableName, 'database'>): string;
}

/** How a running statement starts the stored programs that are part of it. */
export interface NestedPrograms {
  /** The values have the types of the function's parameters. */
  callFunction(routine: RoutineDefinition, values: readonly Value[]): Task<Value>;
  /** A BEFORE trigger may change `after`. */
  fire(
    frame: Frame,
    table: Table,
    trigger: TriggerDefinition,
    before: Row | undefined,
    after: Row | undefined,
  ): Task<void>;
}

export interface ExecutionContext extends BindingContext, SessionSummary {
  readonly tenant: TenantContext;
  readonly programs: NestedPrograms;
  readonly diagnostics: Diagnostics;
  readonly record: StatementRecord;
  readonly rowCount: number;
  foundRows: number;
  lastInsertId: Integer;
  /** Set by LAST_INSERT_ID(value) in the running statement. */
  assignedInsertId: Integer | undefined;
  /** Set by KILL and by a lost connection. The running statement fails with it. */
  readonly interruption: AtollError | undefined;
  /** Set while the statement waits. */
  onInterrupt: ((error: AtollError) => void) | undefined;
  readVariable(name: VariableName, scope: 'session' | 'global'): VariableValue;
  /** Undefined removes it. */
  setUserVariable(name: string, variable: UserVariable | undefined): void;
  /** Counts memory toward the tenant. A negative amount gives it back. */
  holdWorkArea(bytes: number): void;
  /** Counts this many named locks toward the tenant's memory, in place of the last count. */
  accountNamedLocks(count: number): void;
}
