/** How the engine reports on its statements. Audit rows, spans and metrics are made outside it, from each session's record. */
import type { Session } from './session';

export interface StatementListener {
  /** The session's record has just begun. */
  onStart(): void;
  /** `errno` is 0 for a statement that succeeded. */
  onEnd(affectedRows: number, errno: number): void;
  /** The statement sends an operator's command. Gives the `traceparent` for that. */
  traceCommand(): string | undefined;
  /** Makes the listener for the statements that stored programs run inside this one's. */
  listenInside(): StatementListener;
}

export interface TransactionCounts {
  transactionsStarted: number;
  commits: number;
  rollbacks: number;
  transactionTimeouts: number;
}

export interface SessionMonitor {
  readonly counters: TransactionCounts;
  listenTo(session: Session): StatementListener;
}

export const NO_LISTENER: StatementListener = {
  onStart: () => undefined,
  onEnd: () => undefined,
  traceCommand: () => undefined,
  listenInside: () => NO_LISTENER,
};
