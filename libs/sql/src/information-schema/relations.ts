/** The databases, tables and views that a user may know of: those that they hold a privilege on. */
import type {
  ColumnDefinition,
  DatabaseDefinition,
  TableDefinition,
  ViewDefinition,
} from '../catalog/definitions';
import { isOpenDatabase, SYSTEM_DATABASES, systemTablesIn } from '../catalog/system-views';
import type { VirtualTable } from '../catalog/virtual-table';
import type { SessionState } from '../session/session-state';
import { DEFAULT_COLLATION } from '../types/collation';
import { sortedBy } from './system-table';

export interface SystemViewDefinition {
  readonly kind: 'system-view';
  readonly database: string;
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
}

export type Relation = TableDefinition | ViewDefinition | SystemViewDefinition;

/** `mysql` can be read but is not listed: dump tools that see it expect to copy all of MySQL's own tables from it. */
const listedSystemDatabases = () => SYSTEM_DATABASES.filter((name) => name !== 'mysql');

export function systemViewOf(database: string, { name, columns }: VirtualTable): SystemViewDefinition {
  return {
    kind: 'system-view',
    database,
    name,
    columns: columns.map((each) => ({ ...each, nullable: true })),
  };
}

export function visibleDatabases({ tenant, authority }: SessionState): DatabaseDefinition[] {
  const all = [
    ...listedSystemDatabases().map(
      (name) => ({ kind: 'database', name, collation: DEFAULT_COLLATION }) as const,
    ),
    ...tenant.catalog.all('database'),
  ];
  return sortedBy(
    all.filter(
      ({ name }) => isOpenDatabase(name) || authority.has('SHOW DATABASES') || authority.canSee(name),
    ),
    ({ name }) => name,
  );
}

function visibleAmong<Item extends Relation>(
  { authority }: SessionState,
  relations: readonly Item[],
): Item[] {
  return sortedBy(
    relations.filter(({ database, name }) => isOpenDatabase(database) || authority.canSee(database, name)),
    ({ database, name }) => `${database}\0${name}`,
  );
}

export function visibleTables(session: SessionState): TableDefinition[] {
  return visibleAmong(session, session.tenant.catalog.all('table'));
}

export function visibleViews(session: SessionState): ViewDefinition[] {
  return visibleAmong(session, session.tenant.catalog.all('view'));
}

export function visibleRelations(session: SessionState): Relation[] {
  const { catalog } = session.tenant;
  const systemViews = SYSTEM_DATABASES.flatMap((database) =>
    systemTablesIn(database, session.tenant).map((table) => systemViewOf(database, table)),
  );
  return visibleAmong<Relation>(session, [...catalog.all('table'), ...catalog.all('view'), ...systemViews]);
}
