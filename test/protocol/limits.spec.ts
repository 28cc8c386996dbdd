/** Past a stated limit comes a clear error, and other clients carry on. */
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';

let cluster, client, bystander;

const listOf = (count, item) => Array.from({ length: count }, (_, number) => item(number)).join();

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  [client, bystander] = await Promise.all([1, 2].map(() => cluster.connect({ database: 'test' })));
  await client.query('CREATE TABLE t (id INT PRIMARY KEY) SELECT 1 AS id');
});
afterAll(() => {
  client?.destroy();
  bystander?.destroy();
  return cluster?.remove();
});

it.each([
  ['columns', `CREATE TABLE wide (${listOf(4097, (number) => `c${number} INT`)})`, 1117],
  ['indexes', `CREATE TABLE keyed (a INT, ${listOf(65, () => 'KEY (a)')})`, 1069],
  ['tables in a join', `SELECT 1 FROM ${listOf(65, (number) => `t t${number}`)}`, 1116],
  ['recursion', 'WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT COUNT(*) FROM n', 3636],
])('limits %s', async (_, statement, errno) => {
  expect(await errnoOf(client.query(statement))).toBe(errno);
  expect(await rowsOf(bystander, 'SELECT id FROM t')).toEqual([[1]]);
});

it('joins as many tables as the limit allows, and counts the rows of each step', async () => {
  const joins = Array.from({ length: 63 }, (_, number) => `JOIN t t${number + 1} USING (id)`).join(' ');
  expect(await rowsOf(client, `SELECT id FROM t ${joins}`)).toEqual([[1]]);
  const [[analysis]] = await rowsOf(client, `EXPLAIN ANALYZE SELECT id FROM t ${joins}`);
  expect(analysis.match(/ on t\d* .*actual time=\S+ rows=1 loops=1\)/g)).toHaveLength(64);
});

it('limits connections', async () => {
  await client.query('CREATE USER plain');
  await client.query('SET GLOBAL max_connections = 2');
  expect(await errnoOf(cluster.connect({ user: 'plain' }))).toBe(1040);
  expect(await rowsOf(bystander, 'SELECT id FROM t')).toEqual([[1]]);
});
