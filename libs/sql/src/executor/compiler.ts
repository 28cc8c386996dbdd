/** Turns plans into cursor factories and expressions into closures, once for all executions of a statement. */
import type { SearchAccess } from '../planner/search-path';
import { compileMatch, matchFactory } from './match';
import { windowSearchFactory } from './spatial-search';
import type { SearchSource } from './search-reader';
import type { TableRelation } from '../expression/bound-query';
import { errors } from '@atoll/contracts';
import type { Binder } from '../binder/binder';
import { present } from '../common/invariant';
import { numbersFrom } from '../common/lists';
import { SUSPENDED, type Evaluate, type Frame } from '../context/frame';
import { partEncoderOf } from '../encoding/key';
import { hashKeyOf, orderingOf } from '../encoding/sort-keys';
import { containsPart, isUnrepeatable, maySuspend, slotsOf } from '../expression/analysis';
import type { BoundSelect } from '../expression/bound-query';
import {
  Volatility,
  type CallExpression,
  type Expression,
  type SubqueryExpression,
} from '../expression/expression';
import { asComparable } from '../functions/comparison';
import { subqueryPlans } from '../planner/explain';
import {
  freeSlotsOf,
  inputsOf,
  slotsReadAt,
  slotsWrittenBy,
  type LookupKey,
  type Plan,
} from '../planner/plan';
import { Planner } from '../planner/planner';
import type { Value } from '../types/sql-type';
import { aggregateFactory } from './aggregate';
import type { CursorFactory } from './cursor';
import { DistinctCursor, LookupCursor, MatchingCursor, type HashKey } from './hashing';
import { compileRanges } from './key-ranges';
import { isLargeCall, LargeCall } from './large-call';
import { measured } from './measured';
import { RecursionCursor } from './recursion';
import { compileReduction } from './reduction';
import { scanFactory } from './scan';
import { sharedReaderFactory, type SharedLayout } from './shared-rows';
import { SortCursor } from './sort';
import {
  AppendCursor,
  FilterCursor,
  JoinCursor,
  LimitCursor,
  LockCursor,
  OneRowCursor,
  ProjectCursor,
  VirtualCursor,
  type Bounds,
} from './streaming';
import { SubqueryRun, type SubqueryLayout } from './subquery';
import { windowFactory } from './window';

/** The guess for how often a correlated subquery runs. */
const CORRELATED_REPEATS = 100;

type Forget = (frame: Frame) => void;

/** What the parts of one expression share while it is compiled. */
interface Whole {
  /** Set if the expression may suspend. */
  readonly forgetters: Forget[] | undefined;
  /** Whether its large calls may suspend it. */
  readonly pauses: boolean;
  /** The large calls that no other encloses yet. */
  readonly largeCalls: LargeCall[];
}

export class Compiler {
  readonly planner: Planner;
  /** A stable call that is compiled twice, as for a filter and for storage, still runs and warns once. */
  private readonly stableFlags = new Map<Expression, number>();
  private readonly sharedLayouts = new Map<Plan, SharedLayout>();

  constructor(private readonly binder: Binder) {
    this.planner = new Planner(binder);
  }

  readonly expression = (expression: Expression): Evaluate => this.whole(expression, false);

  /** For a caller that can be suspended by any expression. Work on large values then gives way to other sessions. */
  readonly pausable = (expression: Expression): Evaluate =>
    this.whole(
      expression,
      containsPart(expression, (part) => part.kind === 'call' && isLargeCall(part)),
    );

  /**
   * A suspended expression is evaluated again from its start. So in one that may suspend, each part that
   * is unrepeatable keeps its result until the whole has one, or fails. Other expressions keep nothing.
   */
  private whole(expression: Expression, pauses: boolean): Evaluate {
    const forgetters = pauses || maySuspend(expression) ? new Array<Forget>() : undefined;
    const evaluate = this.part(expression, { forgetters, pauses, largeCalls: [] });
    if (forgetters === undefined || forgetters.length === 0) return evaluate;
    return (frame) => {
      let isSuspended = false;
      try {
        return evaluate(frame);
      } catch (error) {
        isSuspended = error === SUSPENDED;
        throw error;
      } finally {
        if (!isSuspended) for (const forget of forgetters) forget(frame);
      }
    };
  }

  /** `needed` are the slots that whoever takes the rows will read. */
  cursor(plan: Plan, needed: ReadonlySet<number>): CursorFactory {
    const factory = this.operator(plan, needed);
    return (frame) => measured(frame, plan, factory(frame));
  }

