/** FULLTEXT and SPATIAL indexes under every way of writing rows. CHECK TABLE compares an index with its rows. */
import { Readable } from 'node:stream';
import { Cluster } from '../support/cluster';
import { Random } from '../support/differential/random';
import { currentScn } from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';

const ROWS = 12_000;
let cluster, admin, other;

beforeAll(async () => (cluster = await Cluster.start({ flags: ['--single-process'] })));
afterAll(() => cluster.remove());
beforeEach(async () => {
  [admin, other] = await Promise.all([1, 2].map(() => cluster.connect({ database: 'test' })));
  await admin.query('DROP TABLE IF EXISTS t, p');
  await admin.query('CREATE TABLE t (id INT PRIMARY KEY, k INT, s TEXT, g GEOMETRY NOT NULL SRID 0)');
});
afterEach(() => Promise.all([admin.end(), other.end()]));

const ADD_INDEXES = 'ALTER TABLE t ADD FULLTEXT (s), ADD SPATIAL KEY (g), ADD KEY (k)';
const fill = (rows) =>
  admin.query(`INSERT INTO t WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 999)
    SELECT n, n % 10, CONCAT('word', n % 100, ' every only', n), POINT(n % 100, n DIV 100)
    FROM (SELECT x.i * 1000 + y.i n FROM d x, d y WHERE x.i < ${rows / 1000}) numbers WHERE n < ${rows}`);
const checkTable = async () => expect((await rowsOf(admin, 'CHECK TABLE t'))[0][3]).toBe('OK');
const idsWhere = async (condition, connection = admin) =>
  (await rowsOf(connection, `SELECT id FROM t WHERE ${condition} ORDER BY id`)).flat().map(Number);
const having = (word, connection) => idsWhere(`MATCH (s) AGAINST ('${word}')`, connection);

it('builds both, and copies the table, while a writer goes on', async () => {
  await fill(ROWS);
  for (const change of [ADD_INDEXES, 'ALTER TABLE t MODIFY k DECIMAL(5)']) {
    let isDone = false;
    let writes = 0;
    const altering = admin.query(change).finally(() => (isDone = true));
    for (; !isDone; writes++)
      await other.query(
        `UPDATE t SET s = CONCAT(s, ' later'), g = POINT(-1, id) WHERE id = ${(writes * 7919) % ROWS}`,
      );
    await altering;
    expect(writes).toBeGreaterThan(1);
    await checkTable();
  }
  expect(await having('later')).toEqual(await idsWhere("s LIKE '%later'"));
  expect(await having('word7')).toHaveLength(ROWS / 100);
});

it('follows cascades, LOAD DATA, ON DUPLICATE KEY UPDATE and TRUNCATE', async () => {
  await fill(100);
  await admin.query(ADD_INDEXES);
  await admin.query('CREATE TABLE p (id INT PRIMARY KEY) SELECT id FROM t WHERE id < 10');
  await admin.query('ALTER TABLE t ADD FOREIGN KEY (k) REFERENCES p (id) ON DELETE CASCADE');
  await admin.query('DELETE FROM p WHERE id = 7');
  expect(await having('word17 word18')).toEqual([18]);
  await admin.query({
    sql: "LOAD DATA /*+ direct(true, 0) */ LOCAL INFILE 'rows' REPLACE INTO TABLE t (id, s, @x) SET g = POINT(@x, @x)",
    infileStreamFactory: () => Readable.from([Buffer.from('18\tloaded\t500\n200\tloaded\t501\n')]),
  });
  await admin.query("INSERT INTO t VALUES (1, 1, '', POINT(0, 0)) ON DUPLICATE KEY UPDATE s = 'loaded'");
  expect(await having('loaded word18')).toEqual([1, 18, 200]);
  expect(await idsWhere('MBRCovers(LINESTRING(POINT(400, 400), POINT(600, 600)), g)')).toEqual([18, 200]);
  await checkTable();
  await admin.query('TRUNCATE t');
  expect(await having('loaded')).toEqual([]);
});

