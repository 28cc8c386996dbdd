/** The log lines of every statement, under the modules of SQL. They are made afterwards, from its record. */
import { errors, isAtLeast, levelOfModule, type LevelRules, type LogLevel } from '@atoll/contracts';
import type { ThreadLogger } from '@atoll/service-kit';
import { shownTextOf, type Session } from '@atoll/sql';
import type { Outcome } from './audit-ring';

const LOGGED_LENGTH_MAX = 1024;

/** The module and level of each line. */
const LINES = {
  syntaxError: ['SQL.PARSER', 'WDIAG'],
  parsed: ['SQL.PARSER', 'DEBUG'],
  planned: ['SQL.OPT', 'DEBUG'],
  planFound: ['SQL.PC', 'DEBUG'],
  waited: ['SQL.ENG', 'DEBUG'],
  ended: ['SQL.ENG', 'TRACE'],
} as const satisfies Record<string, readonly [string, LogLevel]>;
export type StatementLine = keyof typeof LINES;

export function statementLinesOf(rules: LevelRules): StatementLine[] {
  return (Object.keys(LINES) as StatementLine[]).filter((line) =>
    isAtLeast(LINES[line][1], levelOfModule(rules, LINES[line][0])),
  );
}

export function loggedTextOf(source: string, { settings }: Session): string {
  return shownTextOf(source, settings.charset).slice(0, LOGGED_LENGTH_MAX);
}

export class StatementLog {
  constructor(
    private readonly tenantId: number,
    private readonly threadLogger: ThreadLogger,
  ) {}

  write(lines: readonly StatementLine[], session: Session, source: string, outcome: Readonly<Outcome>): void {
    const { record, identity } = session;
    const { errno, planId, affectedRows } = outcome;
    const ids = { tenantId: this.tenantId, traceId: record.traceId, connectionId: identity.connectionId };
    const isMalformed = errno === errors.syntax.errno;
    // In a text that does not parse, a password may lack the words that mark it as one.
    const sql = () => (isMalformed ? undefined : loggedTextOf(source, session));
    const microsecondsOf = (from: number, to: number) => Math.round((to - from) * 1000);
    for (const line of lines) {
      const logger = this.threadLogger.ofModule(LINES[line][0]);
      if (line === 'syntaxError' && isMalformed)
        logger.wdiag({ ...ids, errno, bytes: source.length }, 'A statement does not parse');
      else if (line === 'parsed' && record.parsedAt > 0) {
        const elapsedUs = microsecondsOf(record.missedAt || record.startedAt, record.parsedAt);
        logger.debug({ ...ids, elapsedUs, sql: sql() }, 'Parsed a statement');
      } else if (line === 'planned' && record.wasCompiled && record.plannedAt > 0)
        logger.debug({ ...ids, planId, kind: record.kind, elapsedUs: outcome.planTime }, 'Made a plan');
      else if (line === 'planFound' && record.hasPlan)
        logger.debug({ ...ids, planId, isHit: !record.wasCompiled }, 'Looked for a cached plan');
      else if (line === 'waited' && outcome.longestWait !== undefined)
        logger.debug({ ...ids, event: outcome.longestWait, waitUs: outcome.waitTime }, 'A statement waited');
      else if (line === 'ended') {
        const rows = { affectedRows, readRows: record.readRows, returnedRows: record.returnedRows };
        logger.trace({ ...ids, errno, elapsedUs: outcome.elapsed, ...rows, sql: sql() }, 'Ran a statement');
      }
    }
  }
}
