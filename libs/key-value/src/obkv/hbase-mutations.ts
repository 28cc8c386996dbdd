/**
 * OBKV's HBase writes. Each operation is of one cell: its key is K, Q and T, and its values are V and perhaps TTL.
 *
 * A delete with a positive T is of that version, and with a negative one of all versions up to it.
 * Without Q it is of every cell in the family, or in the row. A log stream's batch has each T negated.
 */
import { errors, type Comparison } from '@atoll/contracts';
import {
  mutationAnswerOf,
  operationsAnswerOf,
  type Operation,
  type OperationResult,
  type OperationsRequest,
  type QueryAndMutateRequest,
  type WireValue,
} from '@atoll/obkv-protocol';
import { LATEST, negateInteger, present, type Frame, type Integer, type Table, type Task } from '@atoll/sql';
import { ALL_TIME, rowAfter, type TimeRange, type Version } from '../hbase/family';
import { FilterArguments } from '../hbase/filter-arguments';
import { parseFilter } from '../hbase/filter-syntax';
import { RowOfCells, type NewCell } from '../hbase/row-of-cells';
import { COMPARE } from '../rows/row-filter';
import type { Tally } from '../rows/tally';
import { NEEDS, SELECT } from '../session/privileges';
import { isInteger } from './column-codec';
import {
  CELL_NAMES,
  CellReader,
  LATEST_TIMESTAMP,
  requireCells,
  rowRangeOf,
  timeRangeOf,
  writeCell,
} from './hbase-queries';
import type { HbaseTable } from './hbase-table';
import { PageWriter } from './pages';

const KEY_NAMES = CELL_NAMES.slice(0, 3);

/** Make it before the request's tables are looked for. */
class Mutation {
  readonly key: string;
  /** Undefined for all of the row's. */
  private readonly family: string | undefined;
  private readonly qualifier: string | undefined;
  private readonly timestamp: Integer;
  private readonly type: 'put' | 'delete' | 'increment' | 'append';
  private rows: readonly RowOfCells[] = [];

  constructor(
    private readonly table: HbaseTable,
    private readonly operation: Operation,
    isNegated: boolean,
  ) {
    const { type, keyNames } = operation;
    this.type = type === 'delete' || type === 'increment' || type === 'append' ? type : 'put';
    if (this.type === 'put' && type !== 'insert_or_update' && type !== 'put')
      throw errors.notSupported(`The operation ${type} on an HBase table`);
    const [key, given, time] = keyNames
      ? KEY_NAMES.map((name) => operation.key[keyNames.indexOf(name)])
      : operation.key;
    const isSound =
      typeof key === 'string' && time !== undefined && isInteger(time) && operation.key.length === 3;
    if (!isSound || (typeof given !== 'string' && (given !== null || type !== 'delete')))
      throw errors.invalidArgument("an HBase operation's key is a row key, a qualifier and a timestamp");
    this.key = key;
    this.timestamp = isNegated ? negateInteger(time) : time;
    if (this.timestamp > LATEST_TIMESTAMP || (this.timestamp < 0 && type !== 'delete'))
      throw errors.invalidArgument("a cell's timestamp is out of range");
    const column = given === null ? undefined : table.columnOf(given);
    // `f.` is also the cell with an empty qualifier, but no delete of a family is of "the newest version".
    const isOfFamily = type === 'delete' && given !== '' && column?.qualifier === '' && !this.isLatest;
    this.family = column?.family;
    this.qualifier = isOfFamily ? undefined : column?.qualifier;
    table.use(this.family, NEEDS[this.type] | (this.isExtension ? SELECT : 0));
  }

  get isExtension(): boolean {
    return this.type === 'increment' || this.type === 'append';
  }

  private get isLatest(): boolean {
    return this.timestamp === LATEST_TIMESTAMP;
  }

  /** Gives the rows to lock. */
  open(): readonly RowOfCells[] {
    const { table, family, key } = this;
    const families = family === undefined ? table.families : [table.family(family)];
    return (this.rows = families.map((each) => new RowOfCells(each, key)));
  }

  /** Gives the new cell, or how many were deleted. Without `now`, a put is made the newest version of its cell. */
  *run(now: number | undefined, range = ALL_TIME): Task<Version | number> {
    const { type, qualifier, timestamp, isLatest } = this;
    if (type !== 'delete') {
      const [row, cell] = [present(this.rows[0]), this.cell];
      if (type !== 'put') return yield* row.extend(type, cell, range);
      const time = isLatest ? now : timestamp;
      return yield* time === undefined ? row.putAsNewest(cell) : row.put(cell, time);
    }
    const upTo = negateInteger(timestamp);
    const isWanted = (each: Integer) => (timestamp < 0 ? each <= upTo : each === timestamp);
    let deleted = 0;
    for (const row of this.rows)
      deleted += yield* isLatest && qualifier !== undefined
        ? row.deleteNewest(qualifier)
        : row.delete(qualifier, isWanted);
    return deleted;
  }

  private get cell(): NewCell {
    const { names, values } = this.operation;
    const valueOf = (name: string): WireValue => values[names.indexOf(name)] ?? null;
    const [value, ttlMs] = [valueOf('V'), valueOf('TTL')];
    if (
      typeof value !== 'string' ||
      (ttlMs !== null && !isInteger(ttlMs)) ||
      names.length > (ttlMs === null ? 1 : 2)
    )
      throw errors.invalidArgument('an HBase write has bytes in V, and may have a number in TTL');
    return { qualifier: this.qualifier ?? '', value, ttlMs: ttlMs ?? undefined };
  }
}

