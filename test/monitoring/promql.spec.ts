/** PromQL beside a real Prometheus 2 that has the same samples. Without one, only the refusals are tested. */
import { evaluateInstant, evaluateRange, formatValue, parseQuery, STALE } from '@atoll/promql';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Random } from '../support/differential/random';
import { findPortOffset, isInstalled, runOrThrow } from '../support/processes';
import { eventually } from '../support/waiting';

const START_MS = 1_700_000_400_000;
const LIMITS = { samplesMax: 1_000_000 };
const random = new Random(7);

/** Half an hour at about 5 s, with jitter and some scrapes missing. */
function make(labels, next, [from, to] = [0, 360]) {
  const [times, values] = [[], []];
  for (let step = from, value = 0; step < to; step++) {
    value = next(value, step);
    if (random.percent(5)) continue;
    times.push(START_MS + step * 5000 + (random.percent(50) ? random.below(400) : 0));
    values.push(value);
  }
  return { labels, times, values };
}

const counting = (value) => (random.percent(2) ? 0 : value + random.below(50));
const SERIES = [
  ...['a', 'b', 'c'].flatMap((zone, at) => [
    ...['read', 'write'].map((kind) =>
      make({ __name__: 'requests', zone, kind }, counting, [at * 40, 360 - at * 90]),
    ),
    make({ __name__: 'errors', zone, kind: 'read' }, counting),
    make({ __name__: 'memory', zone, host: `h${at}:9100` }, (value) => value + random.below(2001) / 7 - 140),
    ...['0.1', '0.5', '2', '+Inf'].map((le, rank) =>
      make({ __name__: 'latency_bucket', zone, le }, (_, step) => step * (rank + 1) ** (at + 1)),
    ),
  ]),
  make({ __name__: 'odd' }, (_, step) => [1, NaN, Infinity, 0, -3][Math.floor(step / 20) % 5]),
];

const sourceOf = (all) => ({
  select: async (matchers, fromMs, toMs) =>
    all
      .filter(({ labels }) => matchers.every((matcher) => matcher.matches(labels[matcher.name] ?? '')))
      .map(({ labels, times, values }) => {
        const isWithin = (_, at) => times[at] >= fromMs && times[at] <= toMs;
        return { labels, times: times.filter(isWithin), values: values.filter(isWithin) };
      }),
});

const QUERIES = [
  ...['rate', 'irate', 'increase', 'delta', 'idelta', 'deriv', 'changes', 'resets'].flatMap((name) => [
    `${name}(requests[1m])`,
    `${name}(memory[17s] offset 2m)`,
  ]),
  ...['sum', 'avg', 'min', 'max', 'count', 'stddev', 'stdvar', 'last', 'present'].map(
    (name) => `${name}_over_time(memory[2m])`,
  ),
  ...['sum', 'avg', 'min', 'max', 'count', 'stddev', 'stdvar', 'group'].flatMap((name) => [
    `${name} by (kind) (requests)`,
    `${name}(memory) without (host)`,
  ]),
  ...['abs', 'ceil', 'floor', 'round', 'sqrt', 'ln', 'log2', 'log10', 'sgn', 'timestamp', 'sort_desc'].map(
    (name) => `${name}(memory)`,
  ),
  ...['+', '-', '*', '/', '%', '^', '>', '<= bool', '==', '!=', 'and', 'or', 'unless'].flatMap((operator) => [
    `requests ${operator} errors`,
    `odd ${operator} odd offset 100s`,
  ]),
  ...`
  requests{zone=~"a|c", kind!="read"}
  {__name__=~"err.*", zone!~'b', missing=""}
  memory offset -1m
  -2 ^ 2 + 1e3 - 0x10 % 7 * time()
  -memory ^ 2
  memory + memory offset 1m * 2 - -memory offset 5s / 2 ^ 3 ^ 0.5 -1
  2 < bool 3
  100 > requests
  requests / on (zone) group_left (host) memory
  memory > ignoring (host, kind) group_right requests
  errors + on (zone) memory
  requests or on (zone) memory
  requests + on (zone) memory
  topk(2, memory)
  bottomk by (kind) (1, rate(requests[3m]))
  quantile(0.7, requests)
  quantile_over_time(0.9, memory[3m])
  max_over_time(odd[3m]) + min_over_time(odd[3m])
  predict_linear(memory[5m] offset 1m, 600)
  histogram_quantile(0.5, sum by (le, zone) (rate(latency_bucket[2m])))
  histogram_quantile(0.95, latency_bucket)
  histogram_quantile(2, latency_bucket{zone="a"})
  absent(requests{zone="c", kind=~"r.*"})
  absent(sum(nothing{zone="a"}))
  absent_over_time(requests{zone="c"}[1m])
  max_over_time(rate(requests[30s])[5m:20s] offset 1m)
  rate(sum(errors)[4m:])
  clamp(memory, -100, 100) + clamp_min(memory, 0) + clamp_max(memory, 5) + round(memory, 0.25)
  scalar(requests{zone="c", kind="read"}) + vector(1)
  label_replace(memory, "name", "\${1}-$2$3", "host", "(.*):(.*)")
  label_join(errors, "both", "/", "zone", "kind")
  label_replace(requests, "kind", "", "zone", ".*")
  requests{zone="a"}[20s]
  sum(errors)[1m:15s]
  "text"
  `
    .trim()
    .split(/\n\s*/),
];

