/** A plan as an indented tree, in the manner of MySQL's EXPLAIN FORMAT=TREE. */
import { describeExpression } from '../expression/analysis';
import { keyPartsOf } from './access-path';
import { pointCountOf } from './constraint';
import { inputsOf, type Plan, type PlanOf } from './plan';

export function explainPlan(plan: Plan, depth = 0): string {
  if (plan.kind === 'project') return explainPlan(plan.input, depth);
  const line = `${'    '.repeat(depth)}-> ${describeStep(plan)}  (cost=${plan.cost.toFixed(1)} rows=${Math.ceil(plan.rows)})\n`;
  return (
    line +
    inputsOf(plan)
      .map((input) => explainPlan(input, depth + 1))
      .join('')
  );
}

function describeStep(plan: Plan): string {
  switch (plan.kind) {
    case 'one-row':
    case 'project':
      return 'One row';
    case 'scan':
      return describeScan(plan);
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
    case 'append':
      return 'Append';
    case 'intersect':
      return 'Intersect';
    case 'except':
      return 'Except';
  }
}

function describeScan({
  relation: { table, alias },
  access: { index, constraints, covering, reverse },
}: PlanOf<'scan'>): string {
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
