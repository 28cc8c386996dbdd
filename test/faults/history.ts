/** What the clients asked and heard. Times are from `performance.now()`. */

/** `failed` promises that nothing was written. `unknown` promises nothing. */
export type Outcome = 'ok' | 'failed' | 'unknown';

interface Span {
  readonly startedAt: number;
  readonly endedAt: number;
}

export interface Append extends Span {
  readonly list: number;
  readonly item: number;
  readonly outcome: Outcome;
}

export interface ListRead extends Span {
  readonly list: number;
  readonly items: readonly number[];
  /** It may be old, but must be a state that the list once had. */
  readonly isWeak?: boolean;
}

export interface Transfer {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly amount: number;
  readonly outcome: Outcome;
}

/** A SERIALIZABLE transaction that listed the members of one group, and then joined another. */
export interface Join {
  readonly id: number;
  readonly listed: number;
  readonly members: readonly number[];
  readonly joined: number;
  readonly outcome: Outcome;
}

export interface History {
  readonly joins: Join[];
  readonly appends: Append[];
  readonly listReads: ListRead[];
  readonly transfers: Transfer[];
  /** All balances, each read by a statement of its own within one REPEATABLE READ transaction, or by one weak read. */
  readonly audits: (readonly number[])[];
}

export interface FinalState {
  readonly lists: readonly (readonly number[])[];
  readonly balances: readonly number[];
  /** The ids that the transfers wrote along with their money. */
  readonly ledger: readonly number[];
  /** The ids of the joins that have committed. */
  readonly members: readonly number[];
}

export const ACCOUNTS = 5;
export const OPENING_BALANCE = 100;
export const LISTS = 200;
