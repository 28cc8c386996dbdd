/** Turns a bound query into a plan. The statement must be bound whole first: plans depend on which columns it reads. */
import type { Binder } from '../binder/binder';
import {
  slotsDefinedIn,
  type BoundQuery,
  type BoundRecursion,
  type BoundSelect,
  type BoundSetOperation,
  type Ordering,
  type Relation,
  type SelectOutput,
  type TableRelation,
} from '../binder/bound-query';
import { mapWindow, operandsOfWindow, type BoundWindow } from '../binder/bound-window';
import type { Statistics } from '../catalog/statistics';
import { conjunctsOf, hasSubquery, isSame, rewrite } from '../expression/analysis';
import {
  constant,
  constantInteger,
  CONVERT,
  Steadiness,
  unary,
  type Expression,
  type SlotExpression,
} from '../expression/expression';
import { isNull, not } from '../functions/logic';
import { present } from '../invariant';
import { flatMap } from '../lists';
import type { Decimal } from '../types/decimal';
import { BIGINT } from '../types/sql-type';
import { planTable } from './access-path';
import { Cost, filtered, sortCostOf } from './estimates';
import { JoinPlanner } from './join-order';
import type { Assignment, Plan } from './plan';
import { withPushedSummary } from './pushdown';
import { withSemiJoins } from './semi-join';

const VIRTUAL_ROWS = 50;
const RECURSION_ROWS = 100;
/** The guess for a LIMIT that is a parameter. */
const UNKNOWN_LIMIT = 20;
const FIRST_ROW = { count: constant(1, BIGINT), offset: undefined };
/** Planning nested queries under different conditions multiplies. Past this many, conditions stay outside. */
const PUSHDOWNS_MAX = 500;

export class Planner {
  readonly statistics: Statistics;
  private readonly tableSlots = new Map<TableRelation, ReadonlySet<number>>();
  private readonly plainPlans = new Map<BoundQuery, Plan>();
  private pushdowns = 0;

  constructor(readonly binder: Binder) {
    this.statistics = binder.session.tenant.statistics;
  }

  slotsOfTable(relation: TableRelation): ReadonlySet<number> {
    const slots = this.tableSlots.get(relation) ?? new Set(slotsDefinedIn(relation));
    this.tableSlots.set(relation, slots);
    return slots;
  }

  /** `conditions` are on the query's outputs. `repeats` is how often it is expected to run. */
  planQuery(query: BoundQuery, conditions: readonly Expression[] = [], repeats = 1): Plan {
    const pushed =
      conditions.length > 0 && ++this.pushdowns < PUSHDOWNS_MAX
        ? conditions.filter((condition) => canPush(query, condition))
        : [];
    const isPlain = pushed.length === 0 && repeats === 1;
    let plan = isPlain ? this.plainPlans.get(query) : undefined;
    plan ??=
      query.kind === 'select'
        ? this.planSelect(query, pushed, repeats)
        : query.kind === 'recursion'
          ? this.planRecursion(query, repeats)
          : this.planSetOperation(query, pushed, repeats);
    if (isPlain) this.plainPlans.set(query, plan);
    return filtered(
      plan,
      conditions.filter((condition) => !pushed.includes(condition)),
    );
  }

  planRelation(relation: Relation, conditions: readonly Expression[], repeats: number): Plan {
    switch (relation.kind) {
      case 'table':
        return planTable(this, relation, conditions);
      case 'virtual': {
        const { rows = VIRTUAL_ROWS } = relation.table;
        return filtered({ kind: 'virtual', relation, rows, cost: rows }, conditions);
      }
      case 'derived':
        return this.planQuery(relation.query, conditions, repeats);
      case 'join':
        return new JoinPlanner(this, relation, conditions, repeats).plan();
    }
  }

