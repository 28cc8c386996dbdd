import type { Authority } from '../access/privileges';
import type { SessionState } from '../session/session-state';
import { DEFAULT_COLLATION, type CollationName } from '../types/collation';
import { parseSqlMode } from '../types/sql-mode';

const PLAIN_MODE = parseSqlMode('');

/**
 * The session as SQL from the catalog must see it while it is bound: with its own database and
 * perhaps its definer's privileges, and without the settings that could give it another meaning.
 * Being another object, it has none of the session's temporary tables.
 */
export function storedContextOf(
  session: SessionState,
  database: string,
  collation: CollationName = DEFAULT_COLLATION,
  authority: Authority = session.authority,
): SessionState {
  return Object.create(session, {
    database: { value: database },
    authority: { value: authority },
    settings: { value: { ...session.settings, collation, mode: PLAIN_MODE } },
  }) as SessionState;
}