function* lockRowsOf(frame: Frame, mutations: readonly Mutation[]): Task<void> {
  const rows: RowOfCells[] = [];
  for (const mutation of mutations) {
    rows.push(...mutation.open());
    const turn = frame.takeTurn();
    if (turn !== undefined) yield turn;
  }
  yield* RowOfCells.lock(rows);
}

/** Puts, deletes and gets, which take effect in their order, and all or none. */
export class HbaseBatch {
  private readonly steps: readonly (Mutation | CellReader)[];

  constructor(
    private readonly table: HbaseTable,
    private readonly request: OperationsRequest,
  ) {
    this.steps = request.operations.map((operation) => {
      if (operation.type === 'scan' && operation.query) return new CellReader(table, operation.query, true);
      const mutation = new Mutation(table, operation, request.kind === 'stream-batch');
      if (mutation.isExtension)
        throw errors.notSupported(`The operation ${operation.type} in an HBase batch`);
      return mutation;
    });
  }

  *run(frame: Frame, tables: readonly Table[], tally: Tally): Task<string> {
    const { request, steps } = this;
    const mutations = steps.filter((step) => step instanceof Mutation);
    this.table.open(frame, tables, mutations.length > 0 ? LATEST : present(frame.transaction.snapshot));
    yield* lockRowsOf(frame, mutations);
    const now = frame.clock.unixMs();
    const results: OperationResult[] = [];
    for (const step of steps) {
      const { type } = present(request.operations[results.length]);
      if (step instanceof CellReader) {
        results.push({ type, affectedRows: 0, values: yield* step.readBatched(frame, tally) });
        continue;
      }
      const outcome = yield* step.run(now);
      const affectedRows = typeof outcome === 'number' ? outcome : 1;
      tally.affectedRows += affectedRows;
      results.push({ type, affectedRows });
    }
    return operationsAnswerOf(request, results);
  }
}

/** An increment, an append, or a check-and-mutate: writes to one row of one family. */
export class HbaseRowMutation {
  private readonly mutations: readonly Mutation[];
  private readonly key: string;
  private readonly filter: string;
  private readonly range: TimeRange;

  constructor(
    private readonly table: HbaseTable,
    { query, operations }: QueryAndMutateRequest,
  ) {
    const cells = requireCells(query);
    const { low, high } = rowRangeOf(query.ranges);
    this.mutations = operations.map((operation) => new Mutation(table, operation, false));
    if (
      table.onlyFamily === undefined ||
      high !== rowAfter(low) ||
      this.mutations.some(({ key }) => key !== low)
    )
      throw errors.notSupported('An HBase query-and-mutate that is not of one row in one family');
    this.key = low;
    this.filter = cells.filter;
    this.range = timeRangeOf(cells);
    table.use(undefined, SELECT);
  }

  /** The client takes any number of affected rows above 0 to mean that the check held. */
  *run(frame: Frame, tables: readonly Table[], tally: Tally): Task<string> {
    const { mutations } = this;
    const page = new PageWriter(frame, tally, CELL_NAMES);
    this.table.open(frame, tables, LATEST);
    yield* lockRowsOf(frame, mutations);
    if (this.filter !== '' && !(yield* this.holds(frame))) return mutationAnswerOf(0, page.rows);
    const cells: Version[] = [];
    for (const mutation of mutations) {
      const outcome = yield* mutation.run(undefined, this.range);
      tally.affectedRows += typeof outcome === 'number' ? outcome : 1;
      if (mutation.isExtension && typeof outcome !== 'number') cells.push(outcome);
    }
    // Java looks a cell up by bisection, and does not sort these itself.
    cells.sort((one, other) => (one.qualifier < other.qualifier ? -1 : 1));
    for (const cell of cells) page.add(writeCell(this.key, cell, false, false, tally).join(''));
    return mutationAnswerOf(Math.max(1, tally.affectedRows), page.rows);
  }

  /** As in HBase, the given value is on the operator's left, and an empty one asks for a cell that is absent or empty. */
  private *holds(frame: Frame): Task<boolean> {
    const { operator, operand, qualifier } = checkOf(this.filter, frame);
    const newest = yield* present(this.table.families[0]).newest(this.key, qualifier, this.range);
    if (operand === '') return (newest?.value ?? '') === '';
    return newest !== undefined && COMPARE[operator](operand, newest.value);
  }
}

function checkOf(text: string, frame: Frame): { operator: Comparison; operand: string; qualifier: string } {
  const call = parseFilter(text);
  if (call.kind !== 'call' || call.name !== 'CheckAndMutateFilter')
    throw errors.notSupported('A filter other than CheckAndMutateFilter in an HBase write');
  const given = new FilterArguments(call, frame);
  const [operator, { kind, operand }, , qualifier] = [
    given.operator(),
    given.comparator(),
    given.bytes(),
    given.bytes(),
  ];
  const mustBeAbsent = given.flag();
  given.finish();
  if (kind !== 'binary') throw given.refuse('the comparator is binary');
  return { operator, qualifier, operand: mustBeAbsent ? '' : operand };
}
