/** What a transcript cannot show: several sessions, other users, and answers that depend on the clock. */
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const SEVERAL = { database: 'test', multipleStatements: true };
let cluster, root;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  root = await cluster.connect(SEVERAL);
});
afterAll(() => cluster.remove());

describe('a view', () => {
  it("reads and writes with its definer's privileges, for as long as they last", async () => {
    await root.query(`CREATE TABLE pay (id INT PRIMARY KEY, amount INT); INSERT INTO pay VALUES (1, 5), (2, 50);
      CREATE USER owner, reader; GRANT SELECT, UPDATE ON test.pay TO owner;
      CREATE DEFINER = owner VIEW low AS SELECT * FROM pay WHERE amount < 10;
      CREATE SQL SECURITY INVOKER VIEW own AS SELECT * FROM pay;
      GRANT SELECT, DELETE ON test.low TO reader; GRANT SELECT ON test.own TO reader`);
    const reader = await cluster.connect({ user: 'reader', database: 'test' });
    const attempt = (sql: string) => errnoOf(reader.query(sql));
    expect(await rowsOf(reader, 'SELECT * FROM low')).toEqual([[1, 5]]);
    // Root's plan is in the cache, and must not lend its privileges.
    await root.query('SELECT * FROM own');
    expect(await attempt('SELECT * FROM own')).toBe(1356);
    expect(await attempt('UPDATE low SET amount = 6')).toBe(1142);
    expect(await attempt('DELETE FROM low')).toBe(1356);
    expect(await attempt('SHOW CREATE VIEW low')).toBe(1142);
    await root.query('GRANT UPDATE ON test.low TO reader; GRANT CREATE VIEW ON test.* TO reader');
    await reader.query('UPDATE low SET amount = 6');
    expect(await rowsOf(root, 'SELECT amount FROM pay ORDER BY id')).toEqual([[6], [50]]);
    expect(await attempt('CREATE VIEW mine AS SELECT 1 FROM pay')).toBe(1142);
    expect(await attempt('CREATE DEFINER = root VIEW mine AS SELECT 1')).toBe(1227);
    await root.query('REVOKE SELECT ON test.pay FROM owner');
    expect(await attempt('SELECT * FROM low')).toBe(1356);
    await root.query('DROP USER owner');
    expect(await attempt('SELECT * FROM low')).toBe(1449);
  });

  it('locks the rows behind it, and keeps the tables that it was made from', async () => {
    await root.query(`CREATE TABLE seat (id INT PRIMARY KEY); INSERT INTO seat VALUES (1); CREATE DATABASE other;
      CREATE VIEW other.seats AS SELECT * FROM seat; BEGIN; SELECT * FROM other.seats FOR UPDATE`);
    expect(await errnoOf(cluster.query('SELECT * FROM test.seat FOR UPDATE NOWAIT'))).toBe(3572);
    await root.query('COMMIT');
    expect(await cluster.query('SELECT * FROM seats', { database: 'other' })).toEqual([[1]]);
  });

  it('nests to a limit', async () => {
    await root.query('CREATE VIEW v0 AS SELECT 1 AS a');
    for (let depth = 1; depth <= 32; depth++)
      await root.query(`CREATE VIEW v${depth} AS SELECT a FROM v${depth - 1}`);
    expect(await rowsOf(root, 'SELECT a FROM v31')).toEqual([[1]]);
    expect(await errnoOf(root.query('SELECT a FROM v32'))).toBe(1473);
  });
});

it("keeps a temporary table from other sessions' plans, and drops it on a reset", async () => {
  const [first, second] = [await cluster.connect(SEVERAL), await cluster.connect(SEVERAL)];
  await root.query('CREATE TABLE note AS SELECT 0 AS a');
  await first.query('SELECT a FROM note');
  await first.query('CREATE TEMPORARY TABLE note AS SELECT 1 AS a');
  await second.query('CREATE TEMPORARY TABLE note AS SELECT 2 AS a');
  const read = async () =>
    (await Promise.all([root, first, second].map((each) => rowsOf(each, 'SELECT a FROM note')))).flat(2);
  expect(await read()).toEqual([0, 1, 2]);
  await first.changeUser({ user: 'root', database: 'test' });
  expect(await read()).toEqual([0, 0, 2]);
});

it('makes a writer wait for a schema change, and then write the new table', async () => {
  const [holder, writer] = [await cluster.connect(SEVERAL), await cluster.connect(SEVERAL)];
  await holder.query('CREATE TABLE busy (id INT PRIMARY KEY); BEGIN; INSERT INTO busy VALUES (1)');
  const isRunning = (start: string) => async () =>
    (await cluster.query('SHOW PROCESSLIST')).some((row) => String(row[7]).startsWith(start));
  const altering = root.query('ALTER TABLE busy ADD n INT NOT NULL DEFAULT 7 FIRST');
  await eventually('the change to wait', isRunning('ALTER'));
  const writing = writer.query('INSERT INTO busy (id) VALUES (2)');
  await eventually('the writer to wait', isRunning('INSERT'));
  await Promise.all([holder.query('COMMIT'), altering, writing]);
  expect((await rowsOf(root, 'SELECT * FROM busy')).join(' ')).toBe('7,1 7,2');
});

