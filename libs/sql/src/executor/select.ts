/** Runs a query, and streams its rows to the client. */
import { bindQuery } from '../binder/bind-query';
import type { Binder } from '../binder/binder';
import { rootScope } from '../binder/scope';
import { convert } from '../expression/expression';
import { SUSPENDED, type Frame } from '../expression/frame';
import { NOTHING_CHANGED, type Client, type Completion } from '../host';
import type { Assignment, Plan } from '../planner/plan';
import type { QueryNode } from '../syntax/expression-nodes';
import type { Task } from '../task';
import { clockType, type Value } from '../types/sql-type';
import { Compiler } from './compiler';
import { restoreSlots, saveSlots, sizeOfRow, type Cursor } from './cursor';
import type { Program } from './executable';
import type { ResultColumn } from './result';

export function compileSelect(binder: Binder, node: QueryNode): Program {
  const query = bindQuery(rootScope(binder), node);
  const assignments: Assignment[] = [];
  const columns = query.outputs.map(({ name, result, origin }): ResultColumn => {
    const { type, nullable } = result;
    if (type.kind !== 'timestamp') return { name, type, nullable, origin, slot: result.slot };
    const slot = binder.allocate(1);
    assignments.push({ slot, expression: convert(result, clockType('datetime', type.scale)) });
    return { name, type, nullable, origin, slot };
  });
  const compiler = new Compiler(binder);
  const input = compiler.planner.planQuery(query);
  const plan: Plan =
    assignments.length === 0
      ? input
      : { kind: 'project', input, assignments, rows: input.rows, cost: input.cost };
  const slots = columns.map(({ slot }) => slot);
  const factory = compiler.cursor(plan, new Set(slots));
  const locks = binder.tablesLocked.size > 0;
  return {
    columns,
    plan,
    run: (frame, client) =>
      locks
        ? sendLocked(frame, factory(frame), slots, columns, client)
        : send(frame, factory(frame), columns, client),
  };
}

/** The header waits for the first row, so that an early error is the whole answer. */
function* send(
  frame: Frame,
  cursor: Cursor,
  columns: readonly ResultColumn[],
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
    if (rows++ === 0) client.beginRows(columns);
    const drained = client.sendRow(frame.slots);
    if (drained !== undefined) yield* frame.waitForClient(drained);
  }
  if (rows === 0) client.beginRows(columns);
  frame.session.foundRows = rows;
  return NOTHING_CHANGED;
}

/** A locking read may have to run again, so it sends nothing until it has all its rows. */
function* sendLocked(
  frame: Frame,
  cursor: Cursor,
  slots: readonly number[],
  columns: readonly ResultColumn[],
  client: Client,
): Task<Completion> {
  const rows = yield* collectRows(frame, cursor, slots);
  return frame.outdated ? NOTHING_CHANGED : yield* send(frame, replay(frame, rows, slots), columns, client);
}

export function collectRows(frame: Frame, cursor: Cursor, slots: readonly number[]): Task<Value[][]> {
  const rows: Value[][] = [];
  cursor.open(Infinity);
  return frame.resume(() => {
    while (cursor.next()) {
      const row = saveSlots(frame.slots, slots);
      frame.charge(sizeOfRow(row));
      rows.push(row);
    }
    return rows;
  });
}

/** A cursor over what `collectRows` gave. */
export function replay(frame: Frame, rows: readonly Value[][], slots: readonly number[]): Cursor {
  let at = 0;
  return {
    open: () => (at = 0),
    next() {
      frame.tick();
      const row = rows[at++];
      if (row !== undefined) restoreSlots(frame.slots, slots, row);
      return row !== undefined;
    },
  };
}
