/** Builds the new rows of an INSERT or LOAD DATA in the table's slots, and numbers them. */
import { errors } from '@atoll/contracts';
import { bindFrom, tableSource } from '../binder/bind-from';
import type { Binder } from '../binder/binder';
import { defaultOf } from '../binder/column-defaults';
import { findColumn, rootScope, spell, type Names, visibleOf } from '../binder/scope';
import { Table, type Row } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import type { TableRelation } from '../expression/bound-query';
import { selectPartitions } from '../partition/router';
import type { InsertNode } from '../syntax/change-nodes';
import type { ColumnNode } from '../syntax/expression-nodes';
import { zeroValueOf } from '../types/assign';
import type { Integer } from '../types/sql-type';
import { ColumnTarget, needsValue, replaceNull } from './column-setter';
import { tablesAround } from './foreign-keys';
import { numberRow, type AutoIncrement } from './row-numbers';
import { rulesOf } from './row-rules';
import { RowTriggers } from './row-triggers';
import { compileCheckOption, requireTarget, type RowCheck } from './targets';

export class RowBuilder {
  readonly table: Table;
  readonly relation: TableRelation;
  /** The only ones that may be written, if the statement names any. */
  readonly partitions: readonly number[] | undefined;
  readonly check: RowCheck | undefined;
  readonly names: Names;
  readonly base: number;
  readonly autoIncrement: number;
  /** The columns that the statement leaves to their default expressions. `starter` finds them. */
  defaulted: readonly number[] = [];
  readonly triggers: RowTriggers | undefined;
  private readonly targets: readonly ColumnTarget[];
  private readonly failsOnNull: boolean;
  private given: readonly ColumnTarget[] = [];

  /** With `changesRows`, the statement may also update or delete. */
  constructor(
    binder: Binder,
    { table: name, partitions }: Pick<InsertNode, 'table' | 'partitions'>,
    { changesRows, onNull }: { changesRows: boolean; onNull: 'fail' | 'warn' },
  ) {
    const found = binder.findTable(name, 'INSERT');
    const source =
      found instanceof Table
        ? tableSource(binder, found)
        : present(
            bindFrom(rootScope(binder), { kind: 'table', table: name, alias: undefined, hints: [] }, 'INSERT')
              .names.sources[0],
          );
    this.relation = requireTarget(binder, source, 'INSERT');
    this.partitions = selectPartitions(this.relation.table, partitions) ?? this.relation.partitions;
    this.check = compileCheckOption(binder, new Compiler(binder), this.relation);
    const { table, base } = this.relation;
    this.table = table;
    this.base = base;
    if (source.columns.some(({ expression }) => table.columns[expression.slot - base] === undefined))
      throw errors.notInsertable(source.alias);
    this.names = { sources: [source], columns: source.columns };
    this.autoIncrement = table.columns.findIndex((column) => column.autoIncrement);
    this.triggers = RowTriggers.of(table, 'INSERT');
    this.failsOnNull = onNull === 'fail';
    this.targets = table.columns.map(
      (column, position) =>
        new ColumnTarget(
          column,
          this.base + position,
          (column.autoIncrement ?? this.triggers?.hasBefore) ? 'keep' : onNull,
        ),
    );
    for (const each of tablesAround(binder.session.tenant.catalog, table, changesRows))
      binder.tablesLocked.add(each);
  }

  get visibleTargets(): ColumnTarget[] {
    return visibleOf(this.names.columns).map(({ expression }) =>
      present(this.targets[expression.slot - this.base]),
    );
  }

  target(node: ColumnNode): ColumnTarget {
    const slot = findColumn({ names: this.names, clause: 'field list' }, node)?.expression.slot;
    if (slot === undefined) throw errors.unknownColumn(spell(node), 'field list');
    return present(this.targets[slot - this.base]);
  }

  /** Returns what starts each row: it gives the columns that are not `given` their defaults. */
  starter(given: readonly ColumnTarget[]): (frame: Frame) => void {
    this.given = given;
    this.defaulted = this.targets.flatMap((target, position) =>
      target.column.defaultSql !== undefined && !given.includes(target) ? [position] : [],
    );
    const starts = this.targets.map((target) => {
      const { column, slot } = target;
      // A value may read a column that is set later, and then sees its default.
      const isBare = given.includes(target) && column.default === undefined;
      const bare = column.nullable ? null : zeroValueOf(column.type);
      // A trigger may yet give it a value.
      if (!isBare && column.default === undefined && this.triggers?.hasBefore)
        return { slot, evaluate: () => null };
      return { slot, evaluate: isBare ? () => bare : defaultOf(column) };
    });
    return (frame) => {
      for (const { slot, evaluate } of starts) frame.slots[slot] = evaluate(frame);
    };
  }

  /** Fires the BEFORE triggers for the row in the slots. Only then are NULLs in NOT NULL columns dealt with. */
  *fireBefore(frame: Frame, triggers: RowTriggers): Task<void> {
    const { table, base, autoIncrement } = this;
    const row = frame.slots.slice(base, base + table.columns.length);
    const isNumbered = autoIncrement >= 0 && row[autoIncrement] === null;
    if (isNumbered) row[autoIncrement] = 0;
    if (table.hasRules) yield* rulesOf(frame.session, table).apply(frame, row, this.defaulted, false);
    yield* triggers.fire(frame, 'BEFORE', undefined, row);
    if (isNumbered && row[autoIncrement] === 0) row[autoIncrement] = null;
    for (const [position, target] of this.targets.entries()) {
      const { column, slot } = target;
      const isLeftOut =
        column.default === undefined && column.defaultSql === undefined && !this.given.includes(target);
      if (row[position] !== null || !needsValue(column) || column.autoIncrement)
        frame.slots[slot] = row[position] ?? null;
      else
        frame.slots[slot] = isLeftOut
          ? defaultOf(column)(frame)
          : replaceNull(frame, column, this.failsOnNull);
    }
  }

  /** Takes the finished row out of the slots. `generated` is its new AUTO_INCREMENT value, if it got one. */
  finish(frame: Frame, numbers?: AutoIncrement): { row: Row; generated: Integer | undefined } {
    const row = frame.slots.slice(this.base, this.base + this.table.columns.length);
    return { row, generated: numberRow(frame, this.table, row, this.autoIncrement, false, numbers) };
  }
}
