/** OBKV's queries of a table: whole, in pages, aggregated, and with a write to what they find. */
import { errors } from '@atoll/contracts';
import {
  MAX,
  MIN,
  mutationAnswerOf,
  NO_ROWS,
  type Operation,
  type Query,
  type QueryAndMutateRequest,
  type Rows,
  type WireValue,
} from '@atoll/obkv-protocol';
import { present, sameName, type Frame, type Index, type Row, type Task, type Value } from '@atoll/sql';
import { accumulatorOf } from '../rows/aggregates';
import { LiveRows } from '../rows/live-rows';
import { changeSelected, holdsAny } from '../rows/range-mutations';
import { runRowCommand, type RowChange } from '../rows/row-operations';
import {
  columnAt,
  indexKeyOf,
  keyRangeOf,
  requireIndex,
  resumedAt,
  SelectedRows,
  type Bound,
  type Selection,
} from '../rows/selection';
import type { Tally } from '../rows/tally';
import { operandOf, textOf, writerOf } from './column-codec';
import { PageWriter, type Page, type PageRequest } from './pages';
import { commandOf, runChecked, valuesOf, writeColumns } from './table-operations';
import type { WireTable } from './wire-table';

export function* readTablePage(
  frame: Frame,
  wire: WireTable,
  request: PageRequest,
  tally: Tally,
): Task<Page> {
  const { query, from, snapshot } = request;
  const whole = selectionOf(frame, wire, query);
  const { index } = whole;
  if (from !== undefined && from.tablet !== index.prefix) throw errors.definitionChanged();
  const selected = new SelectedRows(frame, from ? resumedAt(whole, from.key) : whole, snapshot);
  if (query.aggregates.length > 0) return { rows: yield* aggregate(frame, wire, query, selected, tally) };

  const { names, columns } = wire.project(query.columns);
  const page = new PageWriter(frame, tally, names, request, query.batchSize);
  for (let taken = from?.taken ?? 0, row; taken < query.limit && (row = yield* selected.next()); taken++) {
    if (page.isFull) return page.cutAt({ key: indexKeyOf(index, row), taken, tablet: index.prefix });
    page.add(writeColumns(columns, row, false, page.tally).join(''));
    page.endGroup();
  }
  return { rows: page.rows };
}

/** Java names the results by the query's columns. */
function* aggregate(
  frame: Frame,
  wire: WireTable,
  query: Query,
  selected: SelectedRows,
  tally: Tally,
): Task<Rows> {
  const accumulators = query.aggregates.map(({ function: name, column }) => {
    const position = name === 'count' && column === '*' ? undefined : wire.column(column).position;
    return accumulatorOf(wire.table, { function: name, position, isApproximate: true }, frame);
  });
  for (let taken = 0, row; taken < query.limit && (row = yield* selected.next()); taken++)
    for (const accumulator of accumulators) accumulator.add(row);
  const names = query.aggregates.map((each, at) => query.columns[at] ?? `${each.function}(${each.column})`);
  const values = accumulators.map((each, at) => {
    const bytes = writerOf(each.type, present(names[at]), false)(each.result());
    tally.add(bytes);
    tally.check();
    return bytes;
  });
  tally.returnedRows++;
  return { names, count: 1, values: values.join('') };
}

function selectionOf(frame: Frame, wire: WireTable, query: Query): Selection {
  const { table } = wire;
  const index = query.index === '' ? table.primary : requireIndex(table, textOf(query.index));
  const boundOf = (given: readonly WireValue[], isAfter: boolean): Bound => {
    const values: Value[] = [];
    for (const value of given) {
      if (value === MIN || value === MAX) return { values, isAfter: value === MAX };
      values.push(operandOf(value, boundColumnOf(wire, index, query, values.length), frame));
    }
    return { values, isAfter };
  };
  const ranges = query.ranges.map(({ start, end, includesStart, includesEnd }) =>
    keyRangeOf(table, index, boundOf(start, !includesStart), boundOf(end, includesEnd)),
  );
  if (ranges.length === 0) ranges.push(keyRangeOf(table, index, boundOf([], false), boundOf([], true)));
  const passes = wire.compileFilter(query.filter, frame);
  return { table, index, ranges, passes, reverse: query.isReversed, offset: query.offset };
}

/** A query that names its range's columns must name the index's, in their order. */
function boundColumnOf({ table }: WireTable, index: Index, { rangeColumns }: Query, at: number) {
  const column = columnAt(table, index, at);
  const named = rangeColumns[at];
  if (named !== undefined && !sameName(textOf(named), column.name))
    throw errors.invalidArgument(
      `column ${at + 1} of the index '${index.name}' is '${column.name}', and the range has '${textOf(named)}'`,
    );
  return column;
}

export function* runTableMutation(
  frame: Frame,
  wire: WireTable,
  request: QueryAndMutateRequest,
  tally: Tally,
): Task<string> {
  const { query, operations } = request;
  const rows = new LiveRows(frame, wire.table);
  const selection = selectionOf(frame, wire, query);
  const [first] = operations;
  if (first === undefined) throw errors.invalidArgument('a query-and-mutate has no operation');
  if (operations.length === 1 && (request.check !== undefined || !isChange(first))) {
    tally.affectedRows = yield* writeIfFound(rows, wire, selection, first, request);
    return mutationAnswerOf(tally.affectedRows, NO_ROWS);
  }
  const changes = operations.map(({ type }, at): RowChange => {
    if (
      type !== 'update' &&
      type !== 'increment' &&
      type !== 'append' &&
      (type !== 'delete' || operations.length > 1)
    )
      throw errors.notSupported(`The operation ${type} among several of a query-and-mutate`);
    return { operation: type, values: valuesOf(frame, wire, type, present(operations[at])) };
  });
  const { names, columns } = wire.project(request.returnsRows ? query.columns : []);
  const page = new PageWriter(frame, tally, names);
  const onChanged = (row: Row) => {
    tally.affectedRows++;
    if (request.returnsRows) page.add(writeColumns(columns, row, false, tally).join(''));
  };
  yield* changeSelected(rows, selection, query.limit, changes, onChanged);
  return mutationAnswerOf(tally.affectedRows, request.returnsRows ? page.rows : NO_ROWS);
}

function isChange({ type }: Operation): boolean {
  return type === 'update' || type === 'delete' || type === 'increment' || type === 'append';
}

/** An operation with a key of its own. With a check it depends on the row with that key, and otherwise on any of the query's. */
function* writeIfFound(
  rows: LiveRows,
  wire: WireTable,
  selection: Selection,
  operation: Operation,
  { check }: QueryAndMutateRequest,
): Task<number> {
  const command = commandOf(rows.frame, wire, operation);
  if (check !== undefined)
    return (yield* runChecked(rows, command, { ...check, passes: selection.passes })).affectedRows;
  return (yield* holdsAny(rows, selection)) ? (yield* runRowCommand(rows, command)).affectedRows : 0;
}
