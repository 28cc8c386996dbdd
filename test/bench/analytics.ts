/** Queries that read a million rows, beside MariaDB. Both must give the same answer. */
import { isDeepStrictEqual } from 'node:util';
import { rowsOf, type SqlServer } from '../support/sql-server';
import { alternate } from './alternate';

const THOUSAND = 'WITH RECURSIVE numbers (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < 999)';
const SET_UP = [
  'CREATE DATABASE shop',
  'USE shop',
  'CREATE TABLE products (id INT PRIMARY KEY, category VARCHAR(20) NOT NULL)',
  'CREATE TABLE customers (id INT PRIMARY KEY, region VARCHAR(20) NOT NULL)',
  `CREATE TABLE sales (id INT PRIMARY KEY, customer INT NOT NULL, product INT NOT NULL, store INT NOT NULL,
     quantity INT NOT NULL, price DECIMAL(10, 2) NOT NULL, day DATE NOT NULL, note VARCHAR(40) NOT NULL)`,
  `INSERT INTO products ${THOUSAND} SELECT n, CONCAT('category ', n % 20) FROM numbers`,
  `INSERT INTO customers ${THOUSAND} SELECT a.n * 1000 + b.n, CONCAT('region ', b.n % 7) FROM numbers a, numbers b WHERE a.n < 20`,
  ...Array.from(
    { length: 10 },
    (_, part) => `INSERT INTO sales ${THOUSAND}
      SELECT id, CRC32(id) % 20000, CRC32(id + 1) % 1000, CRC32(id + 2) % 50, 1 + CRC32(id + 3) % 10, CRC32(id + 4) % 100000 / 100,
        '2024-01-01' + INTERVAL CRC32(id + 5) % 730 DAY, MD5(id)
      FROM (SELECT ${part} * 100000 + a.n * 1000 + b.n AS id FROM numbers a, numbers b WHERE a.n < 100) ids`,
  ),
  'ANALYZE TABLE products, customers, sales',
];
const QUERIES = {
  'A filtered GROUP BY': `SELECT store, COUNT(*), SUM(quantity), SUM(price) FROM sales
    WHERE day >= '2025-01-01' AND quantity > 2 GROUP BY store ORDER BY store`,
  'A join of three tables': `SELECT region, category, COUNT(*), SUM(quantity * price)
    FROM sales JOIN customers ON customers.id = customer JOIN products ON products.id = product
    WHERE day >= '2025-01-01' GROUP BY region, category ORDER BY region, category`,
};

export async function compareAnalytics(peer: SqlServer, atoll: SqlServer, rounds: number): Promise<void> {
  const [theirs, ours] = [await peer.connect(), await atoll.connect()];
  for (const sql of SET_UP) await Promise.all([theirs.query(sql), ours.query(sql)]);
  for (const [title, sql] of Object.entries(QUERIES)) {
    if (!isDeepStrictEqual(await rowsOf(theirs, sql), await rowsOf(ours, sql)))
      throw new Error(`${title}: the answers differ`);
    const timed = (connection: typeof ours) => async () => {
      const startedAt = performance.now();
      await connection.query(sql);
      return { rate: 1000 / (performance.now() - startedAt) };
    };
    await alternate(`${title} over a million rows`, rounds, { MariaDB: timed(theirs), Atoll: timed(ours) });
  }
}
