/** INSERT and REPLACE. */
import { errors } from '@atoll/contracts';
import { bindExpression } from '../binder/bind-expression';
import { tableSource } from '../binder/bind-from';
import { bindQuery } from '../binder/bind-query';
import type { Binder } from '../binder/binder';
import { rootScope, type Names } from '../binder/scope';
import { present } from '../common/invariant';
import { flatMap } from '../common/lists';
import type { Task } from '../common/task';
import { NOTHING_CHANGED, type Client, type Completion } from '../context/client';
import type { Evaluate, Frame } from '../context/frame';
import { Compiler } from '../executor/compiler';
import type { Program } from '../executor/executable';
import { collectRows } from '../executor/collected-rows';
import { maySuspend } from '../expression/analysis';
import type { BoundQuery } from '../expression/bound-query';
import type { Expression } from '../expression/expression';
import type { Plan } from '../planner/plan';
import type { InsertNode } from '../syntax/change-nodes';
import { isSignedLiteral, type ExpressionNode } from '../syntax/expression-nodes';
import { bindAssignedValue, ColumnTarget, refuseGenerated, runSetters, type Setter } from './column-setter';
import { RowBuilder } from './row-builder';
import { RowInserter, type DuplicatePolicy } from './row-inserter';
import { onNullInUpdate, RowUpdater } from './row-updater';
import { refuseSubqueryOn } from './targets';

/** With more values than this, which no cached statement has, constants are bound as their row is inserted. */
const COMPILED_VALUES_MAX = 5000;
/** What is bound late has no account of its intermediate values, so it must have few. */
const LATE_SHAPE_LENGTH_MAX = 40;

/** Puts each new row in the builder's slots, and has it inserted. */
interface RowSource {
  readonly plan: Plan | undefined;
  readonly feed: (frame: Frame, inserter: RowInserter) => Task<void>;
}

export function compileInsert(binder: Binder, node: InsertNode): Program {
  const { source, ignore, replace } = node;
  const rowCount = source.kind === 'values' ? source.rows.length : undefined;
  const isOneRow = rowCount === 1;
  const changesRows = replace || node.onDuplicate.length > 0;
  const builder = new RowBuilder(binder, node, {
    changesRows,
    onNull: isOneRow && !ignore ? 'fail' : 'warn',
  });
  if (changesRows) binder.guardOf(builder.relation)(replace ? 'DELETE' : 'UPDATE');

  const targets = node.columns?.map((column) => builder.target(column));
  const repeated = targets?.find((target, position) => targets.indexOf(target) !== position);
  if (repeated !== undefined) throw errors.columnTwice(repeated.column.name);

  const compiler = new Compiler(binder);
  const written = targets ?? builder.visibleTargets;
  const query = source.kind === 'values' ? undefined : bindQuery(rootScope(binder), source);
  // A subquery of the SELECT may read the target, since all its rows are found first.
  binder.tablesInSubqueries.clear();
  const selected = query && selectedNames(binder, node, query);
  const update =
    node.onDuplicate.length > 0
      ? compileOnDuplicate(binder, compiler, builder, node, written, selected)
      : undefined;
  const policy = { ignore, replace, update };
  const rows =
    source.kind === 'values'
      ? valuesSource(binder, compiler, builder, targets, source.rows)
      : querySource(binder, compiler, builder, written, present(query), selected);
  // MySQL lets an alias pass. One row is made before anything is written.
  const readsFirst = source.kind === 'values' && source.rows.length === 1 && update === undefined;
  if (!readsFirst || binder.tablesInSubqueries.get(builder.table) !== true)
    refuseSubqueryOn(binder, builder.relation);

  function* run(frame: Frame, client: Client): Task<Completion> {
    frame.strict = frame.mode.strict && !ignore;
    const inserter = new RowInserter(frame, builder, policy, rowCount);
    try {
      yield* rows.feed(frame, inserter);
    } finally {
      inserter.numbers.release();
    }
    if (frame.outdated) return NOTHING_CHANGED;
    const { records, inserted, deleted, updated, unchanged, skipped } = inserter.counts;
    return {
      affectedRows: inserted + deleted + 2 * updated + (client.countsFoundRows ? unchanged : 0),
      insertId: inserter.finish(),
      info: isOneRow
        ? ''
        : `Records: ${records}  Duplicates: ${deleted + updated + skipped}  Warnings: ${frame.session.diagnostics.count}`,
    };
  }
  return { columns: undefined, plan: rows.plan, run };
}

