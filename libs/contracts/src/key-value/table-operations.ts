/** The key-value operations on a table with a primary key. */
import { z } from 'zod';
import { cellSchema, COMPARISONS, ITEMS_MAX, listOf, operation, pagingShape, type Cell } from './cells';

const FILTER_DEPTH_MAX = 4;

const comparisonSchema = z.strictObject({
  column: z.string().optional(),
  operator: z.enum([...COMPARISONS, 'is null', 'is not null', 'in', 'not in']).optional(),
  value: cellSchema.optional(),
  values: listOf(cellSchema).optional(),
});

/** A comparison, or a list of filters under `and` or `or`. */
export interface RowFilter extends z.infer<typeof comparisonSchema> {
  readonly and?: readonly RowFilter[];
  readonly or?: readonly RowFilter[];
}

function filterSchemaOf(depth: number): z.ZodType<RowFilter> {
  if (depth === 1) return comparisonSchema;
  const list = listOf(filterSchemaOf(depth - 1)).optional();
  return comparisonSchema.extend({ and: list, or: list });
}

const filter = filterSchemaOf(FILTER_DEPTH_MAX).optional();
const columns = listOf(z.string()).optional();
const cells = z.record(z.string(), cellSchema);
const adding = { key: cells.default({}), values: cells.default({}), returning: columns };
const changing = { key: cells, values: cells, filter, returning: columns };

const ofOneRow = [
  operation('get', { key: cells, columns, filter }),
  operation('insert', adding),
  operation('replace', adding),
  operation('update', changing),
  operation('insert_or_update', changing),
  operation('increment', changing),
  operation('append', changing),
  operation('delete', { key: cells, filter, returning: columns }),
] as const;
const rowOperationSchema = z.discriminatedUnion('operation', ofOneRow);
export type RowOperation = z.infer<typeof rowOperationSchema>;

/** A bound gives the first columns of the index. Without one, the range is open at that end. */
const rangeSchema = z.strictObject({
  start: listOf(cellSchema).optional(),
  end: listOf(cellSchema).optional(),
  includeStart: z.boolean().default(true),
  includeEnd: z.boolean().default(true),
});

const querySchema = operation('query', {
  index: z.string().default('PRIMARY'),
  ranges: listOf(rangeSchema).default([{ includeStart: true, includeEnd: true }]),
  columns,
  filter,
  offset: z.int().nonnegative().default(0),
  ...pagingShape,
  aggregates: listOf(
    z.strictObject({
      function: z.enum(['count', 'min', 'max', 'sum', 'avg']),
      column: z.string().optional(),
    }),
  ).optional(),
});
export type TableQuery = z.infer<typeof querySchema>;

export const tableOperationSchema = z.discriminatedUnion('operation', [
  ...ofOneRow,
  querySchema,
  operation('batch', { operations: z.array(rowOperationSchema).min(1).max(ITEMS_MAX) }),
]);
export type TableOperation = z.infer<typeof tableOperationSchema>;

export type NamedCells = Record<string, Cell>;

export interface RowResult {
  /** Of a write. */
  readonly affectedRows?: number;
  /** Of a get, or of a write with `returning`. */
  readonly row?: NamedCells | null;
}

export type QueryResult =
  | { readonly rows: readonly NamedCells[]; readonly hasMore: boolean }
  | { readonly aggregates: readonly Cell[] };
