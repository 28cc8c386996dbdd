/** Histograms of how long key-value requests took. A SQL thread keeps its own until a scrape, so a request sends no message. */

/** The buckets' upper bounds, in seconds. */
export const REQUEST_SECONDS_BOUNDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, Infinity];

export interface RequestLabels {
  readonly tenant: string;
  readonly model: string;
  readonly operation: string;
  readonly outcome: 'ok' | 'error';
  /** Requests over HTTP have none. */
  readonly protocol?: 'obkv';
}

export interface RequestSeries {
  readonly labels: RequestLabels;
  /** How many fell into each bucket, and into no lower one. */
  readonly counts: number[];
  seconds: number;
}

export class RequestTimes {
  /** By tenant and operation. Each list has a few. */
  private readonly series = new Map<string, Map<string, RequestSeries[]>>();

  get all(): RequestSeries[] {
    return [...this.series.values()].flatMap((byOperation) => [...byOperation.values()].flat());
  }

  observe(labels: RequestLabels, seconds: number): void {
    const series = this.seriesOf(labels);
    const bucket = REQUEST_SECONDS_BOUNDS.findIndex((bound) => seconds <= bound);
    series.counts[bucket] = (series.counts[bucket] ?? 0) + 1;
    series.seconds += seconds;
  }

  add({ labels, counts, seconds }: RequestSeries): void {
    const series = this.seriesOf(labels);
    counts.forEach((count, bucket) => (series.counts[bucket] = (series.counts[bucket] ?? 0) + count));
    series.seconds += seconds;
  }

  /** Those since the last call. */
  take(): RequestSeries[] {
    const { all } = this;
    this.series.clear();
    return all;
  }

  private seriesOf(labels: RequestLabels): RequestSeries {
    const { tenant, operation, model, outcome, protocol } = labels;
    let byOperation = this.series.get(tenant);
    if (byOperation === undefined)
      this.series.set(tenant, (byOperation = new Map<string, RequestSeries[]>()));
    let alike = byOperation.get(operation);
    if (alike === undefined) byOperation.set(operation, (alike = []));
    for (const each of alike)
      if (each.labels.model === model && each.labels.outcome === outcome && each.labels.protocol === protocol)
        return each;
    const series = { labels, counts: REQUEST_SECONDS_BOUNDS.map(() => 0), seconds: 0 };
    alike.push(series);
    return series;
  }
}
