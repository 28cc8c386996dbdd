/** All rows of a cursor, taken before any is used. Those that outgrow the work area go to disk. */
import type { Task } from '../common/task';
import type { Cursor } from '../context/cursor';
import type { Frame } from '../context/frame';
import { SpillQueue } from '../context/spill-area';
import type { Value } from '../types/sql-type';
import { Reservation, restoreSlots, saveSlots, sizeOfRow } from './cursor';

/** Rows that stay on the heap for long cost the garbage collector more than the disk does. */
const KEPT_ROWS_MAX = 50_000;

/** It gives its rows once, in the order in which they came. */
export class CollectedRows implements Cursor {
  count = 0;
  private readonly kept: Value[][] = [];
  private readonly memory: Reservation;
  private spilled: SpillQueue | undefined;
  private at = 0;

  constructor(
    private readonly frame: Frame,
    private readonly slots: readonly number[],
  ) {
    this.memory = new Reservation(frame);
  }

  /** Returns this, for `Frame.resume`. */
  fillFrom(cursor: Cursor): this {
    while (cursor.next()) this.add();
    return this.finish();
  }

  /** Keeps the row that is in the slots. */
  add(): void {
    const { frame, memory } = this;
    const row = saveSlots(frame.slots, this.slots);
    this.count++;
    if (this.spilled !== undefined) return this.spilled.push(row, sizeOfRow(row));
    memory.add(sizeOfRow(row));
    if (this.kept.push(row) === KEPT_ROWS_MAX || memory.mustSpill)
      this.spilled = new SpillQueue(frame.spillArea);
  }

  /** Call this after the last `add`. */
  finish(): this {
    this.spilled?.flush();
    return this;
  }

  open(): void {
    return;
  }

  next(): boolean {
    this.frame.tick();
    return this.take();
  }

  /** Like `next`, but it never suspends. */
  take(): boolean {
    const row = this.at < this.kept.length ? this.kept[this.at++] : this.spilled?.shift();
    if (row !== undefined) restoreSlots(this.frame.slots, this.slots, row);
    return row !== undefined;
  }
}

export function collectRows(frame: Frame, cursor: Cursor, slots: readonly number[]): Task<CollectedRows> {
  const rows = new CollectedRows(frame, slots);
  cursor.open(Infinity);
  return frame.resume(() => rows.fillFrom(cursor));
}
