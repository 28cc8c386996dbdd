import { holdsNamedLock } from '../functions/named-locks';
import type { Session } from './session';

/** Whether the session has something that lives on this leader alone, and that another could not be given. */
export function isPinned(session: Session): boolean {
  return (
    session.hasTemporaryTables || session.transactions.tableLocks.mode !== 'none' || holdsNamedLock(session)
  );
}
