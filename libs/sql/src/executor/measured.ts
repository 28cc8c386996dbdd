/** What EXPLAIN ANALYZE counts. */
import type { Cursor } from './cursor';

export interface Measure {
  rows: number;
  loops: number;
  /** With its inputs, and without the time for which it was suspended. */
  milliseconds: number;
}

export function measured(cursor: Cursor, measure: Measure): Cursor {
  return {
    open(rowsWanted) {
      measure.loops++;
      cursor.open(rowsWanted);
    },
    next() {
      const startedAt = performance.now();
      try {
        const hasRow = cursor.next();
        if (hasRow) measure.rows++;
        return hasRow;
      } finally {
        measure.milliseconds += performance.now() - startedAt;
      }
    },
  };
}
