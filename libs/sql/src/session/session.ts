/** One logged-in connection. It runs one statement at a time. */
import { errors, hideKeys, toAtollError } from '@atoll/contracts';
import { userVariableTypeOf } from '../binder/bind-variable';
import type { Parameters } from '../binder/binder';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Client, type Completion } from '../context/client';
import type { Identity, SessionSummary, UserVariable } from '../context/contexts';
import { Frame } from '../context/frame';
import { dropTemporaryTables } from '../ddl/temporary';
import type { Arguments, Invocation } from '../executor/invocation';
import { ProgramCalls } from '../program/program-calls';
import type { ProgramContext } from '../program/program-context';
import type { ShowContext } from '../show/show-context';
import { RequestType } from '../state/statement-record';
import { Count } from '../state/totals';
import { fingerprintOf, type Fingerprint } from '../syntax/fingerprint';
import { parseStatement, parseStatementInSteps } from '../syntax/parse-statement';
import type { Embedded } from '../syntax/program-nodes';
import { readsDiagnostics, type ParsedStatement, type Statement } from '../syntax/statement-nodes';
import { TokenStream } from '../syntax/token-stream';
import { converterOf } from '../types/convert';
import type { CachedPlan } from './cached-plan';
import {
  compile,
  hasPlan,
  kindOf,
  type Compilation,
  type CompiledStatement,
  type TimedExecutable,
} from './compile';
import { runPrepared, runStatement } from './dispatch';
import { runEmbedded } from './embedded-statement';
import type { StatementListener } from './monitor';
import { NamedStatements } from './named-statements';
import { prepareStatement, type PreparedStatement } from './prepared-statement';
import { reachSession } from './session-requests';
import { SessionState } from './session-state';
import { StatementRunner } from './statement-runner';
import { TableLocks } from './table-locks';
import type { Tenant } from './tenant';
import { TransactionControl } from './transaction-control';
import { isWeakRead } from './weak-read';

/** How much of a long statement is parsed before other sessions get a turn. */
const PARSED_BYTES_PER_TURN = 64 * 1024;

export const NO_ARGUMENTS: Arguments = { types: [], values: [] };

export type SessionInvocation = Invocation<Session>;

export class Session extends SessionState implements ShowContext, ProgramContext {
  readonly transactions = new TransactionControl(this);
  readonly tableLocks = new TableLocks(this);
  readonly runner = new StatementRunner(this, this.transactions, this.tableLocks);
  readonly namedStatements = new NamedStatements(this);
  override readonly programs: ProgramCalls = new ProgramCalls(this);
  /** Set by COMMIT RELEASE: the connection ends once that is answered. */
  isReleased = false;
  /** The running statement's plan, if the cache knows it. */
  plan: CachedPlan | undefined;
  /** That of `record`. */
  listener: StatementListener;
  /** How many statements run around the one that `record` describes. */
  recordDepth = 0;

  constructor(
    tenant: Tenant,
    identity: Identity,
    readonly client: Client,
  ) {
    super(tenant, identity);
    this.listener = tenant.monitor.listenTo(this);
    const { sessions, totals } = tenant;
    if (!sessions.has(identity.connectionId)) totals.add(Count.sessions, 1);
    sessions.set(identity.connectionId, this);
    totals.add(Count.connections, 1);
    totals.raise(Count.sessionsAtOnceMax, totals.sum(Count.sessions));
  }

  get isPinned(): boolean {
    return (
      this.temporaryTables.size > 0 ||
      this.tableLocks.mode !== 'none' ||
      this.tenant.sequencer.namedLocks.countHeldBy(this.identity.connectionId) > 0
    );
  }

  get work(): SessionSummary['work'] {
    const { schemaTransaction, transactions } = this;
    if (schemaTransaction !== undefined)
      return { transaction: schemaTransaction, startedAt: this.startedAt, ownsTables: true };
    const transaction = transactions.current ?? transactions.committing;
    return transaction && { transaction, startedAt: transactions.startedAt, ownsTables: false };
  }

  isWeakRead(source: string): boolean {
    return !this.transactions.isOpen && isWeakRead(this.settings, source);
  }

