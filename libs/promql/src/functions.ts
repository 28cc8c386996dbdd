/** The functions, with their types. */
import { compareValues } from './aggregate';
import { groupBy, valueAt, type Column, type Grid } from './grid';
import { compilePattern } from './literals';
import { QueryError, type Query, type ValueType } from './query';
import { dropping, isStale, labelOf, NAME, STALE, withLabel, type Labels } from './series';
import { bucketQuantile, quantile } from './statistics';
import { regression, WINDOW_FUNCTIONS, type Window } from './windows';

/** A call's arguments, by position. Each is evaluated when it is asked for. */
export interface Arguments {
  readonly grid: Grid;
  readonly queries: readonly Query[];
  vector(position: number): Promise<Column[]>;
  /** Undefined for one that was left out. */
  scalar(position: number): Promise<Column | undefined>;
  overWindows(position: number, summarize: (window: Window, step: number) => number): Promise<Column[]>;
}

interface Definition {
  readonly parameters: readonly ValueType[];
  /** How many of the last parameters may be left out, and whether the very last may be repeated. */
  readonly optional?: number;
  readonly repeats?: boolean;
  readonly type?: ValueType;
  readonly apply: (given: Arguments) => Promise<Column[]>;
}

const unnamed = (columns: readonly Column[]) =>
  columns.map(({ labels, values }) => ({ labels: dropping(labels, [NAME]), values }));
const textsOf = ({ queries }: Arguments) =>
  queries.flatMap((query) => (query.kind === 'string' ? query.value : []));

function elementwise(
  change: (value: number, first: number, second: number) => number,
  scalars = 0,
  optional = 0,
): Definition {
  const apply = async (given: Arguments) => {
    const [first, second] = [await given.scalar(1), await given.scalar(2)];
    const columns = unnamed(await given.vector(0));
    return columns.map((column) =>
      given.grid.map(column, column.labels, (value, step) =>
        change(value, valueAt(first, step), valueAt(second, step)),
      ),
    );
  };
  return { parameters: ['vector', ...Array<ValueType>(scalars).fill('scalar')], optional, apply };
}

function windowed(name: string, summarize: (window: Window) => number): Definition {
  const apply = async (given: Arguments) => {
    const columns = await given.overWindows(0, summarize);
    return name === 'last_over_time' ? columns : unnamed(columns);
  };
  return { parameters: ['matrix'], apply };
}

function windowedWithScalar(
  position: 0 | 1,
  summarize: (window: Window, scalar: number) => number,
): Definition {
  const apply = async (given: Arguments) => {
    const scalar = await given.scalar(position);
    return unnamed(
      await given.overWindows(1 - position, (window, step) => summarize(window, valueAt(scalar, step))),
    );
  };
  return { parameters: position === 0 ? ['scalar', 'matrix'] : ['matrix', 'scalar'], apply };
}

/** The result has the labels that the selector, if there is one, leaves no doubt about. */
function absence({ grid, queries: [query] }: Arguments, columns: readonly Column[]): Column[] {
  const matchers = query?.kind === 'selector' ? query.matchers.filter(({ name }) => name !== NAME) : [];
  const certain = matchers.filter(
    (one) =>
      one.operator === '=' &&
      one.value !== '' &&
      matchers.every((other) => other === one || other.name !== one.name),
  );
  const labels = Object.fromEntries(certain.map(({ name, value }) => [name, value]));
  return [
    grid.column(labels, (step) => (columns.every((column) => isStale(valueAt(column, step))) ? 1 : STALE)),
  ];
}

function sorting(direction: 1 | -1): Definition {
  const apply = async (given: Arguments) =>
    (await given.vector(0)).toSorted((one, other) =>
      compareValues(valueAt(one, 0), valueAt(other, 0), direction),
    );
  return { parameters: ['vector'], apply };
}

async function relabeled(
  given: Arguments,
  valueOf: (labels: Labels) => string | undefined,
): Promise<Column[]> {
  const [name = ''] = textsOf(given);
  if (!/^[A-Za-z_]\w*$/.test(name)) throw new QueryError(`${JSON.stringify(name)} cannot name a label`);
  return (await given.vector(0)).map(({ labels, values }) => ({
    labels: withLabel(labels, name, valueOf(labels) ?? labelOf(labels, name)),
    values,
  }));
}

function replaceLabel(given: Arguments): Promise<Column[]> {
  const [, replacement = '', source = '', text = ''] = textsOf(given);
  const pattern = compilePattern(text);
  if (pattern === undefined) throw new QueryError(`${JSON.stringify(text)} is not a regular expression`);
  const named = pattern.namedGroups();
  return relabeled(given, (labels) => {
    const matcher = pattern.matcher(labelOf(labels, source));
    const groupOf = (name: string) => {
      const number = /^\d+$/.test(name) ? Number(name) : Object.hasOwn(named, name) ? named[name] : undefined;
      return number === undefined || number > pattern.groupCount() ? '' : (matcher.group(number) ?? '');
    };
    if (!matcher.matches()) return undefined;
    return replacement.replace(/\$(\$|\w+|\{\w+\})/g, (_, name: string) =>
      name === '$' ? name : groupOf(name.replace(/[{}]/g, '')),
    );
  });
}

