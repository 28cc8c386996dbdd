/** One logged-in connection. It runs one statement at a time. */
import { errors, hideKeys, toAtollError } from '@atoll/contracts';
import { changeAccounts } from '../access/account-statements';
import type { Parameters } from '../binder/binder';
import { runSchemaStatement } from '../ddl/change-schema';
import { SchemaChange } from '../ddl/schema-change';
import type { ResultColumn } from '../executor/result';
import { NOTHING_CHANGED, type Client, type Completion } from '../host';
import { withFileTables } from '../load/file-table';
import { runLoadData } from '../load/load-data';
import { RequestType } from '../monitor/statement-record';
import { fingerprintOf, type Fingerprint } from '../syntax/fingerprint';
import type { Dialect } from '../syntax/lexer';
import { parseStatement } from '../syntax/parse-statement';
import type { ParsedStatement, Statement } from '../syntax/statement-nodes';
import { TokenStream } from '../syntax/token-stream';
import type { Task } from '../task';
import type { Tenant } from '../tenant';
import { NULL_TYPE, type SqlType } from '../types/sql-type';
import { compile, isCompiled, kindOf, type CompiledStatement, type TimedExecutable } from './compile';
import { NamedStatements } from './named-statements';
import { remember, sendCommand } from './operator-command';
import { runCall } from './procedures';
import { SessionState, type Identity } from './session-state';
import { runDo, runSet, type Arguments } from './set-statement';
import { TransactionControl } from './transaction-control';

const NO_ARGUMENTS: Arguments = { types: [], values: [] };

export interface PreparedStatement {
  readonly source: string;
  readonly statement: ParsedStatement;
  readonly parameterCount: number;
  /** As far as they are known without the parameters' types. */
  readonly columns: readonly ResultColumn[];
  /** The database when it was prepared, in which its names are resolved. */
  readonly database: string | undefined;
  /** How its text was read. */
  readonly dialect: Dialect;
  compiled:
    | {
        readonly executable: TimedExecutable;
        readonly types: readonly SqlType[];
        readonly planKey: string;
        readonly flushes: number;
      }
    | undefined;
}

export class Session extends SessionState {
  readonly transactions = new TransactionControl(this);
  /** The running statement's bytes. */
  running: string | undefined;
  readonly namedStatements = new NamedStatements(this);
  /** Set by COMMIT RELEASE: the connection ends once that is answered. */
  private isReleased = false;

  constructor(
    tenant: Tenant,
    identity: Identity,
    readonly client: Client,
  ) {
    super(tenant, identity);
    const { sessions, activity } = tenant;
    sessions.set(identity.connectionId, this);
    activity.connections++;
    activity.connectionsAtOnceMax = Math.max(activity.connectionsAtOnceMax, sessions.size);
  }

  /** Runs the statements of `source`, a string of bytes, until one fails. */
  *query(source: string, allowsSeveral: boolean): Task<void> {
    try {
      this.start(source);
      this.record.begin(this, source, RequestType.query);
      const fingerprint = this.settings.cachesPlans ? fingerprintOf(source, this.settings) : undefined;
      const cached = fingerprint && this.tenant.plans.find(source, fingerprint, this.tenant.planVersion);
      if (fingerprint !== undefined && cached !== undefined) {
        this.diagnostics.startStatement();
        return this.finish(yield* this.runShape(source, fingerprint, cached), false);
      }
      let tokens = new TokenStream(source, this.settings);
      if (tokens.atStatementEnd()) {
        if (/^[\s;]*$/.test(source)) throw errors.emptyQuery();
        // A statement that is all comment, as a dump's statements for other servers are.
        if (!tokens.skipToNextStatement()) return this.finish(NOTHING_CHANGED, false);
      }
      for (let isFirst = true; ; isFirst = false) {
        const statement = this.parse(tokens);
        const hasMore = tokens.skipToNextStatement();
        if (hasMore && !allowsSeveral) throw tokens.error('one statement only');
        if (hasMore) this.record.source = source.slice(0, tokens.previousEnd).trimStart();
        const isShape =
          isFirst && !hasMore && fingerprint !== undefined && isCompiled(statement) && !statement.files;
        this.finish(
          yield* isShape
            ? this.runShape(source, fingerprint, undefined, statement)
            : this.run(statement, NO_ARGUMENTS),
          hasMore,
        );
        if (!hasMore) return;
        yield this.client.flush() ?? this.tenant.giveWay();
        if (this.interruption !== undefined) throw this.interruption;
        // The statement may have changed how the rest is to be read.
        source = source.slice(tokens.previousEnd);
        tokens = new TokenStream(source, this.settings);
        this.startedAt = performance.now();
        this.record.begin(this, source.trimStart(), RequestType.query);
      }
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.end();
    }
  }

