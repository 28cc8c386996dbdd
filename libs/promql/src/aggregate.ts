/** Aggregations across series. */
import { groupBy, valueAt, type Column, type Grid } from './grid';
import type { Aggregation } from './query';
import { dropping, isStale, keeping, NAME, STALE, type Labels } from './series';
import { quantile, SUMMARIES } from './statistics';

interface Definition {
  readonly hasParameter: boolean;
  readonly apply: (
    grid: Grid,
    labels: Labels,
    members: readonly Column[],
    parameter: Column | undefined,
  ) => Column[];
}

function summary(
  summarize: (values: Float64Array, parameter: number) => number,
  hasParameter = false,
): Definition {
  const apply: Definition['apply'] = (grid, labels, members, parameter) => {
    const present = new Float64Array(members.length);
    const summarizeStep = (step: number) => {
      let count = 0;
      for (const member of members) if (!isStale((present[count] = valueAt(member, step)))) count++;
      return count === 0 ? STALE : summarize(present.subarray(0, count), valueAt(parameter, step));
    };
    return [grid.column(labels, summarizeStep)];
  };
  return { hasParameter, apply };
}

/** NaN comes last in either direction. */
export function compareValues(one: number, other: number, direction: 1 | -1): number {
  if (Number.isNaN(one) || Number.isNaN(other))
    return Number(Number.isNaN(one)) - Number(Number.isNaN(other));
  return one === other ? 0 : one < other ? -direction : direction;
}

function ranking(direction: 1 | -1): Definition {
  const apply: Definition['apply'] = (grid, _labels, members, parameter) => {
    const chosen = new Map<Column, Column>();
    for (let step = 0; step < grid.count; step++) {
      const ranked = members
        .filter((member) => !isStale(valueAt(member, step)))
        .sort((one, other) => compareValues(valueAt(one, step), valueAt(other, step), direction));
      for (const member of ranked.slice(0, Math.max(0, Math.trunc(valueAt(parameter, step))))) {
        const column = chosen.get(member) ?? grid.column(member.labels);
        chosen.set(member, column);
        column.values[step] = valueAt(member, step);
      }
    }
    return [...chosen.values()];
  };
  return { hasParameter: true, apply };
}

export const AGGREGATIONS = new Map<string, Definition>([
  ...Object.entries(SUMMARIES).map(([name, summarize]) => [name, summary(summarize)] as const),
  ['group', summary(() => 1)],
  ['quantile', summary((values, share) => quantile(share, values), true)],
  ['topk', ranking(-1)],
  ['bottomk', ranking(1)],
]);

export function aggregate(
  grid: Grid,
  { name, isWithout, labels: names }: Aggregation,
  columns: readonly Column[],
  parameter: Column | undefined,
): Column[] {
  const groups = groupBy(columns, (labels) =>
    isWithout ? dropping(labels, [NAME, ...names]) : keeping(labels, names),
  );
  return [...groups.values()].flatMap(
    ({ labels, members }) => AGGREGATIONS.get(name)?.apply(grid, labels, members, parameter) ?? [],
  );
}
