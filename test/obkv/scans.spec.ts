/** Paged queries and HBase scans on the in-memory backend, against a plain evaluation. */
import { MAX, MIN } from '@atoll/obkv-protocol';
import fc from 'fast-check';
import { MemoryServer } from '../support/memory-server';
import { MemoryObkvClient } from '../support/obkv-client';
import { batchCall, pageCall } from '../support/obkv-requests';

const COLUMNS = 'K VARBINARY(9), Q VARBINARY(9), T BIGINT, V VARBINARY(9), PRIMARY KEY (K, Q, T)';
const VERSIONS_MAX = { f: 3, g: Infinity };
let sql, client;

beforeEach(async () => {
  const server = await MemoryServer.start('test');
  [sql, client] = [server.connect('test'), new MemoryObkvClient(server.tenant)];
  await sql.rowsOf(
    `CREATE TABLE h$f (${COLUMNS}) KV_ATTRIBUTES '{"Hbase": {"MaxVersions": 3}}' PARTITION BY KEY (K) PARTITIONS 3`,
  );
  await sql.rowsOf(
    `CREATE TABLE h$g (${COLUMNS}, P VARBINARY(1) AS (LEFT(K, 1))) PARTITION BY KEY (P) PARTITIONS 5`,
  );
});

/** The leader changes after each page. */
async function pagesOf(table, query) {
  const pages = [];
  for (let cursor; pages.length === 0 || cursor !== undefined; client.move()) {
    const page = await client.call(pageCall(table, query, cursor));
    pages.push(page.rows);
    cursor = page.cursor;
  }
  expect(pages.slice(0, -1)).not.toContainEqual([]);
  return pages;
}

const put = (cells) =>
  client.call(
    batchCall(
      'h',
      cells.map(([row, column, time, V]) => ({ type: 'put', key: [row, column, time], values: { V } })),
      true,
    ),
  );

const compare = (one, other) => (one < other ? -1 : Number(one > other));

it('gives the same cells in any direction, with any size of page and batch', async () => {
  const KEYS = ['a', 'a\0', 'ab', 'b', 'b\xff', '\xff', '\xff\xff'];
  const COLUMN_NAMES = ['f.p', 'f.p\0', 'f.q', 'f.r', 'g.p', 'g.q'];
  const [key, time] = [fc.constantFrom(...KEYS), fc.integer({ min: 1, max: 9 })];
  const cells = fc.uniqueArray(
    fc.tuple(key, fc.constantFrom(...COLUMN_NAMES), time, fc.constantFrom('x', 'y')),
    {
      minLength: 1,
      maxLength: 150,
      size: 'max',
      selector: (cell) => cell.slice(0, 3).join(),
    },
  );
  const scan = fc.record({
    bounds: fc.tuple(fc.option(key), fc.option(key)),
    qualifiers: fc.subarray([...COLUMN_NAMES, 'g.']),
    times: fc.tuple(fc.nat(3), fc.integer({ min: 6, max: 10 })),
    versions: fc.integer({ min: 1, max: 5 }),
    isFiltered: fc.boolean(),
    rowsMax: fc.integer({ min: 1, max: 9 }),
    isReversed: fc.boolean(),
    caching: fc.constantFrom(-1, 1, 2),
    batchSize: fc.constantFrom(-1, 1, 3),
  });
  const check = async (stored, scans) => {
    for (const family of 'fg') await sql.rowsOf(`DELETE FROM h$${family}`);
    await put(stored);
    for (const {
      bounds: [low, high],
      qualifiers,
      times,
      versions,
      isFiltered,
      rowsMax,
      isReversed,
      caching,
      batchSize,
    } of scans) {
      const newerIn = (all, [row, column, at]) =>
        all.filter((each) => each[0] === row && each[1] === column && each[2] > at).length;
      const passing = stored
        .filter((cell) => newerIn(stored, cell) < VERSIONS_MAX[cell[1][0]])
        .filter(([row]) => row >= (low ?? '') && (high === null || row <= high))
        .filter(
          ([, column]) =>
            qualifiers.length === 0 || qualifiers.includes(column) || qualifiers.includes(column.slice(0, 2)),
        )
        .filter(([, , at, value]) => at >= times[0] && at < times[1] && (!isFiltered || value === 'x'));
      const sorted = passing
        .filter((cell) => newerIn(passing, cell) < versions)
        .sort(
          (one, other) =>
            compare(one[0], other[0]) * (isReversed ? -1 : 1) ||
            compare(one[1], other[1]) ||
            other[2] - one[2],
        );
      const rows = [...new Set(sorted.map(([row]) => row))].slice(0, rowsMax);
      const filter = isFiltered ? `ValueFilter(=, 'binary:x') AND PageFilter(${rowsMax})` : '';
      const pages = await pagesOf('h', {
        range: [
          [low ?? MIN, MIN],
          [high ?? MAX, MAX],
        ],
        limit: isFiltered ? -1 : rowsMax,
        isReversed,
        batchSize,
        cells: { qualifiers, times, versions, caching, filter },
      });
      expect(pages.flat()).toEqual(
        sorted.filter(([row]) => rows.includes(row)).map((cell) => cell.with(1, cell[1].replace('.', '\0'))),
      );
      const results = pages.flatMap((page) =>
        rows.map((row) => page.filter(([each]) => each === row).length),
      );
      if (batchSize > 0) expect(Math.max(0, ...results)).toBeLessThanOrEqual(batchSize);
      else expect(results.filter(Boolean)).toHaveLength(rows.length);
    }
  };
  await fc.assert(fc.asyncProperty(cells, fc.array(scan, { minLength: 10 }), check), {
    seed: 1,
    numRuns: 40,
  });
});