  prepare(source: string): PreparedStatement {
    try {
      this.record.begin(this, source, RequestType.prepare, performance.now());
      const prepared = this.prepareSource(source);
      this.tenant.monitor.finish(this, 0, 0);
      return prepared;
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** The plan is kept for as long as the same type objects are given. */
  *execute(prepared: PreparedStatement, given: Arguments): Task<void> {
    try {
      this.start(prepared.source);
      this.record.begin(this, prepared.source, RequestType.execute);
      this.startDiagnostics(prepared.statement);
      this.finish(yield* this.runPrepared(prepared, given), false);
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.end();
    }
  }

  /** KILL. A user may end their own connections, and with SUPER anyone's in the tenant. */
  kill(connectionId: number, queryOnly: boolean): void {
    const target = this.tenant.sessions.get(connectionId);
    if (target === undefined) throw errors.unknownThread(connectionId);
    if (target.identity.user !== this.identity.user && !this.authority.has('SUPER'))
      throw errors.killDenied(connectionId);
    if (queryOnly) target.interrupt();
    else target.terminate();
  }

  terminate(): void {
    this.interrupt();
    this.client.disconnect();
  }

  /** No statement may be running. */
  close(): void {
    this.transactions.rollBack();
    this.transactions.tableLocks.release();
    for (const release of this.onClose.splice(0)) release();
    if (this.tenant.sessions.get(this.identity.connectionId) === this)
      this.tenant.sessions.delete(this.identity.connectionId);
  }

  protected start(source: string): void {
    this.running = source;
    this.requests++;
    this.tenant.activity.requests++;
    this.startedAt = performance.now();
    this.interruption = this.assignedInsertId = undefined;
  }

  protected end(): void {
    this.running = undefined;
    // A frame that nothing closes, such as one that looks into a file, may have left some.
    if (this.workAreaBytes !== 0) this.holdWorkArea(-this.workAreaBytes);
  }

  private prepareSource(source: string): PreparedStatement {
    const tokens = new TokenStream(source, this.settings, true);
    if (tokens.peek().kind === 'end') throw errors.emptyQuery();
    const statement = this.parse(tokens);
    if (tokens.skipToNextStatement()) throw tokens.error('one statement only');
    // This also keeps a statement from executing itself.
    if (statement.kind === 'prepare' || statement.kind === 'execute' || statement.kind === 'deallocate')
      throw errors.cannotPrepare();
    const types = new Array<SqlType>(tokens.placeholders).fill(NULL_TYPE);
    const columns =
      isCompiled(statement) && !statement.files
        ? compile(this, statement, { types }).executable.columns
        : undefined;
    return {
      source,
      statement,
      parameterCount: types.length,
      columns: columns ?? [],
      database: this.database,
      dialect: this.settings,
      compiled: undefined,
    };
  }

  private runPrepared(prepared: PreparedStatement, given: Arguments): Task<Completion> {
    const { statement } = prepared;
    return isCompiled(statement) && !statement.files
      ? this.transactions.run(
          () => this.record.notePlan(this.compilePrepared(prepared, statement, given.types)),
          given.values,
          this.client,
        )
      : this.run(statement, given);
  }

  private parse(tokens: TokenStream): ParsedStatement {
    let statement: Statement | undefined;
    try {
      this.record.noteMiss();
      statement = parseStatement(tokens);
      this.record.parsedAt = performance.now();
      return statement;
    } finally {
      this.startDiagnostics(statement);
    }
  }

  private startDiagnostics(statement: Statement | undefined): void {
    const readsThem =
      statement?.kind === 'show' && (statement.subject === 'WARNINGS' || statement.subject === 'ERRORS');
    if (!readsThem) this.diagnostics.startStatement();
  }

  private finish(completion: Completion, hasMore: boolean): void {
    this.rowCount = this.client.finish(completion, hasMore) ? -1 : completion.affectedRows;
    this.tenant.monitor.finish(this, completion.affectedRows, 0);
    if (this.isReleased) this.terminate();
  }

  /** A message may quote the statement, which may hold access keys. */
  private fail(error: unknown): unknown {
    if (error instanceof Error) error.message = hideKeys(error.message);
    this.rowCount = -1;
    const failure = toAtollError(error);
    this.diagnostics.add('Error', failure);
    this.tenant.monitor.finish(this, 0, failure.errno);
    return error;
  }

  /** Runs a statement through the plan cache. It is parsed only if its plan must be made. */
  private runShape(
    source: string,
    fingerprint: Fingerprint,
    cached: TimedExecutable | undefined,
    parsed?: CompiledStatement,
  ): Task<Completion> {
    const compileShape = () => {
      const statement =
        parsed ?? (parseStatement(new TokenStream(source, this.settings)) as CompiledStatement);
      const { executable, lifted } = this.compile(statement, fingerprint);
      if (executable.isReusable) this.tenant.plans.add(this, source, fingerprint, executable, lifted);
      return executable;
    };
    const values = fingerprint.literals.map(({ value }) => value);
    return this.transactions.run(
      () => this.record.notePlan(cached?.version === this.tenant.planVersion ? cached : compileShape()),
      values,
      this.client,
    );
  }

  private compile(statement: CompiledStatement, parameters: Parameters): ReturnType<typeof compile> {
    this.record.noteCompiling(kindOf(statement));
    return compile(this, statement, parameters);
  }

  private compilePrepared(
    prepared: PreparedStatement,
    statement: CompiledStatement,
    types: readonly SqlType[],
  ): TimedExecutable {
    const { compiled } = prepared;
    const { planKey, cachesPlans } = this.settings;
    const { plans } = this.tenant;
    const isCurrent =
      compiled?.executable.version === this.tenant.planVersion &&
      compiled.planKey === planKey &&
      compiled.flushes === plans.flushes &&
      cachesPlans;
    if (isCurrent && compiled.types.every((type, position) => type === types[position]))
      return compiled.executable;
    const { database } = this;
    try {
      this.database = prepared.database;
      const { executable } = this.compile(statement, { types });
      const isKept = executable.isReusable && cachesPlans;
      prepared.compiled = isKept ? { executable, types, planKey, flushes: plans.flushes } : undefined;
      if (isKept) plans.addPrepared(this, prepared.source, executable);
      return executable;
    } finally {
      this.database = database;
    }
  }

  private *run(statement: ParsedStatement, given: Arguments): Task<Completion> {
    const { transactions, client } = this;
    if (statement.files !== undefined && statement.kind !== 'define-view')
      return yield* withFileTables(this, statement, this.run({ ...statement, files: undefined }, given));
    if (isCompiled(statement))
      return yield* transactions.run(
        () => this.record.notePlan(this.compile(statement, given).executable),
        given.values,
        client,
      );
    switch (statement.kind) {
      case 'begin':
      case 'commit':
      case 'rollback':
      case 'savepoint':
      case 'rollback-to':
      case 'release-savepoint':
        yield* transactions.control(statement);
        this.isReleased = 'release' in statement && statement.release;
        break;
      case 'load-data':
        return yield* runLoadData(this, statement, given);
      case 'lock-tables':
      case 'unlock-tables':
      case 'flush-tables':
        yield* transactions.controlTableLocks(statement);
        break;
      case 'prepare':
        this.namedStatements.add(statement.name, statement.text, (source) => this.prepareSource(source));
        return { ...NOTHING_CHANGED, info: 'Statement prepared' };
      case 'execute': {
        const bound = this.namedStatements.bind(statement.name, statement.using);
        return yield* this.runPrepared(bound.prepared, bound.given);
      }
      case 'deallocate':
        this.namedStatements.remove(statement.name);
        break;
      case 'do':
        yield* runDo(this, transactions, statement.values, given, client);
        break;
      case 'set':
        yield* runSet(this, transactions, statement.settings, given, client);
        break;
      case 'call':
        yield* runCall(this, statement, given);
        break;
      case 'use':
        this.useDatabase(statement.database);
        break;
      case 'kill':
        this.kill(statement.connectionId, statement.queryOnly);
        break;
      case 'flush-privileges':
        // Grants take effect as they commit, so what this asks for already holds.
        this.authority.requireAny('RELOAD');
        break;
      case 'command':
        this.authority.requireAny('ALTER SYSTEM', 'SUPER');
        yield* transactions.commit();
        this.isInCommand = true;
        try {
          yield* sendCommand(this, statement);
        } finally {
          this.isInCommand = false;
        }
        break;
      case 'remember':
        this.authority.requireAny('ALTER SYSTEM', 'SUPER');
        remember(this, statement);
        break;
      default:
        if (!('accounts' in statement)) return yield* runSchemaStatement(this, statement);
        yield* transactions.commitForChange();
        yield* SchemaChange.run(this, (change) => changeAccounts(change, statement));
    }
    return NOTHING_CHANGED;
  }
}
