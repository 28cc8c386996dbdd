/** Questions about expressions, and rewriting them. */
import { expressionsOf, slotsDefinedBy } from '../binder/bound-query';
import { quoteText } from '../types/display';
import { call, CONVERT, Steadiness, type Expression } from './expression';

const NO_SLOTS: ReadonlySet<number> = new Set();
const subquerySlots = new WeakMap<Expression, Set<number>>();

/** The slots that an expression reads from outside itself. Parameters do not count. */
export function slotsOf(expression: Expression): ReadonlySet<number> {
  if (expression.kind === 'constant' || expression.kind === 'parameter') return NO_SLOTS;
  if (expression.kind === 'slot') return new Set([expression.slot]);
  if (expression.kind === 'call') return (expression.slots ??= slotsOfAll(expression.operands));
  let slots = subquerySlots.get(expression);
  if (slots === undefined) {
    const { query, result, probe } = expression;
    slots = slotsOfAll([...expressionsOf(query), result, ...(probe ? [probe.expression] : [])]);
    for (const slot of slotsDefinedBy(query)) slots.delete(slot);
    subquerySlots.set(expression, slots);
  }
  return slots;
}

export function slotsOfAll(expressions: Iterable<Expression>): Set<number> {
  const slots = new Set<number>();
  for (const expression of expressions) {
    if (expression.kind === 'slot') slots.add(expression.slot);
    else for (const slot of slotsOf(expression)) slots.add(slot);
  }
  return slots;
}

export function readsAny(expression: Expression, slots: ReadonlySet<number>): boolean {
  for (const slot of slotsOf(expression)) if (slots.has(slot)) return true;
  return false;
}

export function readsOnly(expression: Expression, slots: ReadonlySet<number>): boolean {
  for (const slot of slotsOf(expression)) if (!slots.has(slot)) return false;
  return true;
}

/** Subqueries are not looked into. */
export function containsPart(expression: Expression, matches: (part: Expression) => boolean): boolean {
  return (
    matches(expression) ||
    (expression.kind === 'call' && expression.operands.some((operand) => containsPart(operand, matches)))
  );
}

export function hasSubquery(expression: Expression): boolean {
  return containsPart(expression, (part) => part.kind === 'subquery');
}

export function isSame(left: Expression, right: Expression): boolean {
  if (left === right) return true;
  if (left.kind === 'slot' || left.kind === 'parameter')
    return right.kind === left.kind && right.slot === left.slot;
  if (left.kind === 'constant')
    return (
      right.kind === 'constant' &&
      right.type.kind === left.type.kind &&
      String(right.value) === String(left.value)
    );
  if (left.kind !== 'call' || right.kind !== 'call' || left.steadiness === Steadiness.volatile) return false;
  return (
    left.name === right.name &&
    left.operands.length === right.operands.length &&
    left.operands.every((operand, position) => isSame(operand, right.operands[position] ?? operand)) &&
    JSON.stringify(left.type) === JSON.stringify(right.type)
  );
}

/** Replaces each part for which `replace` has an answer. Subqueries are left as they are. */
export function rewrite(
  expression: Expression,
  replace: (part: Expression) => Expression | undefined,
): Expression {
  const replacement = replace(expression);
  if (replacement !== undefined || expression.kind !== 'call') return replacement ?? expression;
  const operands = expression.operands.map((operand) => rewrite(operand, replace));
  const isUnchanged = operands.every((operand, position) => operand === expression.operands[position]);
  return isUnchanged
    ? expression
    : call(expression.name, expression.type, operands, expression.build, expression);
}

/** The parts that AND joins. */
export function conjunctsOf(condition: Expression | undefined): Expression[] {
  if (condition === undefined) return [];
  return condition.kind === 'call' && condition.name === 'AND'
    ? condition.operands.flatMap(conjunctsOf)
    : [condition];
}

const DESCRIBED_OPERANDS_MAX = 10;
const INFIX = /^([-+*/%&|^<=>]+|AND|OR|XOR|DIV|LIKE)$/;

/** For EXPLAIN. */
export function describeExpression(expression: Expression): string {
  switch (expression.kind) {
    case 'constant':
      return typeof expression.value === 'string'
        ? quoteText(expression.value)
        : (expression.value?.toString() ?? 'NULL');
    case 'parameter':
      return '?';
    case 'slot':
      return expression.label;
    case 'subquery':
      return expression.probe
        ? `(${describeExpression(expression.probe.expression)} in (subquery))`
        : '(subquery)';
    case 'call': {
      const { name, operands } = expression;
      const shown = operands.slice(0, DESCRIBED_OPERANDS_MAX).map(describeExpression);
      if (operands.length > shown.length) shown.push('...');
      if (name === CONVERT || name === 'truth') return shown.join();
      return INFIX.test(name)
        ? `(${shown.join(` ${name.toLowerCase()} `)})`
        : `${name.toLowerCase()}(${shown.join(', ')})`;
    }
  }
}
