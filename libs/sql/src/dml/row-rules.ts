/**
 * A table's own expressions: defaults, generated columns and checks.
 *
 * They are compiled once for each table and run in slots of their own, so every way of writing
 * a row can apply them, whether it is a statement, a cascade or a schema change.
 */
import { errors } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { tableSource } from '../binder/bind-from';
import { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { storedContextOf } from '../binder/stored-context';
import type { Row, Table } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { BindingContext } from '../context/contexts';
import type { Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import { truthOf } from '../expression/expression';
import { parseStoredExpression } from '../syntax/stored-sql';
import type { Value } from '../types/sql-type';
import { ColumnTarget, runSetters, type Setter } from './column-setter';

const compiled = new WeakMap<Table, RowRules>();

export function rulesOf(session: BindingContext, table: Table): RowRules {
  let rules = compiled.get(table);
  if (rules === undefined) {
    rules = new RowRules(session, table);
    compiled.set(table, rules);
  }
  return rules;
}

class RowRules {
  private readonly defaults = new Map<number, Setter>();
  private readonly generators: Setter[] = [];
  private readonly checks: Setter[] = [];
  private readonly newFrame: (outer: Frame) => Frame;

  constructor(session: BindingContext, table: Table) {
    const binder = new Binder(storedContextOf(session, table.database));
    // As the first source, it has the slots from zero.
    const source = tableSource(binder, table);
    const columns = source.columns.map((column) => ({ ...column, origin: undefined }));
    const scope = { ...rootScope(binder), names: { sources: [{ ...source, columns }], columns } };
    const compiler = new Compiler(binder);
    const bind = (sql: string) => bindExpression(scope, parseStoredExpression(sql));
    for (const [position, column] of table.columns.entries()) {
      const setterOf = (sql: string) =>
        new ColumnTarget(column, position, 'computed').pausableSetter(compiler, bind(sql));
      if (column.defaultSql !== undefined) this.defaults.set(position, setterOf(column.defaultSql));
      if (column.generated !== undefined) this.generators.push(setterOf(column.generated.sql));
    }
    for (const { name, sql, enforced } of table.definition.checks ?? []) {
      const evaluate = compiler.pausable(truthOf(bind(sql)));
      if (!enforced) continue;
      this.checks.push((frame) => {
        if (evaluate(frame) === 0) throw errors.checkViolated(name);
      });
    }
    const { slotCount } = binder;
    this.newFrame = (outer) => outer.newInnerFrame(new Array<Value>(slotCount).fill(null));
  }

  /** Fills in the `defaulted` columns and the generated ones, and then tests the checks. */
  *apply(outer: Frame, row: Row, defaulted: readonly number[] = [], testsChecks = true): Task<void> {
    const frame = outer.stateOf(this, this.newFrame);
    frame.strict = outer.strict;
    frame.rowNumber = outer.rowNumber;
    frame.deadline = outer.deadline;
    for (const [position, value] of row.entries()) frame.slots[position] = value;
    yield* runSetters(frame, [
      ...defaulted.map((position) => present(this.defaults.get(position))),
      ...this.generators,
      ...(testsChecks ? this.checks : []),
    ]);
    for (const position of row.keys()) row[position] = frame.slots[position] ?? null;
  }
}
