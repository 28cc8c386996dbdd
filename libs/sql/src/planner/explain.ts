/** A plan as an indented tree, in the manner of MySQL's EXPLAIN FORMAT=TREE. */
import { addIfNew } from '../common/lists';
import { containsPart, describeExpression } from '../expression/analysis';
import type { Expression } from '../expression/expression';
import { keyPartsOf, type Access } from './access-path';
import { pointCountOf } from './constraint';
import { expressionsAt, inputsOf, type Plan, type PlanOf } from './plan';

/** What EXPLAIN ANALYZE has counted for one step. */
export interface Measure {
  rows: number;
  loops: number;
  /** With its inputs, and without the time for which it was suspended. */
  milliseconds: number;
}

/** A subquery is planned when its expression is compiled, so its plan is not in the tree. The compiler notes it here. */
export const subqueryPlans = new WeakMap<Expression, Plan>();

export function subqueriesAt(plan: Plan): Plan[] {
  const plans = new Set<Plan>();
  const note = (part: Expression) => {
    const found = subqueryPlans.get(part);
    if (found !== undefined) plans.add(found);
    return false;
  };
  for (const expression of expressionsAt(plan)) containsPart(expression, note);
  return [...plans];
}

/** A shared query is shown under the first step that reads it. `shown` are those that have been. */
export function explainPlan(
  plan: Plan,
  measures?: ReadonlyMap<Plan, Measure>,
  depth = 0,
  shown = new Set<Plan>(),
): string {
  const indent = '    '.repeat(depth);
  const subqueriesBelow = (below: number) =>
    subqueriesAt(plan)
      .map((each) => `${'    '.repeat(below)}-> Subquery\n${explainPlan(each, measures, below + 1, shown)}`)
      .join('');
  if (plan.kind === 'project')
    return explainPlan(plan.input, measures, depth, shown) + subqueriesBelow(depth);
  const actual = measures === undefined ? '' : describeMeasure(measures.get(plan));
  const below = plan.kind === 'shared' && addIfNew(shown, plan.source) ? [plan.source] : inputsOf(plan);
  const inputs = below.map((input) => explainPlan(input, measures, depth + 1, shown));
  return `${indent}-> ${describeStep(plan)}  (cost=${plan.cost.toFixed(1)} rows=${Math.ceil(plan.rows)})${actual}\n${inputs.join('')}${subqueriesBelow(depth + 1)}`;
}

/** As in MySQL, time and rows are averages for one loop. */
function describeMeasure(measure: Measure | undefined): string {
  if (measure === undefined || measure.loops === 0) return ' (never executed)';
  const { milliseconds, rows, loops } = measure;
  return ` (actual time=${(milliseconds / loops).toFixed(3)} rows=${Number((rows / loops).toFixed(2))} loops=${loops})`;
}

function describeStep(plan: Plan): string {
  switch (plan.kind) {
    case 'one-row':
    case 'project':
      return 'One row';
    case 'scan':
      return describeScan(plan) + describePushdown(plan.access);
    case 'shared':
      return `Read ${plan.relation.table.name}, computed once`;
    case 'virtual':
      return `Read ${plan.relation.table.name}`;
    case 'filter':
      return `Filter: ${plan.conditions.map(describeExpression).join(' and ')}`;
    case 'join':
      return `Nested loop ${plan.outer ? 'left' : 'inner'} join`;
    case 'lookup': {
      const keys = plan.keys.map(
        ({ stored, probe }) => `${describeExpression(stored)} = ${describeExpression(probe)}`,
      );
      return keys.length === 0 ? 'Materialize' : `Hash lookup: ${keys.join(' and ')}`;
    }
    case 'aggregate':
      return plan.keys.length === 0
        ? 'Aggregate'
        : `Group by: ${plan.keys.map(describeExpression).join(', ')}`;
    case 'sort':
      return `${plan.limit ? 'Top-N sort' : 'Sort'}: ${plan.keys.map(({ value, descending }) => value.label + (descending ? ' DESC' : '')).join(', ')}`;
    case 'limit':
      return `Limit: ${describeExpression(plan.limit.count)} row(s)`;
    case 'lock':
      return `Lock rows of ${plan.lock.targets.map(({ alias }) => alias).join(', ')}`;
    case 'distinct':
      return 'Remove duplicates';
    case 'window':
      return `Window: ${plan.windows.map(({ name }) => name.toLowerCase()).join(', ')}`;
    case 'recursion':
      return 'Repeat until no new rows';
    case 'append':
      return 'Append';
    case 'intersect':
      return 'Intersect';
    case 'except':
      return 'Except';
  }
}

function describePushdown({ tests = [], summary }: Access): string {
  const work = [...(tests.length > 0 ? ['filtered'] : []), ...(summary ? ['grouped'] : [])];
  return work.length === 0 ? '' : `, ${work.join(' and ')} in storage`;
}

function describeScan({
  relation: { table, alias },
  access: { index, constraints, covering, reverse, search },
}: PlanOf<'scan'>): string {
  if (search !== undefined)
    return `${search.kind === 'fulltext' ? 'Full-text' : 'Spatial'} index search on ${alias} using ${search.index.name}`;
  const direction = reverse ? ' (reverse)' : '';
  if (constraints.length === 0 && index === table.primary) return `Table scan on ${alias}${direction}`;
  const manner =
    constraints.length === 0
      ? 'scan'
      : constraints.every((constraint) => pointCountOf(constraint) === 1)
        ? 'lookup'
        : 'range scan';
  const columns = keyPartsOf(index)
    .slice(0, constraints.length)
    .map(({ column }) => table.columns[column]?.name);
  const kind = covering && index !== table.primary ? 'Covering index' : 'Index';
  return `${kind} ${manner} on ${alias} using ${index.name}${columns.length > 0 ? ` (${columns.join(', ')})` : ''}${direction}`;
}
