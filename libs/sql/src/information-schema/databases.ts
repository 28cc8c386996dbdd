/** The tables of MySQL's own databases, and those of `oceanbase` that are made from the catalog. */
import { ST_GEOMETRY_COLUMNS } from './columns';
import { SYSTEM_DATABASE } from '../catalog/system-databases';
import type { VirtualTable } from '../context/virtual-table';
import type { TenantSettings } from '../host/runtime-host';
import { sameName } from '../schema/definitions';
import { ABSENT_TABLES } from './absent';
import { DB, PRIVILEGE_TABLES, USER } from './accounts';
import { COLUMNS } from './columns';
import { KEY_TABLES } from './keys';
import { viewTablesOf } from './oceanbase-views';
import { PROGRAM_TABLES } from './programs';
import { SERVER_TABLES } from './server';
import { TABLE_LOCATIONS } from './table-locations';
import { TABLE_TABLES } from './tables';
import { DATA_LOCK_WAITS, INNODB_TRX } from './transactions';
import { VARIABLE_TABLES } from './variables';

const BUILT_IN_TABLES: ReadonlyMap<string, readonly VirtualTable[]> = new Map([
  [
    'information_schema',
    [
      ...TABLE_TABLES,
      COLUMNS,
      ST_GEOMETRY_COLUMNS,
      ...KEY_TABLES,
      ...SERVER_TABLES,
      ...PRIVILEGE_TABLES,
      ...PROGRAM_TABLES,
      INNODB_TRX,
      ...ABSENT_TABLES,
    ],
  ],
  ['mysql', [DB, USER]],
  ['oceanbase', [TABLE_LOCATIONS]],
  ['performance_schema', [...VARIABLE_TABLES, DATA_LOCK_WAITS]],
]);

/** None for an ordinary database. */
export function systemTablesIn(database: string, settings: TenantSettings): readonly VirtualTable[] {
  const builtIn = BUILT_IN_TABLES.get(database.toLowerCase()) ?? [];
  return sameName(database, SYSTEM_DATABASE) ? [...viewTablesOf(settings), ...builtIn] : builtIn;
}