function valuesSource(
  binder: Binder,
  compiler: Compiler,
  builder: RowBuilder,
  named: readonly ColumnTarget[] | undefined,
  nodes: readonly (readonly ExpressionNode[])[],
): RowSource {
  const scope = { ...rootScope(binder), names: builder.names };
  const targets = named ?? (nodes[0]?.length === 0 ? [] : builder.visibleTargets);
  const start = builder.starter(targets);
  // mariadb-dump writes out the values of generated columns, and turns strict mode off to load them.
  const ignored = binder.session.settings.mode.strict
    ? []
    : targets.filter(
        ({ column }, position) =>
          column.generated && nodes.some((values) => values[position]?.kind !== 'default'),
      );
  const isBulk = nodes.length * targets.length > COMPILED_VALUES_MAX;
  // The shapes of calls that have been bound once, and never suspend.
  const lateShapes = new Set<string | undefined>();
  const isLate = (target: ColumnTarget, node: ExpressionNode) =>
    isBulk && !target.column.generated && (isSignedLiteral(node) || lateShapes.has(shapeOf(node)));
  // For each column, by row. It has no setter for a value that is bound late.
  const compiled = targets.map(() => new Array<Setter | undefined>());
  nodes.forEach((values, rowIndex) => {
    if (values.length !== targets.length) throw errors.valueCount(rowIndex + 1);
    targets.forEach((target, position) => {
      const node = present(values[position]);
      if (isLate(target, node) || ignored.includes(target)) return;
      const value = bindAssignedValue(scope, builder.table, target.column, node);
      const shape = isBulk && !maySuspend(value) ? shapeOf(node) : undefined;
      if (shape !== undefined) lateShapes.add(shape);
      present(compiled[position])[rowIndex] = isBulk
        ? target.setter(compiler, value)
        : target.pausableSetter(compiler, value);
    });
  });
  const lateSetterOf = (target: ColumnTarget, node: ExpressionNode): Setter => {
    const value = bindExpression(scope, node);
    return (frame) => target.storer(value.type)(frame, evaluatorOf(value)(frame));
  };
  const settersOf = (values: readonly ExpressionNode[], rowIndex: number) =>
    flatMap(targets, (target, position) =>
      ignored.includes(target)
        ? []
        : (compiled[position]?.[rowIndex] ?? lateSetterOf(target, present(values[position]))),
    );
  const rows = isBulk ? undefined : nodes.map(settersOf);
  return {
    plan: undefined,
    *feed(frame, inserter) {
      for (const { column } of ignored) frame.warn(errors.generatedValue(column.name, builder.table.name));
      for (let rowIndex = 0; rowIndex < nodes.length; rowIndex++) {
        start(frame);
        yield* runSetters(frame, rows?.[rowIndex] ?? settersOf(present(nodes[rowIndex]), rowIndex));
        yield* inserter.add();
      }
    },
  };
}

/** Such as `HEX(?)`. Undefined unless the node is a few calls on literals. */
function shapeOf(node: ExpressionNode): string | undefined {
  if (node.kind === 'literal') return '?';
  if (node.kind !== 'call') return undefined;
  const operands = node.operands.map(shapeOf);
  const shape = `${node.name}(${operands.join()})`;
  return operands.includes(undefined) || shape.length > LATE_SHAPE_LENGTH_MAX ? undefined : shape;
}

/** For an expression of constants alone. Unlike the compiler, it takes no slots. */
function evaluatorOf(expression: Expression): Evaluate {
  if (expression.kind === 'call') return expression.build(expression.operands.map(evaluatorOf));
  const value = present(expression.kind === 'constant' ? expression : undefined).value;
  return () => value;
}

