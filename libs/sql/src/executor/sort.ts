/**
 * A stable sort. Rows are sorted in runs and the runs are merged, so that no step keeps other sessions waiting for long.
 * Under a small LIMIT there is only one run, which is cut back to the limit whenever it fills.
 */
import type { Frame } from '../expression/frame';
import { present } from '../invariant';
import type { Value } from '../types/sql-type';
import { Reservation, restoreSlots, saveSlots, sizeOfRow, type Cursor } from './cursor';
import type { SortKeys } from './sort-keys';

const RUN_ROWS = 8192;

export interface SortLayout {
  readonly keysOf: (slots: readonly Value[]) => SortKeys;
  readonly compare: (left: SortKeys, right: SortKeys) => number;
  readonly saved: readonly number[];
}

interface Entry {
  readonly keys: SortKeys;
  readonly row: readonly Value[];
}

interface Run {
  /** Of two equal rows, the one in the earlier run came first. */
  readonly number: number;
  readonly entries: readonly Entry[];
  at: number;
}

export class SortCursor implements Cursor {
  private readonly memory: Reservation;
  private filling: Entry[] = [];
  /** While merging, a heap: the run with the next row comes first. */
  private runs: Run[] = [];
  private isMerging = false;
  /** Under a limit, rows that do not come before this one are not kept. */
  private cutoff: SortKeys | undefined;

  constructor(
    private readonly frame: Frame,
    private readonly input: Cursor,
    private readonly layout: SortLayout,
    private readonly rowsMax: number,
  ) {
    this.memory = new Reservation(frame);
  }

  open(): void {
    this.memory.release();
    [this.filling, this.runs, this.isMerging, this.cutoff] = [[], [], false, undefined];
    this.input.open(Infinity);
  }

  next(): boolean {
    if (!this.isMerging) this.readRuns();
    this.frame.tick();
    const { runs } = this;
    const run = runs[0];
    if (run === undefined) return false;
    restoreSlots(this.frame.slots, this.layout.saved, present(run.entries[run.at++]).row);
    if (run.at === run.entries.length) {
      const last = present(runs.pop());
      if (last !== run) runs[0] = last;
    }
    if (runs.length > 1) this.siftDown();
    return true;
  }

  private readRuns(): void {
    const { frame, layout } = this;
    while (this.input.next()) {
      const keys = layout.keysOf(frame.slots);
      if (this.cutoff !== undefined && layout.compare(keys, this.cutoff) >= 0) continue;
      const entry = { keys, row: saveSlots(frame.slots, layout.saved) };
      this.memory.add(sizeOfEntry(entry));
      if (this.filling.push(entry) < Math.min(RUN_ROWS, 2 * this.rowsMax + 100)) continue;
      if (2 * this.rowsMax <= RUN_ROWS) this.cutBack();
      else this.closeRun();
    }
    this.closeRun();
    // A sorted array is a heap.
    this.runs.sort((left, right) => this.compareRuns(left, right));
    this.isMerging = true;
  }

  private sortFilling(): Entry[] {
    const { compare } = this.layout;
    return this.filling.sort((left, right) => compare(left.keys, right.keys));
  }

  private cutBack(): void {
    for (const entry of this.sortFilling().splice(this.rowsMax)) this.memory.add(-sizeOfEntry(entry));
    this.cutoff = this.filling.at(-1)?.keys;
  }

  private closeRun(): void {
    if (this.filling.length > 0)
      this.runs.push({ number: this.runs.length, entries: this.sortFilling(), at: 0 });
    this.filling = [];
  }

  private compareRuns(left: Run, right: Run): number {
    return (
      this.layout.compare(present(left.entries[left.at]).keys, present(right.entries[right.at]).keys) ||
      left.number - right.number
    );
  }

  private siftDown(): void {
    const { runs } = this;
    const moving = present(runs[0]);
    let at = 0;
    for (let child = 1; child < runs.length; child = 2 * at + 1) {
      const sibling = runs[child + 1];
      if (sibling !== undefined && this.compareRuns(sibling, present(runs[child])) < 0) child++;
      if (this.compareRuns(moving, present(runs[child])) <= 0) break;
      runs[at] = present(runs[child]);
      at = child;
    }
    runs[at] = moving;
  }
}

function sizeOfEntry({ keys, row }: Entry): number {
  return sizeOfRow(keys) + sizeOfRow(row);
}
