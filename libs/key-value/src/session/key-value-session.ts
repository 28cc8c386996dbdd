/**
 * Runs key-value requests for one user, one at a time. A request is one transaction, and goes the way of a statement, so the
 * same grants, table locks, time limits, refusals of writes, audit and traces hold for it. Nothing here knows how it arrived.
 */
import { errors, toAtollError } from '@atoll/contracts';
import {
  DEFAULT_SQL_MODE,
  NOTHING_CHANGED,
  present,
  RequestType,
  Session,
  SilentClient,
  type Completion,
  type Executable,
  type Frame,
  type Identity,
  type Table,
  type Task,
  type Tenant,
} from '@atoll/sql';
import { Tally } from '../rows/tally';
import { TableDirectory } from './table-directory';

/** One request, as a front has read it. */
export interface Work<Result> {
  /** For the audit and the process list: a string of bytes, without keys or values. */
  readonly text: string;
  readonly writes: boolean;
  /** It holds where it is shorter than `ob_query_timeout`, and covers waits for locks too. */
  readonly timeoutMs: number;
  /** Checks the grants. It is called again if the catalog changes while the tables' locks are awaited. */
  findTables(directory: TableDirectory): readonly Table[];
  run(frame: Frame, tables: readonly Table[], tally: Tally): Task<Result>;
}

const NONE: readonly never[] = [];

export class KeyValueSession extends Session {
  readonly directory: TableDirectory;

  /** `disconnect` is called for KILL. */
  constructor(tenant: Tenant, identity: Identity, database: string, disconnect?: () => void) {
    super(tenant, identity, Object.assign(new SilentClient(), disconnect && { disconnect }));
    this.database = database;
    this.directory = new TableDirectory(this, database);
    // The operations mean the same whatever the tenant's SQL sessions start with.
    this.setVariables([
      ['autocommit', 1],
      ['foreign_key_checks', 1],
      ['sql_mode', DEFAULT_SQL_MODE.text],
      ['transaction_isolation', 'READ-COMMITTED'],
    ]);
  }

  *perform<Result>(work: Work<Result>): Task<Result> {
    const execution = new Execution(this, work);
    this.start(work.text);
    try {
      this.beginRecord(work.text, RequestType.query);
      this.diagnostics.startStatement();
      yield* this.runner.run(() => execution.prepare(), NONE, this.client);
      this.record.returnedRows = execution.tally.returnedRows;
      this.endRecord(execution.tally.affectedRows, 0);
      return present(execution.result);
    } catch (error) {
      const { errno, sqlState } = toAtollError(error);
      this.endRecord(0, errno);
      const isTimeout = errno === errors.timeout.errno && sqlState === errors.timeout.sqlState;
      if (isTimeout && work.timeoutMs < this.settings.queryTimeoutMs)
        throw errors.timeout('the request has run for longer than its client allows');
      throw error;
    } finally {
      this.end();
    }
  }
}

/** A request in the shape of a compiled statement. */
class Execution<Result> implements Executable {
  readonly columns = undefined;
  readonly plan = undefined;
  readonly slotCount = 0;
  readonly needs = NONE;
  readonly tablesWritten = NONE;
  readonly warnings = NONE;
  readonly isReusable = false;
  readonly writes: boolean;
  readonly timeLimits: { readonly queryTimeoutMs: number } | undefined;
  readonly tally = new Tally();
  version = 0;
  tablesRead: readonly Table[] = NONE;
  tablesLocked: readonly Table[] = NONE;
  result: Result | undefined;

  constructor(
    private readonly session: KeyValueSession,
    private readonly work: Work<Result>,
  ) {
    this.writes = work.writes;
    this.timeLimits =
      work.timeoutMs === Infinity
        ? undefined
        : { queryTimeoutMs: Math.min(work.timeoutMs, session.settings.queryTimeoutMs) };
  }

  prepare(): this {
    const { directory, tenant } = this.session;
    const tables = this.work.findTables(directory);
    this.version = tenant.planVersion;
    this.tablesRead = tables;
    if (!this.writes) return this;
    if (tables.some(({ definition }) => definition.triggers !== undefined))
      throw errors.notSupported('A key-value write to a table with triggers');
    this.tablesLocked =
      tables.length === 1
        ? directory.lockedWith(present(tables[0]))
        : tables.flatMap((table) => directory.lockedWith(table));
    return this;
  }

  *run(frame: Frame): Task<Completion> {
    frame.strict = true;
    this.result = yield* this.work.run(frame, this.tablesRead, this.tally);
    return NOTHING_CHANGED;
  }
}
