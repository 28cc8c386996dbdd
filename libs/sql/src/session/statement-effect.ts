/** What a statement can commit. That decides whether it may be run again when its leader has gone. */
import { parseStatement } from '../syntax/parse-statement';
import type { Statement } from '../syntax/statement-nodes';
import { TokenStream } from '../syntax/token-stream';
import type { Session } from './session';

/** `once`: at its end, or not at all. `unknown`: it may commit in steps, or be several statements. */
export type Commits = 'never' | 'once' | 'unknown';

/** For a statement that starts in the session's present state. */
export function commitsOf(session: Session, given: string | Statement): Commits {
  const statement = typeof given === 'string' ? parseAlone(session, given) : given;
  if (statement === undefined) return 'unknown';
  const { isOpen } = session.transactions;
  const ifItWrites = isOpen || !session.settings.autocommit ? 'never' : 'once';
  // Any expression may call a function that writes, if only through a view.
  const mayWrite = () =>
    session.tenant.catalog.all('routine').some(({ type, hasEffects }) => type === 'FUNCTION' && hasEffects);
  switch (statement.kind) {
    case 'query':
    case 'show':
    case 'explain':
    case 'do':
      return mayWrite() ? ifItWrites : 'never';
    case 'signal':
    case 'get-diagnostics':
    case 'use':
    case 'remember':
    case 'prepare':
    case 'deallocate':
    case 'rollback':
    case 'savepoint':
    case 'rollback-to':
    case 'release-savepoint':
      return 'never';
    case 'insert':
    case 'update':
    case 'delete':
      return ifItWrites;
    case 'begin':
    case 'commit':
      return isOpen ? 'once' : 'never';
    case 'set': {
      const commits = statement.settings.some(
        (setting) =>
          setting.kind === 'system' &&
          (setting.scope === 'global' || (isOpen && /^autocommit$/i.test(setting.name))),
      );
      return commits ? 'unknown' : mayWrite() ? ifItWrites : 'never';
    }
    case 'load-data':
    case 'create-database':
    case 'alter-database':
    case 'drop-database':
    case 'create-table':
    case 'alter-table':
    case 'alter-partitions':
    case 'rename-tables':
    case 'truncate-table':
    case 'drop-table':
    case 'recycle-bin':
    case 'maintain-tables':
    case 'table-group':
    case 'define-view':
    case 'drop-view':
    case 'create-routine':
    case 'alter-routine':
    case 'create-trigger':
    case 'create-event':
    case 'alter-event':
    case 'drop-program':
    case 'create-user':
    case 'alter-user':
    case 'rename-user':
    case 'drop-user':
    case 'grant':
    case 'revoke':
    case 'flush-privileges':
    case 'lock-tables':
    case 'unlock-tables':
    case 'flush-tables':
    case 'execute':
    case 'call':
    case 'kill':
    case 'command':
      return 'unknown';
  }
}

function parseAlone({ settings }: Session, source: string): Statement | undefined {
  try {
    const tokens = new TokenStream(source, settings);
    const statement = parseStatement(tokens);
    return tokens.skipToNextStatement() ? undefined : statement;
  } catch {
    return undefined;
  }
}
