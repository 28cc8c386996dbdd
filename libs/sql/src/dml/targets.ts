/** Which tables of a statement can be written. */
import { errors } from '@atoll/contracts';
import type { Binder } from '../binder/binder';
import type { Source } from '../binder/scope';
import type { Row } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import type { Compiler } from '../executor/compiler';
import type { TableRelation } from '../expression/bound-query';
import { runSetters } from './column-setter';

/** The table that a source is, or that it is a view of, once the privilege is checked. */
export function requireTarget(
  binder: Binder,
  { relation, alias }: Source,
  verb: 'INSERT' | 'UPDATE' | 'DELETE',
): TableRelation {
  if (binder.joinViews.has(relation)) throw errors.notSupported('Writing through a view that joins tables');
  if (relation.kind !== 'table' || relation.snapshot !== undefined)
    throw verb === 'INSERT' && relation.kind === 'derived'
      ? errors.notInsertable(alias)
      : errors.notUpdatable(alias, verb);
  binder.guardOf(relation)(verb);
  binder.tablesWritten.add(relation.table);
  return relation;
}

/** Such a subquery would see some of the statement's own writes. Call this once all expressions are bound. */
export function refuseSubqueryOn(binder: Binder, { table, alias }: TableRelation): void {
  if (binder.tablesInSubqueries.has(table)) throw errors.targetInSubquery(alias);
}

/** Tests a row that is written through a view. It uses the table's slots. */
export type RowCheck = (frame: Frame, row: Row) => Task<void>;

export function compileCheckOption(
  binder: Binder,
  compiler: Compiler,
  relation: TableRelation,
): RowCheck | undefined {
  const option = binder.checkOptions.get(relation);
  if (option === undefined) return undefined;
  const tests = option.conditions.map(compiler.expression).map((evaluate) => (frame: Frame) => {
    if (!evaluate(frame)) throw errors.checkOptionFailed(option.view.database, option.view.name);
  });
  return (frame, row) => {
    for (const [position, value] of row.entries()) frame.slots[relation.base + position] = value;
    return runSetters(frame, tests);
  };
}
