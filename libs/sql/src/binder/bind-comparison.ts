/** Comparisons of values, rows and subqueries. */
import { errors } from '@atoll/contracts';
import { present } from '../common/invariant';
import { flatMap } from '../common/lists';
import { containsPart, isUnrepeatable } from '../expression/analysis';
import { expressionsOf, selectOf, type BoundQuery } from '../expression/bound-query';
import {
  constant,
  Volatility,
  TRUE,
  type Expression,
  type SubqueryExpression,
} from '../expression/expression';
import { comparand } from '../functions/comparand';
import { compare, isIn } from '../functions/comparison';
import { and, not, or } from '../functions/logic';
import type { ComparisonOperator, ExpressionNode, LongList, QueryNode } from '../syntax/expression-nodes';
import { collations } from '../types/collation';
import { SHORT_TEXT_LENGTH } from '../types/long-text';
import { BIGINT, BOOLEAN, stringType, type SqlType } from '../types/sql-type';
import { comparisonTypeOf } from '../types/unify';
import { bindExpression } from './bind-expression';
import { bindQuery } from './bind-query';
import { nestedScope, type Scope } from './scope';

/** One value, or a row of them. */
type Operand = Expression | Operand[];

function subquery(
  query: BoundQuery,
  mode: SubqueryExpression['mode'],
  result: Expression,
  probe?: SubqueryExpression['probe'],
): Expression {
  const type = mode === 'value' ? result.type : BOOLEAN;
  const isVolatile = [result, ...expressionsOf(query)].some((expression) =>
    containsPart(expression, isUnrepeatable),
  );
  const volatility = isVolatile ? Volatility.volatile : Volatility.row;
  return { kind: 'subquery', query, mode, result, probe, type, nullable: mode !== 'exists', volatility };
}

function asOperand(values: readonly Expression[]): Operand {
  return values.length === 1 ? present(values[0]) : [...values];
}

function bindOperand(scope: Scope, node: ExpressionNode): Operand {
  if (node.kind === 'row') return node.items.map((item) => bindOperand(scope, item));
  if (node.kind !== 'subquery') return bindExpression(scope, node);
  const query = bindQuery(nestedScope(scope), node.query);
  return asOperand(query.outputs.map(({ result }) => subquery(query, 'value', result)));
}

export function bindSubquery(scope: Scope, kind: 'subquery' | 'exists', node: QueryNode): Expression {
  if (kind === 'exists') return subquery(bindQuery(nestedScope(scope), node), 'exists', TRUE);
  const operand = bindOperand(scope, { kind, query: node });
  if (Array.isArray(operand)) throw errors.operandColumns(1);
  return operand;
}

/** Lines up the values of two operands of the same shape. */
function pairsOf(left: Operand, right: Operand): (readonly [Expression, Expression])[] {
  if (!Array.isArray(left) && !Array.isArray(right)) return [[left, right]];
  if (!Array.isArray(left) || !Array.isArray(right) || left.length !== right.length)
    throw errors.operandColumns(Array.isArray(left) ? left.length : 1);
  return flatMap(left, (item, position) => pairsOf(item, present(right[position])));
}

function compareOperands(operator: ComparisonOperator, left: Operand, right: Operand): Expression {
  if (!Array.isArray(left) && !Array.isArray(right)) return compare(operator, left, right);
  const pairs = pairsOf(left, right);
  const each = (test: ComparisonOperator) => pairs.map((pair) => compare(test, ...pair));
  if (pairs.length === 1) return present(each(operator)[0]);
  if (operator === '=' || operator === '<=>') return and(each(operator));
  if (operator === '<>') return or(each(operator));
  // Rows are ordered by their first values that differ.
  const equal = each('=');
  const strict = each(operator.startsWith('<') ? '<' : '>');
  const decisive = [...strict.slice(0, -1), ...each(operator).slice(-1)];
  return or(decisive.map((test, position) => and([...equal.slice(0, position), test])));
}

