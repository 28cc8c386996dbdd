/** A tenant has a runtime on each thread that serves it. This is how one reaches the others. All arguments are plain data. */
import type { StatisticsChange } from '../catalog/statistics';
import type { Characteristics } from '../state/settings';
import type { Totals } from '../state/totals';

export const RECORD_POLICIES = ['ALL', 'ONLY_SLOW_QUERY', 'SAMPLE_AND_SLOW_QUERY'] as const;

export interface TraceRule {
  readonly level: number;
  /** Of the transactions, from 0 to 1. */
  readonly share: number;
  readonly policy: (typeof RECORD_POLICIES)[number];
}

export interface ListedWait {
  readonly holder: number;
  /** A table, or else a row or a range by its first key, in hexadecimal. With neither, it is a gap. */
  readonly tableId: number | undefined;
  readonly key: string | undefined;
  readonly exclusive: boolean;
  readonly ageMs: number;
}

export interface ListedTransaction {
  readonly id: number;
  readonly characteristics: Characteristics;
  readonly ageMs: number;
  readonly isCommitting: boolean;
  /** Of index entries, so a row counts once for each index that it changes. */
  readonly writeCount: number;
  /** Those that it shares with other writers, and those that it has alone. */
  readonly tableIds: readonly number[];
  readonly ownsTables: boolean;
  readonly wait: ListedWait | undefined;
}

/** What PROCESSLIST shows of a session. */
export interface ListedSession {
  readonly connectionId: number;
  readonly user: string;
  readonly clientHost: string;
  readonly database: string | undefined;
  readonly isRunning: boolean;
  /** The running statement, unless it may hold a password. */
  readonly statement: string | undefined;
  /** Since the running statement began, or the last one did. */
  readonly ageMs: number;
  readonly transaction: ListedTransaction | undefined;
}

export type SessionAction =
  | { readonly kind: 'interrupt' | 'terminate' }
  | { readonly kind: 'trace'; readonly rule: TraceRule | undefined };

/** What one session asks of another. */
export interface SessionRequest {
  readonly connectionId: number;
  /** Set if the one who asks may reach this user's sessions only. */
  readonly user: string | undefined;
  readonly action: SessionAction;
}

export type RequestOutcome = 'done' | 'denied' | 'unknown';

export interface Peers {
  readonly totals: Totals;
  /** When the tenant's first runtime started, in Unix microseconds. */
  readonly startedAtUs: number;
  /** Both give a number that no other runtime of the server gives. */
  newPlanId(): number;
  newShortUuid(): bigint;
  /** Those of the other runtimes. */
  listSessions(): Promise<readonly ListedSession[]>;
  /** For a session that is not of this runtime. */
  forward(request: SessionRequest): Promise<RequestOutcome>;
  shareStatistics(change: StatisticsChange): void;
}

/** UUID_SHORT() counts up from this, as in a MySQL server with the id 1 that started at that time. */
export function firstShortUuid(startedAtUs: number): bigint {
  return (1n << 56n) | (BigInt(Math.floor(startedAtUs / 1e6)) << 24n);
}
