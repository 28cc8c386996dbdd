/** Arithmetic, comparisons and set operators, and how they pair the series of two vectors. */
import { groupBy, valueAt, type Column, type Grid } from './grid';
import { QueryError, type Binary, type Matching } from './query';
import { dropping, isStale, keeping, keyOf, labelOf, NAME, STALE, withLabel, type Labels } from './series';

const ARITHMETIC = new Map<string, (left: number, right: number) => number>([
  ['+', (left, right) => left + right],
  ['-', (left, right) => left - right],
  ['*', (left, right) => left * right],
  ['/', (left, right) => left / right],
  ['%', (left, right) => left % right],
  // In Go these are 1, and in JavaScript NaN.
  ['^', (left, right) => (left === 1 || (left === -1 && Math.abs(right) === Infinity) ? 1 : left ** right)],
  ['atan2', Math.atan2],
]);
export const COMPARISONS = new Map<string, (left: number, right: number) => boolean>([
  ['==', (left, right) => left === right],
  ['!=', (left, right) => left !== right],
  ['>', (left, right) => left > right],
  ['<', (left, right) => left < right],
  ['>=', (left, right) => left >= right],
  ['<=', (left, right) => left <= right],
]);
export const SET_OPERATORS = ['and', 'or', 'unless'];

export function isOperator(text: string): boolean {
  return ARITHMETIC.has(text) || COMPARISONS.has(text) || SET_OPERATORS.includes(text);
}

/** A comparison without `bool` gives `kept` where it holds, and nothing elsewhere. */
function operationOf({ operator, isBool }: Binary): (left: number, right: number, kept: number) => number {
  const holds = COMPARISONS.get(operator);
  if (holds === undefined) return ARITHMETIC.get(operator) ?? (() => NaN);
  return isBool
    ? (left, right) => Number(holds(left, right))
    : (left, right, kept) => (holds(left, right) ? kept : STALE);
}

function signatureOf({ isOn, labels: names }: Matching): (labels: Labels) => Labels {
  return (labels) => (isOn ? keeping(labels, names) : dropping(labels, [NAME, ...names]));
}

export function combine(
  grid: Grid,
  query: Binary,
  left: readonly Column[],
  right: readonly Column[],
): Column[] {
  if (SET_OPERATORS.includes(query.operator)) return combineSets(grid, query, left, right);
  const operate = operationOf(query);
  const named = (labels: Labels) =>
    COMPARISONS.has(query.operator) && !query.isBool ? labels : dropping(labels, [NAME]);
  if (query.right.type === 'scalar')
    return left.map((column) =>
      grid.map(column, named(column.labels), (value, step) => operate(value, valueAt(right[0], step), value)),
    );
  if (query.left.type === 'scalar')
    return right.map((column) =>
      grid.map(column, named(column.labels), (value, step) => operate(valueAt(left[0], step), value, value)),
    );

  const { matching } = query;
  const isSwapped = matching.many === 'right';
  const ones = groupBy(isSwapped ? left : right, signatureOf(matching));
  return [...groupBy(isSwapped ? right : left, signatureOf(matching))].flatMap(
    ([key, { labels: signature, members }]) => {
      const partners = ones.get(key)?.members ?? [];
      if (overlap(grid, partners))
        throw new QueryError(
          `found duplicate series for the match group ${JSON.stringify(signature)}; matching labels must be unique on one side`,
        );
      const results = members.flatMap((member) =>
        partners.map((partner) =>
          grid.map(member, resultLabelsOf(matching, named(member.labels), partner.labels), (value, step) => {
            const other = valueAt(partner, step);
            return isStale(other)
              ? STALE
              : isSwapped
                ? operate(other, value, other)
                : operate(value, other, value);
          }),
        ),
      );
      if (matching.many === undefined && overlap(grid, results))
        throw new QueryError(
          'multiple matches for labels: many-to-one matching must be explicit (group_left/group_right)',
        );
      return results;
    },
  );
}

function resultLabelsOf(
  { many, isOn, labels: names, included }: Matching,
  own: Labels,
  partner: Labels,
): Labels {
  if (many === undefined) return isOn ? keeping(own, names) : dropping(own, names);
  return included.reduce((labels, name) => withLabel(labels, name, labelOf(partner, name)), own);
}

function overlap({ count }: Grid, columns: readonly Column[]): boolean {
  for (let step = 0; columns.length > 1 && step < count; step++)
    if (columns.filter((column) => !isStale(valueAt(column, step))).length > 1) return true;
  return false;
}

function combineSets(
  grid: Grid,
  { operator, matching }: Binary,
  left: readonly Column[],
  right: readonly Column[],
): Column[] {
  const signature = signatureOf(matching);
  const filter = (columns: readonly Column[], others: readonly Column[], wantsMatch: boolean) => {
    const presences = new Map(
      [...groupBy(others, signature)].map(([key, { members }]) => [
        key,
        grid.column({}, (step) => Number(members.some((member) => !isStale(valueAt(member, step))))),
      ]),
    );
    return columns.map((column) => {
      const presence = presences.get(keyOf(signature(column.labels)));
      return grid.map(column, column.labels, (value, step) =>
        (valueAt(presence, step) === 1) === wantsMatch ? value : STALE,
      );
    });
  };
  return operator === 'or'
    ? [...left, ...filter(right, left, false)]
    : filter(left, right, operator === 'and');
}
