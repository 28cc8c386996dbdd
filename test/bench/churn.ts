/** Statements that change a whole table, and a table that is used as a queue. */
import type { Connection } from 'mysql2/promise';
import type { Cluster } from '../support/cluster';
import { rowsOf, type SqlServer } from '../support/sql-server';
import { median } from './median';
import { peakBytesOf, resetPeak } from './process-usage';
import { fill, ROWS } from './schema-changes';

const STATEMENTS = ['UPDATE whole SET k = k + 1', 'DELETE FROM whole'];
const [JOBS, JOBS_PER_INSERT, TIMED_JOBS] = [1_000_000, 1000, 300];
const TAKE = "SELECT id FROM jobs WHERE state = 'new' ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED";

async function secondsOf(work: Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work;
  return (performance.now() - startedAt) / 1000;
}

export async function compareChurn(peer: SqlServer, atoll: Cluster): Promise<void> {
  const [theirs, ours] = [
    await peer.connect({ database: 'test' }),
    await atoll.connect({ database: 'test' }),
  ];
  const pid = await atoll.pidOf('observer1');
  await measureQueue(ours);
  for (const [name, connection, rows] of [
    ['MariaDB', theirs, ROWS],
    ['Atoll', ours, ROWS],
    ['Atoll', ours, 10 * ROWS],
  ] as const) {
    console.log(`\n${name}, one transaction over ${rows} rows`);
    await fill(connection, 'whole', rows);
    for (const statement of STATEMENTS) {
      resetPeak(pid);
      const seconds = await secondsOf(connection.query(statement));
      const peak =
        connection === ours ? `; the observer's peak is ${(peakBytesOf(pid) / 2 ** 20).toFixed(0)} MB` : '';
      console.log(`  ${statement.padEnd(28)} ${seconds.toFixed(1)} s${peak}`);
    }
    const seconds = await secondsOf(connection.query('SELECT MIN(id) FROM whole'));
    console.log(`  ${'Then MIN(id)'.padEnd(28)} ${(1000 * seconds).toFixed(1)} ms`);
    await connection.query('DROP TABLE whole');
  }
}

/** The jobs between the timed ones are taken a thousand at a time, which leaves the same dead rows. */
async function measureQueue(connection: Connection): Promise<void> {
  await connection.query('CREATE TABLE jobs (id INT AUTO_INCREMENT PRIMARY KEY, state CHAR(4), KEY (state))');
  const add = (count: number) =>
    connection.query(`INSERT INTO jobs (state) VALUES ${"('new'),".repeat(count).slice(0, -1)}`);
  const takeOne = async () => {
    await connection.query('BEGIN');
    const [[id] = []] = await rowsOf(connection, TAKE);
    await connection.query('DELETE FROM jobs WHERE id = ?', [id]);
    await connection.query('COMMIT');
  };
  const timeJobs = async () => {
    await add(TIMED_JOBS);
    const times: number[] = [];
    while (times.length < TIMED_JOBS) times.push(1000 * (await secondsOf(takeOne())));
    return median(times);
  };
  // The first round warms the compiler.
  await timeJobs();
  const first = await timeJobs();
  for (let done = 0; done < JOBS; done += JOBS_PER_INSERT) {
    await add(JOBS_PER_INSERT);
    await connection.query("DELETE FROM jobs WHERE state = 'new' ORDER BY id LIMIT ?", [JOBS_PER_INSERT]);
  }
  const last = await timeJobs();
  console.log(
    `\nA queue's job takes ${first.toFixed(2)} ms at first, and ${last.toFixed(2)} ms after ${JOBS} jobs`,
  );
}
