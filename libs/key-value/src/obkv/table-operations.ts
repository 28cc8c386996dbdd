/** OBKV's table operations on single rows, alone or in a batch. */
import { AtollError, errors } from '@atoll/contracts';
import {
  operationsAnswerOf,
  type Check,
  type Operation,
  type OperationResult,
  type OperationsRequest,
} from '@atoll/obkv-protocol';
import { isSameValue, LATEST, present, type Frame, type Row, type Task, type Value } from '@atoll/sql';
import { LiveRows, type Assignments } from '../rows/live-rows';
import { ALL_ROWS, type RowTest } from '../rows/row-filter';
import {
  requireExtensible,
  runRowCommand,
  UNTOUCHED,
  type RowCommand,
  type RowOperationName,
  type RowOutcome,
} from '../rows/row-operations';
import type { Tally } from '../rows/tally';
import { fromWire, plainOf } from './column-codec';
import type { Projection, WireColumn, WireTable } from './wire-table';

/** After these a batch that is not atomic does not go on either. */
const BATCH_ENDING_ERRORS = [
  errors.lockWaitTimeout,
  errors.deadlock,
  errors.timeout,
  errors.interrupted,
  errors.transactionLost,
  errors.outOfMemory,
];
const NO_VALUES: Assignments = new Map();

interface BoundOperation {
  readonly command: RowCommand;
  readonly shown: Projection | undefined;
  readonly check: (Check & { readonly passes: RowTest }) | undefined;
}

export function* runTableOperations(
  frame: Frame,
  wire: WireTable,
  request: OperationsRequest,
  writes: boolean,
  tally: Tally,
): Task<string> {
  const rows = new LiveRows(frame, wire.table, writes ? LATEST : frame.transaction.snapshot);
  const [first] = request.operations;
  if (request.kind === 'execute' && first !== undefined) {
    const bound = bind(frame, wire, first, request);
    const outcome = yield* run(rows, bound);
    return operationsAnswerOf(request, [resultOf(wire, request, first, bound, outcome, tally)]);
  }
  return operationsAnswerOf(request, yield* runBatch(rows, wire, request, tally));
}

function* runBatch(
  rows: LiveRows,
  wire: WireTable,
  request: OperationsRequest,
  tally: Tally,
): Task<OperationResult[]> {
  const { frame } = rows;
  const tolerate = (error: unknown) => {
    const isAllOrNothing = request.isAtomic || request.returnsOne;
    if (isAllOrNothing || !(error instanceof AtollError)) throw error;
    if (BATCH_ENDING_ERRORS.some(({ errno }) => errno === error.errno)) throw error;
    return error;
  };
  const all: (BoundOperation | AtollError)[] = [];
  const keys: string[] = [];
  for (const operation of request.operations) {
    try {
      const bound = bind(frame, wire, operation, request);
      const { key } = bound.command;
      if (operation.type !== 'get' && ![...key.values()].includes(null)) keys.push(rows.keyOf(key));
      all.push(bound);
    } catch (error) {
      all.push(tolerate(error));
    }
    const turn = frame.takeTurn(1 + operation.values.length);
    if (turn !== undefined) yield turn;
  }
  yield* rows.lockInOrder(keys);

  const results: OperationResult[] = [];
  for (const [at, operation] of request.operations.entries()) {
    const bound = present(all[at]);
    const [savepoint, bytes] = [frame.transaction.writeCount, tally.bytes];
    try {
      if (bound instanceof AtollError) throw bound;
      results.push(resultOf(wire, request, operation, bound, yield* run(rows, bound), tally));
    } catch (error) {
      results.push({ type: operation.type, affectedRows: 0, error: tolerate(error) });
      frame.transaction.rollBackTo(savepoint);
    }
    tally.check();
    frame.holdValues(tally.bytes - bytes);
    const turn = frame.takeTurn();
    if (turn !== undefined) yield turn;
  }
  return results;
}

function run(rows: LiveRows, { command, check }: BoundOperation): Task<RowOutcome> {
  return check === undefined ? runRowCommand(rows, command) : runChecked(rows, command, check);
}

