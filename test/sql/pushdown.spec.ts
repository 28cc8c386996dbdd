/** Storage filters and groups for large scans. It must answer as the SQL engine does, which reads a derived copy. */
import { Cluster, SYS } from '../support/cluster';
import { rowsOf } from '../support/sql-server';

const ROWS = 20_000;
/** A LIMIT keeps conditions and grouping out of the scan below it. */
const PLAIN = '(SELECT * FROM sale LIMIT 1000000)';
const sometimes = (seed, share, rare, usual) => `IF(CRC32(n + ${seed}) % ${share} = 0, ${rare}, ${usual})`;
const FILL = `WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 199)
  SELECT n,
    ${sometimes(1, 9, 'NULL', 'CAST(CRC32(n) % 21 AS SIGNED) - 10')},
    ${sometimes(2, 50, '9223372036854775807 - n', sometimes(3, 50, '-9223372036854775807 + n', 'n'))},
    ${sometimes(4, 40, '18446744073709551615 - n', 'n % 5')},
    ${sometimes(5, 30, 'n * -1000000000000000000.01', sometimes(6, 7, 'NULL', 'n % 1000 / 100'))},
    ${sometimes(7, 11, 'NULL', "'2024-02-20' + INTERVAL n % 20 DAY")},
    '2024-02-28 23:00:00' + INTERVAL n % 100 * 250 MINUTE + INTERVAL n % 3 * 500000 MICROSECOND,
    '2024-03-01' + INTERVAL n % 48 HOUR,
    ELT(1 + n % 5, 'a', 'A', 'á', REPEAT('b', 300))
  FROM (SELECT a.i * 200 + b.i AS n FROM d a, d b WHERE a.i < ${ROWS / 200}) numbered`;
const TOTALS = `COUNT(*), COUNT(name), SUM(small), AVG(small), SUM(big), SUM(huge), SUM(price), AVG(price),
  MIN(big), MAX(huge), MIN(price), MAX(price), MIN(day), MAX(at), MIN(stamp)`;
let cluster, client;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  client = await cluster.connect({ database: 'test' });
  await client.query(`CREATE TABLE sale (id INT PRIMARY KEY, small TINYINT, big BIGINT, huge BIGINT UNSIGNED,
    price DECIMAL(30, 2), day DATE, at DATETIME(6), stamp TIMESTAMP, name VARCHAR(300), KEY (day, small))
    PARTITION BY RANGE (id) (PARTITION low VALUES LESS THAN (15000), PARTITION high VALUES LESS THAN MAXVALUE)`);
  await client.query(`INSERT INTO sale ${FILL}`);
  await client.query("SET time_zone = '+05:30', sql_mode = ''");
});
afterAll(() => cluster.remove());

const planOf = async (sql) => (await rowsOf(client, `EXPLAIN FORMAT=TREE ${sql}`)).join();

async function expectSame(queryOn, work) {
  const [pushed, plain] = [queryOn('sale'), queryOn(PLAIN)];
  expect([/, ([a-z ]+) in storage/.exec(await planOf(pushed))?.[1], pushed]).toEqual([work, pushed]);
  expect(await planOf(plain)).not.toContain('in storage');
  expect(await rowsOf(client, pushed)).toEqual(await rowsOf(client, plain));
}

it.each([
  ['small', ['0', '-10', '2.5', '-2.000', 'NULL + 1 DIV 1', '100000000000000000000000.5']],
  ['big', ['9223372036854770000', '18446744073709551615', '0.000000000000000000000000000001']],
  ['huge', ['-1', '3', '18446744073709540000']],
  ['price', ['5', '5.005', '5.01', '1 / 3', '-5000000000000000000050']],
  ['day', ["'2024-02-29'", "'2024-02-29 00:00:01'", "DATE '2024-03-01'"]],
  ['at', ["'2024-03-01'", "'2024-02-28 23:00:00.5'", "DATE '2024-03-02'"]],
  ['stamp', ["'2024-03-01 12:30:00'"]],
])('compares %s alike', async (column, probes) => {
  let pushed = 0;
  for (const probe of probes) {
    for (const condition of [
      ...['=', '<>', '<', '>='].map((operator) => `${column} ${operator} ${probe}`),
      ...['<', '>='].map((operator) => `${probe} ${operator} ${column}`),
    ]) {
      const queryOn = (table) => `SELECT COUNT(*), BIT_XOR(CRC32(id)) FROM ${table} WHERE ${condition}`;
      const direct = queryOn('sale IGNORE INDEX (day)');
      if ((await planOf(direct)).includes('filtered in storage')) pushed++;
      const expected = await rowsOf(client, queryOn(`${PLAIN} s`));
      expect([condition, await rowsOf(client, direct)]).toEqual([condition, expected]);
    }
  }
  // A timestamp meets text in the session's time zone, which storage does not know.
  expect(pushed >= 12).toBe(column !== 'stamp');
});

