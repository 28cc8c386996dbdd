/** The functions of a range vector. Each gets the samples of one series in one window, of which there is at least one. */
import { STALE } from './series';
import { SUMMARIES } from './statistics';

export interface Window {
  readonly times: Float64Array;
  readonly values: Float64Array;
  readonly startMs: number;
  readonly endMs: number;
  /** The time of the step, which an offset parts from `endMs`. */
  readonly nowMs: number;
}

const at = (numbers: Float64Array, index: number) => numbers.at(index) ?? NaN;

/** The change between the first and the last sample, stretched towards the window's ends. A counter's resets are made up for. */
function extrapolated({ times, values, startMs, endMs }: Window, isCounter: boolean): number {
  if (values.length < 2) return STALE;
  const first = at(values, 0);
  let change = at(values, -1) - first;
  for (let index = 1; isCounter && index < values.length; index++)
    if (at(values, index) < at(values, index - 1)) change += at(values, index - 1);
  const sampledMs = at(times, -1) - at(times, 0);
  const intervalMs = sampledMs / (times.length - 1);
  const sinceZeroMs = isCounter && change > 0 && first >= 0 ? sampledMs * (first / change) : Infinity;
  // A series that stops short of an end by more than an interval is taken to stop half of one further.
  const reach = (gapMs: number) => (gapMs < 1.1 * intervalMs ? gapMs : intervalMs / 2);
  return (
    change *
    ((sampledMs + reach(Math.min(at(times, 0) - startMs, sinceZeroMs)) + reach(endMs - at(times, -1))) /
      sampledMs)
  );
}

/** A least-squares line, by its slope a second and its value now. */
export function regression({ times, values, nowMs }: Window): { slope: number; intercept: number } {
  const first = at(values, 0);
  if (values.every((value) => value === first))
    return Number.isFinite(first) ? { slope: 0, intercept: first } : { slope: NaN, intercept: NaN };
  const seconds = times.map((time) => (time - nowMs) / 1000);
  const mean = (numbers: Float64Array) => numbers.reduce((sum, each) => sum + each) / numbers.length;
  const [meanTime, meanValue] = [mean(seconds), mean(values)];
  const slope =
    mean(seconds.map((time, index) => (time - meanTime) * (at(values, index) - meanValue))) /
    mean(seconds.map((time) => (time - meanTime) ** 2));
  return { slope, intercept: meanValue - slope * meanTime };
}

const countPairs =
  (counts: (before: number, after: number) => boolean) =>
  ({ values }: Window) =>
    values.reduce(
      (count, value, index) => count + Number(index > 0 && counts(at(values, index - 1), value)),
      0,
    );

export const WINDOW_FUNCTIONS: Readonly<Record<string, (window: Window) => number>> = {
  rate: (window) =>
    window.values.length < 2 ? STALE : extrapolated(window, true) / ((window.endMs - window.startMs) / 1000),
  increase: (window) => extrapolated(window, true),
  delta: (window) => extrapolated(window, false),
  irate: ({ times, values }) => {
    const [before, last] = [at(values, -2), at(values, -1)];
    return values.length < 2
      ? STALE
      : (last < before ? last : last - before) / ((at(times, -1) - at(times, -2)) / 1000);
  },
  idelta: ({ values }) => (values.length < 2 ? STALE : at(values, -1) - at(values, -2)),
  deriv: (window) => (window.values.length < 2 ? STALE : regression(window).slope),
  changes: countPairs((before, after) => before !== after && !(Number.isNaN(before) && Number.isNaN(after))),
  resets: countPairs((before, after) => after < before),
  last_over_time: ({ values }) => at(values, -1),
  present_over_time: () => 1,
  ...Object.fromEntries(
    Object.entries(SUMMARIES).map(([name, summarize]) => [
      `${name}_over_time`,
      ({ values }: Window) => summarize(values),
    ]),
  ),
};
