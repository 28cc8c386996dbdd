/** The samples of a chart. Its steps are aligned to the clock, so a refresh gives each step the same value again. */
import { request, withQuery, type Query } from './api';

const POINTS_MAX = 300;
const STEPS_SECONDS = [5, 15, 30, 60, 120, 300, 600, 1800, 3600, 10_800, 21_600, 86_400];
const SERIES_MAX = 20;
const DAY_SECONDS = 86_400;
/** Stands for a window that follows the step, as in Grafana. */
export const RATE_INTERVAL = '$__rate_interval';

export type Labels = Readonly<Record<string, string>>;

export interface Span {
  readonly seconds: number;
  /** The right edge, in Unix seconds. Without it the chart follows the clock. */
  readonly end?: number | undefined;
}

export interface Samples {
  readonly times: readonly number[];
  readonly series: readonly { readonly labels: Labels; readonly values: ReadonlyMap<number, number> }[];
  readonly omitted: number;
  readonly warnings: readonly string[];
}

interface Answer {
  readonly data: { readonly result: readonly { metric: Labels; values: [number, string][] }[] };
  readonly warnings?: readonly string[];
}

export function stepOf({ seconds }: Span): number {
  return STEPS_SECONDS.find((step) => seconds / step <= POINTS_MAX) ?? Math.ceil(seconds / POINTS_MAX);
}

/** Neighbouring windows overlap by a sample, so no burst falls between two. Older samples are rolled up, and further apart. */
export function rateWindowOf(span: Span, nowSeconds = Date.now() / 1000): number {
  const age = nowSeconds - (span.end ?? nowSeconds) + span.seconds;
  const spacing = age > 7 * DAY_SECONDS ? 300 : age >= DAY_SECONDS ? 60 : 15;
  return Math.max(4 * spacing, stepOf(span) + spacing);
}

/** While older samples cannot be read, those of `before` stay. */
export async function loadSamples(
  template: string,
  span: Span,
  before: Samples | undefined,
): Promise<Samples> {
  const step = stepOf(span);
  const query = template.replaceAll(RATE_INTERVAL, `${rateWindowOf(span)}s`);
  const edge = Math.floor(span.end ?? Date.now() / 1000);
  const end = edge - (edge % step);
  const times = Array.from(
    { length: Math.floor(span.seconds / step) + 1 },
    (_, at) => end - step * at,
  ).reverse();
  const ask = (range: Query) =>
    request<Answer>('GET', withQuery('api/v1/query_range', { query, step, ...range }));
  // A long step would hide the present for a long time, so that gets a point of its own.
  const hasEdgePoint = step >= 60 && edge > end;
  const answers = await Promise.all([
    ask({ start: times[0], end }),
    ...(hasEdgePoint ? [ask({ start: edge, end: edge })] : []),
  ]);
  const warnings = answers[0].warnings ?? [];

  const byLabels = new Map<string, { labels: Labels; values: Map<number, number> }>();
  for (const { metric: labels, values } of answers.flatMap(({ data }) => data.result)) {
    const key = JSON.stringify(labels);
    const series = byLabels.get(key) ?? { labels, values: new Map<number, number>() };
    for (const [time, text] of values)
      if (Number.isFinite(Number(text))) series.values.set(time, Number(text));
    byLabels.set(key, series);
  }
  for (const { labels, values } of warnings.length > 0 ? (before?.series ?? []) : []) {
    const key = JSON.stringify(labels);
    const kept = [...values].filter(([time]) => times.includes(time));
    byLabels.set(key, { labels, values: new Map([...(byLabels.get(key)?.values ?? []), ...kept]) });
  }
  const series = [...byLabels.values()].filter(({ values }) => values.size > 0);
  return {
    times: hasEdgePoint ? [...times, edge] : times,
    series: series.slice(0, SERIES_MAX),
    omitted: Math.max(0, series.length - SERIES_MAX),
    warnings,
  };
}

/** `legend` has `{{label}}`s. Without it, a series is named by the labels that tell it from the others. */
export function namesOf({ series }: Samples, legend: string | undefined): string[] {
  const differs = (name: string, value: string) => series.some(({ labels }) => labels[name] !== value);
  return series.map(({ labels }) => {
    const pairs = Object.entries(labels).filter(
      ([name, value]) => series.length === 1 || differs(name, value),
    );
    const name =
      legend?.replace(/\{\{(\w+)\}\}/g, (_, label: string) => labels[label] ?? '') ??
      pairs.map((pair) => pair.join('=')).join(', ');
    return name || 'value';
  });
}
