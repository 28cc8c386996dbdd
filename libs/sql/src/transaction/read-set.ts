/** The keys that a SERIALIZABLE transaction has read from its snapshot, with the gaps between them. */
import { AFTER_ALL, compareComparables } from '../encoding/key';
import type { ScanRequest, Span } from '../host/shard';

/** Past this, the ranges of each tablet are joined. That can fail a transaction needlessly, but never pass one wrongly. */
const RANGES_MAX = 10_000;
const TABLET_BYTES = 4;

/** What a scan has covered. `last` is the key at which it stopped early. */
export function coveredBy(
  { start, end, reverse }: Omit<ScanRequest, 'keysMax'>,
  last: string | undefined,
): Span {
  if (last === undefined) return { start, end };
  return reverse ? { start: last, end } : { start, end: `${last}\0` };
}

export function spanOfKey(key: string): Span {
  return { start: key, end: `${key}\0` };
}

export class ReadSet {
  private spans: Span[] = [];

  add(span: Span): void {
    if (this.spans.push(span) < 2 * RANGES_MAX) return;
    this.spans = this.list();
    if (this.spans.length > RANGES_MAX)
      this.spans = united(this.spans, (end) => end.slice(0, TABLET_BYTES) + AFTER_ALL);
  }

  /** In order, and without overlaps. */
  list(): Span[] {
    return united(this.spans, (end) => end);
  }

  clear(): void {
    this.spans = [];
  }
}

/** A span is joined to the one before if it starts within `reachOf` that one's end. */
function united(spans: Span[], reachOf: (end: string) => string): Span[] {
  const result: Span[] = [];
  for (const next of spans.sort((left, right) => compareComparables(left.start, right.start))) {
    const last = result.at(-1);
    if (last === undefined || reachOf(last.end) < next.start) result.push(next);
    else if (next.end > last.end) result[result.length - 1] = { start: last.start, end: next.end };
  }
  return result;
}
