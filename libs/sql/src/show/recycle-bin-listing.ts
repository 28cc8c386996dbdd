import { recycledTenantsView } from '@atoll/contracts';
import type { ExecutionContext } from '../context/contexts';
import type { VirtualTable } from '../context/virtual-table';
import { placeOf } from '../ddl/flashback';
import { identifier, systemTable } from '../information-schema/system-table';
import { fromEpochMicroseconds } from '../types/calendar';
import { clockType } from '../types/sql-type';
import { LISTING } from './listing';

interface Item {
  readonly objectName: string;
  readonly originalName: string;
  readonly type: string;
  readonly droppedAt: number;
  readonly database?: string;
}

export function listRecycleBin(): VirtualTable {
  return systemTable(LISTING, itemsOf, {
    OBJECT_NAME: identifier(({ objectName }) => objectName),
    ORIGINAL_NAME: identifier(({ originalName }) => originalName),
    TYPE: identifier(({ type }) => type),
    CREATETIME: {
      type: clockType('timestamp', 6),
      read: ({ droppedAt }) => fromEpochMicroseconds(droppedAt),
    },
    DATABASE_NAME: identifier(({ database }) => database),
  });
}

/** The tables of a dropped database go and come with it, and are not listed. */
async function itemsOf({ tenant, authority, identity }: ExecutionContext): Promise<Item[]> {
  const { host, catalog } = tenant;
  const seesTenants = host.settings.isSys && (authority.has('ALTER SYSTEM') || authority.has('SUPER'));
  const tenants = (seesTenants ? await host.readView(recycledTenantsView, identity.user) : []).map((row) => ({
    objectName: String(row.OBJECT_NAME),
    originalName: String(row.ORIGINAL_NAME),
    type: 'TENANT',
    droppedAt: Date.parse(String(row.DROP_TIME)) * 1000,
  }));
  const own = catalog
    .all('recycled')
    .filter((entry) => entry.droppedWith === undefined && authority.canSee(...placeOf(entry)))
    .map(({ objectName, droppedAt, content }) => ({
      objectName,
      originalName: content.name,
      type: content.kind.toUpperCase(),
      droppedAt,
      database: content.kind === 'database' ? undefined : content.database,
    }));
  return [...own, ...tenants].sort((one, other) => one.droppedAt - other.droppedAt);
}
