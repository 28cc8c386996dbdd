/**
 * Orders the tables of a join, greedily at first: the next one is the one that costs least to add.
 * Small joins try every table as the first; large ones only the most selective.
 * A join that is costly even so is worth sampling its tables for, and searching all orders.
 */
import { isVolatile } from '../expression/analysis';
import type { Ordering, Relation } from '../expression/bound-query';
import type { Expression } from '../expression/expression';
import { cheapest, planTableInOrder } from './access-path';
import { Cost, filtered } from './estimates';
import { JoinGraph, usableConditions, type Item } from './join-graph';
import { searchJoinOrders } from './join-search';
import { join, JoinSteps } from './join-step';
import { ONE_ROW, type Plan } from './plan';
import type { Planner } from './planner';

const TRIED_FIRST_TABLES_MAX = 7;
/** About what a search costs. */
const SEARCHED_COST_LEAST = 2000;

export class JoinPlanner {
  private readonly graph: JoinGraph;
  private readonly steps: JoinSteps;

  /** `repeats` is how often the whole join is expected to run. */
  constructor(
    private readonly planner: Planner,
    relation: Relation | undefined,
    conditions: readonly Expression[],
    private readonly repeats: number,
  ) {
    this.graph = new JoinGraph(relation, conditions);
    this.steps = new JoinSteps(planner, repeats);
  }

  plan(): Plan {
    const { graph } = this;
    if (graph.items.length === 0) return this.withLooseConditions(ONE_ROW);
    const firsts = graph
      .readyAfter(new Set())
      .map((item) => ({ item, plan: this.add(ONE_ROW, new Set(), item) }));
    if (graph.items.length > TRIED_FIRST_TABLES_MAX)
      firsts.sort((left, right) => left.plan.rows - right.plan.rows).splice(1);
    return this.finish(cheapest(firsts.map(({ item, plan }) => this.complete(plan, item))));
  }

  /** A plan whose first table gives the order by an index, if there is one. Joins keep the order of their left side. */
  planInOrder(order: readonly Ordering[]): Plan | undefined {
    const { graph } = this;
    const item = graph.items.find(({ slots }) =>
      order.every(({ expression }) =>
        expression.kind === 'slot'
          ? slots.has(expression.slot)
          : expression.kind === 'call' && slots.has(expression.search?.relation.base ?? -1),
      ),
    );
    if (
      item?.relation.kind !== 'table' ||
      item.on !== undefined ||
      !graph.readyAfter(new Set()).includes(item)
    )
      return undefined;
    const first = planTableInOrder(this.planner, item.relation, usableConditions(item, new Set()), order);
    return first && this.withLooseConditions(this.complete(first, item));
  }

  private finish(greedy: Plan): Plan {
    const isCostly = this.graph.items.length > 1 && greedy.cost * this.repeats >= SEARCHED_COST_LEAST;
    const searched = isCostly ? searchJoinOrders(this.planner, this.graph, this.steps) : undefined;
    return this.withLooseConditions(searched ?? greedy);
  }

  private complete(start: Plan, first: Item): Plan {
    const joined = new Set([first]);
    let plan = start;
    while (joined.size < this.graph.items.length) {
      // Each row that a step adds must be carried through the later ones.
      const best = this.graph
        .readyAfter(joined)
        .map((item) => ({ item, plan: this.add(plan, joined, item) }))
        .reduce((left, right) =>
          right.plan.cost + Cost.seek * right.plan.rows < left.plan.cost + Cost.seek * left.plan.rows
            ? right
            : left,
        );
      joined.add(best.item);
      plan = best.plan;
    }
    return plan;
  }

  private withLooseConditions(plan: Plan): Plan {
    const { loose } = this.graph;
    if (loose.length === 0 || plan === ONE_ROW) return filtered(plan, loose);
    const guard = filtered(
      ONE_ROW,
      loose.filter((condition) => !isVolatile(condition)),
    );
    return filtered(
      guard === ONE_ROW ? plan : { ...join(guard, plan, false), rows: plan.rows },
      loose.filter(isVolatile),
    );
  }

  private add(left: Plan, joined: ReadonlySet<Item>, item: Item): Plan {
    return this.steps.add(left, item, usableConditions(item, joined));
  }
}
