/** What a connection's statements share: who it is, its database and variables, and what its last statement left. */
import { errors, toAtollError, type AtollError } from '@atoll/contracts';
import { Authority } from '../access/authority';
import { accountOf } from '../binder/bind-view';
import { needsMysqlDatabase } from '../catalog/client-programs';
import { isOpenDatabase, isSystemDatabase } from '../catalog/system-databases';
import type { Table } from '../catalog/table';
import type { Identity, NestedPrograms, UserVariable } from '../context/contexts';
import type { VirtualTable } from '../context/virtual-table';
import type { SchemaContext } from '../ddl/schema-change';
import { sizeOfValue } from '../executor/cursor';
import type { LoadContext } from '../load/load-data';
import type { LongOperation } from '../state/long-operation';
import type { ProgramEnvironment } from '../program/program-context';
import { sameName } from '../schema/definitions';
import { Diagnostics } from '../state/diagnostics';
import { settingsOf, type Settings } from '../state/settings';
import { StatementRecord, type ShownTrace } from '../state/statement-record';
import { Count } from '../state/totals';
import { variables, type Variable, type VariableName, type VariableValue } from '../state/variables';
import type { TableName } from '../syntax/expression-nodes';
import type { FilesNode } from '../syntax/file-nodes';
import type { AccountName } from '../syntax/statement-nodes';
import type { Integer } from '../types/sql-type';
import type { Transaction } from '../transaction/transaction';
import type { Tenant } from './tenant';
import { NO_APPLICATION } from './trace-rules';

const USER_VARIABLE_BYTES = 200;
const NAMED_LOCK_BYTES = 400;

/** For the engine's own work, which no client asks for. */
export const INTERNAL_IDENTITY: Identity = { user: '', host: '', clientHost: '', connectionId: 0 };

function refusePrograms(): never {
  throw errors.notSupported('A stored function or a trigger outside a SQL session');
}

const NO_PROGRAMS: NestedPrograms = { callFunction: refusePrograms, fire: refusePrograms };

export class SessionState implements SchemaContext, LoadContext {
  database: string | undefined;
  settings: Settings;
  readonly diagnostics = new Diagnostics();
  readonly userVariables = new Map<string, UserVariable>();
  userVariableBytes = 0;
  /** Input that waits for a later operator statement, by field. The grammar has few such fields. */
  readonly remembered = new Map<string, string | readonly string[]>();
  lastInsertId: Integer = 0;
  assignedInsertId: Integer | undefined;
  rowCount = -1;
  foundRows = 0;
  requests = 0;
  running: string | undefined;
  startedAt: number;
  interruption: AtollError | undefined;
  onInterrupt: ((error: AtollError) => void) | undefined;
  readonly temporaryTables = new Map<string, Table>();
  fileTables: ReadonlyMap<FilesNode, VirtualTable> | undefined;
  operation: LongOperation | undefined;
  schemaTransaction: Transaction | undefined;
  /** Set while a statement waits for the service that owns its command. */
  isInCommand = false;
  /** That of the running statement, or of the one that a stored program runs for it. */
  record: StatementRecord;
  readonly programs: NestedPrograms = NO_PROGRAMS;
  application = NO_APPLICATION;
  /** For SHOW TRACE. */
  shownTrace: ShownTrace | undefined;
  /** Rises whenever the database, a variable or a named statement changes. */
  revision = 0;
  /** What its running statement has in the tenant's count. */
  protected workAreaBytes = 0;
  /** What it has in the tenant's count between statements. */
  protected keptBytes = 0;
  private namedLockBytes = 0;
  private packetBytes = 0;
  private planScope = '';
  /** The variables that the running stored program has for itself. */
  private programVariables: ReadonlyMap<string, VariableValue> | undefined;
  /** For each program, the settings that it last ran with, and those that it was started from. */
  private programSettings: WeakMap<ProgramEnvironment, { outer: Settings; inner: Settings }> | undefined;
  private readonly values: Map<string, VariableValue>;
  private known: { readonly version: number; readonly authority: Authority } | undefined;

  constructor(
    readonly tenant: Tenant,
    /** Inside a stored program, with its definer's account. */
    public identity: Identity,
  ) {
    this.startedAt = tenant.host.clock.now();
    this.record = new StatementRecord(tenant.host.clock);
    this.values = new Map(tenant.catalog.all('variable').map(({ name, value }) => [name, value]));
    this.settings = this.deriveSettings();
  }

  /** Follows GRANT and REVOKE at once, in open sessions too. */
  get authority(): Authority {
    const { catalog } = this.tenant;
    if (this.known?.version !== catalog.version) {
      const { user, host, clientHost } = this.identity;
      this.known = {
        version: catalog.version,
        authority: new Authority(user, clientHost, catalog.account(user, host)),
      };
    }
    return this.known.authority;
  }

  databaseOf({ database = this.database }: Pick<TableName, 'database'>): string {
    if (database === undefined) throw errors.noDatabase();
    return database;
  }

  requireDatabase(name: string): string {
    const isEmptyForClient = needsMysqlDatabase(this.identity.program) && sameName(name, 'mysql');
    if (!isOpenDatabase(name) && !isEmptyForClient) this.authority.requireVisible(name);
    return isSystemDatabase(name) ? name.toLowerCase() : this.tenant.catalog.requireDatabase(name).name;
  }

  useDatabase(name: string | undefined): void {
    this.database = name === undefined ? undefined : this.requireDatabase(name);
    this.settings = this.deriveSettings();
  }

