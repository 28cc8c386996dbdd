/** A plan is a tree of plain data. Each node says which slots it reads and which it writes. */
import { flatMap, numbersFrom } from '../common/lists';
import { rewrite, slotsOfAll } from '../expression/analysis';
import {
  expressionsIn,
  type BoundAggregate,
  type BoundLock,
  type BoundSelect,
  type SharedRelation,
  type TableRelation,
  type VirtualRelation,
} from '../expression/bound-query';
import { operandsOfWindow, type BoundWindow } from '../expression/bound-window';
import type { Expression, SlotExpression } from '../expression/expression';
import type { SqlType } from '../types/sql-type';
import type { Access } from './access-path';
import { probesOf } from './constraint';
import type { Subtotal } from './pushdown';

export interface Assignment {
  readonly slot: number;
  readonly expression: Expression;
}

export interface SortKey {
  readonly value: SlotExpression;
  readonly descending: boolean;
}

export interface LookupKey {
  /** Of the rows that are kept. */
  readonly stored: Expression;
  /** Of the row that looks for them. */
  readonly probe: Expression;
  readonly comparedAs: SqlType;
}

export interface PlannedAggregate extends BoundAggregate {
  readonly operand: SlotExpression;
  readonly extras: readonly SlotExpression[];
  readonly subtotal?: Subtotal;
}

type Step =
  | { readonly kind: 'one-row' }
  | { readonly kind: 'scan'; readonly relation: TableRelation; readonly access: Access }
  | { readonly kind: 'virtual'; readonly relation: VirtualRelation }
  /** `source` is no input: it runs once for all the nodes that have it. */
  | { readonly kind: 'shared'; readonly relation: SharedRelation; readonly source: Plan }
  | { readonly kind: 'filter'; readonly input: Plan; readonly conditions: readonly Expression[] }
  | { readonly kind: 'project'; readonly input: Plan; readonly assignments: readonly Assignment[] }
  /** Runs `right` once for each row of `left`. With a lookup as `right`, this is a hash join. */
  | { readonly kind: 'join'; readonly outer: boolean; readonly left: Plan; readonly right: Plan }
  /** Keeps its input's rows in a hash table, and gives those that match each time it is run. */
  | { readonly kind: 'lookup'; readonly input: Plan; readonly keys: readonly LookupKey[] }
  | {
      readonly kind: 'aggregate';
      readonly input: Plan;
      readonly keys: readonly SlotExpression[];
      readonly aggregates: readonly PlannedAggregate[];
    }
  | {
      readonly kind: 'sort';
      readonly input: Plan;
      readonly keys: readonly SortKey[];
      readonly limit: BoundSelect['limit'];
    }
  | { readonly kind: 'distinct'; readonly input: Plan; readonly keys: readonly SlotExpression[] }
  | { readonly kind: 'limit'; readonly input: Plan; readonly limit: NonNullable<BoundSelect['limit']> }
  | { readonly kind: 'lock'; readonly input: Plan; readonly lock: BoundLock }
  /** Its input is sorted by the partitioning and order that all of `windows` have. */
  | {
      readonly kind: 'window';
      readonly input: Plan;
      readonly windows: readonly BoundWindow<SlotExpression>[];
    }
  /** Both sides write `outputs`. `right` runs for each row of either, which it finds in `current`. */
  | {
      readonly kind: 'recursion';
      readonly left: Plan;
      readonly right: Plan;
      readonly outputs: readonly SlotExpression[];
      readonly current: readonly SlotExpression[];
      readonly distinct: boolean;
    }
  | { readonly kind: 'append'; readonly inputs: readonly Plan[] }
  /** Both sides write the key slots. Rows are matched one for one. */
  | {
      readonly kind: 'intersect' | 'except';
      readonly left: Plan;
      readonly right: Plan;
      readonly keys: readonly SlotExpression[];
    };

/** Both are estimates for one run. Reading the next row of a scan costs 1. */
export type Plan = Step & { readonly rows: number; readonly cost: number };
export type PlanOf<Kind extends Plan['kind']> = Plan & { readonly kind: Kind };

