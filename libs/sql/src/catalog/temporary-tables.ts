/** A session's temporary tables. Their definitions are only here; their tablets are scratch, so a crash leaves nothing. */
import type { SessionState } from '../session/session-state';
import { catalogKeys } from './definitions';
import type { Table } from './table';

const bySession = new WeakMap<SessionState, Map<string, Table>>();

export function findTemporaryTable(session: SessionState, database: string, name: string): Table | undefined {
  return bySession.get(session)?.get(catalogKeys.table(database, name));
}

/** By catalog key. `release` gets those that are left when the session closes. */
export function temporaryTablesOf(
  session: SessionState,
  release: (tables: Table[]) => void,
): Map<string, Table> {
  const known = bySession.get(session);
  if (known !== undefined) return known;
  const tables = new Map<string, Table>();
  bySession.set(session, tables);
  session.onClose.push(() => {
    bySession.delete(session);
    session.setPlanScope('');
    release([...tables.values()]);
  });
  return tables;
}