  /** Runs the statements of `source`, a string of bytes, until one fails. */
  *query(source: string, allowsSeveral: boolean): Task<void> {
    try {
      this.start(source);
      this.beginRecord(source, RequestType.query);
      const fingerprint = this.settings.cachesPlans ? fingerprintOf(source, this.settings) : undefined;
      const cached = fingerprint && this.tenant.plans.find(source, fingerprint, this.tenant.planVersion);
      if (fingerprint !== undefined && cached !== undefined) {
        this.diagnostics.startStatement();
        return this.finish(yield* this.runShape(source, fingerprint, cached), false);
      }
      let tokens = this.tokensOf(source);
      if (tokens.atStatementEnd()) {
        if (/^[\s;]*$/.test(source)) throw errors.emptyQuery();
        // A statement that is all comment, as a dump's statements for other servers are.
        if (!tokens.skipToNextStatement()) return this.finish(NOTHING_CHANGED, false);
      }
      for (let isFirst = true; ; isFirst = false) {
        const statement =
          source.length > PARSED_BYTES_PER_TURN ? yield* this.parseLong(tokens) : this.parse(tokens);
        const hasMore = tokens.skipToNextStatement();
        if (hasMore && !allowsSeveral) throw tokens.error('one statement only');
        if (hasMore) this.record.source = source.slice(0, tokens.previousEnd).trimStart();
        const isShape = isFirst && !hasMore && fingerprint !== undefined && hasPlan(statement);
        this.finish(
          yield* isShape
            ? this.runShape(source, fingerprint, undefined, statement)
            : runStatement(this, statement, NO_ARGUMENTS, this.client),
          hasMore,
        );
        if (!hasMore) return;
        yield this.client.flush() ?? this.tenant.host.scheduler.turn();
        if (this.interruption !== undefined) throw this.interruption;
        // The statement may have changed how the rest is to be read.
        source = source.slice(tokens.previousEnd);
        this.releaseWorkArea();
        tokens = this.tokensOf(source);
        this.startedAt = this.tenant.host.clock.now();
        this.tenant.sequencer.catchUp();
        this.beginRecord(source.trimStart(), RequestType.query);
      }
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.end();
    }
  }

  prepare(source: string): PreparedStatement {
    try {
      this.beginRecord(source, RequestType.prepare, this.tenant.host.clock.now());
      const prepared = this.prepareSource(source);
      this.endRecord(0, 0);
      return prepared;
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.releaseWorkArea();
    }
  }

  *execute(prepared: PreparedStatement, given: Arguments): Task<void> {
    try {
      this.start(prepared.source);
      this.beginRecord(prepared.source, RequestType.execute);
      this.startDiagnostics(prepared.statement);
      this.finish(yield* runPrepared(this, prepared, given, this.client), false);
    } catch (error) {
      throw this.fail(error);
    } finally {
      this.end();
    }
  }

  /**
   * Runs a statement as part of the one that is running, which must wait for it. Its rows go to `client`, and its
   * warnings join those of the request.
   */
  runNested(statement: ParsedStatement, given: Arguments, client: Client): Task<Completion> {
    return runStatement(this, statement, given, client);
  }

  runEmbedded(statement: Embedded<ParsedStatement>, given: Arguments, client: Client): Task<Completion> {
    return runEmbedded(this, statement, given, client);
  }

  hideSavepoints(): () => void {
    return this.transactions.hideSavepoints();
  }

  assignUserVariable(name: string, { type: from, value }: UserVariable): void {
    const type = userVariableTypeOf(from);
    const convert = converterOf(from, type);
    const frame = this.runner.frame;
    frame?.effects?.saveVariable(name);
    const context = () => frame ?? new Frame(this, this.transactions.transactionFor(false), []);
    this.setUserVariable(name, {
      type,
      value: value === null || convert === undefined ? value : convert(value, context()),
    });
  }

  /** For PREPARE, which is a statement itself. */
  prepareSource(source: string): PreparedStatement {
    const tokens = this.tokensOf(source, true);
    if (tokens.peek().kind === 'end') throw errors.emptyQuery();
    return prepareStatement(this, tokens, this.parse(tokens));
  }

  /** Neither this nor `notePlan` notes a statement inside the one that the record describes. */
  compile(statement: CompiledStatement, parameters: Parameters): Compilation {
    if (this.runner.depth === this.recordDepth) this.record.noteCompiling(kindOf(statement));
    return compile(this, statement, parameters);
  }

  /** Call this for each run of a statement. */
  notePlan(executable: TimedExecutable): TimedExecutable {
    if (this.runner.depth !== this.recordDepth) return executable;
    this.record.notePlan(executable.kind ?? 'other');
    this.plan = executable.cached;
    return executable;
  }

