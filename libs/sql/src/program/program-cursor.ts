/** An open cursor. It has all its rows from the start, in memory or on disk, so it holds no snapshot. */
import { numbersFrom } from '../common/lists';
import type { Task } from '../common/task';
import { SilentClient } from '../context/client';
import type { UserVariable } from '../context/contexts';
import { Frame } from '../context/frame';
import type { ResultColumn } from '../context/result';
import { CollectedRows } from '../executor/collected-rows';
import { clockType, type SqlType, type Value } from '../types/sql-type';

/** A result gives a timestamp in the session's time zone. */
export function valueOfColumn(
  slots: readonly Value[],
  { type, slot }: Pick<ResultColumn, 'type' | 'slot'>,
): UserVariable {
  return { type: type.kind === 'timestamp' ? localTypeOf(type.scale) : type, value: slots[slot] ?? null };
}

const LOCAL_TYPES: SqlType[] = [];

function localTypeOf(scale: number): SqlType {
  return (LOCAL_TYPES[scale] ??= clockType('datetime', scale));
}

export class ProgramCursor {
  private readonly frame: Frame;
  private readonly client = new SilentClient((slots, columns) => this.keep(slots, columns));
  private rows: CollectedRows | undefined;

  constructor({ session, transaction }: Frame) {
    this.frame = new Frame(session, transaction, []);
  }

  get width(): number {
    return this.client.columns.length;
  }

  *open(runQuery: (client: SilentClient) => Task<unknown>): Task<void> {
    try {
      yield* runQuery(this.client);
      this.rows?.finish();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  fetch(): UserVariable[] | undefined {
    if (!this.rows?.take()) return undefined;
    return this.client.columns.map(({ type }, slot) => valueOfColumn(this.frame.slots, { type, slot }));
  }

  close(): void {
    this.frame.close();
  }

  private keep(slots: readonly Value[], columns: readonly ResultColumn[]): void {
    for (const [position, { slot }] of columns.entries()) this.frame.slots[position] = slots[slot] ?? null;
    (this.rows ??= new CollectedRows(this.frame, numbersFrom(0, columns.length))).add();
  }
}