  /** Each operand's rows, in the slots of the query's own outputs. */
  private planOperands(
    { operands, outputs }: Pick<BoundSetOperation, 'operands' | 'outputs'>,
    pushed: readonly Expression[],
    repeats: number,
  ): Plan[] {
    return operands.map(({ query, values }) => {
      const assignments = outputs.map(({ result }, position) => ({
        slot: result.slot,
        expression: present(values[position]),
      }));
      return projected(
        this.planQuery(
          query,
          pushed.map((condition) => substitute(condition, assignments)),
          repeats,
        ),
        assignments,
      );
    });
  }

  private planRecursion(
    { operands, outputs, current, distinct: isDistinct }: BoundRecursion,
    repeats: number,
  ): Plan {
    const left = present(this.planOperands({ operands: operands.slice(0, 1), outputs }, [], repeats)[0]);
    const inputs = this.planOperands({ operands: operands.slice(1), outputs }, [], repeats * RECURSION_ROWS);
    const right: Plan = {
      kind: 'append',
      inputs,
      rows: inputs.length,
      cost: inputs.reduce((sum, input) => sum + input.cost, 0),
    };
    const rows = left.rows + RECURSION_ROWS;
    return {
      kind: 'recursion',
      left,
      right,
      outputs: outputs.map(({ result }) => result),
      current,
      distinct: isDistinct,
      rows,
      cost: left.cost + rows * right.cost,
    };
  }

  private planSetOperation(query: BoundSetOperation, pushed: readonly Expression[], repeats: number): Plan {
    const { operator, all } = query;
    const keys = query.outputs.map(({ result }) => result);
    const inputs = this.planOperands(query, pushed, repeats);
    const cost = inputs.reduce((sum, input) => sum + input.cost + input.rows, 0);
    const unique = (input: Plan) => (all ? input : distinct(input, keys));
    if (operator === 'UNION')
      return unique({
        kind: 'append',
        inputs,
        cost,
        rows: inputs.reduce((sum, input) => sum + input.rows, 0),
      });
    const kind = operator === 'INTERSECT' ? 'intersect' : 'except';
    return inputs
      .slice(1)
      .reduce<Plan>(
        (left, right) => ({ kind, left, right, keys, rows: left.rows, cost }),
        unique(present(inputs[0])),
      );
  }

  private planSelect(select: BoundSelect, pushed: readonly Expression[], repeats: number): Plan {
    const { grouping, lock, limit } = select;
    const outputs = flatMap(select.outputs, assignmentOf);
    const { from, where } = withSemiJoins(this.binder, select.from, select.where);
    const conditions = [
      ...where,
      ...flatMap(pushed, (condition) => conjunctsOf(substitute(condition, outputs))),
    ];
    const joins = new JoinPlanner(this, from, conditions, repeats);
    const locked = (input: Plan): Plan =>
      lock ? { kind: 'lock', input, lock, rows: input.rows, cost: input.cost } : input;
    const locksEarly = grouping !== undefined || select.distinct || select.windows !== undefined;

    let order = orderOf(select);
    let plan = joins.plan();
    const ordered =
      grouping === undefined && select.windows === undefined && order.length > 0
        ? joins.planInOrder(order)
        : undefined;
    if (
      ordered !== undefined &&
      ordered.cost * shareRead(select, ordered) <= plan.cost + sortCostOf(plan.rows)
    )
      [plan, order] = [ordered, []];
    if (grouping !== undefined) plan = this.planExtreme(select, from, conditions) ?? plan;
    if (locksEarly) plan = locked(plan);
    if (grouping !== undefined) plan = this.planGrouping(plan, grouping);
    plan = this.planWindows(filtered(plan, select.having), select.windows ?? []);

    // Outputs are computed as late as they can be, so for the fewest rows, and in their final order.
    const isSortedBy = ({ expression }: SelectOutput) =>
      order.some((key) => isSame(key.expression, expression));
    const early = select.outputs.filter((output) => select.distinct || isSortedBy(output));
    plan = projected(plan, flatMap(early, assignmentOf));
    if (select.distinct)
      plan = distinct(
        plan,
        early.map(({ result }) => result),
      );
    if (order.length > 0) {
      const { input, slots } = this.inSlots(
        plan,
        order.map(
          ({ expression }) =>
            early.find((output) => isSame(output.expression, expression))?.result ?? expression,
        ),
      );
      const keys = slots.map((value, position) => ({
        value,
        descending: present(order[position]).descending,
      }));
      plan = {
        kind: 'sort',
        input,
        keys,
        limit: lock?.wait === 'skip' ? undefined : limit,
        rows: plan.rows,
        cost: plan.cost + sortCostOf(plan.rows),
      };
    }
    if (!locksEarly) plan = locked(plan);
    if (limit !== undefined)
      plan = {
        kind: 'limit',
        input: plan,
        limit,
        rows: Math.min(plan.rows, rowsWanted(select)),
        cost: plan.cost,
      };
    return projected(
      plan,
      flatMap(
        select.outputs.filter((output) => !early.includes(output)),
        assignmentOf,
      ),
    );
  }

