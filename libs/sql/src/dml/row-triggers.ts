/** The triggers that one kind of change to a table's rows fires. A foreign key's cascade fires none, as in MySQL. */
import type { Row, Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import type { TriggerDefinition, TriggerEvent, TriggerTiming } from '../schema/programs';
import type { RowWriter } from './row-writer';

export class RowTriggers {
  readonly hasBefore: boolean;

  private constructor(
    private readonly table: Table,
    private readonly triggers: readonly TriggerDefinition[],
  ) {
    this.hasBefore = triggers.some(({ timing }) => timing === 'BEFORE');
  }

  static of(table: Table, event: TriggerEvent): RowTriggers | undefined {
    const triggers = table.definition.triggers?.filter((trigger) => trigger.event === event);
    return triggers === undefined || triggers.length === 0 ? undefined : new RowTriggers(table, triggers);
  }

  *fire(frame: Frame, timing: TriggerTiming, before: Row | undefined, after: Row | undefined): Task<void> {
    for (const trigger of this.triggers)
      if (trigger.timing === timing)
        yield* frame.session.programs.fire(frame, this.table, trigger, before, after);
  }

  /** Returns whether the row is gone. IGNORE passes over no error of a trigger. */
  *delete(writer: RowWriter, row: Row, ignores: boolean): Task<boolean> {
    yield* this.fire(writer.frame, 'BEFORE', row, undefined);
    if (!(yield* writer.attempt(ignores, writer.delete(this.table, row)))) return false;
    yield* this.fire(writer.frame, 'AFTER', row, undefined);
    return true;
  }
}
