/** Questions about expressions, and rewriting them. */
import { flatMap } from '../common/lists';
import { quoteText } from '../types/display';
import { BOOLEAN, type SqlType } from '../types/sql-type';
import { expressionsOf, slotsDefinedBy } from './bound-query';
import { call, CONVERT, Volatility, type Expression } from './expression';

const NO_SLOTS: ReadonlySet<number> = new Set();
const LONE_SLOTS: readonly ReadonlySet<number>[] = Array.from({ length: 256 }, (_, slot) => new Set([slot]));
const subquerySlots = new WeakMap<Expression, Set<number>>();

/** The slots that an expression reads from outside itself. Parameters do not count. */
export function slotsOf(expression: Expression): ReadonlySet<number> {
  if (expression.kind === 'constant' || expression.kind === 'parameter') return NO_SLOTS;
  if (expression.kind === 'slot') return LONE_SLOTS[expression.slot] ?? new Set([expression.slot]);
  if (expression.kind === 'call') return (expression.slots ??= slotsOfOperands(expression.operands));
  let slots = subquerySlots.get(expression);
  if (slots === undefined) {
    const { query, result, probe } = expression;
    slots = slotsOfAll([...expressionsOf(query), result, ...(probe ? [probe.expression] : [])]);
    for (const slot of slotsDefinedBy(query)) slots.delete(slot);
    subquerySlots.set(expression, slots);
  }
  return slots;
}

/** Most calls have one operand that reads any slot, and share its set. */
function slotsOfOperands(operands: readonly Expression[]): ReadonlySet<number> {
  let slots = NO_SLOTS;
  for (const operand of operands) {
    const own = slotsOf(operand);
    if (own === NO_SLOTS || own === slots) continue;
    if (slots !== NO_SLOTS) return slotsOfAll(operands);
    slots = own;
  }
  return slots;
}

/** They are added to `slots`. */
export function slotsOfAll(expressions: readonly Expression[], slots = new Set<number>()): Set<number> {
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
  if (matches(expression)) return true;
  if (expression.kind === 'call')
    for (const operand of expression.operands) if (containsPart(operand, matches)) return true;
  return false;
}

export function isVolatile({ volatility }: Expression): boolean {
  return volatility === Volatility.volatile;
}

/** Whether evaluating this part again, for the same row, could have an effect or give another value. */
export function isUnrepeatable(part: Expression): boolean {
  const isVariableOrStored = part.kind === 'call' && /^(@[^@]|`)/.test(part.name);
  return isVariableOrStored || isVolatile(part);
}

export function maySuspend(expression: Expression): boolean {
  return expression.kind === 'call' ? expression.maySuspend : expression.kind === 'subquery';
}

export function hasSubquery(expression: Expression): boolean {
  return expression.kind === 'call' ? expression.hasSubquery : expression.kind === 'subquery';
}

export function isSame(left: Expression, right: Expression): boolean {
  if (left === right) return true;
  if (left.kind === 'slot' || left.kind === 'parameter')
    return right.kind === left.kind && right.slot === left.slot;
  if (left.kind === 'constant')
    return (
      right.kind === 'constant' &&
      String(right.value) === String(left.value) &&
      isSameType(left.type, right.type)
    );
  if (left.kind !== 'call' || right.kind !== 'call' || left.volatility === Volatility.volatile) return false;
  return (
    left.name === right.name &&
    left.operands.length === right.operands.length &&
    left.operands.every((operand, position) => isSame(operand, right.operands[position] ?? operand)) &&
    isSameType(left.type, right.type)
  );
}

/** BOOLEAN looks like the type of the literal 1, but is `true` in JSON. */
function isSameType(left: SqlType, right: SqlType): boolean {
  return (
    left === right ||
    (left !== BOOLEAN && right !== BOOLEAN && JSON.stringify(left) === JSON.stringify(right))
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
    ? flatMap(condition.operands, conjunctsOf)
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
