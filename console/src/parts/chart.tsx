/** A PromQL query over time. uPlot sets labels as text, never as markup. */
import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { get } from '../api';
import { showValue } from '../format';
import { Loaded, usePolled } from './polled';

const POINTS = 240;
const STEP_SECONDS_LEAST = 5;
const SERIES_MAX = 20;
const HEIGHT = 170;
const COLORS = ['#0e9aa7', '#f28e2b', '#7b61ff', '#59a14f', '#e15759', '#4e79a7', '#b07aa1', '#9c755f'];
const AXIS = {
  stroke: '#8492a0',
  grid: { stroke: '#8492a022', width: 1 },
  ticks: { show: false },
  font: '11px system-ui',
};

export interface ChartProps {
  readonly query: string;
  readonly seconds: number;
  /** The right edge, in Unix seconds. Without it the chart follows the clock. */
  readonly end?: number | undefined;
  readonly unit?: string;
  /** With `{{label}}`s. */
  readonly legend?: string;
  readonly threshold?: number | null;
}

interface Lines {
  readonly names: string[];
  readonly data: uPlot.AlignedData;
  readonly omitted: number;
}

async function loadLines({ query, seconds, end = Date.now() / 1000, legend }: ChartProps): Promise<Lines> {
  const step = Math.max(STEP_SECONDS_LEAST, Math.ceil(seconds / POINTS));
  const times = Array.from(
    { length: Math.floor(seconds / step) + 1 },
    (_, at) => Math.floor(end) - step * at,
  ).reverse();
  const { data } = await get<{
    data: { result: { metric: Record<string, string>; values: [number, string][] }[] };
  }>('/query_range', { query, start: times[0] ?? end, end: Math.floor(end), step });
  const shown = data.result.slice(0, SERIES_MAX);
  const columns = shown.map(({ values }) => {
    const known = new Map(
      values.map(([time, text]) => [time, Number.isFinite(Number(text)) ? Number(text) : null]),
    );
    return times.map((time) => known.get(time) ?? null);
  });
  const nameOf = (labels: Record<string, string>) =>
    legend?.replace(/\{\{(\w+)\}\}/g, (_, name: string) => labels[name] ?? '') ??
    Object.entries(labels)
      .map((pair) => pair.join('='))
      .join(', ');
  return {
    names: shown.map(({ metric }) => nameOf(metric) || 'value'),
    data: [times, ...columns],
    omitted: data.result.length - shown.length,
  };
}

export function Chart(props: ChartProps) {
  const lines = usePolled(() => loadLines(props), JSON.stringify(props));
  return (
    <Loaded from={lines}>
      {(found) => (
        <>
          {found.names.length === 0 ? (
            <p class="empty tall">No samples in this time.</p>
          ) : (
            <Plot lines={found} {...props} />
          )}
          {found.omitted > 0 && <p class="note">{found.omitted} more series are not drawn.</p>}
        </>
      )}
    </Loaded>
  );
}

function Plot({ lines, unit = 'short', threshold }: ChartProps & { readonly lines: Lines }) {
  const [frame, plot] = [useRef<HTMLDivElement>(null), useRef<uPlot>(undefined)];
  const hasThreshold = typeof threshold === 'number';
  const data = (
    hasThreshold ? [...lines.data, Array.from(lines.data[0], () => threshold)] : lines.data
  ) as uPlot.AlignedData;
  useEffect(() => {
    const { current: element } = frame;
    if (element === null) return undefined;
    const value = (_: uPlot, each: number | null) => (each === null ? '' : showValue(each, unit));
    const series: uPlot.Series[] = lines.names.map((label, at) => ({
      label,
      value,
      width: 1.5,
      stroke: COLORS[at % COLORS.length],
      points: { show: false },
    }));
    if (hasThreshold)
      series.push({ label: 'threshold', value, stroke: '#e15759', dash: [6, 4], points: { show: false } });
    const options: uPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT,
      series: [{ class: 'hidden' }, ...series],
      cursor: { drag: { x: false } },
      scales: { y: { range: (_, least, most) => [Math.min(0, least), most > 0 ? 1.1 * most : 1] } },
      axes: [
        { ...AXIS, space: 70, size: 28, values: (_, ticks) => ticks.map((tick) => showTick(tick, ticks)) },
        { ...AXIS, size: 62, values: (_, ticks) => ticks.map((tick) => showValue(tick, unit)) },
      ],
    };
    const made = (plot.current = new uPlot(options, data, element));
    const observer = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [JSON.stringify(lines.names), unit, threshold]);
  useEffect(() => plot.current?.setData(data), [lines]);
  return <div class="plot" ref={frame} />;
}

function showTick(time: number, [first = time, second = time]: readonly number[]): string {
  const text = new Date(time * 1000).toLocaleString('sv-SE');
  return second - first >= 86_400 ? text.slice(5, 10) : text.slice(11, second - first < 60 ? 19 : 16);
}
