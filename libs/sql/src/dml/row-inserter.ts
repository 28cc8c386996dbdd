/** Inserts one statement's rows, deals with duplicates as it asks, and counts. */
import type { Row } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import type { Integer } from '../types/sql-type';
import type { RowBuilder } from './row-builder';
import { AutoIncrement, storeCounters } from './row-numbers';
import { rulesOf } from './row-rules';
import { RowTriggers } from './row-triggers';
import { duplicateError, placeRow, RowWriter } from './row-writer';

export interface DuplicatePolicy {
  readonly ignore: boolean;
  readonly replace: boolean;
  /** ON DUPLICATE KEY UPDATE. It returns whether the existing row changed. */
  readonly update?: (writer: RowWriter, existing: Row, inserted: Row) => Task<boolean>;
}

export class RowInserter {
  readonly counts = { records: 0, inserted: 0, deleted: 0, updated: 0, unchanged: 0, skipped: 0 };
  readonly numbers: AutoIncrement;
  private readonly writer: RowWriter;
  private firstGenerated: Integer | undefined;
  private lastId: Integer = 0;

  /** With `rowCount`, the rows get consecutive AUTO_INCREMENT values. Release `numbers` afterwards. */
  constructor(
    private readonly frame: Frame,
    private readonly builder: RowBuilder,
    private readonly policy: DuplicatePolicy,
    rowCount?: number,
  ) {
    this.numbers = new AutoIncrement(frame, builder.table, rowCount);
    this.writer = new RowWriter(frame);
  }

  /** Takes the row that is in the builder's slots. */
  *add(): Task<void> {
    const { frame, builder, counts } = this;
    const { triggers } = builder;
    const { inserted } = counts;
    if (triggers?.hasBefore) yield* builder.fireBefore(frame, triggers);
    const { row, generated } = builder.finish(frame, this.numbers);
    if (!(yield* this.writer.attempt(this.policy.ignore, this.write(row, generated)))) counts.skipped++;
    if (triggers !== undefined && counts.inserted > inserted)
      yield* triggers.fire(frame, 'AFTER', undefined, row);
    this.frame.rowNumber = ++this.counts.records + 1;
  }

  /** Returns the insert id for the client. */
  finish(): Integer {
    const { session } = this.frame;
    storeCounters(this.frame, this.builder.table);
    if (this.firstGenerated !== undefined) session.lastInsertId = this.firstGenerated;
    return this.firstGenerated ?? session.assignedInsertId ?? this.lastId;
  }

  private *write(row: Row, generated: Integer | undefined): Task<void> {
    const { writer, counts, policy } = this;
    const { table, autoIncrement, triggers, defaulted } = this.builder;
    if (table.hasRules)
      yield* rulesOf(this.frame.session, table).apply(this.frame, row, triggers?.hasBefore ? [] : defaulted);
    if (table.router !== undefined) placeRow(table.router, row, this.builder.partitions);
    if (this.builder.check !== undefined) yield* this.builder.check(this.frame, row);
    for (let conflict; (conflict = yield* writer.findConflict(table, row));) {
      if (!policy.replace && policy.update === undefined) throw duplicateError(table, conflict.index, row);
      const existing = yield* writer.rowOf(table, conflict);
      if (policy.update !== undefined) {
        const isChanged = yield* policy.update(writer, existing, row);
        counts[isChanged ? 'updated' : 'unchanged']++;
        if (isChanged) this.lastId = (existing[autoIncrement] ?? 0) as Integer;
        return;
      }
      yield* (
        RowTriggers.of(table, 'DELETE')?.delete(writer, existing, false) ?? writer.delete(table, existing)
      );
      counts.deleted++;
    }
    yield* writer.insert(table, row);
    counts.inserted++;
    this.firstGenerated ??= generated;
    if (autoIncrement >= 0) this.lastId = row[autoIncrement] as Integer;
  }
}
