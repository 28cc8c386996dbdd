/** A query is evaluated for all its steps at once, so that labels are dealt with once for each series. */
import { QueryError } from './query';
import { isStale, keyOf, STALE, type Labels } from './series';

/** One series, with a value or STALE for each step. A scalar is one of these, without labels. */
export interface Column {
  readonly labels: Labels;
  readonly values: Float64Array;
}

/** What is left of a query's limit. Samples that are read count, and so does each step of each column. */
export class Budget {
  private spent = 0;

  constructor(private readonly samplesMax: number) {}

  spend(samples: number): void {
    this.spent += samples;
    if (this.spent > this.samplesMax)
      throw new QueryError(`the query would load more than ${this.samplesMax} samples into memory`);
  }
}

export class Grid {
  constructor(
    readonly startMs: number,
    readonly stepMs: number,
    readonly count: number,
    readonly budget: Budget,
  ) {}

  get endMs(): number {
    return this.timeAt(this.count - 1);
  }

  timeAt(step: number): number {
    return this.startMs + step * this.stepMs;
  }

  column(labels: Labels, valueAt?: (step: number) => number): Column {
    this.budget.spend(this.count);
    const values = new Float64Array(this.count).fill(STALE);
    if (valueAt !== undefined) for (let step = 0; step < this.count; step++) values[step] = valueAt(step);
    return { labels, values };
  }

  /** Steps without a value stay so. */
  map({ values }: Column, labels: Labels, change: (value: number, step: number) => number): Column {
    return this.column(labels, (step) => {
      const value = values[step] ?? STALE;
      return isStale(value) ? value : change(value, step);
    });
  }
}

export function valueAt(column: Column | undefined, step: number): number {
  return column?.values[step] ?? STALE;
}

export function groupBy(
  columns: readonly Column[],
  labelsOf: (labels: Labels) => Labels,
): Map<string, { labels: Labels; members: Column[] }> {
  const groups = new Map<string, { labels: Labels; members: Column[] }>();
  for (const column of columns) {
    const labels = labelsOf(column.labels);
    const key = keyOf(labels);
    const group = groups.get(key) ?? { labels, members: [] };
    groups.set(key, group);
    group.members.push(column);
  }
  return groups;
}

/** Columns whose labels have become equal are one series, as long as they have no step in common. Empty ones go. */
export function merged(grid: Grid, columns: readonly Column[]): Column[] {
  const filled = columns.filter(({ values }) => !values.every(isStale));
  return [...groupBy(filled, (labels) => labels).values()].map(({ labels, members }) => {
    if (members.length === 1 && members[0]) return members[0];
    return grid.column(labels, (step) => {
      const [value = STALE, ...others] = members
        .map((member) => valueAt(member, step))
        .filter((each) => !isStale(each));
      if (others.length > 0)
        throw new QueryError(
          `a vector cannot contain several series with the labels ${JSON.stringify(labels)}`,
        );
      return value;
    });
  });
}
