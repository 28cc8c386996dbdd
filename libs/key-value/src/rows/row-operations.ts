/** The table operations on one row. To each of them, an expired row is one that does not exist. */
import { errors, type RowOperation } from '@atoll/contracts';
import {
  addIntegers,
  present,
  typeNameOf,
  type ColumnDefinition,
  type Integer,
  type Row,
  type Task,
} from '@atoll/sql';
import { fit } from './columns';
import type { Assignments, LiveRows } from './live-rows';
import type { RowTest } from './row-filter';

/** `put` writes a whole row over the one with its primary key. */
export type RowOperationName = RowOperation['operation'] | 'put';

/** What is done to a row. The values fit their columns, but for an increment or an append, where they are what is added. */
export interface RowChange {
  readonly operation: RowOperationName;
  readonly values: Assignments;
}

export interface RowCommand extends RowChange {
  /** That of a new row may lack a column that has a default, or is numbered. */
  readonly key: Assignments;
  /** A live row that fails it is neither read nor changed. */
  readonly passes: RowTest;
}

export interface RowOutcome {
  readonly affectedRows: number;
  /** The row that was read, written or deleted. */
  readonly row?: Row;
}

export const UNTOUCHED: RowOutcome = { affectedRows: 0 };

export function* runRowCommand(rows: LiveRows, command: RowCommand): Task<RowOutcome> {
  const { operation, key, passes } = command;
  if (operation === 'get') {
    const row = rows.getLive(rows.keyOf(key));
    return row !== undefined && passes(row) ? { affectedRows: 0, row } : UNTOUCHED;
  }
  if (operation === 'insert' || operation === 'replace' || operation === 'put')
    return yield* add(rows, command);
  let before = yield* rows.lockLive(rows.keyOf(key));
  if (before === undefined) {
    if (operation === 'update' || operation === 'delete') return UNTOUCHED;
    const row = yield* rows.make(new Map([...key, ...valuesAfter(rows, command, undefined)]));
    if (operation === 'insert_or_update') before = yield* rows.findConflicting(row);
    if (before === undefined) return { affectedRows: 1, row: yield* rows.add(row) };
  }
  return passes(before) ? { affectedRows: 1, row: yield* changeRow(rows, command, before) } : UNTOUCHED;
}

/** For a live row that is locked. Gives the row as it is now, or as it was before a delete. */
export function* changeRow(rows: LiveRows, change: RowChange, before: Row): Task<Row> {
  if (change.operation !== 'delete') return yield* rows.change(before, valuesAfter(rows, change, before));
  yield* rows.delete(rows.table, before);
  return before;
}

function* add(rows: LiveRows, { operation, key, values }: RowCommand): Task<RowOutcome> {
  const { table } = rows;
  const row = yield* rows.make(new Map([...key, ...values]));
  const before = operation === 'put' ? yield* rows.lockLive(table.primary.keyOf(row)) : undefined;
  if (before !== undefined) return { affectedRows: 1, row: yield* rows.overwrite(before, row) };
  let affectedRows = 1;
  for (
    let conflicting;
    operation === 'replace' && (conflicting = yield* rows.findConflicting(row));
    affectedRows++
  )
    yield* rows.delete(table, conflicting);
  return { affectedRows, row: yield* rows.add(row) };
}

function valuesAfter(rows: LiveRows, { operation, values }: RowChange, before: Row | undefined): Assignments {
  if (operation !== 'increment' && operation !== 'append') return values;
  return new Map(
    [...values].map(([position, added]) => {
      const old = before?.[position];
      const sum =
        operation === 'increment'
          ? addIntegers((old ?? 0) as Integer, added as Integer)
          : ((old ?? '') as string) + (added as string);
      return [position, fit(sum, present(rows.table.columns[position]), rows.frame)];
    }),
  );
}

/** Call this before reading the value that is to be added. */
export function requireExtensible(operation: 'increment' | 'append', { name, type }: ColumnDefinition): void {
  const isSuitable =
    operation === 'increment'
      ? type.kind === 'integer' && !type.flavor
      : type.kind === 'string' && (type.form === 'varying' || type.form === 'large');
  if (!isSuitable)
    throw errors.notSupported(`The operation ${operation} on the ${typeNameOf(type)} column '${name}'`);
}
