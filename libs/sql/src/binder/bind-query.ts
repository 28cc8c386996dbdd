import { errors, limits } from '@atoll/contracts';
import { present } from '../common/invariant';
import { flatMap } from '../common/lists';
import { readsAny } from '../expression/analysis';
import {
  slotsDefinedIn,
  type BoundLock,
  type BoundQuery,
  type BoundSelect,
  type BoundSetOperation,
  type Ordering,
  type SelectOutput,
  type TableRelation,
} from '../expression/bound-query';
import { convert, type Expression } from '../expression/expression';
import { sameName } from '../schema/definitions';
import {
  selectNode,
  type ExpressionNode,
  type LimitNode,
  type LockNode,
  type OrderNode,
  type QueryNode,
  type SelectItem,
  type SelectNode,
  type SetOperationNode,
} from '../syntax/expression-nodes';
import { BIGINT } from '../types/sql-type';
import { commonTypeOf } from '../types/unify';
import { applyHints } from './apply-hints';
import { withCommonTables } from './bind-common-table';
import { bindExpression } from './bind-expression';
import { bindCondition, bindFrom, type BoundFrom } from './bind-from';
import { findOutput, useColumn } from './bind-name';
import { refuseGrouping, rollUp } from './bind-rollup';
import { readsWindow } from './bind-window';
import { checkDistinctOrder, checkGrouping } from './check-grouping';
import {
  amended,
  findColumn,
  findSource,
  NO_NAMES,
  type Block,
  type Scope,
  type ScopeColumn,
  visibleOf,
} from './scope';

const NAME_LENGTH_MAX = 255;
const EVERY_COLUMN = selectNode([{ kind: 'star', table: undefined }]);

export function bindQuery(outerScope: Scope, node: QueryNode): BoundQuery {
  if (node.into !== undefined || node.countsFoundRows)
    throw errors.misplacedOption(node.into ? 'INTO' : 'SQL_CALC_FOUND_ROWS');
  const scope = withCommonTables(outerScope, node);
  const { body } = node;
  if (body.kind === 'select')
    return bindSelect(scope, body, body.from && bindFrom(scope, body.from, 'SELECT'), node);

  const query =
    body.kind === 'query'
      ? bindQuery(scope, { ...body, lock: body.lock ?? node.lock })
      : bindSetOperation(scope, body, node.lock);
  return withOrderAndLimit(scope, query, node);
}

export function withOrderAndLimit(scope: Scope, query: BoundQuery, node: QueryNode): BoundQuery {
  if (node.orderBy.length === 0 && node.limit === undefined) return query;
  const columns = query.outputs.map(({ result, ...shown }) => ({ ...shown, expression: result }));
  return bindSelect(
    scope,
    EVERY_COLUMN,
    { relation: { kind: 'derived', query }, names: { sources: [], columns } },
    { ...node, lock: undefined },
  );
}

function bindSetOperation(
  scope: Scope,
  { operator, all, operands: nodes }: SetOperationNode,
  lock: LockNode | undefined,
): BoundSetOperation {
  const queries = nodes.map((node) => bindQuery(scope, { ...node, lock: node.lock ?? lock }));
  const first = present(queries[0]);
  if (queries.some((query) => query.outputs.length !== first.outputs.length)) throw errors.unionColumnCount();
  const outputs = first.outputs.map(({ name }, position) => {
    const results = queries.map((query) => present(query.outputs[position]).result);
    const type = commonTypeOf(
      results.map((result) => result.type),
      operator,
    );
    return {
      name,
      result: scope.binder.newSlot({ type, nullable: results.some((result) => result.nullable) }, name),
      origin: undefined,
      heading: { alias: '', isStored: true },
    };
  });
  const valuesOf = (query: BoundQuery) =>
    query.outputs.map(({ result }, position) => convert(result, present(outputs[position]).result.type));
  return {
    kind: 'set-operation',
    operator,
    all,
    outputs,
    operands: queries.map((query) => ({ query, values: valuesOf(query) })),
  };
}

