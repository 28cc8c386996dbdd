/** A PromQL query over time. Its legend gives the values at the pointer, or at the step that the arrow keys choose. */
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { showTime, showValue } from '../format';
import { loadSamples, namesOf, stepOf, type Samples, type Span } from '../series';
import { useCluster } from './cluster';
import { Loaded, Problem, usePolled } from './polled';

const HEIGHT = 170;
const POLL_MS = { least: 5000, most: 15_000 };
const COLORS_REMEMBERED_MAX = 1000;
/** Turning the hue by this much each time keeps all colours far apart. */
const GOLDEN_ANGLE = 137.5;
const AXIS = {
  stroke: '#8492a0',
  grid: { stroke: '#8492a022', width: 1 },
  ticks: { show: false },
  font: '11px system-ui',
};

export interface ChartProps extends Span {
  readonly title: string;
  readonly query: string;
  readonly unit?: string;
  readonly legend?: string;
  readonly threshold?: number | null;
}

const colorNumbers = new Map<string, number>();

/** A tenant's colour follows from its id. Any other series keeps the one that it first got, counted the other way. */
function colorOf(name: string, tenantId: number | undefined): string {
  if (colorNumbers.size >= COLORS_REMEMBERED_MAX) colorNumbers.clear();
  if (tenantId === undefined && !colorNumbers.has(name)) colorNumbers.set(name, colorNumbers.size);
  const number =
    tenantId === undefined ? -1 - (colorNumbers.get(name) ?? 0) : Math.max(0, (tenantId - 1000) / 2);
  return `hsl(${(185 + number * GOLDEN_ANGLE) % 360} 65% 45%)`;
}

export function Chart(props: ChartProps) {
  const key = JSON.stringify(props);
  const last = useRef<{ key: string; samples: Samples }>(undefined);
  const load = async () => {
    const samples = await loadSamples(
      props.query,
      props,
      last.current?.key === key ? last.current.samples : undefined,
    );
    last.current = { key, samples };
    return samples;
  };
  const intervalMs = Math.min(POLL_MS.most, Math.max(POLL_MS.least, 100 * stepOf(props)));
  return (
    <Loaded from={usePolled(load, key, intervalMs)}>
      {(samples) => (
        <>
          <Problem
            text={
              samples.warnings.length > 0 ? `This is incomplete: ${samples.warnings.join('; ')}.` : undefined
            }
          />
          {samples.series.length === 0 ? (
            <p class="empty tall">No samples in this time.</p>
          ) : (
            <Plot samples={samples} {...props} />
          )}
          {samples.omitted > 0 && (
            <p class="note">
              {samples.omitted} more series are not drawn. Narrow the query, or choose a tenant.
            </p>
          )}
        </>
      )}
    </Loaded>
  );
}

function Plot({
  samples,
  title,
  legend,
  seconds,
  unit = 'short',
  threshold,
}: ChartProps & { readonly samples: Samples }) {
  const { tenants } = useCluster();
  const [frame, plot] = [useRef<HTMLDivElement>(null), useRef<uPlot>(undefined)];
  const [pointed, setPointed] = useState<number | null>(null);
  const { times, series } = samples;
  const lines = namesOf(samples, legend).map((name) => {
    const tenant = tenants.data?.find(({ TENANT_NAME }) => TENANT_NAME === name);
    return { name, color: colorOf(name, tenant && Number(tenant.TENANT_ID)) };
  });
  const columns = series.map(({ values }) => times.map((time) => values.get(time) ?? null));
  const hasThreshold = typeof threshold === 'number';
  const data: uPlot.AlignedData = [
    [...times],
    ...columns,
    ...(hasThreshold ? [times.map(() => threshold)] : []),
  ];

  useEffect(() => {
    const { current: element } = frame;
    if (element === null) return undefined;
    const options: uPlot.Options = {
      width: element.clientWidth,
      height: HEIGHT,
      tzDate: (time) => uPlot.tzDate(new Date(1000 * time), 'Etc/UTC'),
      series: [
        {},
        ...lines.map(({ color }) => ({
          width: 1.5,
          stroke: color,
          points: { show: false, fill: color, filter: lonePoints },
        })),
        ...(hasThreshold ? [{ stroke: '#e15759', dash: [6, 4], points: { show: false } }] : []),
      ],
      legend: { show: false },
      cursor: { drag: { x: false }, y: false },
      hooks: { setCursor: [({ cursor }) => setPointed(cursor.idx ?? null)] },
      scales: { y: { range: (_, least, most) => [Math.min(0, least), most > 0 ? 1.1 * most : 1] } },
      axes: [
        {
          ...AXIS,
          space: 80,
          size: 28,
          values: (_, ticks) => ticks.map((tick) => showTick(tick, ticks, seconds)),
        },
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
  }, [JSON.stringify(lines), unit, threshold, seconds]);
  useEffect(() => plot.current?.setData(data), [samples]);

  const newest = times.findLastIndex((_, at) => columns.some((column) => column[at] !== null));
  const at = Math.min(pointed ?? newest, times.length - 1);
  const shownAt = (position: number) => {
    const value = columns[position]?.[at] ?? null;
    return value === null ? '–' : showValue(value, unit);
  };
  const move = (event: KeyboardEvent) => {
    const steps = {
      ArrowLeft: at - 1,
      ArrowRight: at + 1,
      PageDown: at - 20,
      PageUp: at + 20,
      Home: 0,
      End: Infinity,
    };
    if (!(event.key in steps) || plot.current === undefined) return;
    event.preventDefault();
    const to = Math.max(0, Math.min(times.length - 1, steps[event.key as keyof typeof steps]));
    plot.current.setCursor({ left: plot.current.valToPos(times[to] ?? 0, 'x'), top: 0 });
    setPointed(to);
  };
  const time = showTime(1000 * (times[at] ?? 0));
  return (
    <>
      <div
        class="plot"
        ref={frame}
        tabIndex={0}
        role="slider"
        aria-label={`${title}: the time whose values are shown`}
        aria-valuemin={0}
        aria-valuemax={times.length - 1}
        aria-valuenow={at}
        aria-valuetext={[time, ...lines.map(({ name }, position) => `${name} ${shownAt(position)}`)].join(
          ', ',
        )}
        onKeyDown={move}
      />
      <ul class="legend">
        <li class="note">{time}</li>
        {lines.map(({ name, color }, position) => (
          <li key={position}>
            <i style={{ background: color }} />
            <span>{name}</span> <strong>{shownAt(position)}</strong>{' '}
            <span class="note">
              peak {showValue(Math.max(...(series[position]?.values.values() ?? [])), unit)}
            </span>
          </li>
        ))}
        {hasThreshold && <li class="note">threshold {showValue(threshold, unit)}</li>}
      </ul>
    </>
  );
}

/** A sample without neighbours makes no line, so it is drawn as a dot. */
function lonePoints({ data }: uPlot, series: number): number[] {
  const values: ArrayLike<number | null | undefined> = data[series] ?? [];
  const has = (at: number) => typeof values[at] === 'number';
  const count = Array.from(values).filter((value) => typeof value === 'number').length;
  // Two that are next to each other may be less than a pixel apart.
  return Array.from(values, (_, at) => at).filter(
    (at) => has(at) && (count <= 2 || (!has(at - 1) && !has(at + 1))),
  );
}

function showTick(time: number, [first = time, second = time]: readonly number[], seconds: number): string {
  const text = showTime(1000 * time);
  if (second - first >= 86_400) return text.slice(5, 10);
  return text.slice(seconds >= 86_400 ? 5 : 11, second - first < 60 ? 19 : 16);
}
