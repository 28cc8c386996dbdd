/** Chooses how to read one table: which index, which ranges of it, and in which direction. */
import { planSearches, type SearchAccess } from './search-path';
import type { Index, KeyPart } from '../catalog/table';
import { flatMap } from '../common/lists';
import { conjunctsOf, slotsOf } from '../expression/analysis';
import type { Ordering, TableRelation } from '../expression/bound-query';
import { slotExpression, type Expression } from '../expression/expression';
import { sameName } from '../schema/definitions';
import { findConstraint, pointCountOf, type Constraint } from './constraint';
import { Cost, filtered } from './estimates';
import type { Plan } from './plan';
import type { Planner } from './planner';
import { estimatePartitions, planPartitions, type PartitionAccess } from './pruning';
import { pushedTestsOf, type PushedSummary, type PushedTest } from './pushdown';

/** Bounds the ranges that several IN lists multiply out to. */
const COMBINED_POINTS_MAX = 10_000;
const FEW_ROWS = 100;
const OR_BRANCHES_MAX = 1000;

export interface Access {
  readonly index: Index;
  /** For the first parts of the key. All but the last allow single values only. */
  readonly constraints: readonly Constraint[];
  readonly reverse: boolean;
  /** Whether the index has every column that is read, so that the row itself is not needed. */
  readonly covering: boolean;
  readonly partitions?: PartitionAccess;
  /** The order that was asked for. The index has it within each partition. */
  readonly order?: readonly Ordering[];
  /** From AS OF SNAPSHOT. */
  readonly snapshot?: Expression;
  /** Set when a FULLTEXT or SPATIAL index finds the rows. `index` is then the primary one. */
  readonly search?: SearchAccess;
  /** What storage does with the rows before it hands them over. */
  readonly tests?: readonly PushedTest[];
  readonly summary?: PushedSummary;
}

export function keyPartsOf(index: Index): readonly KeyPart[] {
  return index.unique ? index.parts : [...index.parts, ...index.tieBreakers];
}

/** The cheapest way to the rows that satisfy all `conditions`. */
export function planTable(
  planner: Planner,
  relation: TableRelation,
  conditions: readonly Expression[],
): Plan {
  const best = planByOneIndex(planner, relation, conditions);
  return best.rows <= 1 && best.cost <= Cost.seek
    ? best
    : cheapest([best, ...flatMap(conditions, (each) => planBranches(planner, relation, each, conditions))]);
}

/** The cheapest way to those rows in the given order, if an index has that order. */
export function planTableInOrder(
  planner: Planner,
  relation: TableRelation,
  conditions: readonly Expression[],
  order: readonly Ordering[],
): Plan | undefined {
  const plans = flatMap(
    allowedIndexes(relation),
    (index) => planIndex(planner, relation, index, conditions, order) ?? [],
  );
  if (relation.table.searchIndexes.length > 0)
    plans.push(...planSearches(planner, relation, conditions, order));
  return plans.length === 0 ? undefined : cheapest(plans);
}

export function cheapest(plans: readonly Plan[]): Plan {
  return plans.reduce((best, plan) => (plan.cost < best.cost ? plan : best));
}

/** A few rows are quick to read either way. A look-up stays quick as they grow, and under range locks it locks less. */
function planByOneIndex(planner: Planner, relation: TableRelation, conditions: readonly Expression[]): Plan {
  const plans = flatMap(
    allowedIndexes(relation),
    (index) => planIndex(planner, relation, index, conditions, []) ?? [],
  );
  if (relation.table.searchIndexes.length > 0) {
    const searches = planSearches(planner, relation, conditions, []);
    // As in MySQL, the rows of a MATCH come by relevance, so nothing but a look-up of one row takes its place.
    const ranked = searches.filter((plan) => accessOf(plan)?.search?.kind === 'fulltext');
    if (ranked.length > 0)
      return cheapest([...ranked, ...plans.filter((plan) => isLookup(plan) && plan.rows <= 1)]);
    if (searches.length > 0)
      return cheapest([...searches, ...plans.filter((plan) => accessOf(plan)?.constraints.length)]);
  }
  const lookups = planner.statistics.rowsIn(relation.table) <= FEW_ROWS ? plans.filter(isLookup) : [];
  return cheapest(lookups.length > 0 ? lookups : plans);
}

function accessOf(plan: Plan): Access | undefined {
  const scan = plan.kind === 'filter' ? plan.input : plan;
  return scan.kind === 'scan' ? scan.access : undefined;
}

function isLookup(plan: Plan): boolean {
  const first = accessOf(plan)?.constraints[0];
  return first !== undefined && pointCountOf(first) === 1;
}

function allowedIndexes({ table, hints }: TableRelation): readonly Index[] {
  const indexes = table.indexes.filter(({ definition }) => !definition.invisible);
  if (hints.length === 0) return indexes;
  const isNamed = (index: Index, ignored: boolean) =>
    hints.some(
      (hint) =>
        (hint.action === 'IGNORE') === ignored && hint.indexes.some((name) => sameName(name, index.name)),
    );
  const isRestricted = hints.some(({ action }) => action !== 'IGNORE');
  const allowed = indexes.filter(
    (index) => !isNamed(index, true) && (!isRestricted || isNamed(index, false)),
  );
  const isForced = allowed.length > 0 && hints.some(({ action }) => action === 'FORCE');
  return isForced || allowed.includes(table.primary) ? allowed : [table.primary, ...allowed];
}

