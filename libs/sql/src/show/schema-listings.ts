/** What SHOW lists about databases and tables. A user sees only those that they hold a privilege on. */
import { isSystemDatabase, SYSTEM_DATABASE, systemTablesOf } from '../catalog/system-views';
import { Binder } from '../binder/binder';
import type { ColumnDefinition, TableDefinition } from '../catalog/definitions';
import { Table, type Row } from '../catalog/table';
import type { VirtualTable } from '../catalog/virtual-table';
import { present } from '../invariant';
import type { SessionState } from '../session/session-state';
import type { ShowNode } from '../syntax/statement-nodes';
import { collations } from '../types/collation';
import { describeType, quoteName } from '../types/display';
import { currentTimestampOf, displayDefault, visibleIndexesOf } from './create-table';
import { listing, sortedByFirst } from './listing';

export function listDatabases({ tenant, authority }: SessionState, { like }: ShowNode): VirtualTable {
  const names = [SYSTEM_DATABASE, ...tenant.catalog.all('database').map(({ name }) => name)];
  const visible = names.filter((name) => authority.has('SHOW DATABASES') || authority.canSee(name));
  return listing({ [like === undefined ? 'Database' : `Database (${like})`]: 'text' }, () =>
    sortedByFirst(visible.map((name) => [name])),
  );
}

export function listTables(session: SessionState, node: ShowNode): VirtualTable {
  const { tenant, authority } = session;
  const database = session.databaseOf({ database: node.database });
  authority.requireVisible(database);
  const isSystem = isSystemDatabase(database);
  const tables = isSystem
    ? systemTablesOf(tenant.host.settings)
    : tenant.catalog.tablesIn(tenant.catalog.requireDatabase(database).name);
  const rows = tables
    .filter(({ name }) => authority.canSee(database, name))
    .map(({ name }) => (node.full ? [name, isSystem ? 'SYSTEM VIEW' : 'BASE TABLE'] : [name]));
  const title = `Tables_in_${database}${node.like === undefined ? '' : ` (${node.like})`}`;
  return listing({ [title]: 'text', ...(node.full && { Table_type: 'text' }) }, () => sortedByFirst(rows));
}

function tableOf(session: SessionState, { table }: ShowNode): Table | VirtualTable {
  return new Binder(session).findTable(present(table), undefined);
}

function storedTableOf(session: SessionState, node: ShowNode): Table {
  const table = tableOf(session, node);
  return table instanceof Table ? table : session.tenant.catalog.requireTable(SYSTEM_DATABASE, table.name);
}

export function keyRoleOf(table: TableDefinition, position: number): string {
  if (table.indexes[0]?.parts.some(({ column }) => column === position)) return 'PRI';
  const led = table.indexes.filter(({ parts }) => parts[0]?.column === position);
  return led.some(({ unique, parts }) => unique && parts.length === 1) ? 'UNI' : led.length > 0 ? 'MUL' : '';
}

function extraOf(column: ColumnDefinition): string {
  const notes = [
    column.autoIncrement && 'auto_increment',
    column.default?.kind === 'now' && 'DEFAULT_GENERATED',
    column.onUpdateNow && `on update ${currentTimestampOf(column)}`,
  ];
  return notes.filter(Boolean).join(' ');
}

export function listColumns(session: SessionState, node: ShowNode): VirtualTable {
  const table = tableOf(session, node);
  const database = session.databaseOf(present(node.table));
  const columns: readonly ColumnDefinition[] =
    table instanceof Table ? table.columns : table.columns.map((column) => ({ ...column, nullable: true }));
  const privileges = (['SELECT', 'INSERT', 'UPDATE', 'REFERENCES'] as const).filter((each) =>
    session.authority.has(each, database, table.name),
  );
  const rows = columns.flatMap((column, position): Row[] => {
    const { name, type, nullable, comment = '' } = column;
    const common = [
      nullable ? 'YES' : 'NO',
      table instanceof Table ? keyRoleOf(table.definition, position) : '',
      displayDefault(column, session.settings.timeZone),
      extraOf(column),
    ];
    const collation = type.kind === 'string' && type.collation !== 'binary' ? type.collation : null;
    return column.hidden
      ? []
      : [
          [
            name,
            describeType(type),
            ...(node.full ? [collation, ...common, privileges.join().toLowerCase(), comment] : common),
          ],
        ];
  });
  const common = { Null: 'text', Key: 'text', Default: 'text', Extra: 'text' } as const;
  return listing(
    {
      Field: 'text',
      Type: 'text',
      ...(node.full ? { Collation: 'text', ...common, Privileges: 'text', Comment: 'text' } : common),
    },
    () => rows,
  );
}

export function listIndexes(session: SessionState, node: ShowNode): VirtualTable {
  const table = storedTableOf(session, node);
  const { statistics } = session.tenant;
  const rows = visibleIndexesOf(table.definition).flatMap((definition) =>
    definition.parts.map(({ column, descending, prefixLength }, position): Row => {
      const { name, nullable } = present(table.columns[column]);
      const index = present(table.indexes.find((each) => each.definition === definition));
      const cardinality = Math.round(
        statistics.rowsIn(table) / statistics.rowsPerKey(table, index, position + 1),
      );
      const key = [
        table.name,
        Number(!index.unique),
        index.name,
        position + 1,
        name,
        descending ? 'D' : 'A',
        cardinality,
        prefixLength ?? null,
      ];
      return [...key, null, nullable ? 'YES' : '', 'BTREE', '', definition.comment ?? '', 'YES', null];
    }),
  );
  const key = {
    Table: 'text',
    Non_unique: 'integer',
    Key_name: 'text',
    Seq_in_index: 'integer',
    Column_name: 'text',
    Collation: 'text',
    Cardinality: 'integer',
    Sub_part: 'integer',
  } as const;
  return listing(
    {
      ...key,
      Packed: 'text',
      Null: 'text',
      Index_type: 'text',
      Comment: 'text',
      Index_comment: 'text',
      Visible: 'text',
      Expression: 'text',
    },
    () => rows,
  );
}

export function listCreateDatabase(
  { tenant, authority }: SessionState,
  { database }: ShowNode,
): VirtualTable {
  authority.requireVisible(present(database));
  const { name, collation } = tenant.catalog.requireDatabase(present(database));
  const text = `CREATE DATABASE ${quoteName(name)} /*!40100 DEFAULT CHARACTER SET ${collations[collation].charset.name} COLLATE ${collation} */`;
  return listing({ Database: 'text', 'Create Database': 'text' }, () => [[name, text]]);
}
