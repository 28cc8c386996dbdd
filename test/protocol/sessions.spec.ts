/** What one session's statements do to other sessions, and to its own connection. */
import { once } from 'node:events';
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster, first, second, third;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
});
afterAll(() => cluster?.remove());
beforeEach(async () => {
  [first, second, third] = await Promise.all(
    [1, 2, 3].map(() => cluster.connect({ database: 'test', multipleStatements: true })),
  );
  await first.query('DROP TABLE IF EXISTS t; CREATE TABLE t (id INT PRIMARY KEY)');
});
afterEach(() => [first, second, third].forEach((connection) => connection.destroy()));

/** Resolves once the statement is seen waiting. */
async function startBlocked(connection, statement) {
  const answer = rowsOf(connection, statement);
  await eventually('the statement to wait', async () =>
    (await rowsOf(third, 'SHOW FULL PROCESSLIST')).some((row) => row[7] === statement),
  );
  return { answer };
}

it('makes readers wait for a WRITE lock, even across a schema change by its holder', async () => {
  await first.query('LOCK TABLES t WRITE');
  const { answer } = await startBlocked(second, 'SELECT id FROM t');
  await first.query('ALTER TABLE t ADD INDEX again (id); INSERT INTO t VALUES (1); UNLOCK TABLES');
  expect(await answer).toEqual([[1]]);
});

it('shares a READ lock, and holds writers up until its last holder has gone', async () => {
  await first.query('LOCK TABLES t READ');
  await third.query('LOCK TABLES t READ');
  const { answer } = await startBlocked(second, 'INSERT INTO t VALUES (1)');
  await first.query('UNLOCK TABLES');
  expect(await rowsOf(third, 'SELECT id FROM t')).toEqual([]);
  third.destroy();
  await answer;
  expect(await rowsOf(first, 'SELECT id FROM t')).toEqual([[1]]);
});

it('grants a lock only after open transactions have finished writing', async () => {
  await first.query('BEGIN; INSERT INTO t VALUES (1)');
  const { answer } = await startBlocked(second, 'LOCK TABLES t READ');
  await first.query('INSERT INTO t VALUES (2); COMMIT');
  await answer;
  expect(await rowsOf(second, 'SELECT id FROM t')).toEqual([[1], [2]]);
});

it('frees the locks of a transaction that outlives ob_trx_timeout while its client is silent', async () => {
  await first.query('SET ob_trx_timeout = 500000; BEGIN; INSERT INTO t VALUES (1)');
  await second.query('INSERT INTO t VALUES (1)');
  expect(await errnoOf(first.query('INSERT INTO t VALUES (2)'))).toBe(4012);
  await first.query('ROLLBACK');
  expect(await rowsOf(first, 'SELECT id FROM t')).toEqual([[1]]);
});

it('answers COMMIT RELEASE, and then disconnects', async () => {
  const closed = once(first.connection.stream, 'close');
  await first.query('BEGIN; INSERT INTO t VALUES (1); COMMIT RELEASE');
  await closed;
  expect(await rowsOf(second, 'SELECT id FROM t')).toEqual([[1]]);
});
