/** The views of `oceanbase` that `contracts` declares, with rows from the services that own them. */
import {
  allViews,
  errors,
  SYS_TENANT_ID,
  type View,
  type ViewCell,
  type ViewColumnType,
} from '@atoll/contracts';
import type { VirtualTable } from '../context/virtual-table';
import type { TenantSettings } from '../host/runtime-host';
import { fromEpochMicroseconds } from '../types/calendar';
import { parseInteger } from '../types/integer';
import {
  BIGINT,
  clockType,
  Coercibility,
  DOUBLE,
  systemText,
  UNSIGNED_BIGINT,
  type SqlType,
  type Value,
} from '../types/sql-type';

const LONG_TEXT_LENGTH = 2 ** 20;

export function viewTablesOf({ isSys }: TenantSettings): VirtualTable[] {
  return allViews
    .filter((view) => isSys || view.scope === 'tenant')
    .flatMap((view) =>
      [view.name, ...(view.formerName === undefined ? [] : [view.formerName])].map((name) => ({
        view,
        name,
      })),
    )
    .flatMap(({ view, name }) => {
      const table = viewTable(view, name, false);
      if (view.twin !== undefined) return [...(isSys ? [table] : []), twinOf(table, view.twin, isSys)];
      return view.name.startsWith('GV$') && 'SVR_IP' in view.columns
        ? [table, viewTable(view, name.slice(1), true)]
        : [table];
    });
}

/** The owner already gives a user tenant only its own rows. */
function twinOf(table: VirtualTable, name: string, isSys: boolean): VirtualTable {
  const tenantAt = table.columns.findIndex((column) => column.name === 'TENANT_ID');
  return {
    name,
    columns: table.columns.toSpliced(tenantAt, 1),
    load: async (request) =>
      (await table.load(request))
        .filter((row) => !isSys || row[tenantAt] === SYS_TENANT_ID)
        .map((row) => row.toSpliced(tenantAt, 1)),
  };
}

/** With `isLocal`, the `V$` twin of a `GV$` view. */
function viewTable(view: View, tableName: string, isLocal: boolean): VirtualTable {
  const columns = Object.entries(view.columns).map(([name, type]) => ({ name, type: sqlTypeOf(type) }));
  return {
    name: tableName,
    columns,
    async load({ session }) {
      const { host } = session.tenant;
      const here = host.settings.serverAddress;
      const warn = (address: string) =>
        session.diagnostics.add(
          'Warning',
          errors.unavailable(`Server ${address}`, `${view.name} lacks its rows`),
        );
      return (await host.readView(view, session.identity.user, isLocal ? undefined : warn, isLocal))
        .filter((row) => !isLocal || (row.SVR_IP === here.host && row.SVR_PORT === here.rpcPort))
        .map((row) => columns.map(({ name, type }) => valueOf(row[name] ?? null, type)));
    },
  };
}

function sqlTypeOf(type: ViewColumnType): SqlType {
  if (type === 'bigint') return BIGINT;
  if (type === 'bigint unsigned') return UNSIGNED_BIGINT;
  if (type === 'double') return DOUBLE;
  if (type === 'timestamp') return clockType('timestamp', 6);
  const length = type === 'longtext' ? LONG_TEXT_LENGTH : Number(type.slice('varchar('.length, -1));
  return { ...systemText(length), coercibility: Coercibility.implicit };
}

function valueOf(cell: ViewCell, type: SqlType): Value {
  if (typeof cell !== 'string') return cell;
  if (type.kind === 'timestamp') {
    const [, belowMilliseconds = ''] = /\.\d{3}(\d{1,3})/.exec(cell) ?? [];
    return fromEpochMicroseconds(Date.parse(cell) * 1000 + Number(belowMilliseconds.padEnd(3, '0')));
  }
  return type.kind === 'integer' ? parseInteger(cell) : cell;
}