export const ONE_ROW: Plan = { kind: 'one-row', rows: 1, cost: 0 };

export function inputsOf(plan: Plan): readonly Plan[] {
  if ('input' in plan) return [plan.input];
  if ('left' in plan) return [plan.left, plan.right];
  return plan.kind === 'append' ? plan.inputs : [];
}

function operandsOfAggregate({ operand, extras, subtotal }: PlannedAggregate): SlotExpression[] {
  return subtotal === undefined ? [operand, ...extras] : [operand, subtotal.count, subtotal.value];
}

/** What the node itself evaluates. */
export function expressionsAt(plan: Plan): readonly Expression[] {
  switch (plan.kind) {
    case 'scan':
      return plan.access.search ? [plan.access.search.probe] : flatMap(plan.access.constraints, probesOf);
    case 'filter':
      return plan.conditions;
    case 'project':
      return plan.assignments.map(({ expression }) => expression);
    case 'lookup':
      return flatMap(plan.keys, ({ stored, probe }) => [stored, probe]);
    case 'aggregate':
      return [...plan.keys, ...flatMap(plan.aggregates, operandsOfAggregate)];
    case 'sort':
      return plan.keys.map(({ value }) => value);
    case 'window':
      return flatMap(plan.windows, operandsOfWindow);
    case 'recursion':
      return plan.outputs;
    case 'distinct':
    case 'intersect':
    case 'except':
      return plan.keys;
    case 'virtual':
      return expressionsIn(plan.relation);
    case 'one-row':
    case 'shared':
    case 'join':
    case 'limit':
    case 'lock':
    case 'append':
      return [];
  }
}

/** They are added to `slots`. */
export function slotsReadAt(plan: Plan, slots = new Set<number>()): Set<number> {
  if (plan.kind !== 'lock') return slotsOfAll(expressionsAt(plan), slots);
  for (const { table, base } of plan.lock.targets)
    for (const { column } of table.primary.parts) slots.add(base + column);
  return slots;
}

function slotsWrittenAt(plan: Plan): readonly number[] {
  if (plan.kind === 'scan' || plan.kind === 'virtual' || plan.kind === 'shared') {
    const columns = numbersFrom(plan.relation.base, plan.relation.table.columns.length);
    const totals = plan.kind === 'scan' ? plan.access.summary?.totals : undefined;
    return totals
      ? [...columns, ...flatMap(totals, ({ count, value }) => [count.slot, value.slot])]
      : columns;
  }
  if (plan.kind === 'project') return plan.assignments.map(({ slot }) => slot);
  if (plan.kind === 'window') return plan.windows.map(({ result }) => result.slot);
  if (plan.kind === 'recursion') return plan.current.map(({ slot }) => slot);
  return plan.kind === 'aggregate' ? plan.aggregates.map(({ result }) => result.slot) : [];
}

export function slotsWrittenBy(plan: Plan, slots = new Set<number>()): Set<number> {
  for (const slot of slotsWrittenAt(plan)) slots.add(slot);
  for (const input of inputsOf(plan)) slotsWrittenBy(input, slots);
  return slots;
}

function slotsReadBy(plan: Plan, slots: Set<number>): Set<number> {
  for (const input of inputsOf(plan)) slotsReadBy(input, slots);
  return slotsReadAt(plan, slots);
}

/** The slots that a plan reads from the rows around it. While those stay the same, so do its own rows. */
export function freeSlotsOf(plan: Plan, alsoEvaluated: readonly Expression[] = []): number[] {
  const written = slotsWrittenBy(plan);
  return [...slotsReadBy(plan, slotsOfAll(alsoEvaluated))].filter((slot) => !written.has(slot));
}

/** The condition as it reads before the assignments are made. */
export function substitute(condition: Expression, assignments: readonly Assignment[]): Expression {
  return rewrite(condition, (part) =>
    part.kind === 'slot' ? assignments.find(({ slot }) => slot === part.slot)?.expression : undefined,
  );
}