const rounded = (text) => (Number.isFinite(Number(text)) ? Number(Number(text).toPrecision(9)) + 0 : text);
const shown = (labels, points) => [
  JSON.stringify(Object.entries(labels).sort()),
  points.map(([time, value]) => [time, rounded(value)]),
];
const showSeries = ({ labels, times, values }) =>
  shown(
    labels,
    Array.from(times, (time, at) => [time / 1000, formatValue(values[at])]),
  );

(isInstalled('prometheus') ? describe : describe.skip)('beside Prometheus', () => {
  const directory = mkdtempSync(join(tmpdir(), 'atoll-prometheus-'));
  let server, address;

  beforeAll(async () => {
    const lines = SERIES.toSorted((one, other) =>
      one.labels.__name__.localeCompare(other.labels.__name__),
    ).flatMap(({ labels: { __name__, ...labels }, times, values }) => {
      const pairs = Object.entries(labels).map(([name, value]) => `${name}="${value}"`);
      return times.map(
        (time, at) => `${__name__}{${pairs.join()}} ${formatValue(values[at])} ${(time + 0.1) / 1000}\n`,
      );
    });
    writeFileSync(join(directory, 'samples'), `${lines.join('')}# EOF\n`);
    writeFileSync(join(directory, 'empty.yml'), '');
    await runOrThrow('promtool', ['tsdb', 'create-blocks-from', 'openmetrics', 'samples', 'data'], {
      cwd: directory,
    });
    address = `127.0.0.1:${2880 + (await findPortOffset())}`;
    const flags = [
      '--config.file=empty.yml',
      '--storage.tsdb.path=data',
      '--storage.tsdb.retention.time=100y',
      `--web.listen-address=${address}`,
    ];
    server = spawn('prometheus', flags, { cwd: directory, stdio: 'ignore' });
    await eventually('Prometheus', async () => (await fetch(`http://${address}/-/ready`)).ok);
  });
  afterAll(async () => {
    if (server?.kill('SIGKILL')) await once(server, 'exit');
    rmSync(directory, { recursive: true });
  });

  async function ask(path, parameters) {
    const { status, data } = await (
      await fetch(`http://${address}/api/v1/${path}?${new URLSearchParams(parameters).toString()}`)
    ).json();
    if (status !== 'success') return 'an error';
    if (!['vector', 'matrix'].includes(data.resultType)) return rounded(data.result[1]);
    return data.result.map(({ metric, value, values = [value] }) => shown(metric, values)).sort();
  }

  it('gives the same answers', async () => {
    const [source, range] = [
      sourceOf(SERIES),
      { startMs: START_MS - 60_000, endMs: START_MS + 2_200_000, stepMs: 35_000 },
    ];
    for (const query of QUERIES) {
      const series = await evaluateRange(parseQuery(query), source, range, LIMITS).then(
        (all) => all.map(showSeries).sort(),
        () => 'an error',
      );
      expect([query, series]).toEqual([
        query,
        await ask('query_range', {
          query,
          start: range.startMs / 1000,
          end: range.endMs / 1000,
          step: range.stepMs / 1000,
        }),
      ]);
      for (const timeMs of [START_MS + 600_000, START_MS + 1_403_250]) {
        const result = await evaluateInstant(parseQuery(query), source, timeMs, LIMITS).catch(
          () => undefined,
        );
        const all =
          result?.series ??
          result?.samples?.map(({ labels, value }) => ({ labels, times: [timeMs], values: [value] }));
        expect([query, all?.map(showSeries).sort() ?? (result ? rounded(result.value) : 'an error')]).toEqual(
          [query, await ask('query', { query, time: timeMs / 1000 })],
        );
      }
    }
  });
});

it('ends a series at its mark, and leaves the mark out of windows', async () => {
  const source = sourceOf([{ labels: { __name__: 'up' }, times: [0, 5000, 10_000], values: [1, 1, STALE] }]);
  const at = async (query, timeMs) =>
    (await evaluateInstant(parseQuery(query), source, timeMs, LIMITS)).samples.map(({ value }) => value);
  expect([await at('up', 9000), await at('up', 11_000), await at('count_over_time(up[1m])', 11_000)]).toEqual(
    [[1], [], [2]],
  );
});

it.each(
  [
    ['sum(rate(x[1m])', '1:16: parse error: unexpected end of input'],
    ['up\n  + rate(up)', '2:10: parse error: expected type range vector, got instant vector'],
    ['{zone=~".*"}', 'at least one non-empty matcher'],
    ['up{zone=~"("}', '1:10: parse error: "(" is not a regular expression'],
    ['1 > 2', 'must use bool'],
    ['up @ 100', '"@" is not supported'],
    ['day_of_week()', 'day_of_week is not supported'],
    ['up[0s]', 'greater than 0'],
    ['', 'unexpected end of input'],
    ['sum(rat (x[1m]))', '1:5: parse error: unknown function "rat"'],
    [`${'('.repeat(200)}1${')'.repeat(200)}`, 'nested more than 128 deep'],
  ].map((pair) => pair.toReversed()),
)('refuses a query with %j', (reason, query) => {
  expect(() => parseQuery(query)).toThrow(reason);
});

it('refuses a query that is past the sample limit before doing its work', async () => {
  const query = parseQuery('max_over_time(vector(1)[10y:1ms])');
  await expect(evaluateInstant(query, sourceOf([]), START_MS, LIMITS)).rejects.toThrow(
    'more than 1000000 samples',
  );
});
