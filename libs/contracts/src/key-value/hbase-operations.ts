/** The key-value operations on a column family. Timestamps are Unix times in milliseconds. */
import { z } from 'zod';
import { bytesSchema, COMPARISONS, listOf, operation, pagingShape, type Bytes } from './cells';

const timestamp = z.int().nonnegative();

/** It looks at the newest version. A null `value` stands for there being none, and takes only = and !=. */
const checkSchema = z.strictObject({
  qualifier: bytesSchema,
  operator: z.enum(COMPARISONS).default('='),
  value: bytesSchema.nullable(),
});
export type CellCheck = z.infer<typeof checkSchema>;

const selectionSchema = z.object({
  qualifiers: listOf(bytesSchema).optional(),
  maxVersions: z.int().positive().default(1),
  minTimestamp: timestamp.optional(),
  /** Excluded. */
  maxTimestamp: timestamp.optional(),
  /** In HBase's filter language. */
  filter: bytesSchema.optional(),
});
export type CellSelection = z.infer<typeof selectionSchema>;

/** The time to live of the cells that are written, in milliseconds. */
const ttl = z.int().positive().optional();
const ofRow = { family: z.string().optional(), row: bytesSchema };
const putting = {
  ...ofRow,
  ttl,
  cells: listOf(
    z.strictObject({ qualifier: bytesSchema, value: bytesSchema, timestamp: timestamp.optional() }),
  ),
};
const deleting = {
  ...ofRow,
  /** Without them, the whole row. Without a timestamp, every version. */
  cells: listOf(z.strictObject({ qualifier: bytesSchema, timestamp: timestamp.optional() })).optional(),
  /** Newer versions stay. */
  upTo: timestamp.optional(),
};
const amount = z.union([z.int(), z.string().regex(/^-?\d{1,19}$/)], 'expected a whole number');

const ofOneRow = [
  operation('get', { ...ofRow, ...selectionSchema.shape }),
  operation('put', putting),
  operation('delete', deleting),
  operation('append', {
    ...ofRow,
    ttl,
    cells: listOf(z.strictObject({ qualifier: bytesSchema, value: bytesSchema })),
  }),
  operation('increment', {
    ...ofRow,
    ttl,
    cells: listOf(z.strictObject({ qualifier: bytesSchema, amount })),
  }),
  operation('checkAndPut', { ...putting, check: checkSchema }),
  operation('checkAndDelete', { ...deleting, check: checkSchema }),
] as const;
const cellOperationSchema = z.discriminatedUnion('operation', ofOneRow);
export type CellOperation = z.infer<typeof cellOperationSchema>;

const scanSchema = operation('scan', {
  family: ofRow.family,
  /** In the order of the scan. The start is included, and the stop is not. */
  startRow: bytesSchema.optional(),
  stopRow: bytesSchema.optional(),
  prefix: bytesSchema.optional(),
  /** A row must pass all. */
  checks: listOf(checkSchema).optional(),
  ...selectionSchema.shape,
  ...pagingShape,
});
export type HbaseScan = z.infer<typeof scanSchema>;

export const hbaseOperationSchema = z.discriminatedUnion('operation', [
  ...ofOneRow,
  scanSchema,
  operation('batch', { family: ofRow.family, operations: listOf(cellOperationSchema) }),
]);
export type HbaseOperation = z.infer<typeof hbaseOperationSchema>;

export interface HbaseCell {
  readonly qualifier: Bytes;
  readonly timestamp: number | string;
  /** A number only as the result of an increment. */
  readonly value: Bytes | number;
}

export interface CellResult {
  readonly affectedRows?: number;
  /** Whether a check held. */
  readonly applied?: boolean;
  readonly cells?: readonly HbaseCell[];
}

export interface ScanResult {
  readonly rows: readonly { readonly row: Bytes; readonly cells: readonly HbaseCell[] }[];
  /** The `startRow` that goes on, if the limit or the size cut the scan short. */
  readonly nextRow?: Bytes;
}
