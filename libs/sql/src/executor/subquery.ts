/**
 * Evaluates a subquery inside an expression.
 *
 * Its answer is kept for as long as the outer values that it reads stay the same. So one that reads
 * none runs once, and one that was suspended goes on where it stopped when it is evaluated again.
 */
import { errors } from '@atoll/contracts';
import type { Evaluate, SubqueryExpression } from '../expression/expression';
import type { Frame } from '../expression/frame';
import { Members, type EvaluateComparable } from '../functions/comparison';
import type { Value } from '../types/sql-type';
import { Reservation, sizeOfValue, SlotWatch, type Cursor, type CursorFactory } from './cursor';
import { ENTRY_BYTES } from './hashing';

export interface SubqueryLayout {
  readonly mode: SubqueryExpression['mode'];
  readonly cursor: CursorFactory;
  readonly freeSlots: readonly number[];
  /** For `member`, it gives a comparable. */
  readonly result: Evaluate;
  readonly probe: EvaluateComparable | undefined;
}

export class SubqueryRun {
  readonly watch: SlotWatch;
  private readonly cursor: Cursor;
  private readonly memory: Reservation;
  private state: 'reading' | 'evaluating' | 'done' = 'reading';
  private rows = 0;
  private answer: Value = null;
  private members = new Members();

  constructor(
    private readonly frame: Frame,
    private readonly layout: SubqueryLayout,
  ) {
    this.watch = new SlotWatch(layout.freeSlots);
    this.cursor = layout.cursor(frame);
    this.memory = new Reservation(frame);
  }

  evaluate(): Value {
    const { frame, layout } = this;
    if (this.watch.hasChanged(frame.slots)) this.restart();
    while (this.state === 'evaluating' || (this.state === 'reading' && this.cursor.next())) {
      this.state = 'evaluating';
      this.state = this.take(layout.result(frame)) ? 'reading' : 'done';
    }
    this.state = 'done';
    return layout.probe === undefined ? this.answer : this.members.test(layout.probe(frame));
  }

  private restart(): void {
    const { mode } = this.layout;
    [this.state, this.rows, this.answer] = ['reading', 0, mode === 'value' ? null : 0];
    if (mode === 'member') this.members = new Members();
    this.memory.release();
    this.cursor.open(mode === 'exists' ? 1 : mode === 'value' ? 2 : Infinity);
  }

  /** Returns whether further rows could change the answer. */
  private take(result: Value): boolean {
    switch (this.layout.mode) {
      case 'value':
        if (++this.rows > 1) throw errors.subqueryRows();
        this.answer = result;
        return true;
      case 'member':
        if (this.members.add(result as ReturnType<EvaluateComparable>))
          this.memory.add(ENTRY_BYTES + sizeOfValue(result));
        return true;
      case 'exists':
      case 'any':
        if (result !== 0) this.answer = result === null ? null : 1;
        return this.answer !== 1;
    }
  }
}
