/** A random history in three zones, restored to random SCNs. `ATOLL_SEED` repeats its choices, and `ATOLL_STEPS` makes it longer. */
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Cluster, SYS } from '../support/cluster';
import { Random } from '../support/differential/random';
import {
  awaitBackups,
  awaitRestore,
  backUp,
  createPool,
  currentScn,
  dump,
  sourcesOf,
  startArchiving,
} from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { leaderZoneOf, THREE_ZONES, ZONES } from '../support/zones';

const SEED = Number(process.env.ATOLL_SEED ?? randomInt(2 ** 31));
const STEPS = Number(process.env.ATOLL_STEPS ?? 36);
const STEPS_PER_RESTORE = 12;

const root = mkdtempSync(join(tmpdir(), 'atoll-history-'));
const places = { data: `file://${root}/data`, archive: `file://${root}/archive` };
const random = new Random(SEED);
let cluster, sys, source;

afterAll(async () => {
  await cluster?.remove();
  rmSync(root, { recursive: true });
});

const create = (name) =>
  `CREATE TABLE IF NOT EXISTS ${name} (id INT PRIMARY KEY AUTO_INCREMENT, n INT, body MEDIUMTEXT)` +
  random.pick(['', ' PARTITION BY HASH (id) PARTITIONS 2']);

function load(table) {
  const first = random.below(5000);
  const lines = Array.from(
    { length: 1 + random.below(3000) },
    (_, row) => `${first + row + 1}\t${random.below(99)}\tloaded\n`,
  );
  return source.query({
    sql: `LOAD DATA /*+ direct(true, 0, 'inc_replace') */ LOCAL INFILE 'rows' INTO TABLE ${table} (id, n, body)`,
    infileStreamFactory: () => Readable.from([Buffer.from(lines.join(''))]),
  });
}

/** Each commits once at most. */
function change() {
  const [table, other, n] = [random.pick(['a', 'b', 'c']), random.pick(['c', 'd']), random.below(99)];
  const sql = random.pick([
    create(table),
    create(table),
    `INSERT INTO ${table} (n, body) VALUES (${n}, 'one'), (${n + 1}, 'two')`,
    `INSERT INTO ${table} (n, body) VALUES (${n}, REPEAT('several records', 90000))`,
    `UPDATE ${table} SET n = n + 1 WHERE id % 5 = ${n % 5}`,
    `DELETE FROM ${table} WHERE n % 3 = ${n % 3}`,
    random.pick([
      `CREATE INDEX by_n ON ${table} (n)`,
      `DROP INDEX by_n ON ${table}`,
      `ALTER TABLE ${table} MODIFY n BIGINT`,
      `ALTER TABLE ${table} ADD extra INT DEFAULT ${n}`,
    ]),
    random.pick([`TRUNCATE ${table}`, `DROP TABLE ${table}`, `RENAME TABLE ${table} TO ${other}`]),
    'LOAD',
    'LOAD',
  ]);
  return sql === 'LOAD' ? load(table) : source.query(sql);
}

/** These start work that goes on beside the next changes, unless one of their kind still runs. */
async function operate() {
  const zone = random.pick(ZONES);
  const sql = random.pick([
    'ALTER SYSTEM MINOR FREEZE TENANT = test',
    'ALTER SYSTEM MAJOR FREEZE TENANT = test',
    'ALTER SYSTEM BACKUP TENANT = test',
    'ALTER SYSTEM BACKUP INCREMENTAL TENANT = test',
    'ALTER SYSTEM BACKUP INCREMENTAL TENANT = test',
    'ALTER SYSTEM DELETE OBSOLETE BACKUP TENANT = test',
    `ALTER TENANT test PRIMARY_ZONE = 'zone${zone}'`,
  ]);
  expect([undefined, 4213, 9036, 9044]).toContain(await errnoOf(sys.query(sql)));
  if (sql.includes('PRIMARY_ZONE'))
    await eventually('the leader to move', async () => (await leaderZoneOf(cluster)) === zone);
}

async function awaitCleanUp() {
  await eventually(
    'clean-up',
    async () => (await rowsOf(sys, 'SELECT 1 FROM CDB_OB_BACKUP_DELETE_JOBS')).length === 0,
  );
}

it(
  `restores each point of the history of seed ${SEED} exactly`,
  async () => {
    cluster = await Cluster.start({ flags: THREE_ZONES });
    [sys, source] = [await cluster.connect(SYS), await cluster.connect({ database: 'test' })];
    await createPool(sys, 'spare');
    await sys.query("ALTER SYSTEM SET __min_piece_switch_interval = '1s'");
    await startArchiving(sys, 'test', places, ' PIECE_SWITCH_INTERVAL=2s');
    await sys.query("ALTER SYSTEM ADD DELETE BACKUP POLICY 'default' RECOVERY_WINDOW '8s' TENANT = test");
    for (const table of ['a', 'b']) await source.query(create(table));
    await backUp(sys, 'TENANT = test');

    /** The tables were like this from `fromScn` to `toScn`. Between two of these lies one commit. */
    const states = [];
    for (let step = 0; step < STEPS; step++) {
      // A table may be missing, or have that index or column already.
      expect([undefined, 1050, 1051, 1060, 1061, 1091, 1146]).toContain(await errnoOf(change()));
      const [fromScn, tables] = [await currentScn(source), await dump(source)];
      if (random.percent(30)) await operate();
      states.push({ fromScn, toScn: await currentScn(source), tables });
    }
    await awaitBackups(sys);
    await awaitCleanUp();
    await sys.query('ALTER SYSTEM DELETE OBSOLETE BACKUP TENANT = test');
    await awaitCleanUp();
    await sys.query("ALTER SYSTEM DROP DELETE BACKUP POLICY 'default' TENANT = test");
    await awaitCleanUp();
    states.push({ ...states.at(-1), fromScn: await currentScn(source), toScn: await currentScn(source) });

    const [[earliest]] = await rowsOf(sys, 'SELECT MIN(start_scn) FROM CDB_OB_RESTORE_WINDOWS');
    const restorable = [...states.keys()].filter((at) => states[at].fromScn >= BigInt(earliest));
    for (let count = 0; count < STEPS / STEPS_PER_RESTORE; count++) {
      const at = random.pick(restorable);
      const [state, next = state] = states.slice(at);
      const span = (random.percent(50) ? state.toScn : next.toScn) - state.fromScn;
      const scn = state.fromScn + (span * BigInt(random.below(1001))) / 1000n;
      const locality = random.pick(['', '&locality=F@zone2']);
      await sys.query(
        `ALTER SYSTEM RESTORE copy FROM ${sourcesOf(places)} UNTIL SCN = ${scn} WITH 'pool_list=spare${locality}'`,
      );
      expect(await awaitRestore(cluster)).toEqual(['SUCCESS', '']);
      const copy = await cluster.connect({ user: 'root@copy', database: 'test' });
      const tables = await dump(copy);
      const isCommitted =
        scn > state.toScn && (scn >= next.fromScn || JSON.stringify(tables) !== JSON.stringify(state.tables));
      expect(tables).toEqual((isCommitted ? next : state).tables);

      await sys.query('ALTER SYSTEM ACTIVATE STANDBY TENANT = copy');
      for (const table of Object.keys(tables)) {
        const [[highest]] = await rowsOf(copy, `SELECT COALESCE(MAX(id), 0) FROM ${table}`);
        expect((await copy.query(`INSERT INTO ${table} (n) VALUES (0)`))[0].insertId).toBeGreaterThan(
          highest,
        );
      }
      await sys.query('DROP TENANT copy');
    }
  },
  120_000 + STEPS * 4000,
);