it('reads a table AS OF SNAPSHOT, without later commits or its own writes', async () => {
  const now = async () => {
    await root.query('SELECT SLEEP(0.01)');
    const nanoseconds = BigInt(Date.now()) * 1_000_000n;
    await root.query('SELECT SLEEP(0.01)');
    return nanoseconds;
  };
  const beforeTable = await now();
  await root.query(
    'CREATE TABLE past (id INT PRIMARY KEY, n INT, m INT, KEY (n)); INSERT INTO past VALUES (1, 1, 1)',
  );
  const then = await now();
  await root.query(
    'UPDATE past SET n = 2, m = 2; ALTER TABLE past COMMENT "same rows"; BEGIN; INSERT INTO past VALUES (2, 1, 3)',
  );
  const read = (snapshot: bigint) =>
    rowsOf(root, `SELECT p.m FROM past AS OF SNAPSHOT ${snapshot} p FORCE INDEX (n) WHERE n > 0`);
  expect([await read(then), await read(await now())]).toEqual([[[1]], [[2]]]);
  expect(await errnoOf(read(beforeTable))).toBe(4138);
  expect(await errnoOf(root.query(`UPDATE past AS OF SNAPSHOT ${then} SET m = 9`))).toBe(1288);
  await root.query('ALTER TABLE past ADD appended INT NOT NULL');
  expect(await read(then)).toEqual([[1]]);
  await root.query('ALTER TABLE past ADD k INT FIRST');
  expect(await read(then)).toEqual([[1]]);
  await root.query('ALTER TABLE past MODIFY m VARCHAR(9)');
  expect(await errnoOf(read(then))).toBe(4138);
});

describe.each([
  'HASH (a) PARTITIONS 5',
  'LINEAR HASH (a * 3 - MONTH(d)) PARTITIONS 6',
  'KEY (s, a) PARTITIONS 4',
  'RANGE (a) (PARTITION p VALUES LESS THAN (-2), PARTITION q VALUES LESS THAN (3), PARTITION r VALUES LESS THAN MAXVALUE)',
  `RANGE (TO_DAYS(d)) SUBPARTITION BY KEY (s) SUBPARTITIONS 3 (PARTITION p VALUES LESS THAN (TO_DAYS('2020-03-01')),
    PARTITION q VALUES LESS THAN (TO_DAYS('2020-05-01')), PARTITION r VALUES LESS THAN MAXVALUE)`,
  `RANGE COLUMNS (a, s) (PARTITION p VALUES LESS THAN (0, 'b'), PARTITION q VALUES LESS THAN (0, MAXVALUE),
    PARTITION r VALUES LESS THAN (3, 'c'), PARTITION t VALUES LESS THAN (MAXVALUE, MAXVALUE))`,
  "LIST COLUMNS (s) (PARTITION p VALUES IN ('a', NULL), PARTITION q VALUES IN ('B', 'c'))",
])('a table partitioned by %s', (scheme) => {
  const VALUES = {
    a: ['NULL', '-5', '-2', '0', '1', '3', '4'],
    s: ['NULL', "'a'", "'A'", "'b'", "'c'"],
    d: ['NULL', "'2020-01-31'", "'2020-03-01'", "'2020-04-30'", "'2020-05-01'"],
  };
  const comparisons = Object.entries({ ...VALUES, a: [...VALUES.a, '2.5', "'3'"] }).flatMap(
    ([column, values]) =>
      values.flatMap((value) =>
        ['=', '<=>', '<', '<=', '>', '>='].map((operator) => `${column} ${operator} ${value}`),
      ),
  );
  const conditions = [
    ...comparisons,
    ...comparisons.map(
      (each, at) => `${each} ${at % 3 === 0 ? 'OR' : 'AND'} ${comparisons[(at * 37) % comparisons.length]}`,
    ),
    "a = 0 AND s = 'b'",
    "a IN (0, 3) AND s IN ('A', 'c')",
    's IS NULL',
  ];

  it('answers as a plain one does, before and after its rows move', async () => {
    const rows = VALUES.a.flatMap((a) => VALUES.s.flatMap((s) => VALUES.d.map((d) => `${a}, ${s}, ${d}`)));
    await root.query(`DROP TABLE IF EXISTS plain, split; CREATE TABLE plain (id INT, a INT, s CHAR(1), d DATE, KEY (id), KEY (a, id));
      INSERT INTO plain VALUES ${rows.map((row, id) => `(${id}, ${row})`).join()};
      CREATE TABLE split LIKE plain; ALTER TABLE split PARTITION BY ${scheme}; INSERT INTO split SELECT * FROM plain`);
    const queries = [
      ...conditions.map((condition) => `SELECT id FROM $ WHERE ${condition} ORDER BY id`),
      'SELECT s FROM $ FORCE INDEX (a) ORDER BY a DESC, id DESC LIMIT 150',
      'SELECT p.id, COUNT(x.id) FROM plain p LEFT JOIN $ x ON x.a = p.a AND x.s = p.s GROUP BY p.id ORDER BY p.id',
    ];
    const change =
      "UPDATE $ SET a = -a, s = 'b', d = d + INTERVAL 1 MONTH WHERE id % 3 = 0; DELETE FROM $ WHERE a = 1";
    for (const sql of [...queries, change, ...queries]) {
      const [plain, split] = [
        await rowsOf(root, sql.replaceAll('$', 'plain')),
        await rowsOf(root, sql.replaceAll('$', 'split')),
      ];
      expect({ sql, rows: split }).toEqual({ sql, rows: plain });
    }
    expect((await rowsOf(root, 'CHECK TABLE split'))[0][3]).toBe('OK');
  });
});
