/** Evaluates a query as Prometheus 2 does: a window includes both its ends, and a sample stands for five minutes. */
import { aggregate } from './aggregate';
import { combine } from './binary';
import { FUNCTIONS } from './functions';
import { Budget, Grid, merged, valueAt, type Column } from './grid';
import { QueryError, type Query, type Selector, type Subquery } from './query';
import { isStale, keyOf, STALE, type Labels, type Series, type Source } from './series';
import type { Window } from './windows';

const LOOKBACK_MS = 300_000;
export const STEPS_MAX = 11_000;
/** Windows may overlap, so a few samples can be much work. Looking at so many of them counts as one sample. */
const VISITS_PER_SAMPLE = 50;

export interface Limits {
  readonly samplesMax: number;
}

export type InstantResult =
  | { readonly type: 'scalar'; readonly value: number }
  | { readonly type: 'string'; readonly value: string }
  | { readonly type: 'vector'; readonly samples: { readonly labels: Labels; readonly value: number }[] }
  | { readonly type: 'matrix'; readonly series: Series[] };

export async function evaluateInstant(
  query: Query,
  source: Source,
  timeMs: number,
  { samplesMax }: Limits,
): Promise<InstantResult> {
  const [evaluator, grid] = [new Evaluator(source), new Grid(timeMs, 0, 1, new Budget(samplesMax))];
  if (query.kind === 'string') return { type: 'string', value: query.value };
  if (query.type === 'matrix' && (query.kind === 'selector' || query.kind === 'subquery'))
    return { type: 'matrix', series: inOrder((await evaluator.samples(query, grid)).map(withoutMarks)) };
  const columns = await evaluator.columns(query, grid);
  if (query.type === 'scalar') return { type: 'scalar', value: valueAt(columns[0], 0) };
  return {
    type: 'vector',
    samples: columns.map((column) => ({ labels: column.labels, value: valueAt(column, 0) })),
  };
}

export async function evaluateRange(
  query: Query,
  source: Source,
  { startMs, endMs, stepMs }: { readonly startMs: number; readonly endMs: number; readonly stepMs: number },
  { samplesMax }: Limits,
): Promise<Series[]> {
  if (query.type !== 'scalar' && query.type !== 'vector')
    throw new QueryError('a range query must give a scalar or an instant vector');
  if (!(stepMs > 0 && endMs >= startMs))
    throw new QueryError('the step must be positive, and the end not before the start');
  if ((endMs - startMs) / stepMs > STEPS_MAX)
    throw new QueryError(`a series may have ${STEPS_MAX} points: take a larger step`);
  const grid = new Grid(startMs, stepMs, Math.floor((endMs - startMs) / stepMs) + 1, new Budget(samplesMax));
  return inOrder(seriesOf(grid, await new Evaluator(source).columns(query, grid)));
}

class Evaluator {
  constructor(private readonly source: Source) {}

  async columns(query: Query, grid: Grid): Promise<Column[]> {
    switch (query.kind) {
      case 'number':
        return [grid.column({}, () => query.value)];
      case 'selector':
        return merged(grid, await this.overWindows(query, grid, ({ values }) => values.at(-1) ?? STALE));
      case 'aggregation': {
        const [parameter] = query.parameter ? await this.columns(query.parameter, grid) : [];
        return aggregate(grid, query, await this.columns(query.inner, grid), parameter);
      }
      case 'binary':
        return merged(
          grid,
          combine(grid, query, await this.columns(query.left, grid), await this.columns(query.right, grid)),
        );
      case 'call': {
        const { operands: queries } = query;
        const vector = (position: number) =>
          queries[position] ? this.columns(queries[position], grid) : Promise.resolve([]);
        const columns = await FUNCTIONS.get(query.name)?.apply({
          grid,
          queries,
          vector,
          scalar: async (position) => (await vector(position))[0],
          overWindows: (position, summarize) =>
            this.overWindows(queries[position] as Selector | Subquery, grid, summarize),
        });
        return merged(grid, columns ?? []);
      }
      default:
        throw new QueryError(`a ${query.kind} has no value at an instant`);
    }
  }

  /** All that the windows of the grid's steps cover. */
  async samples(query: Selector | Subquery, grid: Grid): Promise<readonly Series[]> {
    const [fromMs, toMs] = [
      grid.startMs - query.offsetMs - (query.rangeMs || LOOKBACK_MS),
      grid.endMs - query.offsetMs,
    ];
    if (query.kind === 'selector') {
      const series = await this.source.select(query.matchers, fromMs, toMs);
      grid.budget.spend(series.reduce((count, { times }) => count + times.length, 0));
      return series;
    }
    // Its steps are multiples of its own interval, whenever it is asked.
    const startMs = Math.ceil(fromMs / query.stepMs) * query.stepMs;
    const inner = new Grid(
      startMs,
      query.stepMs,
      Math.floor((toMs - startMs) / query.stepMs) + 1,
      grid.budget,
    );
    return inner.count < 1 ? [] : seriesOf(inner, await this.columns(query.inner, inner));
  }

  /** An instant selector's window has its newest sample alone, and nothing if that marks the end of the series. */
  private async overWindows(
    query: Selector | Subquery,
    grid: Grid,
    summarize: (window: Window, step: number) => number,
  ): Promise<Column[]> {
    const isInstant = query.rangeMs === 0;
    return (await this.samples(query, grid)).map((series) => {
      const { times, values } = isInstant
        ? { times: Float64Array.from(series.times), values: Float64Array.from(series.values) }
        : withoutMarks(series);
      let [first, end] = [0, 0];
      return grid.column(series.labels, (step) => {
        const nowMs = grid.timeAt(step);
        const endMs = nowMs - query.offsetMs;
        const startMs = endMs - (query.rangeMs || LOOKBACK_MS);
        while ((times[end] ?? Infinity) <= endMs) end++;
        while ((times[first] ?? Infinity) < startMs) first++;
        if (first >= end || isStale(values[end - 1] ?? STALE)) return STALE;
        const from = isInstant ? end - 1 : first;
        grid.budget.spend((end - from) / VISITS_PER_SAMPLE);
        return summarize(
          { times: times.subarray(from, end), values: values.subarray(from, end), startMs, endMs, nowMs },
          step,
        );
      });
    });
  }
}

function withoutMarks({
  labels,
  ...given
}: Series): Series & { readonly times: Float64Array; readonly values: Float64Array } {
  const [times, values] = [Float64Array.from(given.times), Float64Array.from(given.values)];
  if (!values.includes(STALE)) return { labels, times, values };
  return {
    labels,
    times: times.filter((_, at) => values[at] !== STALE),
    values: values.filter((value) => !isStale(value)),
  };
}

function seriesOf(grid: Grid, columns: readonly Column[]): Series[] {
  if (columns.length === 0) return [];
  const times = grid.column({}, (step) => grid.timeAt(step)).values;
  return columns.map(({ labels, values }) => withoutMarks({ labels, times, values }));
}

/** Those that have a sample, by their labels. */
function inOrder(series: readonly Series[]): Series[] {
  return series
    .filter(({ times }) => times.length > 0)
    .map((each) => ({ each, key: keyOf(each.labels) }))
    .sort((one, other) => (one.key < other.key ? -1 : 1))
    .map(({ each }) => each);
}
