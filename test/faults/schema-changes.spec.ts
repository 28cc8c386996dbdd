/** Random schema changes under writers and kills, in three zones. `ATOLL_SEED` repeats the choices, though not their timing. */
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Cluster, SYS } from '../support/cluster';
import { Random } from '../support/differential/random';
import {
  awaitRestore,
  backUp,
  createPool,
  currentScn,
  sourcesOf,
  startArchiving,
} from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { compareReplicas, leaderZoneOf, THREE_ZONES } from '../support/zones';

const SEED = Number(process.env.ATOLL_SEED ?? randomInt(2 ** 31));
const [ROWS, WRITERS, ROUNDS, RESTORES] = [30_000, 3, 18, 4];
const TEST = { database: 'test' };
const CHANGES = [
  ['ADD INDEX by_s (s, v)', 'DROP INDEX by_s'],
  ['ADD UNIQUE by_id (v, id)', 'DROP INDEX by_id'],
  ['ADD extra INT DEFAULT 5 AFTER id', 'DROP extra'],
  ['MODIFY s VARCHAR(20) FIRST', 'MODIFY s VARCHAR(20) AFTER id'],
  ['MODIFY id BIGINT', 'MODIFY id INT'],
  ['ADD CONSTRAINT known FOREIGN KEY (v) REFERENCES p (id)', 'DROP FOREIGN KEY known'],
  ['ADD CONSTRAINT small CHECK (v < 100)', 'DROP CHECK small'],
];

const root = mkdtempSync(join(tmpdir(), 'atoll-schema-'));
const places = { data: `file://${root}/data`, archive: `file://${root}/archive` };
const model = new Map(Array.from({ length: ROWS }, (_, id) => [id, [id % 100, String(id)]]));
let cluster;
let isWriting = true;

afterAll(async () => {
  isWriting = false;
  await cluster?.remove();
  rmSync(root, { recursive: true });
});

/** Each writer has the ids of one remainder. It repeats a write until that is acknowledged, which is harmless. */
async function write(number) {
  const random = new Random(SEED + 1 + number);
  while (isWriting) {
    const id = WRITERS * random.below(ROWS / WRITERS + 100) + number;
    const row = random.below(3) === 0 ? undefined : [random.below(100), String(random.below(1e6))];
    const sql = row
      ? `REPLACE INTO t (id, v, s) VALUES (${id}, ${row.join()})`
      : `DELETE FROM t WHERE id = ${id}`;
    await eventually('a write', () => cluster.query(sql, TEST));
    if (row) model.set(id, row);
    else model.delete(id);
  }
}

/** The table as of one SCN, unless a change that is committed meanwhile hides that. */
async function takePoint() {
  const connection = await cluster.connect(TEST);
  const scn = await currentScn(connection);
  // The snapshot must not be ahead of the newest commit.
  await connection.query('UPDATE p SET touched = touched + 1 WHERE id = 0');
  const rows = await rowsOf(connection, `SELECT id, v, s FROM t AS OF SNAPSHOT ${scn} ORDER BY id`).catch(
    () => undefined,
  );
  connection.destroy();
  return rows ? [{ scn, rows }] : [];
}

const checkTable = async (options) =>
  expect((await cluster.query('CHECK TABLE t', options))[0][3]).toBe('OK');

it(`keeps indexes, replicas and restores exact through the changes of seed ${SEED}`, async () => {
  cluster = await Cluster.start({ flags: THREE_ZONES });
  const [random, sys] = [new Random(SEED), await cluster.connect(SYS)];
  await createPool(sys, 'spare');
  await startArchiving(sys, 'test', places);
  for (const sql of [
    'CREATE TABLE t (id INT PRIMARY KEY, v INT, s VARCHAR(20), KEY (v))',
    `INSERT INTO t WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 999)
     SELECT n, n % 100, n FROM (SELECT x.i * 1000 + y.i n FROM d x, d y WHERE x.i < ${ROWS / 1000}) numbers`,
    'CREATE TABLE p (id INT PRIMARY KEY, touched INT DEFAULT 0) SELECT id FROM t WHERE id < 100',
  ])
    await cluster.query(sql, TEST);
  await backUp(sys, 'TENANT = test');

  const writing = Promise.all(Array.from({ length: WRITERS }, (_, number) => write(number)));
  const points = [];
  let changesMade = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const [pair, admin] = [random.pick(CHANGES), await eventually('a leader', () => cluster.connect(TEST))];
    const victim = await cluster.pidOf(`observer${await leaderZoneOf(cluster)}`);
    const outcome = errnoOf(admin.query(`ALTER TABLE t ${pair[0]}`));
    await setTimeout(random.below(300));
    if (round % 6 === 2) process.kill(victim, 'SIGKILL');
    else if (round % 6 === 4) await cluster.query(`KILL QUERY ${admin.threadId}`, TEST);
    else points.push(...(await takePoint()));
    const errno = await outcome;
    admin.destroy();
    // After a kill the change may or may not have been made. The next try of it then says which.
    if (round % 6 !== 2) expect([undefined, 1317, 1060, 1061, 1091, 1826, 3821, 3822]).toContain(errno);
    if (errno !== 1317) pair.reverse();
    if (errno === undefined) changesMade++;
    await eventually('a leader', () => cluster.query('SELECT 1', TEST));
    await checkTable(TEST);
  }
  isWriting = false;
  await writing;
  const expected = [...model].sort(([left], [right]) => left - right).map(([id, row]) => [id, ...row]);
  expect(await cluster.query('SELECT id, v, s FROM t ORDER BY id', TEST)).toEqual(expected);
  expect(changesMade).toBeGreaterThan(ROUNDS / 3);
  expect(await compareReplicas(cluster)).toBe('');

  const copy = { user: 'root@copy', database: 'test' };
  for (let count = 0; count < RESTORES; count++) {
    const { scn, rows } = random.pick(points);
    await cluster.query(
      `ALTER SYSTEM RESTORE copy FROM ${sourcesOf(places)} UNTIL SCN = ${scn} WITH 'pool_list=spare'`,
      SYS,
    );
    expect(await awaitRestore(cluster)).toEqual(['SUCCESS', '']);
    await cluster.query('ALTER SYSTEM ACTIVATE STANDBY TENANT = copy', SYS);
    expect(await cluster.query('SELECT id, v, s FROM t ORDER BY id', copy)).toEqual(rows);
    await checkTable(copy);
    await cluster.query('DROP TENANT copy FORCE', SYS);
  }
}, 600_000);
