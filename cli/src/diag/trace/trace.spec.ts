import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { reportOn } from './report';
import { readSpanFiles } from './span-files';

const TRACE_ID = '00060aa3d607f5f2328b388e17f687cb';
const LIMITS = { top: 2, recursion: 8, output: 60 };
const directory = mkdtempSync(join(tmpdir(), 'atoll-spans-'));
afterAll(() => rmSync(directory, { recursive: true }));

const span = (id, parentId, startUs, endUs) => ({
  id,
  parentId,
  name: id,
  startUs,
  endUs,
  node: 'N',
  tags: [],
});
const tableAfter = (heading, report) =>
  report
    .split(heading)[1]
    .split('\n\n')[0]
    .split('\n')
    .slice(4, -1)
    .map((row) =>
      row
        .split('|')
        .slice(1, 4)
        .map((cell) => cell.slice(1).trimEnd())
        .join(' | '),
    );

function read(name, text) {
  writeFileSync(join(directory, name), text);
  return readSpanFiles([join(directory, name)], TRACE_ID);
}

it('draws each span once, orphans and circles too, and ranks the leaves', () => {
  const { brief } = reportOn(
    'id',
    [
      span('execute', 'query', 20, 5000),
      span('wait', 'execute', 30, 4030),
      span('query', undefined, 0, 2_000_000),
      span('compile', 'query', 1, 8),
      span('plan', 'compile', 2, 3),
      span('stray', 'gone', 50, 60),
      span('hen', 'egg', 70, 71),
      span('egg', 'hen', 72, undefined),
    ],
    LIMITS,
  );
  expect(tableAfter('leaf span:', brief)).toEqual(['6 | wait | 4.000 ms', '7 | stray | 10 μs']);
  expect(tableAfter('Details:', brief)).toEqual([
    '1 | TRACE | -',
    '2 | ├─query | 2.000 s',
    '3 | │ ├─compile | 7 μs',
    '4 | │ │ └─plan | 1 μs',
    '5 | │ └─execute | 4.980 ms',
    '6 | │   └─wait | 4.000 ms',
    '7 | ├─stray (orphan) | 10 μs',
    '8 | └─egg (orphan) | not ended',
    '9 |   └─hen | 1 μs',
  ]);
});

it('bounds the depth and the rows, and still finds the deepest leaf', () => {
  const chain = Array.from({ length: 20_000 }, (_, at) =>
    span(`s${at}`, at > 0 ? `s${at - 1}` : undefined, 0, 1),
  );
  const { brief, full } = reportOn('id', chain, { top: 5, recursion: 3, output: 2 });
  expect(tableAfter('leaf span:', brief)).toEqual(['20001 | s19999 | 1 μs']);
  expect(tableAfter('Details:', brief)).toEqual(['1 | TRACE | -', '2 | └─s0 | 1 μs', '.. | ...... | ...']);
  expect(tableAfter('Details:', full)).toHaveLength(4);
  expect(brief).toContain('19997 spans below level 3');
});

it("reads OceanBase's lines, and counts those that are cut or foreign", async () => {
  const line = (rest, id = '00060aa3-d607-f5f2-328b-388e17f687cb') =>
    `[2026-03-01 09:00:00.000001] [7][T1_L0_G0][T1][Y1-2-0-0] {"trace_id":"${id}","name":"sql\\u001bcompile","id":"a","start_ts":1701958807240606,"parent_id":"00000000-0000-0000-0000-000000000000",${rest}}`;
  const lines = [
    line('"end_ts":0,"tags":[{"plan_hash":150629045171310866}]'),
    line('"end_ts":1701958807240706,"tags":[{"hit_plan":true}]'),
    line('"end_ts":1', 'another'),
    line('"end_ts":1').slice(0, -9),
    '\u0000 something else',
    '{"json":"of another kind"}',
  ];
  const { spans, skippedLines } = await read('obproxy_trace.log', lines.join('\r\n'));
  expect(skippedLines).toBe(3);
  const { brief } = reportOn('id', spans, LIMITS);
  expect(tableAfter('Details:', brief)).toEqual(['1 | TRACE | -', '2 | └─sql\\u001bcompile | 100 μs']);
  expect(brief).toContain('tags: [{"plan_hash":"150629045171310866"},{"hit_plan":true}]');
  expect(brief).toContain('NODE:OBPROXY(');
});

it('reads OTLP JSON, as a document and as lines', async () => {
  const attribute = (key, value) => ({ key, value });
  const exported = {
    resourceSpans: [
      {
        resource: {
          attributes: [
            attribute('atoll.service', { stringValue: 'observer' }),
            attribute('service.instance.id', { stringValue: 'h:2882' }),
          ],
        },
        scopeSpans: [
          {
            spans: [
              {
                traceId: TRACE_ID.toUpperCase(),
                spanId: 'AB',
                parentSpanId: '',
                name: 'open',
                startTimeUnixNano: '1701958807240606000',
                endTimeUnixNano: '1701958807240607000',
                attributes: [attribute('rows', { intValue: '3' })],
              },
            ],
          },
        ],
      },
    ],
  };
  const found = {
    id: 'ab',
    parentId: undefined,
    startUs: 1701958807240606,
    endUs: 1701958807240607,
    node: 'OBSERVER(h:2882)',
    tags: [['rows', 3]],
  };
  expect(await read('whole.json', JSON.stringify(exported, undefined, 2))).toMatchObject({
    spans: [found],
    skippedLines: 0,
  });
  const line = JSON.stringify(exported);
  expect(await read('lines.json', `${line.slice(0, 50)}\n${line}\n`)).toMatchObject({
    spans: [found],
    skippedLines: 1,
  });
});