/** For `a = 1 OR b = 2`: each branch by its own index, without the rows that several find. */
function planBranches(
  planner: Planner,
  relation: TableRelation,
  condition: Expression,
  conditions: readonly Expression[],
): Plan[] {
  if (condition.kind !== 'call' || condition.name !== 'OR' || condition.operands.length > OR_BRANCHES_MAX)
    return [];
  const { table, base } = relation;
  const others = conditions.filter((other) => other !== condition);
  const budget = planner.statistics.rowsIn(table);
  if (condition.operands.length * Cost.get > budget) return [];
  const inputs: Plan[] = [];
  let rows = 0;
  let cost = 0;
  for (const branch of condition.operands) {
    const input = planByOneIndex(planner, relation, [...conjunctsOf(branch), ...others]);
    inputs.push(input);
    rows += input.rows;
    cost = cost + input.cost + input.rows * Cost.hash;
    if (cost > budget) return [];
  }
  // Every index has the primary key's columns, so this takes no path's covering away.
  const keys = table.primary.parts.map(({ column, type }) =>
    slotExpression(base + column, type, false, table.columns[column]?.name ?? ''),
  );
  return [{ kind: 'distinct', keys, rows, cost, input: { kind: 'append', inputs, rows, cost } }];
}

/** Undefined if the index does not give `order`. */
function planIndex(
  planner: Planner,
  relation: TableRelation,
  index: Index,
  conditions: readonly Expression[],
  order: readonly Ordering[],
): Plan | undefined {
  const { table, base } = relation;
  const tableSlots = planner.slotsOfTable(relation);
  const constraints: Constraint[] = [];
  const settled = new Set<Expression>();
  let points = 1;
  let pointParts = 0;
  for (const part of keyPartsOf(index)) {
    const slot = base + part.column;
    const findings = flatMap(conditions, (condition) => {
      const finding = slotsOf(condition).has(slot)
        ? findConstraint(condition, { part, slot, tableSlots })
        : undefined;
      return finding === undefined
        ? []
        : [{ constraint: finding.constraint, exact: finding.exact, condition }];
    });
    const [first] = findings;
    if (first === undefined) break;
    const constraint: Constraint =
      findings.length === 1
        ? first.constraint
        : { kind: 'and', parts: findings.map((each) => each.constraint) };
    const count = pointCountOf(constraint);
    if (points > 1 && count !== Infinity && points * count > COMBINED_POINTS_MAX) break;
    constraints.push(constraint);
    for (const { exact, condition } of findings) if (exact) settled.add(condition);
    if (count === Infinity) break;
    points *= count;
    pointParts++;
  }
  if (!givesOrder(relation, index, constraints, order)) return undefined;

  const total = planner.statistics.rowsIn(table);
  const range = constraints[pointParts];
  const perKey =
    pointParts === 0
      ? total
      : planner.statistics.rowsPerKey(table, index, Math.min(pointParts, index.parts.length));
  const partitions = planPartitions(relation, tableSlots, conditions);
  const tablets = partitions === undefined ? 1 : estimatePartitions(partitions);
  const rows =
    Math.min((total * tablets) / index.prefixes.length, points * perKey) *
    (range === undefined ? 1 : shareOf(range));
  const covering =
    index === table.primary ||
    table.columns.every(
      (_, column) => !planner.binder.usedSlots.has(base + column) || index.stored.includes(column),
    );
  const isByKey = index.unique && pointParts === index.parts.length;
  // A secondary index that is merely as good loses to the primary, whose order people expect.
  const cost =
    tablets * points * (isByKey ? Cost.get : Cost.seek) +
    rows * (covering ? 1 : 1 + Cost.get) +
    (index === table.primary ? 0 : 0.1);
  const unsettled = conditions.filter((condition) => !settled.has(condition));
  const reverse = order[0]?.descending ?? false;
  const access = {
    index,
    constraints,
    covering,
    reverse,
    partitions,
    order,
    snapshot: relation.snapshot,
    tests: reverse ? undefined : pushedTestsOf(relation, index, unsettled, rows),
  };
  return filtered({ kind: 'scan', relation, access, rows, cost }, unsettled);
}

/** Values are not known when a plan is made, so these shares of the rows are guesses. */
function shareOf(constraint: Constraint): number {
  switch (constraint.kind) {
    case 'and':
      return Math.max(
        0.01,
        constraint.parts.reduce((share, part) => share * shareOf(part), 1),
      );
    case 'or':
      return Math.min(
        1,
        constraint.parts.reduce((share, part) => share + shareOf(part), 0),
      );
    case 'not-null':
      return 0.95;
    case 'range':
      return 0.15;
    default:
      return 0.02;
  }
}

function givesOrder(
  { base }: TableRelation,
  index: Index,
  constraints: readonly Constraint[],
  order: readonly Ordering[],
): boolean {
  const parts = [...index.parts, ...index.tieBreakers];
  const isFixed = (position: number) =>
    constraints[position] !== undefined &&
    pointCountOf(constraints[position]) === 1 &&
    parts[position]?.prefixLength === undefined;
  let next = 0;
  return order.every(({ expression, descending }) => {
    if (expression.kind !== 'slot' || descending !== order[0]?.descending) return false;
    const position = parts.findIndex(
      (part) => base + part.column === expression.slot && part.prefixLength === undefined,
    );
    if (isFixed(position)) return true;
    while (isFixed(next)) next++;
    return position === next++;
  });
}
