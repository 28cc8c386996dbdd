/** A query, parsed and checked. */
import type { Matcher } from './series';

export type ValueType = 'scalar' | 'string' | 'vector' | 'matrix';

export interface Matching {
  /** Whether `labels` are those to match on, rather than those to ignore. */
  readonly isOn: boolean;
  readonly labels: readonly string[];
  /** The side that may have several series for one of the other. */
  readonly many: 'left' | 'right' | undefined;
  /** What the result takes from the other side. */
  readonly included: readonly string[];
}

export interface Selector {
  readonly kind: 'selector';
  readonly type: 'vector' | 'matrix';
  readonly matchers: readonly Matcher[];
  readonly rangeMs: number;
  readonly offsetMs: number;
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly type: 'matrix';
  readonly inner: Query;
  readonly rangeMs: number;
  readonly stepMs: number;
  readonly offsetMs: number;
}

export interface Call {
  readonly kind: 'call';
  readonly type: ValueType;
  readonly name: string;
  readonly operands: readonly Query[];
}

export interface Aggregation {
  readonly kind: 'aggregation';
  readonly type: 'vector';
  readonly name: string;
  readonly parameter: Query | undefined;
  readonly inner: Query;
  readonly isWithout: boolean;
  readonly labels: readonly string[];
}

export interface Binary {
  readonly kind: 'binary';
  readonly type: 'scalar' | 'vector';
  readonly operator: string;
  readonly left: Query;
  readonly right: Query;
  readonly isBool: boolean;
  readonly matching: Matching;
}

export type Query =
  | { readonly kind: 'number'; readonly type: 'scalar'; readonly value: number }
  | { readonly kind: 'string'; readonly type: 'string'; readonly value: string }
  | Selector
  | Subquery
  | Call
  | Aggregation
  | Binary;

/** A query that is wrong, or cannot be answered. One that does not parse has a position, counted from 1. */
export class QueryError extends Error {
  constructor(
    reason: string,
    readonly line?: number,
    readonly column?: number,
  ) {
    super(line === undefined ? reason : `${line}:${String(column)}: parse error: ${reason}`);
  }
}
