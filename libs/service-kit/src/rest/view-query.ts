/** The filters, order and paging of a view's route. They are applied to the rows that the view's owner gives. */
import { errors, type Topology, type View, type ViewCell, type ViewRow } from '@atoll/contracts';
import { z } from 'zod';
import { describeIssues } from '../settings';
import type { Fields } from './access';

export const pagingSchema = z.object({
  limit: z.coerce.number().int().min(1).optional().describe('The most rows to return'),
  offset: z.coerce.number().int().min(0).optional().describe('How many rows to pass over'),
  orderBy: z.string().optional().describe('A column; "-" before it sorts downwards'),
});

/** What `name` means in the views that have no column NAME. */
const NAME_COLUMNS: Readonly<Record<string, string>> = {
  DBA_OB_TENANTS: 'TENANT_NAME',
  DBA_OB_ZONES: 'ZONE',
};
const TENANT_COLUMNS = ['TENANT', 'TENANT_ID', 'CON_ID'];
const NUMERIC_TYPES = ['bigint', 'bigint unsigned', 'double'];

interface Answer {
  readonly rows: readonly ViewRow[];
}

/** `backupSetId`, `backup_set_id` and `BACKUP_SET_ID` are one column. */
const normalized = (name: string) => name.replaceAll('_', '').toUpperCase();

/** By the name of each filter, the column that it compares. */
export function filtersOf({ name, columns }: View): Map<string, string> {
  const filters = new Map(Object.keys(columns).map((column) => [column.toLowerCase(), column]));
  const tenant = TENANT_COLUMNS.find((column) => column in columns);
  if (tenant !== undefined) filters.set('tenant', tenant);
  const named = NAME_COLUMNS[name];
  if (named !== undefined) filters.set('name', named);
  return filters;
}

/** Checks the query at once, and gives the function that applies it. Without paging, the answer keeps its shape. */
export function compileViewQuery(view: View, query: Fields) {
  const { limit: limitText, offset: offsetText, orderBy: orderText, ...conditions } = query;
  const paging = pagingSchema.safeParse({ limit: limitText, offset: offsetText, orderBy: orderText });
  if (!paging.success) throw errors.invalidArgument(describeIssues(paging.error));
  const { limit, offset, orderBy } = paging.data;
  const filters = filtersOf(view);
  const columnOf = (name: string) => {
    const found = [...filters].find(([filter]) => normalized(filter) === normalized(name));
    if (found !== undefined) return found[1];
    throw errors.invalidArgument(
      `there is no filter or column '${name}'; this list takes limit, offset, orderBy, ${[...filters.keys()].join(', ')}`,
    );
  };
  const isNumeric = (column: string) => NUMERIC_TYPES.includes(view.columns[column] ?? '');
  const tests = Object.entries(conditions).map(([name, given]) => {
    const [column, values] = [columnOf(name), [given].flat().map(String)];
    const namesTenants = normalized(name) === 'TENANT' && isNumeric(column);
    if (isNumeric(column) && !namesTenants && !values.every((value) => /^-?\d+(\.\d+)?$/.test(value)))
      throw errors.invalidArgument(`${name}: expected a number`);
    return { column, values, namesTenants };
  });
  const sorted = orderBy === undefined ? undefined : columnOf(orderBy.replace(/^-/, ''));
  const direction = orderBy?.startsWith('-') ? -1 : 1;

  return async (answer: Answer, topology: () => Promise<Topology>): Promise<object> => {
    let { rows } = answer;
    for (const { column, values, namesTenants } of tests) {
      const wanted = namesTenants
        ? (await topology()).tenants.filter(({ name }) => values.includes(name)).map(({ id }) => String(id))
        : values;
      rows = rows.filter((row) => row[column] !== null && wanted.includes(String(row[column])));
    }
    if (sorted !== undefined)
      rows = rows.toSorted(
        (one, other) => direction * compare(one[sorted], other[sorted], isNumeric(sorted)),
      );
    if (limit === undefined && offset === undefined) return { ...answer, rows };
    const end = (offset ?? 0) + (limit ?? Infinity);
    const page = rows.slice(offset, end);
    return { ...answer, rows: page, total: rows.length, nextOffset: end < rows.length ? end : null };
  };
}

/** NULL comes first, as in SQL. An integer beyond 2^53 travels as text. */
function compare(one: ViewCell = null, other: ViewCell = null, isNumeric: boolean): number {
  if (one === null || other === null) return Number(other === null) - Number(one === null);
  const valueOf = (cell: string | number) =>
    isNumeric && /^-?\d+$/.test(String(cell)) ? BigInt(cell) : cell;
  const [left, right] = [valueOf(one), valueOf(other)];
  return left < right ? -1 : Number(left > right);
}