  *kill(connectionId: number, queryOnly: boolean): Task<void> {
    if (!(yield* reachSession(this, connectionId, { kind: queryOnly ? 'interrupt' : 'terminate' })))
      throw errors.killDenied(connectionId);
  }

  terminate(): void {
    this.interrupt();
    this.client.disconnect();
  }

  /** No statement may be running. */
  close(): void {
    this.transactions.rollBack();
    this.tableLocks.release();
    this.keepMemory(-this.keptBytes, 'Closing');
    const { tenant, identity } = this;
    const temporary = [...this.temporaryTables.values()];
    this.temporaryTables.clear();
    if (temporary.length > 0) void dropTemporaryTables(new SessionState(tenant, identity), temporary);
    if (tenant.sessions.get(identity.connectionId) !== this) return;
    tenant.sequencer.namedLocks.releaseAll(identity.connectionId);
    tenant.sessions.delete(identity.connectionId);
    tenant.totals.add(Count.sessions, -1);
  }

  protected start(source: string): void {
    this.running = source;
    this.requests++;
    this.tenant.totals.add(Count.requests, 1);
    this.tenant.totals.add(Count.runningSessions, 1);
    this.startedAt = this.tenant.host.clock.now();
    this.interruption = this.assignedInsertId = undefined;
  }

  protected end(): void {
    this.running = undefined;
    this.tenant.totals.add(Count.runningSessions, -1);
    this.releaseWorkArea();
  }

  /** What is left is the syntax tree's, or that of a frame that nothing closes, such as one that looks into a file. */
  private releaseWorkArea(): void {
    if (this.workAreaBytes !== 0) this.holdWorkArea(-this.workAreaBytes);
  }

  private tokensOf(source: string, allowsPlaceholders = false): TokenStream {
    const tokens = new TokenStream(source, this.settings, allowsPlaceholders);
    tokens.onGrowth = (bytes) => {
      this.holdWorkArea(bytes);
      this.tenant.memory.checkWorkAreas(this.workAreaBytes);
    };
    return tokens;
  }

  private parse(tokens: TokenStream): ParsedStatement {
    let statement: Statement | undefined;
    try {
      this.record.noteMiss();
      statement = parseStatement(tokens);
      this.record.parsedAt = this.tenant.host.clock.now();
      return statement;
    } finally {
      this.startDiagnostics(statement);
    }
  }

  private *parseLong(tokens: TokenStream): Task<ParsedStatement> {
    const { clock, scheduler } = this.tenant.host;
    let statement: Statement | undefined;
    try {
      this.record.noteMiss();
      const steps = parseStatementInSteps(tokens);
      let parsedBytes = 0;
      let step = steps.next();
      for (; !step.done; step = steps.next()) {
        if ((parsedBytes += step.value) < PARSED_BYTES_PER_TURN) continue;
        parsedBytes = 0;
        yield scheduler.turn();
        if (this.interruption !== undefined) throw this.interruption;
      }
      statement = step.value;
      this.record.parsedAt = clock.now();
      yield scheduler.turn();
      return step.value;
    } finally {
      this.startDiagnostics(statement);
    }
  }

  private startDiagnostics(statement: Statement | undefined): void {
    if (statement === undefined || !readsDiagnostics(statement)) this.diagnostics.startStatement();
  }

  private finish(completion: Completion, hasMore: boolean): void {
    this.rowCount = this.client.finish(completion, hasMore) ? -1 : completion.affectedRows;
    this.endRecord(completion.affectedRows, 0);
    if (this.isReleased) this.terminate();
  }

  /** A message may quote the statement, which may hold access keys. */
  private fail(error: unknown): unknown {
    if (error instanceof Error) error.message = hideKeys(error.message);
    this.rowCount = -1;
    const failure = toAtollError(error);
    this.diagnostics.add('Error', failure);
    this.endRecord(0, failure.errno);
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
    return this.runner.run(
      () => this.notePlan(cached?.version === this.tenant.planVersion ? cached : compileShape()),
      values,
      this.client,
    );
  }

  protected beginRecord(source: string, requestType: number, startedAt = this.startedAt): void {
    this.record.begin(source, requestType, startedAt, this.transactions.current?.id ?? 0);
    this.plan = undefined;
    this.listener.onStart();
  }

  /** Does nothing if the statement has been recorded already. */
  protected endRecord(affectedRows: number, errno: number): void {
    if (this.record.source === undefined) return;
    this.listener.onEnd(affectedRows, errno);
    this.record.source = undefined;
  }
}
