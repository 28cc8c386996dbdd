import { bindMatch } from './bind-match';
import { errors, limits } from '@atoll/contracts';
import { present } from '../common/invariant';
import { isSame, slotsOfAll } from '../expression/analysis';
import { constant, NULL, type Expression } from '../expression/expression';
import { bindAggregation } from '../functions/aggregates';
import { cast } from '../functions/cast';
import { bindFunction, isNativeFunction } from '../functions/registry';
import type {
  AggregateNode,
  CallNode,
  ColumnNode,
  ExpressionNode,
  LiteralNode,
} from '../syntax/expression-nodes';
import { characterCount } from '../types/charset';
import { stringType } from '../types/sql-type';
import { bindComparison, bindIn, bindLongList, bindQuantified, bindSubquery } from './bind-comparison';
import { bindName } from './bind-name';
import { GROUPING, groupingCall } from './bind-rollup';
import { bindStoredFunction } from './bind-stored-function';
import { bindSystemVariable, bindUserVariable } from './bind-variable';
import { bindWindowCall, readsWindow, WINDOW_FUNCTIONS } from './bind-window';
import { defaultExpressionOf } from './column-defaults';
import { amended, findColumn, spell, type Scope } from './scope';

/** Calls whose result type does not depend on the values of their operands. */
const LIFTING_CALLS = new Set(['AND', 'OR', 'NOT', 'BETWEEN', '+', '-', '*', 'UNARY -']);
const LIFTING_FAMILIES = /^(ST_|MBR|POINT$)/;

export function bindExpression(scope: Scope, node: ExpressionNode): Expression {
  switch (node.kind) {
    case 'literal':
      return bindLiteral(scope, node);
    case 'placeholder':
      return scope.binder.placeholder(node.index);
    case 'column':
      return bindName(scope, node);
    case 'call':
      return bindCall(scope, node);
    case 'aggregate':
      return bindAggregate(scope, node);
    case 'window':
      return bindWindowCall(scope, node);
    case 'comparison': {
      // The planner must see the number that a MATCH is compared with.
      const isMatch = node.left.kind === 'call' && node.left.name === 'MATCH';
      return bindComparison(
        isMatch ? amended(scope, { lifts: false }) : scope,
        node.operator,
        node.left,
        node.right,
      );
    }
    case 'in':
      return bindIn(scope, node.operand, node.list);
    case 'in-long-list':
      return bindLongList(scope, node.operand, node.list);
    case 'quantified':
      return bindQuantified(scope, node);
    case 'subquery':
    case 'exists':
      return bindSubquery(scope, node.kind, node.query);
    case 'cast':
      return cast(
        bindExpression(amended(scope, { lifts: false }), node.operand),
        node.type,
        scope.binder.session.settings.collation,
      );
    case 'user-variable':
      return bindUserVariable(
        scope.binder,
        node.name,
        node.assigned && bindExpression(amended(scope, { lifts: false }), node.assigned),
      );
    case 'system-variable':
      return bindSystemVariable(node.name, node.scope);
    case 'default':
      return bindDefault(scope, node.column);
    case 'inserted-value':
      return bindInsertedValue(scope, node.column);
    case 'row':
      throw errors.operandColumns(1);
  }
}

function bindLiteral({ binder, lifts }: Scope, node: LiteralNode): Expression {
  const lifted = lifts ? binder.lift(node) : undefined;
  return (
    lifted ??
    constant(
      node.value,
      node.type ?? stringType(characterCount(node.value as string), binder.session.settings.collation),
    )
  );
}

