/** OBKV's frames, requests and both filter languages. Requests that can be read are run too, on the in-memory backend. */
import { bodyOf, FrameSplitter, packetCodeOf, parseTableFilter, readObkvLogin } from '@atoll/obkv-protocol';
import fc from 'fast-check';
import { MemoryServer } from '../support/memory-server';
import { MemoryObkvClient } from '../support/obkv-client';
import { pageCall, recordedRequests } from '../support/obkv-requests';
import {
  anyBytes,
  bounded,
  boundedAsync,
  damaged,
  edited,
  edits,
  runs,
  stretched,
  TEST_TIMEOUT_MS,
} from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const recorded = recordedRequests();
const frames = [...recorded.values()];
const FAMILY = '(K VARBINARY(9), Q VARBINARY(9), T BIGINT, V BLOB, TTL BIGINT, PRIMARY KEY (K, Q, T))';
const TABLES = [
  't (id BIGINT PRIMARY KEY, n BIGINT, s VARCHAR(9))',
  't (a INT, b VARCHAR(2), n DECIMAL(5, 1), s TIMESTAMP, PRIMARY KEY (a, b), KEY by_s (s, n)) PARTITION BY KEY (a) PARTITIONS 3',
];

async function clientOn(table) {
  const server = await MemoryServer.start('test');
  const sql = server.connect('test');
  for (const each of [table, `h$f ${FAMILY}`, `h$g ${FAMILY}`]) await sql.rowsOf(`CREATE TABLE ${each}`);
  await sql.rowsOf(
    "INSERT INTO h$f VALUES ('r', 'p', -1, 'one', NULL), ('r', 'q', -2, 'two', NULL), ('s', 'q', -1, '', NULL)",
  );
  return new MemoryObkvClient(server.tenant);
}

it('splits any stream, and reads any login', () => {
  const stream = fc.oneof(damaged(fc.constantFrom(...frames)), anyBytes(200));
  const split = (bytes) => void bounded(() => new FrameSplitter(2 ** 16, bodyOf).push(bytes));
  fc.assert(fc.property(stream, split), runs(2000));
  const login = damaged(fc.constant(Buffer.from(bodyOf(recorded.get('login')), 'latin1')));
  fc.assert(
    fc.property(login, (bytes) => void bounded(() => readObkvLogin(bytes.toString('latin1')))),
    runs(500),
  );
});

it.each(TABLES)('answers any request to %s', async (table) => {
  const client = await clientOn(table);
  const request = fc
    .constantFrom(...frames)
    .chain((frame) =>
      fc.tuple(fc.constant(packetCodeOf(frame)), damaged(fc.constant(Buffer.from(bodyOf(frame), 'latin1')))),
    );
  let answered = 0;
  const check = async ([code, body]) => {
    if (typeof (await boundedAsync(() => client.perform(code, body.toString('latin1')))) === 'string')
      answered++;
  };
  await fc.assert(fc.asyncProperty(request, check), runs(4000));
  expect(answered).toBeGreaterThan(100);
});

const wordsOf = (text) => text.match(/\w+|\W/g);
const damagedText = (text) =>
  edits(fc.constantFrom(...wordsOf(text), '\0', '\xff', '-1', '9'.repeat(19))).map((changes) =>
    edited(wordsOf(text), changes),
  );

it('reads any table filter', () => {
  const words = damagedText(
    "(TableCompareFilter(>=, 'a:1') && TableCompareFilter(IS, 'b:')) || TableCompareFilter(=, 'c:x')",
  );
  fc.assert(
    fc.property(words, (each) => void bounded(() => parseTableFilter(each.join('')))),
    runs(1000),
  );
  fc.assert(
    fc.property(stretched(words, 500_000), ({ text }) => void bounded(() => parseTableFilter(text()))),
    runs(60),
  );
});

it('runs any HBase filter', async () => {
  const client = await clientOn(TABLES[0]);
  const words = fc.oneof(
    damagedText(
      "(SKIP ValueFilter(!=,'regexstring:o+') AND PageFilter(2)) OR WHILE ColumnRangeFilter('a',true,'z',false)",
    ),
    damagedText(
      "SingleColumnValueFilter('f','q',=,'substring:t''',true,false) AND ColumnPaginationFilter(1,'p') OR TimestampsFilter(1,2,true)",
    ),
    damagedText(
      "FuzzyRowFilter('r','\0') OR MultiRowRangeFilter('',true,'s',true) AND RandomRowFilter(1) OR DependentColumnFilter('f','p',true)",
    ),
  );
  const scan = async (filter) => {
    const call = pageCall('h', { cells: { filter } });
    await boundedAsync(() => client.perform(call.code, call.body('')));
  };
  await fc.assert(
    fc.asyncProperty(words, (each) => scan(each.join(''))),
    runs(1500),
  );
  await fc.assert(
    fc.asyncProperty(stretched(words, 300_000), ({ text }) => scan(text())),
    runs(60),
  );
});