  private operator(plan: Plan, needed: ReadonlySet<number>): CursorFactory {
    const below = inputsOf(plan).length === 0 ? needed : widened(needed, slotsReadAt(plan));
    const keptOf = (input: Plan) => [...slotsWrittenBy(input)].filter((slot) => needed.has(slot));
    switch (plan.kind) {
      case 'one-row':
        return () => new OneRowCursor();
      case 'scan': {
        const { search } = plan.access;
        if (search !== undefined) return this.search(search, plan.relation, needed);
        return scanFactory(
          plan,
          needed,
          compileRanges(plan.access, this.expression),
          compileReduction(plan.access, this.expression),
          this.binder.rowLocks.get(plan.relation.base),
        );
      }
      case 'virtual': {
        const { relation } = plan;
        const argument = relation.argument && this.expression(relation.argument);
        return (frame) =>
          relation.table.cursor?.(frame, relation.base, needed, argument) ??
          new VirtualCursor(frame, relation);
      }
      case 'shared': {
        const { query, base } = plan.relation;
        const outputs = query.outputs.map(({ result }) => result.slot);
        const layout = this.sharedLayouts.get(plan.source) ?? {
          input: this.cursor(plan.source, new Set(outputs)),
          outputs,
        };
        this.sharedLayouts.set(plan.source, layout);
        return sharedReaderFactory(layout, numbersFrom(base, outputs.length));
      }
      case 'append': {
        const inputs = plan.inputs.map((input) => this.cursor(input, needed));
        return (frame) => new AppendCursor(inputs.map((input) => input(frame)));
      }
      case 'join': {
        const left = this.cursor(plan.left, widened(needed, freeSlotsOf(plan.right)));
        const right = this.cursor(plan.right, needed);
        const optional = plan.outer ? keptOf(plan.right) : undefined;
        return (frame) => new JoinCursor(frame, left(frame), right(frame), optional);
      }
      case 'recursion': {
        const anchor = this.cursor(plan.left, below);
        const step = this.cursor(plan.right, below);
        const outputs = plan.outputs.map(({ slot }) => slot);
        const current = plan.current.map(({ slot }) => slot);
        const layout = { outputs, current, keyOf: plan.distinct ? hashKeyOf(plan.outputs) : undefined };
        return (frame) => new RecursionCursor(frame, anchor(frame), step(frame), layout);
      }
      case 'intersect':
      case 'except': {
        const left = this.cursor(plan.left, below);
        const right = this.cursor(plan.right, below);
        const keyOf = hashKeyOf(plan.keys);
        return (frame) =>
          new MatchingCursor(frame, left(frame), right(frame), keyOf, plan.kind === 'intersect');
      }
      default:
        return this.over(plan, this.cursor(plan.input, below), keptOf);
    }
  }

  private over(
    plan: Extract<Plan, { input: Plan }>,
    input: CursorFactory,
    keptOf: (input: Plan) => number[],
  ): CursorFactory {
    switch (plan.kind) {
      case 'filter': {
        const conditions = plan.conditions.map(this.pausable);
        return (frame) => new FilterCursor(frame, input(frame), conditions);
      }
      case 'project': {
        const assignments = plan.assignments.map(({ slot, expression }) => ({
          slot,
          evaluate: this.pausable(expression),
        }));
        return (frame) => new ProjectCursor(frame, input(frame), assignments);
      }
      case 'lock':
        return (frame) => new LockCursor(frame, input(frame), plan.lock);
      case 'limit': {
        const boundsOf = this.bounds(plan.limit);
        return (frame) => new LimitCursor(input(frame), boundsOf(frame));
      }
      case 'distinct': {
        const keyOf = hashKeyOf(plan.keys);
        return (frame) => new DistinctCursor(frame, input(frame), keyOf);
      }
      case 'window':
        return windowFactory(plan, input, keptOf(plan.input));
      case 'aggregate':
        return aggregateFactory(plan, input, keptOf(plan.input));
      case 'lookup': {
        const storedKeyOf = this.lookupKey(plan.keys, 'stored');
        const probeKeyOf = this.lookupKey(plan.keys, 'probe');
        const layout = {
          storedKeyOf,
          probeKeyOf,
          saved: keptOf(plan.input),
          freeSlots: freeSlotsOf(plan.input),
        };
        return (frame) => new LookupCursor(frame, input(frame), layout);
      }
      case 'sort': {
        const { keysOf, compare } = orderingOf(
          plan.keys.map(({ value: { slot, type }, descending }) => ({ slot, type, descending })),
        );
        const layout = {
          keysOf,
          keyCount: plan.keys.length,
          compare,
          saved: keptOf(plan.input),
        };
        const boundsOf = plan.limit && this.bounds(plan.limit);
        return (frame) => {
          const { count, offset } = boundsOf?.(frame) ?? { count: Infinity, offset: 0 };
          return new SortCursor(frame, input(frame), layout, count + offset);
        };
      }
    }
  }

  bounds(limit: NonNullable<BoundSelect['limit']>): (frame: Frame) => Bounds {
    const count = this.expression(limit.count);
    const offset = limit.offset && this.expression(limit.offset);
    const read = (value: Value) => {
      if (Number(value) < 0) throw errors.wrongArguments('LIMIT');
      return Number(value ?? 0);
    };
    return (frame) => ({ count: read(count(frame)), offset: offset === undefined ? 0 : read(offset(frame)) });
  }

