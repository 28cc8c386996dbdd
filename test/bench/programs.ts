/** A procedure's loop of inserts, and inserts under a trigger. */
import type { Connection } from 'mysql2/promise';
import type { SqlServer } from '../support/sql-server';
import { median } from './median';

const LOOP_ROWS = 100_000;
const [BATCHES, ROWS_PER_BATCH, SINGLE_ROWS] = [100, 1000, 2000];
const BATCH = `INSERT INTO audited (k, pad) VALUES ${Array.from({ length: ROWS_PER_BATCH }, (_, k) => `(${k}, 'row ${k}')`).join()}`;
const COLUMNS = '(id INT AUTO_INCREMENT PRIMARY KEY, k INT, pad VARCHAR(20))';

const SCHEMA = [
  'DROP DATABASE IF EXISTS programs',
  'CREATE DATABASE programs',
  'USE programs',
  ...['looped', 'audited', 'audit'].map((table) => `CREATE TABLE ${table} ${COLUMNS}`),
  "CREATE TRIGGER noted AFTER INSERT ON audited FOR EACH ROW INSERT INTO audit (k, pad) VALUES (NEW.id, 'inserted')",
  `CREATE PROCEDURE fill(n INT) BEGIN
     DECLARE i INT DEFAULT 0;
     START TRANSACTION;
     WHILE i < n DO INSERT INTO looped (k, pad) VALUES (i, CONCAT('row ', i)); SET i = i + 1; END WHILE;
     COMMIT;
   END`,
];

const WORKLOADS: readonly [name: string, sql: string, times: number][] = [
  [`A procedure's loop of ${LOOP_ROWS} inserts`, `CALL fill(${LOOP_ROWS})`, 1],
  [`${BATCHES} inserts of ${ROWS_PER_BATCH} rows, with a trigger`, BATCH, BATCHES],
  [
    `${SINGLE_ROWS} inserts of one row, with a trigger`,
    "INSERT INTO audited (k, pad) VALUES (1, 'row')",
    SINGLE_ROWS,
  ],
];

async function secondsOf(connection: Connection, sql: string, times: number): Promise<number> {
  for (const statement of SCHEMA) await connection.query(statement);
  const startedAt = performance.now();
  for (let done = 0; done < times; done++) await connection.query(sql);
  return (performance.now() - startedAt) / 1000;
}

export async function comparePrograms(peer: SqlServer, atoll: SqlServer, rounds: number): Promise<void> {
  const [theirs, ours] = [await peer.connect(), await atoll.connect()];
  console.log(`\n${'Stored programs'.padEnd(46)} MariaDB    Atoll  Ratio`);
  for (const [name, sql, times] of WORKLOADS) {
    const pairs: [peer: number, atoll: number][] = [];
    while (pairs.length < rounds)
      pairs.push([await secondsOf(theirs, sql, times), await secondsOf(ours, sql, times)]);
    const seconds = [0, 1].map(
      (side) =>
        `${median(pairs.map((pair) => pair[side] ?? 0))
          .toFixed(2)
          .padStart(6)} s`,
    );
    const ratio = median(pairs.map(([first, second]) => first / second));
    console.log(`  ${name.padEnd(44)}${seconds.join(' ')}   ${ratio.toFixed(2)}`);
  }
}
