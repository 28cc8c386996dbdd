/** A tenant of 64M has a work area of 16M. These queries need more than that, and must answer as a large tenant does. */
import { createHash } from 'node:crypto';
import { readdirSync, readlinkSync } from 'node:fs';
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const ROWS = 36_000;
/** Every other row repeats a text, in another case. */
const WIDE = `(SELECT n, IF(n % 2, UPPER(t), t) AS t, n / 7 AS d, n * 9007199254740 AS big, NULLIF(n % 3, 0) AS k FROM
  (SELECT a.n * 300 + b.n AS n, CONCAT((a.n * 300 + b.n) DIV 2 * 7919 % 30011, REPEAT('aé中', 150)) AS t
   FROM digit a, digit b WHERE a.n < ${ROWS / 300}) numbered)`;
let cluster, small, large;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  await cluster.createTenant('small');
  [small, large] = await Promise.all(
    ['root@small', 'root@test'].map((user) => cluster.connect({ user, database: 'test' })),
  );
  for (const connection of [small, large]) {
    await connection.query('SET ob_query_timeout = 0');
    await connection.query('CREATE TABLE digit (n INT PRIMARY KEY)');
    await connection.query(`INSERT INTO digit VALUES ${Array.from({ length: 300 }, (_, n) => `(${n})`)}`);
  }
});
afterAll(() => cluster.remove());

async function spillFiles() {
  const folder = `/proc/${await cluster.pidOf('observer1')}/fd`;
  return readdirSync(folder).filter((name) => {
    try {
      return readlinkSync(`${folder}/${name}`).includes('spill-');
    } catch {
      return false;
    }
  });
}

it.each([
  ['a sort', `SELECT n, d, big, k FROM ${WIDE} w ORDER BY t DESC, k`, ROWS],
  ['a grouping', `SELECT MIN(n), SUM(d), COUNT(DISTINCT k) FROM ${WIDE} w GROUP BY t ORDER BY 1`, ROWS / 2],
  ['DISTINCT', `SELECT LEFT(t, 8) FROM (SELECT DISTINCT t FROM ${WIDE} w) u`, ROWS / 2],
  [
    'a hash join',
    `SELECT x.n, y.big FROM ${WIDE} x LEFT JOIN ${WIDE} y ON CONCAT(x.t) = CONCAT(y.t) AND x.n <> y.n ORDER BY 1`,
    ROWS,
  ],
  ['IN', `SELECT n FROM ${WIDE} x WHERE t IN (SELECT t FROM ${WIDE} y WHERE y.n >= 100)`, ROWS - 100],
])('spills %s', async (_, query, count) => {
  const digestOf = (rows) => [rows.length, createHash('sha1').update(JSON.stringify(rows)).digest('hex')];
  const expected = digestOf(await rowsOf(large, query));
  expect(expected[0]).toBe(count);
  expect(digestOf(await rowsOf(small, query))).toEqual(expected);
});

it('uses a file, and frees it when the statement is killed', async () => {
  const outcome = errnoOf(
    small.query(`SELECT t FROM ${WIDE} w ORDER BY t, IF(n = ${ROWS - 1}, SLEEP(1000), 0)`),
  );
  await eventually('a spill file', async () => (await spillFiles()).length === 1);
  await cluster.query(`KILL QUERY ${small.threadId}`, { user: 'root@small' });
  expect([await outcome, await spillFiles()]).toEqual([1317, []]);
});

it('refuses what cannot spill, and the session goes on', async () => {
  expect(await errnoOf(small.query(`SELECT t, COUNT(*) OVER () FROM ${WIDE} w`))).toBe(4030);
  expect(await rowsOf(small, 'SELECT COUNT(*) FROM digit')).toEqual([[300]]);
});