/** The check is of the row with the command's own key. */
export function* runChecked(
  rows: LiveRows,
  command: RowCommand,
  check: NonNullable<BoundOperation['check']>,
): Task<RowOutcome> {
  const row = yield* rows.lockLive(rows.keyOf(command.key));
  if ((row !== undefined && check.passes(row)) === check.mustMatch)
    return yield* runRowCommand(rows, command);
  if (check.isRequired) throw errors.checkFailed();
  return UNTOUCHED;
}

function bind(
  frame: Frame,
  wire: WireTable,
  given: Operation,
  { returnsValues }: OperationsRequest,
): BoundOperation {
  const { type, names, query, check } = given;
  const isShown = type === 'get' || (returnsValues && (type === 'increment' || type === 'append'));
  return {
    command: commandOf(frame, wire, given),
    shown: isShown ? wire.project(names) : undefined,
    check: check && { ...check, passes: wire.compileFilter(query?.filter ?? '', frame) },
  };
}

export function commandOf(frame: Frame, wire: WireTable, given: Operation): RowCommand {
  const { type, keyNames } = given;
  if (type === 'scan') throw errors.notSupported('A scan as an operation of a table');
  const operation = type === 'check_and_upsert' ? 'insert_or_update' : type;
  if (given.key.length !== wire.key.length)
    throw errors.wrongKeyCount(given.key.length, wire.table.name, wire.key.length);
  const mayAdd = operation !== 'get' && operation !== 'update' && operation !== 'delete';
  const key = new Map<number, Value>();
  for (const [at, value] of given.key.entries()) {
    const column = keyNames ? wire.column(present(keyNames[at])) : present(wire.key[at]);
    if (!column.isKey)
      throw errors.invalidArgument(`the column '${column.definition.name}' is not in the key`);
    assign(
      key,
      column,
      mayAdd && asksForNumber(column, value) ? null : fromWire(value, column.definition, frame),
    );
  }
  return { operation, key, values: valuesOf(frame, wire, operation, given, key), passes: ALL_ROWS };
}

/** A column of the key may be repeated among them, but not changed. */
export function valuesOf(
  frame: Frame,
  wire: WireTable,
  operation: RowOperationName,
  given: Operation,
  key = NO_VALUES,
): Assignments {
  if (operation === 'get' || operation === 'delete') return NO_VALUES;
  const isExtension = operation === 'increment' || operation === 'append';
  const isNewRow = operation === 'insert' || operation === 'replace' || operation === 'put';
  const values = new Map<number, Value>();
  for (const [at, name] of given.names.entries()) {
    const column = wire.column(name);
    const { definition } = column;
    const wireValue = given.values[at] ?? null;
    if (isExtension) requireExtensible(operation, definition);
    const value = isExtension ? plainOf(wireValue, definition) : fromWire(wireValue, definition, frame);
    if (!column.isKey) assign(values, column, isNewRow && asksForNumber(column, wireValue) ? null : value);
    else if (isExtension || !isSameValue(value, key.get(column.position)))
      throw errors.notSupported(`Changing the key's column '${definition.name}'`);
  }
  return values;
}

/** As in SQL, 0 in an AUTO_INCREMENT column stands for the next number. */
function asksForNumber({ definition }: WireColumn, value: unknown): boolean {
  return value === 0 && definition.autoIncrement === true;
}

function assign(assignments: Map<number, Value>, { position, definition }: WireColumn, value: Value): void {
  if (assignments.has(position)) throw errors.duplicateColumn(definition.name);
  assignments.set(position, value);
}

function resultOf(
  wire: WireTable,
  request: OperationsRequest,
  { type }: Operation,
  { shown }: BoundOperation,
  { affectedRows, row }: RowOutcome,
  tally: Tally,
): OperationResult {
  tally.affectedRows += affectedRows;
  if (row === undefined) return { type, affectedRows };
  const isCompact = request.kind === 'stream-batch';
  if (shown !== undefined) tally.returnedRows++;
  return {
    type,
    affectedRows,
    key: request.returnsKey ? writeColumns(wire.key, row, false, tally) : undefined,
    names: shown?.names,
    values: shown && writeColumns(shown.columns, row, isCompact, tally),
  };
}

export function writeColumns(
  columns: readonly WireColumn[],
  row: Row,
  isCompact: boolean,
  tally: Tally,
): string[] {
  return columns.map(({ position, write, writeCompact }) => {
    const bytes = (isCompact ? writeCompact : write)(row[position] ?? null);
    tally.add(bytes);
    tally.check();
    return bytes;
  });
}
