/** How a scan asks storage to drop and merge rows. Positions count the values of a stored row. */

export type Fold = 'count' | 'sum' | 'least' | 'greatest';

export interface Recipe {
  /** A row is dropped if it surely fails one: by NULL, or by comparing with the operand in another way. */
  readonly tests: readonly {
    readonly position: number;
    readonly less: boolean;
    readonly equal: boolean;
    readonly greater: boolean;
  }[];
  /** Rows with the same bytes at `keys` may come as the first of them, with totals. */
  readonly summary?: {
    readonly keys: readonly number[];
    /** One without a position counts rows. */
    readonly totals: readonly { readonly position?: number; readonly fold: Fold }[];
  };
}

/** It reads forwards. */
export interface ReduceRequest {
  readonly start: string;
  /** Excluded. */
  readonly end: string;
  readonly keysMax: number;
  /** Lets several threads read about `keysMax` keys each. It pays only if little comes out. */
  readonly inParts?: boolean;
  readonly recipe: Recipe;
  /** An encoded row, with a value for each test. */
  readonly operands: Uint8Array;
}

export interface EntryVisitor {
  /** If the row stands for a group, `totalsOffset` leads to a row with a count and a value for each total. */
  visitEntry(bytes: Buffer, offset: number, totalsOffset: number | undefined): void;
}

export interface Reduced {
  readonly rowsRead: number;
  readonly entryBytes: number;
  /** The last key examined, if more may follow. */
  readonly last: string | undefined;
}
