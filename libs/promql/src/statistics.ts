/** Summaries of some values, for aggregations and for the `_over_time` functions. There is always at least one value. */

type Values = Float64Array;

const sum = (values: Values) => values.reduce((total, value) => total + value);
const avg = (values: Values) => sum(values) / values.length;

function stdvar(values: Values): number {
  const mean = avg(values);
  return values.reduce((total, value) => total + (value - mean) ** 2, 0) / values.length;
}

export const SUMMARIES: Readonly<Record<string, (values: Values) => number>> = {
  sum,
  avg,
  count: (values) => values.length,
  // NaN is the answer only if there is nothing else.
  min: (values) => values.reduce((least, value) => (value < least || Number.isNaN(least) ? value : least)),
  max: (values) => values.reduce((most, value) => (value > most || Number.isNaN(most) ? value : most)),
  stdvar,
  stddev: (values) => Math.sqrt(stdvar(values)),
};

/** What a quantile is when its share is none from 0 to 1. */
export function outOfRange(share: number): number | undefined {
  return Number.isNaN(share) ? NaN : share < 0 ? -Infinity : share > 1 ? Infinity : undefined;
}

export function quantile(share: number, values: Values): number {
  const sorted = values.toSorted();
  // A typed array puts NaN last, and Prometheus puts it first.
  const missing = sorted.filter(Number.isNaN).length;
  const at = (rank: number) => sorted[Math.min(rank, sorted.length - 1) - missing] ?? NaN;
  const rank = share * (sorted.length - 1);
  const [lower, weight] = [Math.floor(rank), rank - Math.floor(rank)];
  return outOfRange(share) ?? at(lower) * (1 - weight) + at(lower + 1) * weight;
}

export interface Bucket {
  readonly bound: number;
  /** Of the observations up to its bound. */
  readonly count: number;
}

/** Takes the buckets in order, and assumes that observations are spread evenly within each. */
export function bucketQuantile(share: number, given: readonly Bucket[]): number {
  const buckets: Bucket[] = [];
  for (const { bound, count } of given) {
    const last = buckets.at(-1);
    if (last?.bound === bound) buckets[buckets.length - 1] = { bound, count: last.count + count };
    else buckets.push({ bound, count });
  }
  // Counts that were not read at one instant may fall.
  for (const [at, { bound, count }] of buckets.entries())
    buckets[at] = { bound, count: Math.max(count, buckets[at - 1]?.count ?? count) };
  const all = buckets.at(-1);
  const refusal =
    outOfRange(share) ?? (all?.bound !== Infinity || buckets.length < 2 || all.count === 0 ? NaN : undefined);
  if (refusal !== undefined || all === undefined) return refusal ?? NaN;
  const rank = share * all.count;
  const at = buckets.findIndex(({ count }) => count >= rank);
  const [bucket = all, below] = [buckets[at], buckets[at - 1]];
  if (bucket === all) return buckets.at(-2)?.bound ?? NaN;
  if (below === undefined && bucket.bound <= 0) return bucket.bound;
  const start = below ?? { bound: 0, count: 0 };
  return start.bound + (bucket.bound - start.bound) * ((rank - start.count) / (bucket.count - start.count));
}
