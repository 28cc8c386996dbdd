/** Table operations, from JSON and back. */
import {
  errors,
  type Cell,
  type KeyValueResult,
  type NamedCells,
  type QueryResult,
  type RowFilter,
  type RowOperation,
  type RowResult,
  type TableOperation,
  type TableQuery,
} from '@atoll/contracts';
import { present, type ColumnDefinition, type Frame, type Table, type Task, type Value } from '@atoll/sql';
import { accumulatorOf } from '../rows/aggregates';
import { isKeyColumn, requireColumn } from '../rows/columns';
import { LiveRows, type Assignments } from '../rows/live-rows';
import { compileFilter, type RowTest } from '../rows/row-filter';
import { requireExtensible, runRowCommand, type RowCommand } from '../rows/row-operations';
import { columnAt, keyRangeOf, requireIndex, SelectedRows } from '../rows/selection';
import type { Tally } from '../rows/tally';
import { runBatch } from './batch';
import { fromCell, integerOf, rowPresenter, stringOf, toCell } from './cells';

export function runOnTable(
  frame: Frame,
  table: Table,
  operation: TableOperation,
  snapshot: bigint | undefined,
  tally: Tally,
): Task<KeyValueResult> {
  if (operation.operation === 'query') return runQuery(frame, table, operation, tally);
  const rows = new LiveRows(frame, table, snapshot);
  const run = (step: RowOperation) => runOnRow(rows, step, tally);
  return operation.operation === 'batch' ? runBatch(operation.operations, run, tally) : run(operation);
}

function* runOnRow(rows: LiveRows, operation: RowOperation, tally: Tally): Task<RowResult> {
  const isGet = operation.operation === 'get';
  const names = isGet ? operation.columns : operation.returning;
  const show = isGet || names ? rowPresenter(rows.table, names, rows.frame, tally) : undefined;
  const { affectedRows, row } = yield* runRowCommand(rows, commandOf(rows, operation));
  tally.affectedRows += affectedRows;
  return { ...(!isGet && { affectedRows }), ...(show && { row: row ? show(row) : null }) };
}

function commandOf({ table, frame }: LiveRows, given: RowOperation): RowCommand {
  const { operation } = given;
  const passes = testOf('filter' in given ? given.filter : undefined, table, frame);
  const key = assignmentsOf(table, given.key, (cell, column) => fromCell(cell, column, frame), true);
  const missing = table.primary.parts.find(({ column }) => (key.get(column) ?? null) === null);
  if (missing !== undefined && operation !== 'insert' && operation !== 'replace')
    throw errors.invalidArgument(`the key lacks the column '${present(table.columns[missing.column]).name}'`);
  const values = assignmentsOf(table, 'values' in given ? given.values : {}, (cell, column) => {
    if (operation !== 'increment' && operation !== 'append') return fromCell(cell, column, frame);
    requireExtensible(operation, column);
    return operation === 'increment' ? integerOf(cell, column) : stringOf(cell, column);
  });
  return { operation, key, values, passes };
}

function assignmentsOf(
  table: Table,
  cells: NamedCells,
  valueOf: (cell: Cell, column: ColumnDefinition) => Value,
  isKey = false,
): Assignments {
  const assignments = new Map<number, Value>();
  for (const [name, cell] of Object.entries(cells)) {
    const position = requireColumn(table, name);
    if (isKeyColumn(table, position) !== isKey)
      throw errors.invalidArgument(`the column '${name}' belongs in "${isKey ? 'values' : 'key'}"`);
    if (assignments.has(position)) throw errors.duplicateColumn(name);
    assignments.set(position, valueOf(cell, present(table.columns[position])));
  }
  return assignments;
}

function testOf(filter: RowFilter | undefined, table: Table, frame: Frame): RowTest {
  return compileFilter(filter, {
    frame,
    table,
    positionOf: (name) => requireColumn(table, name),
    operandOf: (cell, column) => fromCell(cell, column, frame),
  });
}

function* runQuery(frame: Frame, table: Table, query: TableQuery, tally: Tally): Task<QueryResult> {
  const { limit = Infinity, reverse, offset } = query;
  const index = requireIndex(table, query.index);
  const valuesOf = (cells: readonly Cell[] = []) =>
    cells.map((cell, at) => fromCell(cell, columnAt(table, index, at), frame));
  const ranges = query.ranges.map(({ start, end, includeStart, includeEnd }) =>
    keyRangeOf(
      table,
      index,
      { values: valuesOf(start), isAfter: start !== undefined && !includeStart },
      { values: valuesOf(end), isAfter: end === undefined || includeEnd },
    ),
  );
  const passes = testOf(query.filter, table, frame);
  const show = rowPresenter(table, query.columns, frame, tally);
  const accumulators = query.aggregates?.map(({ function: name, column }) => {
    const position = column === undefined ? undefined : requireColumn(table, column);
    return accumulatorOf(table, { function: name, position }, frame);
  });

  const selected = new SelectedRows(frame, { table, index, ranges, passes, reverse, offset });
  const rows: NamedCells[] = [];
  let row = yield* selected.next();
  for (let taken = 0; row && taken < limit && tally.bytes < query.maxResultBytes; taken++) {
    if (accumulators === undefined) rows.push(show(row));
    else for (const accumulator of accumulators) accumulator.add(row);
    row = yield* selected.next();
  }
  if (accumulators === undefined) return { rows, hasMore: row !== undefined };
  tally.returnedRows++;
  return { aggregates: accumulators.map((each) => toCell(each.result(), each.type, frame)) };
}