function bindSelect(
  outerScope: Scope,
  node: SelectNode,
  from: BoundFrom | undefined,
  { orderBy, limit, lock }: QueryNode,
): BoundSelect {
  // Each key is compared with each output.
  if (Math.max(node.groupBy.length, orderBy.length) > limits.selectKeys.most)
    throw errors.tooManyColumns(limits.selectKeys.most);
  if (node.hints !== undefined) applyHints(outerScope.binder, from?.relation, node.hints);
  const block: Block = {
    aggregates: [],
    windows: [],
    namedWindows: node.windows ?? [],
    slots: new Set(slotsDefinedIn(from?.relation)),
  };
  const rowScope = amended(outerScope, { names: from?.names ?? NO_NAMES, block });
  const groupScope = amended(rowScope, { allowsAggregates: true, lifts: false });

  const outputs = flatMap(node.items, (item) => bindItem(amended(groupScope, { allowsWindows: true }), item));
  // The planner must see that a MATCH in WHERE is the one by which the rows are ordered.
  const isRanked =
    orderBy.length > 0 &&
    [...outputs, ...orderBy].some(
      ({ expression }) => expression.kind === 'call' && expression.name.startsWith('MATCH'),
    );
  const where = bindCondition(
    amended(rowScope, { clause: 'where clause', lifts: rowScope.lifts && !isRanked }),
    node.where,
  );
  const keys = node.groupBy.map((key) =>
    bindGroupKey(amended(rowScope, { outputs, lifts: false, clause: 'group statement' }), key),
  );
  const having = bindCondition(
    amended(groupScope, { outputs, groupKeys: keys, clause: 'having clause' }),
    node.having,
  );
  const ordering = bindOrdering(amended(groupScope, { outputs, allowsWindows: true }), orderBy);
  if ([...keys, ...having].some((each) => readsWindow(rowScope, each)))
    throw errors.misplacedWindow(block.windows[0]?.name.toLowerCase() ?? '');
  const isGrouped = keys.length > 0 || block.aggregates.length > 0;
  const select: BoundSelect = {
    kind: 'select',
    from: from?.relation,
    where,
    grouping: isGrouped ? { keys, aggregates: block.aggregates } : undefined,
    having,
    windows: block.windows.length > 0 ? block.windows : undefined,
    outputs,
    distinct: node.distinct,
    orderBy: ordering,
    limit: bindLimit(outerScope, limit),
    lock: lock && bindLock(rowScope, lock),
  };
  if (outerScope.binder.session.settings.mode.has.ONLY_FULL_GROUP_BY) {
    checkGrouping(select);
    checkDistinctOrder(select);
  }
  if (node.rollup) return rollUp(outerScope.binder, select);
  refuseGrouping(select);
  return select;
}

function isInInformationSchema({ names }: Scope, column: ScopeColumn): boolean {
  return names.sources.some(
    ({ relation, database = '', columns }) =>
      relation.kind === 'virtual' &&
      sameName(database, 'information_schema') &&
      columns.some(({ expression }) => expression.slot === column.expression.slot),
  );
}

function bindItem(scope: Scope, item: SelectItem): SelectOutput[] {
  const show = (column: ScopeColumn, name = column.name) => ({
    name,
    expression: useColumn(scope, column),
    result: column.expression,
    origin: column.origin,
    heading: column.heading,
  });
  if (item.kind === 'star') {
    if (scope.names.columns.length === 0) throw errors.noTables();
    const columns =
      item.table === undefined ? scope.names.columns : findSource(scope.names, item.table)?.columns;
    if (columns === undefined) throw errors.unknownTable(item.table?.name ?? '');
    return visibleOf(columns).map((column) => show(column));
  }
  const name = item.alias ?? nameOf(item.expression, item.text);
  const column = item.expression.kind === 'column' ? findColumn(scope, item.expression) : undefined;
  // As in MySQL, a heading from information_schema is in upper case however it was written.
  const keepsHeading =
    item.alias === undefined && column !== undefined && isInInformationSchema(scope, column);
  if (column !== undefined) return [show(column, keepsHeading ? column.name : name)];
  const expression = bindExpression(scope, item.expression);
  return [{ name, expression, result: scope.binder.newSlot(expression, name), origin: undefined }];
}

