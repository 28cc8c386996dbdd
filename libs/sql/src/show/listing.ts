/** A SHOW statement is a query over a table that is made for it, so LIKE and WHERE need no code of their own. */
import type { VirtualTable } from '../context/virtual-table';
import { systemTable, type Columns } from '../information-schema/system-table';
import { callNode, everyRowOf, literalNode, type QueryNode } from '../syntax/expression-nodes';
import type { ShowNode } from '../syntax/statement-nodes';
import { BIGINT, Coercibility, systemText } from '../types/sql-type';

/** No user's table can have this name. */
export const LISTING = '';
const TYPES = { text: { ...systemText(1024), coercibility: Coercibility.implicit }, integer: BIGINT };

export type ListingColumns = Readonly<Record<string, keyof typeof TYPES>>;

export function listing(columns: ListingColumns, load: VirtualTable['load']): VirtualTable {
  return {
    name: LISTING,
    columns: Object.entries(columns).map(([name, type]) => ({ name, type: TYPES[type] })),
    load,
  };
}

export function listingOfItems<Item>(items: readonly Item[], columns: Columns<NoInfer<Item>>): VirtualTable {
  return systemTable(LISTING, () => items, columns);
}

/** LIKE looks at `likeColumn`, the column `name`, or else the first. */
export interface ListedTable extends VirtualTable {
  readonly likeColumn?: string;
}

export function queryOver(
  { columns, likeColumn = 'name' }: ListedTable,
  { like, where }: Pick<ShowNode, 'like' | 'where'>,
): QueryNode {
  const name = (columns.find((column) => column.name === likeColumn) ?? columns[0])?.name ?? '';
  const condition =
    like === undefined
      ? where
      : callNode(
          'LIKE',
          { kind: 'column', table: undefined, name },
          literalNode(like, systemText(like.length)),
        );
  return everyRowOf({ database: undefined, name: LISTING }, condition);
}
