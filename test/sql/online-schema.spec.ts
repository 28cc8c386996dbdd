/** Schema changes under writers. `ATOLL_SEED=n` repeats the choices, though not their timing. */
import { Readable } from 'node:stream';
import { Cluster } from '../support/cluster';
import { Random } from '../support/differential/random';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const SEED = Number(process.env.ATOLL_SEED ?? 1);
const ROWS = 20_000;
const WRITERS = 4;
let cluster, admin, writer;

beforeAll(async () => (cluster = await Cluster.start({ flags: ['--single-process'] })));
afterAll(() => cluster.remove());
beforeEach(async () => {
  [admin, writer] = await Promise.all([1, 2].map(() => cluster.connect({ database: 'test' })));
  await admin.query('DROP TABLE IF EXISTS t, p');
  await admin.query('CREATE TABLE t (id INT PRIMARY KEY, u INT, v INT, s VARCHAR(20))');
  await admin.query(`INSERT INTO t WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 999)
    SELECT n, n, n % 100, n FROM (SELECT x.i * 1000 + y.i n FROM d x, d y WHERE x.i < ${ROWS / 1000}) numbers`);
});
afterEach(() => Promise.all([admin.end(), writer.end()]));

const checkTable = async () => expect((await rowsOf(admin, 'CHECK TABLE t'))[0][3]).toBe('OK');

/** Starts a change that cannot end before `writer` commits the statement, which it runs while the rows are read. */
async function alterAround(change, statement) {
  const slow = `ADD CHECK (LENGTH(SHA2(REPEAT(id, 3000), 512)) > 0), ${change}`;
  const outcome = errnoOf(admin.query(`ALTER TABLE t ${slow}`));
  await eventually('its progress', async () =>
    /ROWS: [1-9]/.test(String(await rowsOf(writer, 'SELECT MESSAGE FROM oceanbase.GV$SESSION_LONGOPS'))),
  );
  await writer.query('BEGIN');
  await writer.query(statement);
  expect(String(await rowsOf(writer, 'SHOW CREATE TABLE t'))).not.toContain('CHECK');
  await writer.query('COMMIT');
  return outcome;
}

it.each([
  ['a duplicate', 'ADD UNIQUE (u)', 'UPDATE t SET u = 7 WHERE id = 0', 1062],
  ['a row that fails the check', 'ADD CHECK (v < 100)', 'UPDATE t SET v = 100 WHERE id = 0', 3819],
  ['a value that does not fit', 'MODIFY v TINYINT', 'INSERT INTO t VALUES (-1, -1, 300, 0)', 1264],
  ['nothing when two rows swap a value', 'ADD UNIQUE (u)', 'UPDATE t SET u = 1 - u WHERE id < 2', undefined],
])('fails for %s that is written meanwhile', async (_, change, statement, errno) => {
  expect(await alterAround(change, statement)).toBe(errno);
  await checkTable();
});

it.each([
  ['an orphan', 'UPDATE t SET v = 100 WHERE id = 0', 1452],
  ['a parent that goes', 'DELETE FROM p WHERE id = 7', 1452],
  ['nothing when a parent goes that has no child', 'DELETE FROM p WHERE id = -1', undefined],
  ['nothing when a child changes its parent', 'UPDATE t SET v = -1 WHERE id = 0', undefined],
])('adds a foreign key under writers, and fails for %s', async (_, statement, errno) => {
  await admin.query('CREATE TABLE p (id INT PRIMARY KEY) SELECT id - 1 AS id FROM t WHERE id <= 100');
  expect(await alterAround('ADD FOREIGN KEY (v) REFERENCES p (id), LOCK=NONE', statement)).toBe(errno);
  expect(await errnoOf(writer.query('DELETE FROM p WHERE id = 8'))).toBe(
    errno === undefined ? 1451 : undefined,
  );
  await checkTable();
});

it('adds, moves and drops columns in the catalog alone', async () => {
  const tablets = () =>
    rowsOf(admin, "SELECT TABLET_ID FROM oceanbase.DBA_OB_TABLE_LOCATIONS WHERE TABLE_NAME = 't'");
  const before = await tablets();
  for (const change of [
    "ADD a VARCHAR(5) DEFAULT 'old' FIRST",
    'DROP u',
    'MODIFY s VARCHAR(20) AFTER a',
    'ADD u INT AFTER id',
  ])
    await admin.query(`ALTER TABLE t ${change}, ALGORITHM=INSTANT`);
  expect(await tablets()).toEqual(before);
  await admin.query("UPDATE t SET u = 5, s = 'né' WHERE id = 2");
  await admin.query({
    sql: 'LOAD DATA /*+ direct(true, 0) */ LOCAL INFILE "rows" INTO TABLE t',
    infileStreamFactory: () => Readable.from([Buffer.from('new\tloaded\t-1\t6\t7\n')]),
  });
  await admin.query('ALTER TABLE t ADD INDEX (s, v), ADD INDEX (a)');
  await checkTable();
  expect(await rowsOf(admin, 'SELECT * FROM t WHERE id IN (-1, 1, 2)')).toEqual([
    ['new', 'loaded', -1, 6, 7],
    ['old', '1', 1, null, 1],
    ['old', 'né', 2, 5, 2],
  ]);
  expect(await rowsOf(admin, 'SELECT SUM(u), MAX(v), COUNT(*) FROM t WHERE v < 50')).toEqual([
    ['11', 49, ROWS / 2 + 1],
  ]);
});