it.each([
  ['', 'grouped'],
  ['WHERE small > 100', 'filtered and grouped'],
  ['WHERE small >= 0 AND price < 7 GROUP BY day', 'filtered and grouped'],
  ['GROUP BY name, small', 'grouped'],
  ["WHERE name = 'A' AND small <> 3 GROUP BY small DIV 4", 'filtered and grouped'],
  ['WHERE EXISTS (SELECT 1 WHERE s.small > 3) OR name IS NULL GROUP BY huge > 2', 'grouped'],
  ['GROUP BY big HAVING id % 50 = 0', 'grouped'],
  ['WHERE small > 0 AND RAND() < 2 GROUP BY day', 'filtered'],
])('groups alike, and keeps the first row of each group: %s', (rest, work) =>
  expectSame((table) => `SELECT id, name, ${TOTALS} FROM ${table} s ${rest}`, work),
);

it('leaves what it cannot sum to the engine', () =>
  expectSame((table) => `SELECT COUNT(DISTINCT day), MAX(name) FROM ${table} s WHERE small < 0`, 'filtered'));

it('groups the entries of a covering index', () =>
  expectSame(
    (table) =>
      `SELECT day, SUM(small), MAX(id) FROM ${table} s WHERE day > '2024-03-01' AND small < 5 GROUP BY day`,
    'filtered and grouped',
  ));

it('starts over for each outer row', () =>
  expectSame(
    (table) => `SELECT (SELECT SUM(price) FROM ${table} s WHERE id >= o.n AND small + 0 > o.n)
      FROM (SELECT 1 AS n UNION SELECT 2) o`,
    'grouped',
  ));

it('takes new parameters for a prepared statement, and warns once', async () => {
  const sql = 'SELECT COUNT(*) FROM sale WHERE huge < ?';
  for (const bound of [1, 4, null]) {
    const [rows] = await client.execute({ sql, rowsAsArray: true }, [bound]);
    const [[expected]] = await rowsOf(client, `SELECT COUNT(*) FROM ${PLAIN} s WHERE huge < ${bound}`);
    expect(Number(rows[0][0])).toBe(Number(expected));
  }
  await client.query("SELECT COUNT(*) FROM sale WHERE small > CAST('3x' AS SIGNED)");
  expect(await rowsOf(client, 'SHOW WARNINGS')).toHaveLength(1);
});

it("sees the transaction's own writes, and rows from before a column was added", async () => {
  await client.query('ALTER TABLE sale ADD COLUMN added INT NOT NULL DEFAULT 7');
  await client.query('BEGIN');
  await client.query('UPDATE sale SET added = small + 20 WHERE small > 5');
  await client.query('DELETE FROM sale WHERE price > 9');
  await expectSame(
    (table) => `SELECT day, COUNT(*), SUM(added) FROM ${table} s WHERE added < 28 GROUP BY day`,
    'filtered and grouped',
  );
  await client.query('ROLLBACK');
  expect(await rowsOf(client, 'SELECT COUNT(*) = SUM(added) / 7 FROM sale WHERE added = 7')).toEqual(
    await rowsOf(client, 'SELECT TRUE'),
  );
});

it('groups alike where a scan is long enough for several threads', async () => {
  await client.query(
    'CREATE TABLE long_sale (copy INT, id INT, small TINYINT, big BIGINT, price DECIMAL(30, 2), PRIMARY KEY (copy, id))',
  );
  for (let copy = 0; copy < 6; copy++) {
    await client.query(`INSERT INTO long_sale SELECT ${copy}, id, small, id * ${copy}, id / 100 FROM sale`);
    if (copy === 3) await cluster.query('ALTER SYSTEM MINOR FREEZE TENANT = test', SYS);
  }
  await client.query('BEGIN');
  await client.query('UPDATE long_sale SET small = 50 + copy WHERE id % 1000 = 7');
  await client.query('DELETE FROM long_sale WHERE id % 1000 = 8');
  for (const rest of ['WHERE price > 3 GROUP BY small', 'WHERE small > 40 GROUP BY copy, id'])
    await expectSame(
      (table) =>
        `SELECT copy, id, COUNT(*), SUM(big), MIN(price) FROM ${table.replace('sale', 'long_sale')} s ${rest}`,
      'filtered and grouped',
    );
  await client.query('ROLLBACK');
});
