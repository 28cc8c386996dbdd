/** How long schema changes of a large table take beside MariaDB's, and how long they hold up a writer. */
import type { Connection } from 'mysql2/promise';
import type { SqlServer } from '../support/sql-server';

export const ROWS = 1_500_000;
const ROWS_PER_INSERT = 100_000;
const CHANGES = [
  'ADD INDEX (s)',
  'ADD UNIQUE (u)',
  'ADD b INT AFTER k',
  'DROP COLUMN b',
  'ADD CHECK (k >= 0)',
  'ADD FOREIGN KEY (k) REFERENCES kinds (id)',
  'MODIFY u DECIMAL(12)',
  'FORCE',
];

export async function compareSchemaChanges(peer: SqlServer, atoll: SqlServer): Promise<void> {
  console.log(`\nSchema changes of ${ROWS} rows, under one writer`);
  for (const server of [peer, atoll]) {
    const connection = await server.connect({ database: 'test' });
    await fill(connection, 'altered', ROWS);
    await connection.query('CREATE TABLE kinds (id INT PRIMARY KEY) SELECT id FROM altered WHERE id < 1000');
  }
  for (const change of CHANGES)
    console.log(
      `  ${change.padEnd(42)} MariaDB ${await measure(peer, change)}; Atoll ${await measure(atoll, change)}`,
    );
}

export async function fill(connection: Connection, table: string, rows: number): Promise<void> {
  await connection.query(`CREATE TABLE ${table} (id INT PRIMARY KEY, k INT, u INT, s VARCHAR(40))`);
  for (let first = 0; first < rows; first += ROWS_PER_INSERT) {
    await connection.query(`INSERT INTO ${table}
      WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 999)
      SELECT n, n % 1000, n, MD5(n)
      FROM (SELECT ${first} + x.i * 1000 + y.i n FROM d x, d y WHERE x.i < ${ROWS_PER_INSERT / 1000}) numbers`);
  }
}

async function measure(server: SqlServer, change: string): Promise<string> {
  const [admin, writer] = [
    await server.connect({ database: 'test' }),
    await server.connect({ database: 'test' }),
  ];
  const run = { hasEnded: false, longestMs: 0 };
  const writing = (async () => {
    for (let id = 0; !run.hasEnded; id = (id + 7919) % ROWS) {
      const sentAt = performance.now();
      await writer.query(`UPDATE altered SET s = MD5(s) WHERE id = ${id}`);
      run.longestMs = Math.max(run.longestMs, performance.now() - sentAt);
    }
  })();
  const startedAt = performance.now();
  await admin.query(`ALTER TABLE altered ${change}`).finally(() => (run.hasEnded = true));
  const seconds = (performance.now() - startedAt) / 1000;
  await writing;
  await Promise.all([admin.end(), writer.end()]);
  return `${seconds.toFixed(1)} s, longest wait ${(run.longestMs / 1000).toFixed(2)} s`;
}