it("shows a snapshot its own words, even after it overwrites another's change", async () => {
  await fill(3);
  await admin.query(ADD_INDEXES);
  await admin.query('SET transaction_isolation = "REPEATABLE-READ", innodb_snapshot_isolation = OFF');
  await admin.query('BEGIN');
  expect(await having('only1')).toEqual([1]);
  await other.query("UPDATE t SET s = 'theirs', g = POINT(50, 50) WHERE id = 1");
  expect([await having('only1'), await having('theirs')]).toEqual([[1], []]);
  await admin.query('UPDATE t SET k = 5 WHERE id = 1');
  expect([await having('only1'), await having('theirs')]).toEqual([[], [1]]);
  expect(await idsWhere('MBRIntersects(g, LINESTRING(POINT(1, 0), POINT(50, 50)))')).toEqual([1, 2]);
  await admin.query('COMMIT');
  await checkTable();
});

it.each([0, 4326])('finds by the index what a scan finds, in SRID %d', async (srid) => {
  const random = new Random(Number(process.env.ATOLL_SEED ?? 1));
  const between = (most) => (random.below(2001) - 1000) * (most / 1000);
  const anyShape = () => {
    const scale = srid === 0 ? 10 ** (random.below(9) - 3) : 1;
    const [x, y, size] = [between(180 * scale), between(70 * scale), between(15 * scale) * random.below(2)];
    const east = srid === 0 ? x + size : ((x + size + 540) % 360) - 180;
    const text = size === 0 ? `POINT(${x} ${y})` : `LINESTRING(${x} ${y}, ${east} ${y + size})`;
    return `ST_GeomFromText('${text}', ${srid}, 'axis-order=long-lat')`;
  };
  await admin.query(`ALTER TABLE t MODIFY g GEOMETRY NOT NULL SRID ${srid}, ADD SPATIAL KEY (g)`);
  await admin.query(
    `INSERT INTO t (id, g) VALUES ${Array.from({ length: 3000 }, (_, id) => `(${id}, ${anyShape()})`)}`,
  );
  let found = 0;
  for (let round = 0; round < 60; round++) {
    const condition = `MBRIntersects(g, GEOMCOLLECTION(${round % 2 ? anyShape() : [anyShape(), anyShape()]}))`;
    const ids = await idsWhere(condition);
    expect(ids).toEqual(await idsWhere(`${condition} + 0`));
    found += ids.length;
  }
  expect(found).toBeGreaterThan(1000);
});

it('reads through the spatial index, and sends geometries as type 255', async () => {
  await fill(ROWS);
  await admin.query(ADD_INDEXES);
  const sql = 'SELECT g FROM t WHERE MBRCovers(ST_GeomFromText(?), g) ORDER BY id';
  const [rows, [field]] = await admin.execute(sql, ['LINESTRING(62 62, 65 65)']);
  expect([rows.length, rows[0].g, field.columnType]).toEqual([16, { x: 62, y: 62 }, 255]);
  const plan = await rowsOf(admin, `EXPLAIN ANALYZE ${sql.replace('?', "'LINESTRING(62 62, 65 65)'")}`);
  expect(String(plan)).toMatch(/Spatial index search on t using g .* rows=16 loops=1/);
});

it('keeps a new match out of a locking read, and no other row', async () => {
  await fill(100);
  await admin.query(ADD_INDEXES);
  await admin.query('SET transaction_isolation = "REPEATABLE-READ", innodb_snapshot_isolation = OFF');
  await other.query('SET innodb_lock_wait_timeout = 1');
  await admin.query('BEGIN');
  await admin.execute('SELECT id FROM t WHERE MATCH (s) AGAINST (?) FOR UPDATE', ['word7']);
  await admin.query(
    'SELECT id FROM t WHERE MBRCovers(LINESTRING(POINT(20, 20), POINT(21, 21)), g) FOR UPDATE',
  );
  const insert = (id, text, x) =>
    errnoOf(other.query(`INSERT INTO t VALUES (${id}, 0, '${text}', POINT(${x}, ${x}))`));
  expect([
    await insert(200, 'word7', 5),
    await insert(201, 'new', 20.5),
    await insert(202, 'new', 5),
  ]).toEqual([1205, 1205, undefined]);
  await admin.query('COMMIT');
});

it('searches the past', async () => {
  await fill(3);
  await admin.query(ADD_INDEXES);
  const scn = await currentScn(admin);
  await admin.query('DELETE FROM t');
  const sql = `SELECT id FROM t AS OF SNAPSHOT ${scn} WHERE MATCH (s) AGAINST ('"every only1"')`;
  expect(await rowsOf(admin, sql)).toEqual([[1]]);
});
