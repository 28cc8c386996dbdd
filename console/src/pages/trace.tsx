/** One trace as a waterfall. */
import type { Span } from '@atoll/contracts';
import { get } from '../api';
import { showMicroseconds, showTime } from '../format';
import { Card } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';

const SPANS_MAX = 1000;

/** Depth first. A span whose parent is missing is a root. */
function inTreeOrder(spans: readonly Span[]): { span: Span; depth: number }[] {
  const ids = new Set(spans.map(({ spanId }) => spanId));
  const waiting = spans
    .filter(({ parentId = '' }) => !ids.has(parentId))
    .map((span) => ({ span, depth: 0 }))
    .reverse();
  const ordered = [];
  for (let next; ordered.length < SPANS_MAX && (next = waiting.pop());) {
    const { span: parent, depth } = next;
    ordered.push(next);
    waiting.push(
      ...spans
        .filter(({ parentId }) => parentId === parent.spanId)
        .map((span) => ({ span, depth: depth + 1 }))
        .reverse(),
    );
  }
  return ordered;
}

export function Trace({ id }: { readonly id: string }) {
  const trace = usePolled(() => get<{ spans: Span[] }>(`/traces/${encodeURIComponent(id)}`), id);
  return (
    <Card title={`Trace ${id}`}>
      <Loaded from={trace}>
        {({ spans }) =>
          spans.length === 0 ? (
            <p class="empty">
              This trace was not kept, or is no longer. Slow statements are kept by default; DBMS_MONITOR
              keeps others.
            </p>
          ) : (
            <Waterfall spans={spans} />
          )
        }
      </Loaded>
    </Card>
  );
}

function Waterfall({ spans }: { readonly spans: readonly Span[] }) {
  const firstUs = spans.reduce((least, { startUs }) => Math.min(least, startUs), Infinity);
  const totalUs = spans.reduce((most, { endUs }) => Math.max(most, endUs - firstUs), 1);
  const percent = (microseconds: number) => `${(100 * microseconds) / totalUs}%`;
  return (
    <>
      <p class="note">
        {showTime(firstUs / 1000)} · {showMicroseconds(totalUs)} · {spans.length} spans
        {spans.length > SPANS_MAX && `, of which the first ${SPANS_MAX} are drawn`}
      </p>
      {inTreeOrder(spans).map(({ span: { spanId, name, service, node, startUs, endUs, tags }, depth }) => (
        <details key={spanId} class="span">
          <summary>
            <span style={{ paddingLeft: `${depth}em` }}>
              {name} <span class="note">{service}</span>
            </span>
            <span class="track">
              <span
                class={`bar ${'err_code' in tags ? 'bad' : service === 'proxy' ? 'plain' : 'good'}`}
                style={{ left: percent(startUs - firstUs), width: percent(endUs - startUs) }}
              />
            </span>
            <span class="number">{showMicroseconds(endUs - startUs)}</span>
          </summary>
          <dl>
            {Object.entries({ node, ...tags }).map(([tag, value]) => (
              <>
                <dt>{tag}</dt>
                <dd>{value}</dd>
              </>
            ))}
          </dl>
        </details>
      ))}
    </>
  );
}
