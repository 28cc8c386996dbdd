/** Values, as every front of the key-value API passes them. */
import { z } from 'zod';

export const RESULT_BYTES_MAX = 64 * 2 ** 20;
/** The operations of a batch, the ranges of a query, and other lists. */
export const ITEMS_MAX = 1000;

export const COMPARISONS = ['=', '!=', '<', '<=', '>', '>='] as const;
export type Comparison = (typeof COMPARISONS)[number];

const base64Schema = z.strictObject({ base64: z.base64() });

/** A text stands for its UTF-8. Bytes come back as a text whenever they are valid UTF-8. */
export const bytesSchema = z.union([z.string(), base64Schema], 'expected a text or {"base64": ...}');
export type Bytes = z.infer<typeof bytesSchema>;

/** Integers beyond 2^53, decimals, times and JSON documents are texts. */
export const cellSchema = z.union(
  [z.null(), z.boolean(), z.number(), z.string(), base64Schema],
  'expected null, a boolean, a number, a text or {"base64": ...}',
);
export type Cell = z.infer<typeof cellSchema>;

export function listOf<Item extends z.ZodType>(item: Item) {
  return z.array(item).min(1).max(ITEMS_MAX);
}

export function operation<Name extends string, Shape extends z.ZodRawShape>(name: Name, shape: Shape) {
  return z.strictObject({ operation: z.literal(name), ...shape });
}

export const pagingShape = {
  reverse: z.boolean().default(false),
  limit: z.int().positive().optional(),
  maxResultBytes: z.int().positive().max(RESULT_BYTES_MAX).default(RESULT_BYTES_MAX),
};