function joinLabels(given: Arguments): Promise<Column[]> {
  const [, separator, ...sources] = textsOf(given);
  return relabeled(given, (labels) => sources.map((name) => labelOf(labels, name)).join(separator));
}

async function histogramQuantile(given: Arguments): Promise<Column[]> {
  const share = await given.scalar(0);
  const boundOf = ({ labels }: Column) => Number(labelOf(labels, 'le').replace(/Inf$/, 'Infinity') || NaN);
  const columns = (await given.vector(1)).filter((column) => !Number.isNaN(boundOf(column)));
  const histograms = [...groupBy(columns, (labels) => dropping(labels, ['le'])).values()].map(
    ({ labels, members }) => {
      const bounded = members
        .map((column) => ({ column, bound: boundOf(column) }))
        .sort((one, other) => compareValues(one.bound, other.bound, 1));
      return given.grid.column(labels, (step) => {
        const buckets = bounded
          .map(({ column, bound }) => ({ bound, count: valueAt(column, step) }))
          .filter(({ count }) => !isStale(count));
        return buckets.length === 0 ? STALE : bucketQuantile(valueAt(share, step), buckets);
      });
    },
  );
  return unnamed(histograms);
}

async function toScalar(given: Arguments): Promise<Column[]> {
  const columns = await given.vector(0);
  return [
    given.grid.column({}, (step) => {
      const values = columns.map((column) => valueAt(column, step)).filter((value) => !isStale(value));
      return values.length === 1 ? (values[0] ?? NaN) : NaN;
    }),
  ];
}

/** Only a selector has times of its own. */
async function timestamps(given: Arguments): Promise<Column[]> {
  const { grid, queries } = given;
  if (queries[0]?.kind === 'selector')
    return unnamed(await given.overWindows(0, ({ times }) => (times.at(-1) ?? NaN) / 1000));
  return unnamed(await given.vector(0)).map((column) =>
    grid.map(column, column.labels, (_, step) => grid.timeAt(step) / 1000),
  );
}

const MATHEMATICS = {
  abs: Math.abs,
  ceil: Math.ceil,
  floor: Math.floor,
  exp: Math.exp,
  ln: Math.log,
  log2: Math.log2,
  log10: Math.log10,
  sqrt: Math.sqrt,
  sgn: Math.sign,
};

export const FUNCTIONS = new Map<string, Definition>(
  Object.entries<Definition>({
    ...Object.fromEntries(Object.entries(MATHEMATICS).map(([name, change]) => [name, elementwise(change)])),
    ...Object.fromEntries(
      Object.entries(WINDOW_FUNCTIONS).map(([name, summarize]) => [name, windowed(name, summarize)]),
    ),
    round: elementwise(
      (value, unit) => {
        const perUnit = isStale(unit) ? 1 : 1 / unit;
        return Math.floor(value * perUnit + 0.5) / perUnit;
      },
      1,
      1,
    ),
    clamp: elementwise(
      (value, least, most) => (most < least ? STALE : Math.max(least, Math.min(most, value))),
      2,
    ),
    clamp_min: elementwise((value, least) => Math.max(value, least), 1),
    clamp_max: elementwise((value, most) => Math.min(value, most), 1),
    quantile_over_time: windowedWithScalar(0, ({ values }, share) => quantile(share, values)),
    predict_linear: windowedWithScalar(1, (window, seconds) => {
      const { slope, intercept } = regression(window);
      return window.values.length < 2 ? STALE : slope * seconds + intercept;
    }),
    absent: { parameters: ['vector'], apply: async (given) => absence(given, await given.vector(0)) },
    absent_over_time: {
      parameters: ['matrix'],
      apply: async (given) => absence(given, await given.overWindows(0, () => 1)),
    },
    histogram_quantile: { parameters: ['scalar', 'vector'], apply: histogramQuantile },
    label_replace: { parameters: ['vector', 'string', 'string', 'string', 'string'], apply: replaceLabel },
    label_join: {
      parameters: ['vector', 'string', 'string', 'string'],
      optional: 1,
      repeats: true,
      apply: joinLabels,
    },
    sort: sorting(1),
    sort_desc: sorting(-1),
    scalar: { parameters: ['vector'], type: 'scalar', apply: toScalar },
    vector: { parameters: ['scalar'], apply: (given) => given.vector(0) },
    time: {
      parameters: [],
      type: 'scalar',
      apply: ({ grid }) => Promise.resolve([grid.column({}, (step) => grid.timeAt(step) / 1000)]),
    },
    timestamp: { parameters: ['vector'], apply: timestamps },
  }),
);
