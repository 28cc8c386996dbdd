/** Assignments to columns, as in VALUES, SET and ON DUPLICATE KEY UPDATE. They write the column's slot. */
import { geometryOf } from '../types/sql-type';
import { errors } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { defaultExpressionOf } from '../binder/column-defaults';
import type { Scope } from '../binder/scope';
import type { Table } from '../catalog/table';
import type { Task } from '../common/task';
import type { Frame } from '../context/frame';
import type { Compiler } from '../executor/compiler';
import type { Expression } from '../expression/expression';
import type { ColumnDefinition } from '../schema/definitions';
import type { ExpressionNode } from '../syntax/expression-nodes';
import { parseStoredExpression } from '../syntax/stored-sql';
import { assignerOf, zeroValueOf, type Assign } from '../types/assign';
import type { SqlType, Value } from '../types/sql-type';

export type Setter = (frame: Frame) => void;

export function bindAssignedValue(
  scope: Scope,
  table: Table,
  column: ColumnDefinition,
  node: ExpressionNode,
): Expression {
  if (node.kind !== 'default' || node.column !== undefined) {
    refuseGenerated(table, column);
    return bindExpression(scope, node);
  }
  if (column.defaultSql === undefined) return defaultExpressionOf(column);
  return bindExpression({ ...scope, lifts: false }, parseStoredExpression(column.defaultSql));
}

export function refuseGenerated(table: Table, column: ColumnDefinition): void {
  if (column.generated) throw errors.generatedValue(column.name, table.name);
}

/** What a NOT NULL column gets for NULL. With `fails`, that is an error in any mode. */
export function replaceNull(frame: Frame, column: ColumnDefinition, fails: boolean): Value {
  if (geometryOf(column.type) !== undefined) throw errors.nullGeometry(column.name);
  if (fails) throw errors.nullValue(column.name);
  frame.warn(errors.nullValue(column.name));
  return zeroValueOf(column.type);
}

/** Whether a column must get a value in place of NULL before its row is written. */
export function needsValue(column: ColumnDefinition): boolean {
  return !column.nullable && column.generated === undefined && !column.hidden;
}

export class ColumnTarget {
  private readonly assigners = new Map<string, Assign>();

  /**
   * `onNull` is what NULL means for a NOT NULL column: an error always, an error in strict mode, or nothing yet.
   * A generated column may hold NULL until it is `computed`.
   */
  constructor(
    readonly column: ColumnDefinition,
    readonly slot: number,
    private readonly onNull: 'fail' | 'warn' | 'keep' | 'computed',
  ) {}

  /** Stores values of type `from`. */
  storer(from: SqlType): (frame: Frame, value: Value) => void {
    const assign = this.assignerFrom(from);
    return (frame, value) => this.store(frame, value, assign);
  }

  setter(compiler: Compiler, value: Expression): Setter {
    const assign = this.assignerFrom(value.type);
    const evaluate = compiler.expression(value);
    return (frame) => this.store(frame, evaluate(frame), assign);
  }

  /** For `runSetters`, which any setter may suspend. */
  pausableSetter(compiler: Compiler, value: Expression): Setter {
    const assign = this.assignerFrom(value.type);
    const evaluate = compiler.pausable(value);
    return (frame) => this.store(frame, evaluate(frame), assign);
  }

  private store(frame: Frame, value: Value, assign: Assign): void {
    frame.slots[this.slot] = (value === null ? null : assign(value, frame)) ?? this.replaceNull(frame);
  }

  private replaceNull(frame: Frame): Value {
    const { column, onNull } = this;
    if (column.nullable || onNull === 'keep' || (column.generated && onNull !== 'computed')) return null;
    return replaceNull(frame, column, onNull === 'fail');
  }

  /** The thousands of literals of a bulk INSERT have few different types that matter here. */
  private assignerFrom(from: SqlType): Assign {
    const isPlain =
      from.kind === 'string'
        ? !from.members && !from.numeral
        : from.kind === 'integer' && !from.flavor && !from.zerofill;
    const key = !isPlain ? JSON.stringify(from) : from.kind === 'string' ? from.collation : from.kind;
    let assign = this.assigners.get(key);
    if (assign === undefined) {
      assign = assignerOf(from, this.column.type, this.column.name);
      this.assigners.set(key, assign);
    }
    return assign;
  }
}

/** In order, so that each sees what those before it stored, and none runs twice. */
export function runSetters(frame: Frame, setters: readonly Setter[]): Task<void> {
  let at = 0;
  return frame.resume(() => {
    for (let setter = setters[at]; setter !== undefined; setter = setters[++at]) setter(frame);
  });
}
