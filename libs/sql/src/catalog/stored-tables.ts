import { LATEST, type Storage } from '../host/shard';
import { Catalog } from './catalog';
import { tabletsOf } from './table';

/** The tables that storage has now. It needs no running engine, so a follower can ask. */
export function listStoredTables(
  storage: Storage,
): { database: string; table: string; tableId: number; tabletIds: number[] }[] {
  return new Catalog(storage, LATEST).all('table').map((each) => ({
    database: each.database,
    table: each.name,
    tableId: each.id,
    tabletIds: tabletsOf(each),
  }));
}
