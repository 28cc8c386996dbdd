/** One trace as a waterfall. */
import type { readTrace, Span } from '@atoll/contracts';
import { get, route } from '../api';
import { showMicroseconds, showTime } from '../format';
import { useCluster } from '../parts/cluster';
import { Badge, Card, Facts } from '../parts/layout';
import { Loaded, usePolled } from '../parts/polled';
import { TraceAdvice } from './statements';

const SPANS_MAX = 1000;
const INDENTS_MAX = 8;

interface Step {
  readonly span: Span;
  readonly depth: number;
  readonly hasFailed: boolean;
}

/**
 * Depth first. A span whose parent is missing is a root. Only a statement's top span has its error's number,
 * so the step that failed is the one that was still running when its parent ended.
 */
function inTreeOrder(spans: readonly Span[]): Step[] {
  const ids = new Set(spans.map(({ spanId }) => spanId));
  const stepOf = (span: Span, parent?: Step, isLast = false): Step => ({
    span,
    depth: parent === undefined ? 0 : parent.depth + 1,
    hasFailed:
      'err_code' in span.tags || (parent?.hasFailed === true && isLast && span.endUs >= parent.span.endUs),
  });
  const waiting = spans
    .filter(({ parentId = '' }) => !ids.has(parentId))
    .map((span) => stepOf(span))
    .reverse();
  const ordered = [];
  for (let next; ordered.length < SPANS_MAX && (next = waiting.pop());) {
    const parent = next;
    ordered.push(parent);
    const children = spans.filter(({ parentId }) => parentId === parent.span.spanId);
    waiting.push(...children.map((span) => stepOf(span, parent, span === children.at(-1))).reverse());
  }
  return ordered;
}

export function Trace({ id }: { readonly id: string }) {
  const trace = usePolled(() => get<typeof readTrace>(route`/traces/${id}`));
  return (
    <Card title={`Trace ${id}`}>
      <Loaded from={trace}>
        {({ spans }) =>
          spans.length === 0 ? (
            <>
              <p class="empty">This trace was not kept, or is no longer.</p>
              <TraceAdvice />
            </>
          ) : (
            <Waterfall spans={spans} />
          )
        }
      </Loaded>
    </Card>
  );
}

function Waterfall({ spans }: { readonly spans: readonly Span[] }) {
  const { showError } = useCluster();
  const firstUs = spans.reduce((least, { startUs }) => Math.min(least, startUs), Infinity);
  const totalUs = spans.reduce((most, { endUs }) => Math.max(most, endUs - firstUs), 1);
  const percent = (microseconds: number) => `${(100 * microseconds) / totalUs}%`;
  const tagValues = (name: string) => [...new Set(spans.flatMap(({ tags }) => tags[name] ?? []))];
  return (
    <>
      {tagValues('sql_text').map((sql) => (
        <pre key={sql}>{sql}</pre>
      ))}
      <p class="note">
        {showTime(firstUs / 1000)} · {showMicroseconds(totalUs)} · {spans.length} spans
        {spans.length > SPANS_MAX && `, of which the first ${SPANS_MAX} are drawn`}{' '}
        {tagValues('err_code').map((code) => (
          <Badge key={code} tone="bad">
            {showError(Number(code))}
          </Badge>
        ))}
      </p>
      {inTreeOrder(spans).map(
        ({ span: { spanId, name, service, node, startUs, endUs, tags }, depth, hasFailed }) => (
          <details key={spanId} class="span">
            <summary>
              <span style={{ paddingLeft: `${0.7 * Math.min(depth, INDENTS_MAX)}em` }}>
                {name} <span class="note">{service}</span> {hasFailed && <Badge tone="bad">failed</Badge>}
              </span>
              <span class="track">
                <span
                  class={`bar ${hasFailed ? 'bad' : service === 'proxy' ? 'plain' : 'good'}`}
                  style={{ left: percent(startUs - firstUs), width: percent(endUs - startUs) }}
                />
              </span>
              <span class="number">{showMicroseconds(endUs - startUs)}</span>
            </summary>
            <Facts of={Object.entries({ node, ...tags })} />
          </details>
        ),
      )}
    </>
  );
}