it('lets writers pass while it waits for an open transaction', async () => {
  await writer.query('BEGIN');
  await writer.query('UPDATE t SET v = -1 WHERE id = 1');
  const altering = admin.query('ALTER TABLE t ADD w INT');
  await eventually('the change', async () =>
    String(await rowsOf(writer, 'SHOW PROCESSLIST')).includes('ADD w'),
  );
  await cluster.query('UPDATE test.t SET v = -2 WHERE id = 2');
  await writer.query('COMMIT');
  await altering;
  expect(await rowsOf(admin, 'SELECT v, w FROM t WHERE v < 0')).toEqual([
    [-1, null],
    [-2, null],
  ]);
});

it(`keeps every write through random changes and kills, by seed ${SEED}`, async () => {
  const model = new Map(Array.from({ length: ROWS }, (_, id) => [id, [id, id % 100, String(id)]]));
  const run = { hasEnded: false, writes: 0 };
  // Each writer has the ids, and the unique values, of one remainder.
  const write = async (number) => {
    const random = new Random(SEED * 100 + number);
    const connection = await cluster.connect({ database: 'test' });
    for (let fresh = 2 * ROWS + number; !run.hasEnded; run.writes++, fresh += WRITERS) {
      const id = WRITERS * random.below(ROWS / WRITERS + 500) + number;
      const row = [fresh, random.below(100), String(random.below(1e6))];
      const deletes = random.below(3) === 0;
      await connection.query(
        deletes ? 'DELETE FROM t WHERE id = ?' : 'REPLACE INTO t (id, u, v, s) VALUES (?, ?)',
        [id, row],
      );
      if (deletes) model.delete(id);
      else model.set(id, row);
    }
    await connection.end();
  };
  const writing = Promise.all(Array.from({ length: WRITERS }, (_, number) => write(number)));
  writing.catch(() => undefined);

  const random = new Random(SEED);
  const changes = [
    ['ADD INDEX by_v (v, s)', 'DROP INDEX by_v'],
    ['ADD UNIQUE by_u (u, id)', 'DROP INDEX by_u'],
    ['ADD extra INT DEFAULT 5 AFTER id', 'DROP extra'],
    ['MODIFY v SMALLINT', 'MODIFY v INT FIRST'],
    ['MODIFY id BIGINT', 'MODIFY id INT'],
    ['ADD twice INT AS (2 * u) STORED, ADD INDEX (twice)', 'DROP twice'],
    ['PARTITION BY HASH (id) PARTITIONS 3', 'REMOVE PARTITIONING'],
  ];
  let writesDuringChanges = 0;
  try {
    for (let round = 0; round < 16; round++) {
      const pair = random.pick(changes);
      const { writes } = run;
      const outcome = errnoOf(admin.query(`ALTER TABLE t ${pair[0]}`));
      if (random.below(4) === 0) {
        await writer.query(`DO SLEEP(${random.below(150) / 1000})`);
        await writer.query(`KILL QUERY ${admin.threadId}`);
      }
      const errno = await outcome;
      expect([undefined, 1317]).toContain(errno);
      if (errno === undefined) pair.reverse();
      writesDuringChanges += run.writes - writes;
      await checkTable();
    }
  } finally {
    run.hasEnded = true;
    await writing;
  }
  const expected = [...model].sort(([left], [right]) => left - right).map(([id, row]) => [id, ...row]);
  expect(await rowsOf(admin, 'SELECT id, u, v, s FROM t ORDER BY id')).toEqual(expected);
  // Writers that waited would get in once for each change.
  expect(writesDuringChanges).toBeGreaterThan(3 * 16 * WRITERS);
});

it.each([
  ['ADD INDEX (s), ADD UNIQUE by_v (v)', "Duplicate entry '0' for key 't.by_v'"],
  ['DROP PRIMARY KEY, ADD PRIMARY KEY (v)', "Duplicate entry '0' for key 't.PRIMARY'"],
  ['ADD INDEX (v), ALGORITHM=INSTANT', 'ALGORITHM=INSTANT is not supported'],
  ['DROP PRIMARY KEY, LOCK=NONE', 'LOCK=NONE is not supported. Reason: A table without a primary key'],
])('refuses %s, and leaves the table as it was', async (change, message) => {
  const before = await rowsOf(admin, 'SHOW CREATE TABLE t');
  await expect(admin.query(`ALTER TABLE t ${change}`)).rejects.toThrow(message);
  expect(await rowsOf(admin, 'SHOW CREATE TABLE t')).toEqual(before);
});