  /** A lone MIN or MAX of an indexed column needs only the first row in that order. */
  private planExtreme(
    { grouping, lock }: BoundSelect,
    from: Relation | undefined,
    conditions: readonly Expression[],
  ): Plan | undefined {
    const [only, ...others] = grouping?.aggregates ?? [];
    if (
      only === undefined ||
      others.length > 0 ||
      grouping?.keys.length !== 0 ||
      from?.kind !== 'table' ||
      lock !== undefined
    )
      return undefined;
    const { name, operand } = only;
    if ((name !== 'MIN' && name !== 'MAX') || (operand.type.kind === 'string' && operand.type.members))
      return undefined;
    const joins = new JoinPlanner(this, from, [...conditions, not(isNull(operand))], 1);
    const input = joins.planInOrder([{ expression: operand, descending: name === 'MAX' }]);
    const cost = input && input.cost / Math.max(1, input.rows);
    return input && cost !== undefined && cost < joins.plan().cost
      ? { kind: 'limit', input, limit: FIRST_ROW, rows: 1, cost }
      : undefined;
  }

  private planGrouping(rows: Plan, grouping: NonNullable<BoundSelect['grouping']>): Plan {
    const { input, slots } = this.inSlots(rows, [
      ...grouping.keys,
      ...flatMap(grouping.aggregates, ({ operand, extras }) => [operand, ...extras]),
    ]);
    const keys = slots.splice(0, grouping.keys.length);
    const aggregates = grouping.aggregates.map((aggregate) => ({
      ...aggregate,
      operand: present(slots.shift()),
      extras: slots.splice(0, aggregate.extras.length),
    }));
    return withPushedSummary(this.binder, {
      kind: 'aggregate',
      input,
      keys,
      aggregates,
      rows: keys.length === 0 ? 1 : Math.max(1, input.rows / 10),
      cost: input.cost + input.rows,
    });
  }

  /** One sort serves all functions with the same partitioning and order. */
  private planWindows(rows: Plan, all: readonly BoundWindow[]): Plan {
    const [first] = all;
    if (first === undefined) return rows;
    const sortingOf = ({ partitionBy, orderBy }: BoundWindow) => [
      ...partitionBy.map((expression) => ({ expression, descending: false })),
      ...orderBy,
    ];
    const sorting = sortingOf(first);
    const sortsAlike = (window: BoundWindow) =>
      window === first ||
      (window.partitionBy.length === first.partitionBy.length &&
        window.orderBy.length === first.orderBy.length &&
        sortingOf(window).every(
          (key, position) =>
            key.descending === sorting[position]?.descending &&
            isSame(key.expression, sorting[position].expression),
        ));
    const shared = all.filter(sortsAlike);
    const operands = flatMap(shared, operandsOfWindow);
    const { input, slots } = this.inSlots(rows, operands);
    const slotOf = (operand: Expression) => present(slots[operands.indexOf(operand)]);
    const keys = sorting.map(({ expression, descending }) => ({ value: slotOf(expression), descending }));
    const estimates = { rows: input.rows, cost: input.cost + sortCostOf(input.rows) };
    const sorted: Plan =
      keys.length === 0 ? input : { kind: 'sort', input, keys, limit: undefined, ...estimates };
    const windows = shared.map((window) => mapWindow(window, slotOf));
    return this.planWindows(
      { kind: 'window', input: sorted, windows, ...estimates },
      all.filter((window) => !shared.includes(window)),
    );
  }

