/** Reading a table through a FULLTEXT or SPATIAL index. */
import type { Box } from '../geometry/box';
import { CARTESIAN } from '../geometry/shape';
import { BOX_RELATIONS } from '../functions/geometry-relations';
import { SpatialIndex, type SearchIndex } from '../catalog/search-index';
import { flatMap } from '../common/lists';
import { isSame, isVolatile, readsAny } from '../expression/analysis';
import type { Ordering, TableRelation } from '../expression/bound-query';
import { CONVERT, type Expression, type TextSearchCall } from '../expression/expression';
import { needsContact } from '../functions/geometry-relations';
import { sameName } from '../schema/definitions';
import { Cost, filtered } from './estimates';
import type { Plan } from './plan';
import type { Planner } from './planner';

/** A guess at the rows that a search finds. */
const FOUND_SHARE = 0.002;

interface TextAccess {
  readonly kind: 'fulltext';
  readonly index: SearchIndex;
  /** The search string. */
  readonly probe: Expression;
  readonly call: TextSearchCall;
}

export interface WindowAccess {
  readonly kind: 'spatial';
  readonly index: SpatialIndex;
  /** The geometry whose box is the window. */
  readonly probe: Expression;
  /** The function that errors name. */
  readonly caller: string;
  /** Set if the boxes alone settle the condition. */
  readonly test: ((box: Box, window: Box) => boolean) | undefined;
}

export type SearchAccess = TextAccess | WindowAccess;

interface Finding {
  readonly search: SearchAccess;
  /** Whether every row that the index gives satisfies the condition. */
  readonly isExact: boolean;
  /** The rows come by this, from the greatest. */
  readonly order?: Expression;
}

/** Only those that give `order`. */
export function planSearches(
  planner: Planner,
  relation: TableRelation,
  conditions: readonly Expression[],
  order: readonly Ordering[],
): Plan[] {
  const { table, snapshot } = relation;
  if (table.searchIndexes.length === 0) return [];
  return flatMap(conditions, (condition) => {
    const finding =
      findTextSearch(relation, condition) ?? findWindow(relation, planner.slotsOfTable(relation), condition);
    const isGiven = ({ expression, descending }: Ordering) =>
      descending && finding?.order !== undefined && isSame(expression, finding.order);
    if (finding === undefined || !order.every(isGiven)) return [];
    const rows = Math.max(1, planner.statistics.rowsIn(table) * FOUND_SHARE);
    const access = {
      index: table.primary,
      constraints: [],
      covering: false,
      reverse: false,
      snapshot,
      search: finding.search,
    };
    const scan: Plan = { kind: 'scan', relation, access, rows, cost: Cost.seek + rows * (1 + Cost.get) };
    return [
      filtered(
        scan,
        conditions.filter((other) => other !== condition || !finding.isExact),
      ),
    ];
  });
}

function numberIn(expression: Expression | undefined): number | undefined {
  if (expression?.kind === 'call' && expression.name === CONVERT) return numberIn(expression.operands[0]);
  return expression?.kind === 'constant' ? Number(expression.value?.toString()) : undefined;
}

/** MATCH by itself, or compared so that no relevance of zero passes. Hints cannot choose another index. */
function findTextSearch(relation: TableRelation, condition: Expression): Finding | undefined {
  if (condition.kind !== 'call') return undefined;
  const { name, operands } = condition;
  const [match] = operands;
  if (match?.kind !== 'call' || match.search?.relation.base !== relation.base) return undefined;
  const least = numberIn(operands[1]) ?? -1;
  const isExact = name === 'truth';
  const [probe] = match.operands;
  if (probe === undefined || !(isExact || (name === '>' && least >= 0) || (name === '>=' && least > 0)))
    return undefined;
  return {
    search: { kind: 'fulltext', index: match.search.index, probe, call: match.search },
    isExact,
    order: match,
  };
}

function findWindow(
  relation: TableRelation,
  slots: ReadonlySet<number>,
  condition: Expression,
): Finding | undefined {
  const { table, base, hints } = relation;
  if (condition.kind !== 'call') return undefined;
  const { name, operands } = condition;
  if (name === '=' && numberIn(operands[1]) === 1 && operands[0] !== undefined)
    return findWindow(relation, slots, operands[0]);
  const probe = operands.find((operand) => !readsAny(operand, slots) && !isVolatile(operand));
  const column = operands.find((operand) => operand !== probe);
  if (!needsContact(name) || probe === undefined || column?.kind !== 'slot') return undefined;
  const isNamed = (index: SearchIndex, ignored: boolean) =>
    hints.some(
      (hint) =>
        (hint.action === 'IGNORE') === ignored && hint.indexes.some((each) => sameName(each, index.name)),
    );
  const isRestricted = hints.some(({ action }) => action !== 'IGNORE');
  const index = table.searchIndexes
    .filter((each) => each instanceof SpatialIndex)
    .find(
      (each) =>
        each.columns[0] === column.slot - base &&
        !each.definition.invisible &&
        !isNamed(each, true) &&
        (!isRestricted || isNamed(each, false)),
    );
  if (index === undefined) return undefined;
  // On the globe the index may keep a wider box than the geometry's.
  const holds = index.srid === CARTESIAN && name !== 'MBREQUALS' ? BOX_RELATIONS[name] : undefined;
  const test =
    holds &&
    ((box: Box, window: Box) =>
      !SpatialIndex.isOfEmpty(box) &&
      !SpatialIndex.isOfEmpty(window) &&
      (probe === operands[0] ? holds(window, box) : holds(box, window)));
  return {
    search: { kind: 'spatial', index, probe, caller: name.toLowerCase(), test },
    isExact: test !== undefined,
  };
}
