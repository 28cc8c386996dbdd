import { errors } from '@atoll/contracts';
import type { Binder } from '../binder/binder';
import { findColumn, spell, type Scope } from '../binder/scope';
import type { Row } from '../catalog/table';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import type { Client, Completion } from '../context/client';
import type { Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import { sizeOfRow } from '../executor/cursor';
import type { Program } from '../executor/executable';
import { KeySet } from '../executor/key-set';
import { hasSubquery } from '../expression/analysis';
import type { TableRelation } from '../expression/bound-query';
import type { UpdateNode } from '../syntax/change-nodes';
import type { ColumnNode } from '../syntax/expression-nodes';
import { bindAssignedValue, ColumnTarget, runSetters } from './column-setter';
import { RowChooser } from './row-choice';
import { onNullInUpdate, RowUpdater } from './row-updater';
import { RowWriter } from './row-writer';
import { compileCheckOption, requireTarget } from './targets';

/** A matched row that is not written yet. */
interface HeldRow {
  readonly updater: RowUpdater;
  readonly key: string;
  readonly row: Row;
  readonly rowNumber: number;
}

function findTarget(scope: Scope, node: ColumnNode): { relation: TableRelation; position: number } {
  const column = findColumn(scope, node);
  if (column === undefined) throw errors.unknownColumn(spell(node), 'field list');
  const source = present(
    scope.names.sources.find(({ columns }) =>
      columns.some(({ expression }) => expression.slot === column.expression.slot),
    ),
  );
  const relation = requireTarget(scope.binder, source, 'UPDATE');
  const position = column.expression.slot - relation.base;
  if (relation.table.columns[position] === undefined) throw errors.columnNotUpdatable(column.name);
  return { relation, position };
}

export function compileUpdate(binder: Binder, node: UpdateNode): Program {
  const chooser = new RowChooser(binder, node);
  const assignments = node.assignments.map(({ column: name, value }) => {
    const { relation, position } = findTarget(chooser.scope, name);
    const column = present(relation.table.columns[position]);
    return {
      relation,
      position,
      target: new ColumnTarget(column, relation.base + position, onNullInUpdate(relation.table, 'warn')),
      value: bindAssignedValue(chooser.scope, relation.table, column, value),
    };
  });
  const relations = [...new Set(assignments.map(({ relation }) => relation))];
  const compiler = new Compiler(binder);
  const chosen = chooser.compile(
    compiler,
    relations,
    assignments.map(({ value }) => value),
  );
  const tables = relations.map((relation) => {
    const own = assignments.filter((assignment) => assignment.relation === relation);
    const setters = own.map(({ target, value }) => target.pausableSetter(compiler, value));
    return {
      relation,
      setters,
      updater: new RowUpdater(
        relation.table,
        own.map(({ position }) => position),
        relation.partitions,
        compileCheckOption(binder, compiler, relation),
      ),
    };
  });

  // A subquery may read a target through a derived table. No row is then written until all values are known.
  const holdsRows =
    assignments.some(({ value }) => hasSubquery(value)) &&
    relations.some(({ table }) => binder.tablesInDerived.has(table));

  function* updateRow(
    writer: RowWriter,
    counts: { matched: number; changed: number },
    done: KeySet | undefined,
    held: HeldRow[] | undefined,
  ): Task<void> {
    const { frame } = writer;
    for (const { relation, setters, updater } of tables) {
      const before = chosen.currentRow(writer, relation);
      if (before === undefined) continue;
      if (done !== undefined && !done.add(relation.alias + relation.table.primary.keyOf(before))) continue;
      counts.matched++;
      yield* runSetters(frame, setters);
      if (held !== undefined) {
        const row = updater.changed(frame.slots, relation.base, before) ?? before;
        frame.charge(sizeOfRow(row));
        held.push({ updater, key: relation.table.primary.keyOf(before), row, rowNumber: frame.rowNumber });
        continue;
      }
      const update = updater.update(writer, frame.slots, relation.base, before, node.ignore);
      if (update !== undefined && (yield* update)) counts.changed++;
    }
  }

  function* writeHeld(writer: RowWriter, counts: { changed: number }, held: readonly HeldRow[]): Task<void> {
    for (const { updater, key, row, rowNumber } of held) {
      writer.frame.rowNumber = rowNumber;
      // A cascade, or another alias of the table, may have changed the row since.
      const before = writer.read(updater.table, key);
      const update = before && updater.update(writer, row, 0, before, node.ignore);
      if (update !== undefined && (yield* update)) counts.changed++;
    }
  }

  function* run(frame: Frame, client: Client): Task<Completion> {
    frame.strict = frame.mode.strict && !node.ignore;
    const writer = new RowWriter(frame);
    // A row is updated once, however often a join brings it.
    const done = node.from.kind === 'join' ? new KeySet(frame) : undefined;
    const counts = { matched: 0, changed: 0 };
    const held = holdsRows ? [] : undefined;
    yield* chosen.forEach(frame, () => updateRow(writer, counts, done, held));
    if (held !== undefined) yield* writeHeld(writer, counts, held);
    const { matched, changed } = counts;
    return {
      affectedRows: client.countsFoundRows ? matched : changed,
      insertId: frame.session.assignedInsertId ?? 0,
      info: `Rows matched: ${matched}  Changed: ${changed}  Warnings: ${frame.session.diagnostics.count}`,
    };
  }
  return { columns: undefined, plan: chosen.plan, run };
}
