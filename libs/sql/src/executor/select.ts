/** Runs a query, and streams its rows to the client. */
import { errors } from '@atoll/contracts';
import { bindLimit, bindQuery } from '../binder/bind-query';
import { userVariableTypeOf } from '../binder/bind-variable';
import type { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Client, type Completion } from '../context/client';
import type { Cursor } from '../context/cursor';
import { SUSPENDED, type Frame } from '../context/frame';
import type { ResultColumn } from '../context/result';
import type { BoundQuery, BoundSelect } from '../expression/bound-query';
import { convert } from '../expression/expression';
import { projected } from '../planner/estimates';
import type { Assignment, Plan } from '../planner/plan';
import type { QueryNode } from '../syntax/expression-nodes';
import { clockType } from '../types/sql-type';
import { collectRows } from './collected-rows';
import { Compiler } from './compiler';
import { type CursorFactory } from './cursor';
import type { Program } from './executable';
import { mayBeLarge } from './large-call';
import { LimitCursor, type Bounds } from './streaming';

/** `into` names the user variables that take the row. The node's own INTO is not looked at. */
export function compileSelect(binder: Binder, node: QueryNode, into?: readonly string[]): Program {
  const { countsFoundRows } = node;
  const scope = rootScope(binder);
  const isPlain = node.into === undefined && !countsFoundRows;
  const query = bindQuery(
    scope,
    isPlain
      ? node
      : { ...node, into: undefined, countsFoundRows: false, limit: countsFoundRows ? undefined : node.limit },
  );
  const countedLimit = countsFoundRows ? bindLimit(scope, node.limit) : undefined;
  if (into !== undefined) return compileInto(binder, query, countedLimit, into);
  const assignments: Assignment[] = [];
  const columns = query.outputs.map(({ name, result, origin, heading }): ResultColumn => {
    const { type, nullable } = result;
    if (type.kind !== 'timestamp') return { name, type, nullable, origin, heading, slot: result.slot };
    const slot = binder.allocate(1);
    assignments.push({ slot, expression: convert(result, clockType('datetime', type.scale)) });
    return { name, type, nullable, origin, heading, slot };
  });
  const compiler = new Compiler(binder);
  const plan = projected(compiler.planner.planQuery(query), assignments);
  const slots = columns.map(({ slot }) => slot);
  const factory = compileRows(compiler, plan, slots, countedLimit);
  const large = columns.filter(({ type }) => mayBeLarge(type)).map(({ slot }) => slot);
  const locks = binder.tablesLocked.size > 0;
  return {
    columns,
    plan,
    run: (frame, client) =>
      locks
        ? sendLocked(frame, factory, slots, columns, large, client)
        : send(frame, factory(frame), columns, large, client),
  };
}

function compileRows(
  compiler: Compiler,
  plan: Plan,
  slots: readonly number[],
  countedLimit: BoundSelect['limit'],
): CursorFactory {
  const rows = compiler.cursor(plan, new Set(slots));
  const boundsOf = countedLimit && compiler.bounds(countedLimit);
  return boundsOf === undefined ? rows : (frame) => countingAll(frame, rows(frame), boundsOf(frame));
}

/** For SQL_CALC_FOUND_ROWS: a limit that reads on to the end. */
function countingAll(frame: Frame, input: Cursor, { count, offset }: Bounds): Cursor {
  let found = 0;
  return {
    open: () => input.open(Infinity),
    next() {
      while (input.next()) if (++found > offset && found <= offset + count) return true;
      frame.foundRows = found;
      return false;
    },
  };
}