it.each([
  ["PrefixFilter('b') OR QualifierFilter(>, 'binary:p') AND KeyOnlyFilter()", 'a,q, b,p,3 b,q,'],
  ["SKIP ValueFilter(!=, 'binary:2') AND FirstKeyOnlyFilter ( )", 'b,p,3 c,p,5'],
  ["WHILE ValueFilter(<, 'binary:4') OR RowFilter(=, 'binary:c')", 'a,p,1 a,q,2 b,p,3 c,p,5'],
  ["SingleColumnValueFilter('f', 'q', =, 'regexstring:[3-4]')", 'b,p,3 b,q,4 c,p,5'],
  ['TimestampsFilter(2, 5)', 'a,q,2 c,p,5'],
  ["FuzzyRowFilter('c', '\0')", 'c,p,5'],
  ["NoSuchFilter('a')", -10514],
  ["constructor('a')", -10514],
  ["PrefixFilter('a'", -10514],
  ['PrefixFilter(1)', -10514],
  ['PageFilter(1, 2)', -10514],
  ["ValueFilter(>, 'substring:a')", -10514],
  ["ValueFilter(=, 'regexstring:(')", -5115],
  [`${'SKIP '.repeat(70)}KeyOnlyFilter()`, -4019],
])('filters by %s', async (filter, expected) => {
  await put(
    ['a f.p', 'a f.q', 'b f.p', 'b f.q', 'c f.p'].map((each, at) => [
      ...each.split(' '),
      at + 1,
      String(at + 1),
    ]),
  );
  const shown = pagesOf('h$f', { cells: { filter, caching: 1 } }).then(
    (pages) =>
      pages
        .flat()
        .map((cell) => cell.toSpliced(2, 1).join())
        .join(' '),
    ({ errno }) => errno,
  );
  expect(await shown).toBe(expected);
});

it('keeps the limit of a paged query, and ends one whose table was rebuilt', async () => {
  await sql.rowsOf('CREATE TABLE t (id INT PRIMARY KEY) PARTITION BY HASH (id) PARTITIONS 3');
  await sql.rowsOf('INSERT INTO t VALUES (1), (2), (3), (4), (5), (6)');
  const query = { batchSize: 2, limit: 5, isReversed: true };
  expect((await pagesOf('t', query)).join(' ')).toBe('6,5 4,3 2');
  const { cursor } = await client.call(pageCall('t', query));
  await sql.rowsOf('ALTER TABLE t MODIFY id BIGINT UNSIGNED');
  await expect(client.call(pageCall('t', query, cursor))).rejects.toMatchObject({ errno: -4179 });
  client.move();
  await expect(client.call(pageCall('t', query, cursor))).rejects.toMatchObject({ errno: -4179 });
});

it('limits the open cursors, and lets only a plain scanner start again by itself', async () => {
  await put([
    ['a', 'f.q', 1, ''],
    ['b', 'f.q', 1, ''],
  ]);
  const errnoOf = (...given) => client.call(pageCall(...given)).catch(({ errno }) => errno);
  for (let open = 0; open < 1024; open++) await client.call(pageCall('h$f', { cells: { caching: 1 } }));
  expect(await errnoOf('h$f', { cells: { caching: 1 } })).toBe(-4019);
  expect(await errnoOf('h$f', { cells: {} }, 7)).toBe(-10524);
  expect(await errnoOf('h$f', { cells: {}, isReversed: true }, 7)).toBe(-4018);
  expect(await errnoOf('h$g', {}, 7)).toBe(-4018);
});