function bindCall(scope: Scope, node: CallNode): Expression {
  const { name, option } = node;
  if (WINDOW_FUNCTIONS.has(name)) throw errors.syntax(`${name} needs an OVER clause`, name, 1);
  if (name === 'MATCH') return bindMatch(scope, node, (operand) => bindExpression(scope, operand));
  if (name === GROUPING) {
    if (!scope.allowsAggregates) throw errors.misplacedAggregate();
    return groupingCall(node.operands.map((operand) => bindExpression(scope, operand)));
  }
  if (node.written !== undefined && !isNativeFunction(name)) {
    const bindOperands = () =>
      node.operands.map((operand) => bindExpression(amended(scope, { lifts: false }), operand));
    return bindStoredFunction(scope.binder, { database: node.database, name: node.written }, bindOperands);
  }
  const lifts =
    scope.lifts &&
    (LIFTING_CALLS.has(name) ||
      LIFTING_FAMILIES.test(name) ||
      (name === 'LIKE' && node.operands.length === 2));
  const inner = lifts === scope.lifts ? scope : amended(scope, { lifts });
  const { collation, mode } = scope.binder.session.settings;
  return bindFunction({
    name,
    option,
    collation,
    mode,
    operands: node.operands.map((operand) => bindExpression(inner, operand)),
  });
}

function bindAggregate(scope: Scope, node: AggregateNode): Expression {
  const inner = amended(scope, {
    allowsAggregates: false,
    allowsWindows: false,
    groupKeys: undefined,
    lifts: false,
  });
  const operands = node.operands.map((operand) => bindExpression(inner, operand));
  const orderBy = node.orderBy.map(({ expression, descending }) => {
    if (expression.kind !== 'literal' || expression.type?.kind !== 'integer')
      return { expression: bindExpression(inner, expression), descending };
    const byPosition = operands[Number(expression.value) - 1];
    if (byPosition === undefined) throw errors.unknownColumn(String(expression.value), 'order clause');
    return { expression: byPosition, descending };
  });
  if (operands.some((operand) => readsWindow(scope, operand))) throw errors.misplacedAggregate();
  const slots = [...slotsOfAll(operands)];
  const { block, allowsAggregates } = ownerOf(scope, slots);
  if (
    block === undefined ||
    !allowsAggregates ||
    block.aggregates.some(({ result }) => slots.includes(result.slot))
  )
    throw errors.misplacedAggregate();

  const { name, distinct, separator } = node;
  const { collation, mode } = scope.binder.session.settings;
  const aggregation = bindAggregation({
    name,
    operands,
    option: undefined,
    collation,
    mode,
    orderBy,
    separator,
    distinct,
  });
  const isRepeat = (known: (typeof block.aggregates)[number]) =>
    name !== 'GROUP_CONCAT' &&
    known.name === name &&
    known.distinct === distinct &&
    isSame(known.operand, aggregation.operand);
  const result = block.aggregates.find(isRepeat)?.result;
  if (result !== undefined) return result;
  if (block.aggregates.length >= limits.selectKeys.most) throw errors.tooManyColumns(limits.selectKeys.most);
  const slot = scope.binder.newSlot(aggregation, `${name.toLowerCase()}(...)`);
  block.aggregates.push({ name, distinct, result: slot, ...aggregation });
  return slot;
}

/**
 * As in MySQL, an aggregate goes as far out as it may, but no further than the innermost query whose columns it reads.
 * One that reads no column stays where it is, if it is allowed there.
 */
function ownerOf(scope: Scope, slots: readonly number[]): Scope {
  let owner = scope;
  for (let level: Scope | undefined = scope; level !== undefined; level = level.outer) {
    const { allowsAggregates, block } = level;
    if (allowsAggregates) owner = level;
    if (slots.some((slot) => block?.slots.has(slot))) return owner;
  }
  return scope.allowsAggregates ? scope : owner;
}

function bindDefault(scope: Scope, column: ColumnNode | undefined): Expression {
  if (column === undefined)
    throw errors.syntax('DEFAULT stands only for a whole value that is assigned', 'DEFAULT', 1);
  const origin = findColumn(scope, column)?.origin;
  if (origin === undefined) throw errors.unknownColumn(spell(column), scope.clause);
  return defaultExpressionOf(present(origin.table.columns[origin.position]));
}

/** `VALUES(column)`, which is NULL anywhere but in ON DUPLICATE KEY UPDATE. */
function bindInsertedValue(scope: Scope, { name }: ColumnNode): Expression {
  let level: Scope | undefined = scope;
  while (level !== undefined && level.inserted === undefined) level = level.outer;
  if (level?.inserted === undefined) return NULL;
  const names = { sources: [], columns: level.inserted.columns };
  return bindName(amended(scope, { names, outer: undefined }), { kind: 'column', table: undefined, name });
}