  private lookupKey(keys: readonly LookupKey[], side: 'stored' | 'probe'): (frame: Frame) => HashKey {
    const [only] = keys;
    if (only !== undefined && keys.length === 1)
      return asComparable(this.expression(only[side]), only.comparedAs);
    const parts = keys.map((key) => ({
      evaluate: this.expression(key[side]),
      encode: partEncoderOf(key.comparedAs),
    }));
    return (frame) => {
      let key = '';
      for (const { evaluate, encode } of parts) {
        const value = evaluate(frame);
        if (value === null) return null;
        key += encode(value);
      }
      return key;
    };
  }

  private part(expression: Expression, whole: Whole, isWithinKept = false): Evaluate {
    switch (expression.kind) {
      case 'constant': {
        const { value } = expression;
        return () => value;
      }
      case 'slot':
      case 'parameter': {
        const { slot } = expression;
        return (frame) => frame.slots[slot] as Value;
      }
      case 'subquery':
        return this.subquery(expression, whole);
      case 'call':
        return this.call(expression, whole, isWithinKept);
    }
  }

  private call(expression: CallExpression, whole: Whole, isWithinKept: boolean): Evaluate {
    const { forgetters, largeCalls } = whole;
    const isStable = expression.volatility === Volatility.statement;
    const firstInner = largeCalls.length;
    const operands = expression.operands.map((operand) => this.part(operand, whole, isStable));
    const { search } = expression;
    if (search !== undefined) return compileMatch(search, this.searchSource(search.relation), operands);
    const isLarge = isLargeCall(expression);
    const evaluate = isLarge
      ? this.largeCall(largeCalls.splice(firstInner), whole).compile(expression, operands)
      : expression.build(operands);
    // A stable result stays in its slot, and so stays counted.
    if (isStable && !isWithinKept) largeCalls.length = firstInner;
    const keepsItself = isLarge && whole.pauses;
    const isKept = isStable
      ? !isWithinKept
      : forgetters !== undefined && !keepsItself && isUnrepeatable(expression);
    if (!isKept) return evaluate;
    // The first slot says whether the second holds the result.
    const flag = this.stableFlags.get(expression) ?? this.binder.allocate(2);
    if (isStable) this.stableFlags.set(expression, flag);
    else forgetters?.push((frame) => (frame.slots[flag] = null));
    return (frame) => {
      const { slots } = frame;
      if (slots[flag] === null) {
        slots[flag + 1] = evaluate(frame);
        slots[flag] = 1;
      }
      return slots[flag + 1] as Value;
    };
  }

  private search(search: SearchAccess, relation: TableRelation, needed: ReadonlySet<number>): CursorFactory {
    const [source, probe] = [this.searchSource(relation), this.expression(search.probe)];
    return search.kind === 'fulltext'
      ? matchFactory(search.call, source, needed, probe)
      : windowSearchFactory(search, source, relation.base, needed, probe);
  }

  private searchSource({ table, base, snapshot }: TableRelation): SearchSource {
    return { table, snapshotOf: snapshot && this.expression(snapshot), lock: this.binder.rowLocks.get(base) };
  }

  private largeCall(inner: readonly LargeCall[], { pauses, forgetters, largeCalls }: Whole): LargeCall {
    const call = new LargeCall(inner, pauses ? this.binder.allocate(2) : undefined);
    if (pauses) forgetters?.push(call.forget);
    largeCalls.push(call);
    return call;
  }

  private subquery(expression: SubqueryExpression, whole: Whole): Evaluate {
    const { query, mode, result, probe } = expression;
    const isCorrelated = slotsOf({ ...expression, probe: undefined }).size > 0;
    const plan = this.planner.planQuery(query, [], isCorrelated ? CORRELATED_REPEATS : 1);
    subqueryPlans.set(expression, plan);
    const layout: SubqueryLayout = {
      mode,
      cursor: this.cursor(plan, slotsOf(result)),
      freeSlots: freeSlotsOf(plan, [result]),
      result: probe ? asComparable(this.pausable(result), probe.comparedAs) : this.pausable(result),
      probe: probe && asComparable(this.part(probe.expression, whole), probe.comparedAs),
    };
    const start = (frame: Frame) => new SubqueryRun(frame, layout);
    if (expression.volatility === Volatility.volatile)
      present(whole.forgetters).push((frame) => frame.stateOf(layout, start).watch.forget());
    return (frame) => frame.stateOf(layout, start).evaluate();
  }
}

/** It copies `slots` only if there is something to add. */
function widened(slots: ReadonlySet<number>, more: Iterable<number>): ReadonlySet<number> {
  let all: Set<number> | undefined;
  for (const slot of more) if (!slots.has(slot)) (all ??= new Set(slots)).add(slot);
  return all ?? slots;
}