/** SELECT ... INTO @variables. They change only if there is exactly one row. */
function compileInto(
  binder: Binder,
  query: BoundQuery,
  countedLimit: BoundSelect['limit'],
  names: readonly string[],
): Program {
  if (names.length !== query.outputs.length) throw errors.unionColumnCount();
  const compiler = new Compiler(binder);
  const results = query.outputs.map(({ result }) => ({ result, type: userVariableTypeOf(result.type) }));
  const values = results.map(({ result, type }) => ({
    type,
    evaluate: compiler.expression(convert(result, type)),
  }));
  const plan = compiler.planner.planQuery(query);
  const slots = results.map(({ result }) => result.slot);
  const factory = compileRows(compiler, plan, slots, countedLimit);
  function* run(frame: Frame): Task<Completion> {
    const rows = yield* collectRows(frame, new LimitCursor(factory(frame), { count: 2, offset: 0 }), slots);
    if (frame.outdated) return NOTHING_CHANGED;
    if (rows.count > 1) throw errors.tooManyRows();
    frame.session.foundRows = frame.foundRows ?? rows.count;
    if (!rows.take()) {
      frame.warn(errors.noData());
      return NOTHING_CHANGED;
    }
    for (const [position, { type, evaluate }] of values.entries()) {
      const name = present(names[position]);
      frame.enclosing?.effects?.saveVariable(name);
      frame.session.setUserVariable(name, { type, value: evaluate(frame) });
    }
    return { ...NOTHING_CHANGED, affectedRows: 1 };
  }
  return { columns: undefined, plan, run };
}

/** The header waits for the first row, so that an early error is the whole answer. `large` are the slots that may hold large values. */
function* send(
  frame: Frame,
  cursor: Cursor,
  columns: readonly ResultColumn[],
  large: readonly number[],
  client: Client,
): Task<Completion> {
  let rows = 0;
  cursor.open(Infinity);
  for (;;) {
    try {
      if (!cursor.next()) break;
    } catch (error) {
      if (error !== SUSPENDED) throw error;
      yield frame.awaited;
      continue;
    }
    if (large.length > 0) requireRoomForRow(frame, large);
    if (rows++ === 0) client.beginRows(columns);
    const drained = client.sendRow(frame.slots);
    if (drained !== undefined) yield* frame.waitForClient(drained);
  }
  if (rows === 0) client.beginRows(columns);
  frame.session.foundRows = frame.foundRows ?? rows;
  return NOTHING_CHANGED;
}

/** A row is sent as one packet, and may name one large value many times. The values that it computed are counted already. */
function requireRoomForRow(frame: Frame, slots: readonly number[]): void {
  let length = 0;
  for (const slot of slots) {
    const value = frame.slots[slot];
    if (typeof value === 'string') length += value.length;
  }
  frame.accountText(length);
  if (length > frame.valueBytes) frame.requireRoom(length - frame.valueBytes);
}

/** A locking read may have to run again, so it sends nothing until it has all its rows. */
function* sendLocked(
  frame: Frame,
  factory: CursorFactory,
  slots: readonly number[],
  columns: readonly ResultColumn[],
  large: readonly number[],
  client: Client,
): Task<Completion> {
  const warningCount = frame.session.diagnostics.count;
  const rows = yield* collectRows(frame, factory(frame), slots);
  if (!frame.outdated) yield* refuseMissedRows(frame, factory, warningCount);
  return frame.outdated ? NOTHING_CHANGED : yield* send(frame, rows, columns, large, client);
}

/**
 * A repeatable snapshot hides newer rows, which a locking read is there to guard against. So it reads once more, at
 * the newest commit. Locking a row that only that has fails.
 */
function* refuseMissedRows(frame: Frame, factory: CursorFactory, warningCount: number): Task<void> {
  const { transaction, session } = frame;
  if (!transaction.isRepeatable || transaction.mayStartOver) return;
  session.tenant.sequencer.catchUp();
  const { readableScn } = session.tenant.sequencer;
  if (readableScn === transaction.snapshot) return;
  frame.journal?.rewind();
  session.diagnostics.truncate(warningCount);
  transaction.lookAhead = readableScn;
  try {
    const cursor = factory(frame);
    cursor.open(Infinity);
    yield* frame.resume(() => {
      while (cursor.next());
    });
  } finally {
    transaction.lookAhead = undefined;
  }
}