function nameOf(node: ExpressionNode, text: string): string {
  if (node.kind === 'column') return node.name;
  const isText = node.kind === 'literal' && typeof node.value === 'string' && /^[n_"']/i.test(text);
  return (isText ? node.value : text).slice(0, NAME_LENGTH_MAX);
}

/** A whole number stands for that column of the select list. */
function outputAtPosition({ outputs, clause }: Scope, node: ExpressionNode): SelectOutput | undefined {
  if (node.kind !== 'literal' || node.type?.kind !== 'integer') return undefined;
  const output = outputs[Number(node.value) - 1];
  if (output === undefined) throw errors.unknownColumn(String(node.value), clause);
  return output;
}

function bindGroupKey(scope: Scope, node: ExpressionNode): Expression {
  const isAmbiguous =
    node.kind === 'column' && scope.names.columns.filter(({ name }) => sameName(name, node.name)).length > 1;
  const output = outputAtPosition(scope, node) ?? (isAmbiguous ? findOutput(scope, node) : undefined);
  const key = output?.expression ?? bindExpression(scope, node);
  if (readsAny(key, new Set(scope.block?.aggregates.map(({ result }) => result.slot)))) {
    throw errors.cannotGroup(output?.name ?? (node.kind === 'column' ? node.name : ''));
  }
  return key;
}

export function bindOrdering(outerScope: Scope, nodes: readonly OrderNode[]): Ordering[] {
  const scope = amended(outerScope, { clause: 'order clause', lifts: false });
  return nodes.map(({ expression: node, descending }) => {
    const output =
      outputAtPosition(scope, node) ?? (node.kind === 'column' ? findOutput(scope, node) : undefined);
    return { expression: output?.expression ?? bindExpression(scope, node), descending };
  });
}

export function bindLimit(scope: Scope, node: LimitNode | undefined): BoundSelect['limit'] {
  const bindValue = (value: ExpressionNode) =>
    convert(bindExpression(amended(scope, { lifts: false }), value), BIGINT);
  return node && { count: bindValue(node.count), offset: node.offset && bindValue(node.offset) };
}

function bindLock(scope: Scope, { exclusive, wait, tables }: LockNode): BoundLock {
  const named = tables.map((name) => {
    const source = findSource(scope.names, { database: undefined, name });
    if (source === undefined) throw errors.unknownTargetTable(name, 'the locking clause');
    return source;
  });
  const { binder } = scope;
  const relations = (named.length > 0 ? named : scope.names.sources).map(({ relation }) => relation);
  if (relations.some((relation) => binder.joinViews.has(relation)))
    throw errors.notSupported('Locking through a view that joins tables');
  const targets = relations.filter((relation) => relation.kind === 'table');
  // Whoever can keep a row from being changed must be allowed to change it.
  for (const target of exclusive ? targets : []) binder.guardOf(target)('UPDATE', 'DELETE');
  return lockRows(scope, targets, exclusive, wait);
}

export function lockRows(
  { binder }: Scope,
  targets: readonly TableRelation[],
  exclusive: boolean,
  wait: LockNode['wait'],
): BoundLock {
  const lock = { targets, exclusive, wait };
  for (const { table, base } of targets) {
    binder.tablesLocked.add(table);
    binder.rowLocks.set(base, lock);
    for (const { column } of table.primary.parts) binder.usedSlots.add(base + column);
  }
  return lock;
}
