/** Where a statement's answer goes. */
import { errors, type ProxySpan } from '@atoll/contracts';
import type { Integer, Value } from '../types/sql-type';
import type { ResultColumn } from './result';

export interface Completion {
  readonly affectedRows: number;
  readonly insertId: Integer;
  readonly info: string;
}

export const NOTHING_CHANGED: Completion = { affectedRows: 0, insertId: 0, info: '' };

/** The other end of a session. */
export interface Client {
  /** Whether UPDATE reports the rows that it matched, rather than those that it changed. */
  readonly countsFoundRows: boolean;
  /** Set if it cannot take a procedure's result sets. */
  readonly takesOneResult?: boolean;
  /** `areOutputs` marks the row of a procedure's OUT parameters. */
  beginRows(columns: readonly ResultColumn[], areOutputs?: boolean): void;
  /** Each column's value is in its slot. A promise asks the engine to wait until the client has caught up. */
  sendRow(slots: readonly Value[]): Promise<void> | undefined;
  /** Ends one statement's answer, and says whether that was rows. */
  finish(completion: Completion, hasMore: boolean): boolean;
  /** Asks for a file on the client's machine. The function gives its next bytes, and undefined at its end. */
  requestFile(path: string): () => Promise<Buffer | undefined>;
  /** Sends what is ready. A promise asks the engine to wait, as for `sendRow`. */
  flush(): Promise<void> | undefined;
  disconnect(): void;
  /** Set if there is a proxy in between. It is asked to record its own span around the statement that has just ended. */
  readonly traceProxy?: (span: ProxySpan) => void;
}

/** For statements whose rows stay in the server. */
export class SilentClient implements Client {
  readonly countsFoundRows: boolean = false;
  columns: readonly ResultColumn[] = [];

  constructor(private readonly onRow?: (slots: readonly Value[], columns: readonly ResultColumn[]) => void) {}

  beginRows(columns: readonly ResultColumn[]): void {
    this.columns = columns;
  }

  sendRow(slots: readonly Value[]): undefined {
    this.onRow?.(slots, this.columns);
  }

  finish(): boolean {
    return false;
  }

  requestFile(): never {
    throw errors.localFilesDisabled();
  }

  flush(): undefined {
    return undefined;
  }

  disconnect(): void {
    return undefined;
  }
}