export function bindComparison(
  scope: Scope,
  operator: ComparisonOperator,
  left: ExpressionNode,
  right: ExpressionNode,
): Expression {
  return compareOperands(operator, bindOperand(scope, left), bindOperand(scope, right));
}

export function bindIn(
  scope: Scope,
  subjectNode: ExpressionNode,
  listNodes: readonly ExpressionNode[],
): Expression {
  return compareWithList(
    bindOperand(scope, subjectNode),
    listNodes.map((node) => bindOperand(scope, node)),
  );
}

/** It becomes a subquery over a table of its values, where that compares them in the same way. */
export function bindLongList(
  scope: Scope,
  subjectNode: ExpressionNode,
  { rows, isText }: LongList,
): Expression {
  const { binder } = scope;
  const { collation, safeUpdates } = binder.session.settings;
  const subject = bindOperand(scope, subjectNode);
  const type = isText ? stringType(SHORT_TEXT_LENGTH, collation) : BIGINT;
  const isAlike = ({ type: own }: Expression) =>
    own.kind === 'string'
      ? isText &&
        own.members === undefined &&
        collations[own.collation].charset === collations[collation].charset
      : own.kind === 'integer' && own.flavor === undefined && !isText;
  // `sql_safe_updates` looks for a condition on a key.
  if (Array.isArray(subject) || !isAlike(subject) || safeUpdates)
    return compareWithList(
      subject,
      rows.map(([value]) => constant(value, type)),
    );
  const result = binder.newSlot({ type, nullable: false }, 'value');
  const table = {
    name: '<IN list>',
    columns: [{ name: 'value', type }],
    rows: rows.length,
    load: () => rows,
  };
  const query = {
    ...selectOf([{ name: 'value', expression: result, result, origin: undefined }]),
    from: { kind: 'virtual', table, base: result.slot },
  } as const;
  return membership(subject, query, result);
}

function membership(subject: Expression, query: BoundQuery, row: Expression): Expression {
  const comparedAs = comparisonTypeOf([subject.type, row.type], '=');
  return subquery(query, 'member', comparand(row, subject.type, comparedAs, '='), {
    expression: comparand(subject, row.type, comparedAs, '='),
    comparedAs,
  });
}

function compareWithList(subject: Operand, list: readonly Operand[]): Expression {
  if (list.length === 1) return compareOperands('=', subject, present(list[0]));
  if (!Array.isArray(subject)) {
    const values = list.map((item) => present(pairsOf(subject, item)[0])[1]);
    if (comparesAlike(subject.type, values)) return isIn(subject, values);
  }
  return or(list.map((item) => compareOperands('=', subject, item)));
}

/** Each value of a list is compared by its own type. One set can hold them all unless they mix text with other kinds. */
function comparesAlike(subject: SqlType, values: readonly Expression[]): boolean {
  if (subject.kind !== 'string') return true;
  const isText = ({ type }: Expression) => type.kind === 'string';
  return !values.some(isText) || values.every((value) => isText(value) || value.type.kind === 'null');
}

export function bindQuantified(
  scope: Scope,
  node: Extract<ExpressionNode, { kind: 'quantified' }>,
): Expression {
  const subject = bindOperand(scope, node.operand);
  const query = bindQuery(nestedScope(scope), node.query);
  const row = asOperand(query.outputs.map(({ result }) => result));
  const isMembership = node.operator === (node.all ? '<>' : '=');
  if (!isMembership && Array.isArray(subject)) throw errors.operandColumns(1);

  // `x op ALL (...)` holds unless some row makes `x op row` false.
  let found: Expression;
  if (isMembership && !Array.isArray(subject) && !Array.isArray(row)) {
    found = membership(subject, query, row);
  } else {
    const test = compareOperands(node.operator, subject, row);
    found = subquery(query, 'any', node.all ? not(test) : test);
  }
  return node.all ? not(found) : found;
}
