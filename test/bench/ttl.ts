/** A TTL task beside a loop of DELETEs on MariaDB, what it costs point selects, and the space that comes back. */
import type { ResultSetHeader } from 'mysql2/promise';
import { setTimeout } from 'node:timers/promises';
import type { Cluster } from '../support/cluster';
import { rowsOf, type SqlServer } from '../support/sql-server';
import { LONG_AGO, nextTaskId, outcomeOf, statusesOf } from '../support/ttl';
import { eventually } from '../support/waiting';
import { describeRatios, median } from './median';
import { measure, prepare } from './sysbench';

const EXPIRED_ROWS_PER_SCALE = 100_000;
/** One row in this many is live. */
const LIVE_EVERY = 11;
const ROWS_PER_STATEMENT = 5000;
const ROWS_PER_DELETE = 1000;
const IS_EXPIRED = 'seen <= NOW() - INTERVAL 1 DAY';
const PATIENCE_MS = 600_000;
/** A replica applies `undo_retention` once a second. */
const HORIZON_LAG_MS = 2000;
const POLL_MS = 75;
const TEST = { database: 'test' };

async function fill(server: SqlServer, rows: number, options: string): Promise<void> {
  const client = await server.connect(TEST);
  await client.query('DROP TABLE IF EXISTS visits');
  await client.query(
    `CREATE TABLE visits (id INT PRIMARY KEY, seen TIMESTAMP NULL, note VARCHAR(100)) ${options}`,
  );
  const rowOf = (id: number) =>
    `(${id}, ${id % LIVE_EVERY === 0 ? 'NOW()' : LONG_AGO}, CONCAT(MD5(${id}), SHA1(${id})))`;
  for (let first = 0; first < rows; first += ROWS_PER_STATEMENT)
    await client.query(
      `INSERT INTO visits VALUES ${Array.from({ length: ROWS_PER_STATEMENT }, (_, at) => rowOf(first + at)).join()}`,
    );
  await client.end();
}

/** The first is the loop that is usually written. The second is the fastest, and needs a dense integer key. */
const LOOPS = [
  {
    name: 'DELETE ... LIMIT',
    index: 'ALTER TABLE visits ADD KEY (seen)',
    statementFrom: () => `DELETE FROM visits WHERE ${IS_EXPIRED} LIMIT ${ROWS_PER_DELETE}`,
  },
  {
    name: 'DELETE by ranges of the key',
    statementFrom: (first: number) =>
      `DELETE FROM visits WHERE id >= ${first} AND id < ${first + ROWS_PER_DELETE} AND ${IS_EXPIRED}`,
  },
];

async function timeLoop(peer: SqlServer, rows: number, loop: (typeof LOOPS)[number]): Promise<number> {
  await fill(peer, rows, '');
  const client = await peer.connect(TEST);
  if (loop.index !== undefined) await client.query(loop.index);
  await client.query('ANALYZE TABLE visits');
  const seconds = await secondsFor(peer, rows, async () => {
    for (let first = 0; ; first += ROWS_PER_DELETE) {
      const [{ affectedRows }] = await client.query<ResultSetHeader>(loop.statementFrom(first));
      if (affectedRows === 0) return;
    }
  });
  // Its purge, which is not timed, would otherwise go on during the next turn.
  await client.query('DROP TABLE visits');
  await client.end();
  return seconds;
}

async function secondsFor(server: SqlServer, rows: number, work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now();
  await work();
  const seconds = (performance.now() - startedAt) / 1000;
  const left = Number((await server.query('SELECT COUNT(*) FROM visits', TEST))[0]?.[0]);
  if (left !== rows / LIVE_EVERY) throw new Error(`${left} rows are left, and not ${rows / LIVE_EVERY}`);
  return seconds;
}

/** Asks seldom and on one connection, as each question makes the task rest a little. */
async function runTask(atoll: Cluster): Promise<void> {
  const client = await atoll.connect(TEST);
  await client.query('ALTER SYSTEM TRIGGER TTL');
  const isOver = async () =>
    (await rowsOf(client, 'SELECT 1 FROM oceanbase.DBA_OB_KV_TTL_TASKS')).length === 0;
  await eventually('the TTL task', () => setTimeout(POLL_MS).then(isOver), PATIENCE_MS);
  await client.end();
}

