/** Which log lines are wanted. A service applies this to its files, and `atoll diag` to files at hand. */
import { z } from 'zod';
import { isAtLeast, LOG_LEVELS } from './levels';
import type { ReadLine } from './line';

export const logFilterSchema = z.object({
  fromMs: z.number().optional(),
  toMs: z.number().optional(),
  level: z.enum(LOG_LEVELS).optional(),
  /** As `logTraceIdOf` writes it. */
  traceId: z.string().optional(),
  /** A line must contain them all. */
  phrases: z.array(z.string().max(1000)).max(32).optional(),
});
export type LogFilter = z.infer<typeof logFilterSchema>;

export function passesFilter(filter: LogFilter, text: string, line: ReadLine): boolean {
  const { fromMs = -Infinity, toMs = Infinity, level = 'DEBUG', traceId, phrases = [] } = filter;
  return (
    line.timeMs >= fromMs &&
    line.timeMs <= toMs &&
    isAtLeast(line.level, level) &&
    (traceId === undefined || line.traceId === traceId) &&
    phrases.every((phrase) => text.includes(phrase))
  );
}
