/** The codec, against what the Java clients really send. */
import { bodyOf, isReadOnly, MAX, MIN, packetCodeOf, readObkvLogin, readRequest } from '@atoll/obkv-protocol';
import { recordedRequests } from '../support/obkv-requests';

const recorded = recordedRequests();
const read = (name) => readRequest(packetCodeOf(recorded.get(name)), bodyOf(recorded.get(name)));
const some = (...items) => expect.arrayContaining(items.map((item) => expect.objectContaining(item)));
const LATEST = 2n ** 63n - 1n;

it('reads a login', () => {
  const { name, database, proof, scramble } = readObkvLogin(bodyOf(recorded.get('login')));
  expect([name, database, proof.length, scramble.length]).toEqual(['reader@test#atoll', 'test', 20, 20]);
});

it.each([
  [
    'execute t put',
    { kind: 'execute', operations: [{ type: 'put', key: [2], names: ['s'], values: ['put'] }] },
  ],
  ['execute t append', { returnsValues: true, operations: [{ type: 'append', values: ['!'] }] }],
  [
    'batch t insert+increment+get+replace+update',
    { isAtomic: true, returnsOne: false, operations: some({ type: 'update', values: ['text'] }) },
  ],
  [
    'stream-batch t insert+increment+append+replace+update+delete+get',
    {
      partSizes: [9],
      operations: some(
        { keyNames: ['b', 'a'], key: ['x', 20] },
        { type: 'get', names: ['n', 's'] },
        { type: 'get', names: [] },
      ),
    },
  ],
  [
    'stream-batch t check_and_upsert',
    {
      operations: [
        { query: { filter: "TableCompareFilter(=, 'n:5')" } },
        { key: [2], check: { mustMatch: true, isRequired: false } },
      ],
    },
  ],
  ['query-and-mutate t check filter insert_or_update', { check: { mustMatch: true, isRequired: false } }],
  ['query-and-mutate t filter update', { check: undefined, operations: [{ type: 'update', key: [] }] }],
  [
    'query-and-mutate t by_s increment',
    { returnsRows: true, query: { index: 'by_s', limit: 3, rangeColumns: ['s'] } },
  ],
  ['query t next by_s', { paging: { step: 'next' }, query: { isReversed: true, bytesMax: 100 } }],
  [
    'query t agg filter',
    { query: { aggregates: some({ function: 'count', column: '*' }, { function: 'avg' }) } },
  ],
  [
    'query h$f',
    {
      target: { isHbase: true },
      query: { ranges: [{ start: ['r', MIN, -2], end: ['r', MAX, 0] }], cells: { maxTimestamp: 2 } },
    },
  ],
  ['stream-batch h$g insert_or_update', { operations: [{ names: ['V', 'TTL'], values: ['gone', 1000] }] }],
  [
    'stream-batch h insert_or_update+scan+delete',
    { operations: some({ key: ['r', 'f.q', -LATEST] }, { key: ['s', null, LATEST] }, { type: 'scan' }) },
  ],
  ['query-and-mutate h$f increment', { operations: [{ type: 'increment', key: ['r', 'q', LATEST] }] }],
])('reads %s', (name, expected) => {
  expect(read(name)).toMatchObject(expected);
});

it('knows which requests may run twice', () => {
  const names = [...recorded.keys()].filter((name) => name !== 'login');
  expect(names.filter((name) => isReadOnly(read(name)))).toEqual(
    names.filter((name) => /^query |get$/.test(name) && !name.includes('+')),
  );
});