async function megabytesAfterMajorFreeze(atoll: Cluster): Promise<number> {
  await atoll.query('ALTER SYSTEM MAJOR FREEZE');
  const sql = `SELECT occupy_size FROM oceanbase.GV$OB_TABLET_COMPACTION_HISTORY, oceanbase.DBA_OB_MAJOR_COMPACTION
    WHERE status = 'IDLE' AND compaction_scn = frozen_scn`;
  const [bytes] = await eventually('the major freeze', async () => (await atoll.query(sql))[0], PATIENCE_MS);
  return Number(bytes) / 1e6;
}

/** Rounds alternate between a suspended and a running task. One during which the task ended does not count. */
async function measurePointSelects(atoll: Cluster, rounds: number, seconds: number): Promise<void> {
  await prepare(atoll);
  const rate = async () => (await measure(atoll, 'oltp_point_select', seconds)).rate;
  await rate();
  const taskId = await nextTaskId(atoll);
  const ratios: number[] = [];
  let isRunning = true;
  while (isRunning && ratios.length < rounds) {
    if (ratios.length > 0) await atoll.query('ALTER SYSTEM SUSPEND TTL');
    const alone = await rate();
    await atoll.query(`ALTER SYSTEM ${ratios.length > 0 ? 'RESUME' : 'TRIGGER'} TTL`);
    const beside = await rate();
    isRunning = (await statusesOf(atoll))[0] === 'RS_TRIGGERING';
    if (isRunning) ratios.push(beside / alone);
  }
  if (isRunning) await atoll.query('ALTER SYSTEM CANCEL TTL');
  const { expired } = await outcomeOf(atoll, taskId);
  if (ratios.length === 0) return console.log('  The task ended too soon to measure point selects beside it');
  const pace = isRunning
    ? `, while it deletes ${(expired / ratios.length / seconds).toFixed(0)} rows a second`
    : '';
  console.log(`  Point selects keep ${describeRatios(ratios)} of their rate beside a task${pace}`);
}

/** `atoll` must be new, so that its size is the table's. */
export async function compareExpiry(
  peer: SqlServer,
  atoll: Cluster,
  { rounds, seconds, scale }: { readonly rounds: number; readonly seconds: number; readonly scale: number },
): Promise<void> {
  const expired = scale * EXPIRED_ROWS_PER_SCALE;
  const rows = (expired / (LIVE_EVERY - 1)) * LIVE_EVERY;
  const fillAtoll = () => fill(atoll, rows, 'TTL (seen + INTERVAL 1 DAY)');
  console.log(`\nDeleting ${expired} expired rows among ${rows}`);
  await atoll.query('ALTER SYSTEM SET enable_kv_ttl = true');

  const peers = LOOPS.map((loop) => ({ loop, seconds: [] as number[] }));
  const own: number[] = [];
  for (let round = 0; round < Math.min(rounds, 3); round++) {
    for (const each of peers) each.seconds.push(await timeLoop(peer, rows, each.loop));
    await fillAtoll();
    const full = await megabytesAfterMajorFreeze(atoll);
    own.push(await secondsFor(atoll, rows, () => runTask(atoll)));
    if (round > 0) continue;
    const retained = await megabytesAfterMajorFreeze(atoll);
    await atoll.query('ALTER SYSTEM SET undo_retention = 0');
    await setTimeout(HORIZON_LAG_MS);
    const freed = await megabytesAfterMajorFreeze(atoll);
    await atoll.query('ALTER SYSTEM SET undo_retention = 1800');
    console.log(
      `  On disk after a major freeze: ${full.toFixed(1)} MB before, ${retained.toFixed(1)} MB within undo_retention, ${freed.toFixed(1)} MB after it`,
    );
  }
  console.log(`  Atoll's task: ${median(own).toFixed(1)} s`);
  for (const { loop, seconds: taken } of peers) {
    const ratios = describeRatios(taken.map((each, round) => each / (own[round] ?? NaN)));
    console.log(`  MariaDB, ${loop.name}: ${median(taken).toFixed(1)} s, which is ${ratios} times as long`);
  }
  await fillAtoll();
  await measurePointSelects(atoll, rounds, seconds);
}
