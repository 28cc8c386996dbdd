/** A statement that is parsed once, and compiled again only when its plan no longer holds. */
import { errors } from '@atoll/contracts';
import type { ResultColumn } from '../context/result';
import type { Dialect } from '../syntax/lexer';
import type { ParsedStatement } from '../syntax/statement-nodes';
import { TOKEN_BYTES, type TokenStream } from '../syntax/token-stream';
import { NULL_TYPE, type SqlType } from '../types/sql-type';
import { compile, hasPlan, type CompiledStatement, type TimedExecutable } from './compile';
import type { Session } from './session';

const STATEMENT_BYTES = 1024;
/** The first three also keep a statement from executing itself. */
const UNPREPARABLE = new Set<ParsedStatement['kind']>([
  'prepare',
  'execute',
  'deallocate',
  'signal',
  'get-diagnostics',
]);

export interface PreparedStatement {
  readonly source: string;
  readonly statement: ParsedStatement;
  /** Roughly what it takes on the heap. Whoever keeps it counts that with `Session.keepMemory`. */
  readonly bytes: number;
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

export function sizeOfStatement({ source, tokensTaken }: TokenStream): number {
  return STATEMENT_BYTES + 2 * source.length + TOKEN_BYTES * tokensTaken;
}

/** `tokens` have just given `statement`. */
export function prepareStatement(
  session: Session,
  tokens: TokenStream,
  statement: ParsedStatement,
): PreparedStatement {
  if (tokens.skipToNextStatement()) throw tokens.error('one statement only');
  if (UNPREPARABLE.has(statement.kind)) throw errors.cannotPrepare();
  const types = new Array<SqlType>(tokens.placeholders).fill(NULL_TYPE);
  const columns = hasPlan(statement) ? compile(session, statement, { types }).executable.columns : undefined;
  return {
    source: tokens.source,
    statement,
    bytes: sizeOfStatement(tokens),
    parameterCount: types.length,
    columns: columns ?? [],
    database: session.database,
    dialect: session.settings,
    compiled: undefined,
  };
}

/** The plan is kept for as long as the same type objects are given. */
export function compilePrepared(
  session: Session,
  prepared: PreparedStatement,
  statement: CompiledStatement,
  types: readonly SqlType[],
): TimedExecutable {
  const { compiled } = prepared;
  const { planKey, cachesPlans } = session.settings;
  const { plans } = session.tenant;
  const isCurrent =
    compiled?.executable.version === session.tenant.planVersion &&
    compiled.planKey === planKey &&
    compiled.flushes === plans.flushes &&
    cachesPlans;
  if (isCurrent && compiled.types.every((type, position) => type === types[position]))
    return compiled.executable;
  const { database } = session;
  try {
    session.database = prepared.database;
    const { executable } = session.compile(statement, { types });
    const isKept = executable.isReusable && cachesPlans;
    prepared.compiled = isKept ? { executable, types, planKey, flushes: plans.flushes } : undefined;
    if (isKept) plans.addPrepared(session, prepared.source, executable);
    return executable;
  } finally {
    session.database = database;
  }
}
