/** Applies a SET list to rows of one table. */
import { currentTimeFor } from '../binder/column-defaults';
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import { passNumber } from '../sequencer/counters';
import type { Integer } from '../types/sql-type';
import { needsValue, replaceNull } from './column-setter';
import { rulesOf } from './row-rules';
import { RowTriggers } from './row-triggers';
import { isSameValue, type RowWriter } from './row-writer';
import type { RowCheck } from './targets';

/** A BEFORE trigger may yet replace a NULL that a SET list gives to a NOT NULL column. */
export function onNullInUpdate(table: Table, otherwise: 'warn' | 'fail'): 'keep' | 'warn' | 'fail' {
  return RowTriggers.of(table, 'UPDATE')?.hasBefore ? 'keep' : otherwise;
}

export class RowUpdater {
  /** The ON UPDATE CURRENT_TIMESTAMP columns that the statement does not set itself. */
  private readonly stamped;
  private readonly autoIncrement: number;
  private readonly triggers: RowTriggers | undefined;

  /** `assigned` are the positions of the columns that the statement sets. */
  constructor(
    readonly table: Table,
    readonly assigned: readonly number[],
    private readonly partitions: readonly number[] | undefined,
    private readonly check: RowCheck | undefined,
  ) {
    this.stamped = [...table.columns.entries()].filter(
      ([position, column]) => column.onUpdateNow && !assigned.includes(position),
    );
    this.triggers = RowTriggers.of(table, 'UPDATE');
    this.autoIncrement = table.columns.findIndex(
      (column, position) => column.autoIncrement && (assigned.includes(position) || this.triggers?.hasBefore),
    );
  }

  /**
   * Updates a row that a statement has matched, with the assigned columns in the slots at `base`. The task says whether
   * the row has changed. There is none if nothing is to be done.
   */
  update(
    writer: RowWriter,
    slots: Row,
    base: number,
    before: Row,
    ignores: boolean,
  ): Task<boolean> | undefined {
    const after = this.changed(slots, base, before);
    if (this.triggers !== undefined)
      return this.updateFiring(this.triggers, writer, before, after ?? [...before], ignores);
    return after && writer.attempt(ignores, this.write(writer, before, after));
  }

  /** Triggers fire for a row that stays as it is, too. */
  private *updateFiring(
    triggers: RowTriggers,
    writer: RowWriter,
    before: Row,
    after: Row,
    ignores: boolean,
  ): Task<boolean> {
    const { frame } = writer;
    const { table } = this;
    if (triggers.hasBefore) {
      if (this.differs(before, after)) this.stamp(frame, before, after);
      if (table.hasRules) yield* rulesOf(frame.session, table).apply(frame, after, [], false);
      yield* triggers.fire(frame, 'BEFORE', before, after);
      for (const [position, column] of table.columns.entries())
        if (after[position] === null && needsValue(column))
          after[position] = replaceNull(frame, column, false);
    }
    const isChanged = this.differs(before, after);
    if (isChanged && !(yield* writer.attempt(ignores, this.write(writer, before, after)))) return false;
    yield* triggers.fire(frame, 'AFTER', before, isChanged ? after : before);
    return isChanged;
  }

  /** `before` with the assigned columns taken from the slots at `base`, or undefined if that changes nothing. */
  changed(slots: Row, base: number, before: Row): Row | undefined {
    if (
      this.assigned.every(
        (position) =>
          this.table.columns[position]?.generated ?? isSameValue(slots[base + position], before[position]),
      )
    )
      return undefined;
    const after = [...before];
    for (const position of this.assigned) after[position] = slots[base + position] ?? null;
    return after;
  }

  write(writer: RowWriter, before: Row, after: Row): Task<void> {
    const { frame } = writer;
    this.stamp(frame, before, after);
    if (this.autoIncrement >= 0) {
      const { counters } = frame.session.tenant.sequencer;
      const counter = this.table.definition.autoIncrementCounter;
      passNumber(counters, counter, after[this.autoIncrement] as Integer);
      frame.transaction.raiseCounter(counter, counters.last(counter));
    }
    const update = writer.update(this.table, before, after, 0, this.partitions);
    return this.check === undefined ? update : thenCheck(update, this.check, frame, after);
  }

  private differs(before: Row, after: Row): boolean {
    return this.table.columns.some(({ generated }, at) => !generated && !isSameValue(before[at], after[at]));
  }

  /** A column that differs already has its value from a trigger. */
  private stamp(frame: Frame, before: Row, after: Row): void {
    for (const [position, { type }] of this.stamped)
      if (after[position] === before[position]) after[position] = currentTimeFor(type, frame);
  }
}

function* thenCheck(update: Task<void>, check: RowCheck, frame: Frame, row: Row): Task<void> {
  yield* update;
  yield* check(frame, row);
}
