import { STALE } from '@atoll/promql';
import { Head } from '../store/head';
import { Scrape } from './scrape';

/** Scrapes the pages in turn. Gives the last problem, and the values of the metric `x` by its label `a`. */
async function scrapeAll(...pages) {
  const head = new Head(100, 0);
  const target = { origin: 'outside', labels: { job: 'j' }, read: async () => pages.shift() };
  const scrape = new Scrape(target, head, new Map());
  for (let timeMs = 1; pages.length > 0; timeMs++) await scrape.run(timeMs, 1000);
  const series = [...head.all()].filter(({ labels }) => labels.__name__ === 'x');
  return [scrape.problem, Object.fromEntries(series.map(({ labels, values }) => [labels.a, [...values]]))];
}

it('reads the text format, and ends a series that leaves the page', async () => {
  const first = '# HELP x Text\r\nx{a="}\\"\\n",} +Inf 1700000000\r\n\nx { a = "b" } 1e3';
  expect(await scrapeAll(first, 'x{a="b"} NaN')).toEqual([
    null,
    { '}"\n': [Infinity, STALE], b: [1000, NaN] },
  ]);
});

it.each([
  ['x{a="b"} many', 'line 2: expected a number, not "many"'],
  ['x{a=b} 1', 'line 2: the labels of x are malformed'],
  ['x{a="1",a="2"} 1', 'line 2: the label a is given twice'],
])('takes nothing from a page with %j', async (line, problem) => {
  expect(await scrapeAll(`x{a="good"} 1\n${line}`)).toEqual([problem, {}]);
});
