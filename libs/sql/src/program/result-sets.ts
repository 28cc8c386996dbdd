/** Stands between a program's statements and the caller's client, to which each query is a result set of its own. */
import type { AtollError } from '@atoll/contracts';
import { NOTHING_CHANGED, SilentClient, type Client } from '../context/client';
import type { ResultColumn } from '../context/result';
import type { Value } from '../types/sql-type';

export class ResultSets implements Client {
  readonly countsFoundRows: boolean;
  private isOpen = false;

  /** With a `refusal`, there may be none. */
  constructor(
    private readonly client: Client = new SilentClient(),
    private readonly refusal?: () => AtollError,
  ) {
    this.countsFoundRows = client.countsFoundRows;
  }

  beginRows(columns: readonly ResultColumn[]): void {
    if (this.refusal !== undefined) throw this.refusal();
    this.client.beginRows(columns);
    this.isOpen = true;
  }

  sendRow(slots: readonly Value[]): Promise<void> | undefined {
    return this.client.sendRow(slots);
  }

  /** Ends the result set that is under way, and says whether there was one. */
  endSet(): boolean {
    const { isOpen } = this;
    this.isOpen = false;
    if (isOpen) this.client.finish(NOTHING_CHANGED, true);
    return isOpen;
  }

  finish(): boolean {
    return this.endSet();
  }

  requestFile(path: string): () => Promise<Buffer | undefined> {
    return this.client.requestFile(path);
  }

  flush(): Promise<void> | undefined {
    return this.client.flush();
  }

  disconnect(): void {
    this.client.disconnect();
  }
}