  /** Operators that keep rows read only slots, so that nothing in them can suspend halfway. */
  private inSlots(plan: Plan, expressions: readonly Expression[]): { input: Plan; slots: SlotExpression[] } {
    const assignments: Assignment[] = [];
    const slots = expressions.map((expression) => {
      if (expression.kind === 'slot') return expression;
      const slot = this.binder.newSlot(expression, 'expression');
      assignments.push({ slot: slot.slot, expression });
      return slot;
    });
    return { input: projected(plan, assignments), slots };
  }
}

/** Groups come in key order unless another is asked for. MySQL 8 does not promise it, but much code leans on it. */
function orderOf({ grouping, orderBy, distinct: isDistinct }: BoundSelect): readonly Ordering[] {
  if (grouping?.keys.length === 0) return [];
  const implied = isDistinct
    ? []
    : (grouping?.keys ?? []).map((expression) => ({ expression, descending: false }));
  return (orderBy.length > 0 ? orderBy : implied).filter(
    ({ expression }) => expression.steadiness !== Steadiness.statement,
  );
}

function rowsWanted({ limit }: BoundSelect): number {
  return limit === undefined
    ? Infinity
    : (constantInteger(limit.count) ?? UNKNOWN_LIMIT) + (constantInteger(limit.offset) ?? 0);
}

/** A plan that gives its rows in order can stop at the limit. */
function shareRead(select: BoundSelect, plan: Plan): number {
  return Math.min(1, rowsWanted(select) / Math.max(1, plan.rows));
}

/** A quotient has extra digits while it is computed, and loses them as a result. */
function assignmentOf({ expression, result }: SelectOutput): Assignment[] {
  const { type } = expression;
  if (expression.kind === 'slot' && expression.slot === result.slot) return [];
  if (type.kind !== 'decimal') return [{ slot: result.slot, expression }];
  return [
    {
      slot: result.slot,
      expression: unary(CONVERT, type, expression, (value) => (value as Decimal).round(type.scale)),
    },
  ];
}

function canPush(query: BoundQuery, condition: Expression): boolean {
  const isPlain = (expression: Expression) =>
    expression.steadiness !== Steadiness.volatile && !hasSubquery(expression);
  if (!isPlain(condition)) return false;
  if (query.kind !== 'select')
    return query.kind === 'set-operation' && query.all && query.operator === 'UNION';
  return (
    query.limit === undefined &&
    query.grouping === undefined &&
    query.windows === undefined &&
    !query.distinct &&
    query.outputs.every(({ expression }) => isPlain(expression))
  );
}

function substitute(condition: Expression, assignments: readonly Assignment[]): Expression {
  return rewrite(condition, (part) =>
    part.kind === 'slot' ? assignments.find(({ slot }) => slot === part.slot)?.expression : undefined,
  );
}

function projected(input: Plan, assignments: readonly Assignment[]): Plan {
  return assignments.length === 0
    ? input
    : { kind: 'project', input, assignments, rows: input.rows, cost: input.cost };
}

function distinct(input: Plan, keys: readonly SlotExpression[]): Plan {
  return { kind: 'distinct', input, keys, rows: input.rows, cost: input.cost + input.rows * Cost.hash };
}