function querySource(
  binder: Binder,
  compiler: Compiler,
  builder: RowBuilder,
  targets: readonly ColumnTarget[],
  query: BoundQuery,
  selected: Names | undefined,
): RowSource {
  if (query.outputs.length !== targets.length) throw errors.valueCount(1);
  for (const { column } of targets) refuseGenerated(builder.table, column);
  const start = builder.starter(targets);
  const setters = query.outputs.map(({ result }, position) =>
    present(targets[position]).setter(compiler, result),
  );
  const alsoRead =
    selected?.sources.flatMap(({ columns }) => columns.map(({ expression }) => expression.slot)) ?? [];
  const slots = [
    ...query.outputs.map(({ result }) => result.slot),
    ...alsoRead.filter((slot) => binder.usedSlots.has(slot)),
  ];
  const plan = compiler.planner.planQuery(query);
  const factory = compiler.cursor(plan, new Set(slots));
  // A scan sees its own transaction's writes, so it must finish before they start.
  const readsWhatItWrites = [...binder.tablesRead].some((table) => binder.tablesLocked.has(table));
  return {
    plan,
    *feed(frame, inserter) {
      // One that locks its ranges may find out at its last row that it must start over.
      const cursor =
        readsWhatItWrites || frame.transaction.lockedRanges !== undefined
          ? yield* collectRows(frame, factory(frame), slots)
          : factory(frame);
      const next = () => cursor.next();
      cursor.open(Infinity);
      while (!frame.outdated && (yield* frame.resume(next))) {
        start(frame);
        for (const setter of setters) setter(frame);
        yield* inserter.add();
      }
    },
  };
}

/** The tables of the SELECT, which ON DUPLICATE KEY UPDATE may read unless their rows are grouped or united. */
function selectedNames(
  binder: Binder,
  { source, onDuplicate }: InsertNode,
  query: BoundQuery,
): Names | undefined {
  if (onDuplicate.length === 0 || source.kind === 'values' || source.body.kind !== 'select') return undefined;
  return query.kind === 'select' && !query.grouping && source.body.from
    ? binder.namesOf.get(source.body.from)
    : undefined;
}

/** The existing row takes the builder's slots, and the new row gets slots of its own. */
function compileOnDuplicate(
  binder: Binder,
  compiler: Compiler,
  builder: RowBuilder,
  node: InsertNode,
  written: readonly ColumnTarget[],
  selected: Names | undefined,
): DuplicatePolicy['update'] {
  const { table, base, names } = builder;
  const alias = tableSource(binder, table, node.rowAlias);
  // Reading back what the statement itself supplied needs no privilege.
  const insertedAs = (name: string, slot: number) => ({
    name,
    expression: present(alias.columns[slot - base]).expression,
    origin: undefined,
  });
  const inserted = {
    ...alias,
    columns: names.columns.map(({ name, expression }) => insertedAs(name, expression.slot)),
  };
  if (node.aliasColumns && node.aliasColumns.length !== written.length) throw errors.derivedColumnCount();
  const renamed = node.aliasColumns?.map((name, position) =>
    insertedAs(name, present(written[position]).slot),
  );
  const others =
    node.rowAlias === undefined
      ? selected
      : { sources: [{ ...inserted, columns: renamed ?? inserted.columns }], columns: renamed ?? [] };
  const scope = {
    ...rootScope(binder),
    inserted,
    names: {
      sources: [...names.sources, ...(others?.sources ?? [])],
      columns: [...names.columns, ...(others?.columns ?? [])],
    },
  };
  const assignments = node.onDuplicate.map(({ column, value }) => ({
    target: builder.target(column),
    value,
  }));
  const setters = assignments.map(({ target: { column, slot }, value }) =>
    new ColumnTarget(column, slot, onNullInUpdate(table, node.ignore ? 'warn' : 'fail')).pausableSetter(
      compiler,
      bindAssignedValue(scope, table, column, value),
    ),
  );
  const updater = new RowUpdater(
    table,
    assignments.map(({ target }) => target.slot - base),
    builder.partitions,
    builder.check,
  );
  return function* (writer, existing, row) {
    const { slots } = writer.frame;
    for (const position of table.columns.keys()) {
      slots[base + position] = existing[position] ?? null;
      slots[alias.relation.base + position] = row[position] ?? null;
    }
    yield* runSetters(writer.frame, setters);
    const update = updater.update(writer, slots, base, existing, false);
    return update !== undefined && (yield* update);
  };
}