  readVariable(name: VariableName, scope: 'session' | 'global'): VariableValue {
    const value = this.readSetting(name, scope);
    const readsClock = name === 'timestamp' && Number(value) === 0;
    return readsClock ? (this.tenant.host.clock.unixMicroseconds() / 1_000_000).toFixed(6) : value;
  }

  private readSetting(name: VariableName, scope: 'session' | 'global'): VariableValue {
    const { value, scope: own }: Variable = variables[name];
    if (typeof value === 'function') return value(this);
    const stored =
      scope === 'session' && own !== 'global'
        ? (this.programVariables?.get(name) ?? this.values.get(name))
        : this.tenant.catalog.variable(name);
    return stored === undefined ? value : stored;
  }

  setVariables(assignments: readonly (readonly [VariableName, VariableValue])[]): void {
    for (const [name, value] of assignments) {
      if (this.programVariables?.has(name))
        this.programVariables = new Map(this.programVariables).set(name, value);
      else this.values.set(name, value);
    }
    this.settings = this.deriveSettings();
  }

  get isInProgram(): boolean {
    return this.programVariables !== undefined;
  }

  /** Returns what brings the session's own back. */
  enterProgram(environment: ProgramEnvironment): () => void {
    const { identity, known, database, programVariables, settings: outer } = this;
    if (environment.definer !== undefined) this.actAs(environment.definer);
    this.database = environment.database;
    this.programVariables = environment.variables;
    let last = (this.programSettings ??= new WeakMap()).get(environment);
    if (last?.outer !== outer)
      this.programSettings.set(environment, (last = { outer, inner: this.deriveSettings() }));
    const inner = (this.settings = last.inner);
    return () => {
      if (this.identity !== identity) this.known = known;
      this.identity = identity;
      this.database = database;
      this.programVariables = programVariables;
      this.settings = this.settings === inner ? outer : this.deriveSettings();
    };
  }

  private actAs(definer: AccountName): void {
    const { identity } = this;
    if (definer.user === identity.user && definer.host === identity.host) return;
    const account = accountOf(this, definer);
    if (account === undefined) throw errors.noSuchDefiner(definer.user, definer.host);
    const { user, host } = account;
    this.identity = {
      ...identity,
      user,
      host,
      loginUser: identity.loginUser ?? identity.user,
      isOnSocket: false,
    };
    this.known = undefined;
  }

  replaceVariables(assignments: readonly (readonly [VariableName, VariableValue])[]): void {
    this.values.clear();
    this.setVariables(assignments);
  }

  holdWorkArea(bytes: number): void {
    this.workAreaBytes += bytes;
    this.tenant.totals.add(Count.workAreaBytes, bytes);
  }

  /** Counts memory that outlives the statement toward the tenant. Call it before keeping `what`, and with a negative amount after. */
  keepMemory(bytes: number, what: string): void {
    this.tenant.memory.holdForSession(bytes, this.keptBytes + bytes, what);
    this.keptBytes += bytes;
  }

  /** Counts the packet that is arriving, in place of the last one. Returns the error if it does not fit. */
  admitPacket(payloadBytes: number): AtollError | undefined {
    // It is held as bytes, and as text.
    const bytes = 2 * payloadBytes;
    try {
      if (bytes !== this.packetBytes) this.keepMemory(bytes - this.packetBytes, 'Receiving this packet');
      this.packetBytes = bytes;
      return undefined;
    } catch (error) {
      return toAtollError(error);
    }
  }

  /** Together, named locks may take as much memory as one statement. */
  accountNamedLocks(count: number): void {
    const bytes = count * NAMED_LOCK_BYTES;
    const { workAreaBytes } = this.tenant.host.settings;
    if (bytes > workAreaBytes && bytes > this.namedLockBytes)
      throw errors.outOfMemory('Holding these locks', workAreaBytes);
    this.keepMemory(bytes - this.namedLockBytes, 'Holding these locks');
    this.namedLockBytes = bytes;
  }

  /** Together, user variables may take as much memory as one statement. */
  setUserVariable(name: string, variable: UserVariable | undefined): void {
    const sizeOf = (each: UserVariable | undefined) =>
      each === undefined ? 0 : USER_VARIABLE_BYTES + name.length + sizeOfValue(each.value);
    const bytes = this.userVariableBytes + sizeOf(variable) - sizeOf(this.userVariables.get(name));
    const { workAreaBytes } = this.tenant.host.settings;
    if (bytes > workAreaBytes) throw errors.outOfMemory('Keeping these user variables', workAreaBytes);
    this.keepMemory(bytes - this.userVariableBytes, 'Keeping these user variables');
    this.userVariableBytes = bytes;
    if (variable === undefined) this.userVariables.delete(name);
    else this.userVariables.set(name, variable);
    this.revision++;
  }

  /** Keeps this session's plans apart from those of other scopes, as when a temporary table hides a shared one. */
  setPlanScope(scope: string): void {
    this.planScope = scope;
    this.settings = this.deriveSettings();
  }

  /** The system variables that differ from their defaults, or may. */
  get storedVariables(): ReadonlyMap<string, VariableValue> {
    return this.values;
  }

  interrupt(reason = errors.interrupted()): void {
    this.interruption = reason;
    this.onInterrupt?.(this.interruption);
  }

  private deriveSettings(): Settings {
    this.revision++;
    return settingsOf(
      (name) => this.readSetting(name, 'session'),
      `${this.database ?? ''}\0${this.planScope}`,
    );
  }
}
