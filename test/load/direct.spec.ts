/** What a direct load promises beyond an ordinary one's rows: its locks, snapshots, cancelling and crashes. */
import { readdirSync, readFileSync, mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { Cluster } from '../support/cluster';
import { Loading } from '../support/loading';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const TEST = { database: 'test' };
const TABLE = '(id INT PRIMARY KEY, name VARCHAR(200), code INT, UNIQUE (code), KEY (name))';
let atoll: Loading;

beforeAll(async () => {
  atoll = await Loading.start();
});
afterAll(() => atoll.cluster.remove());
beforeEach(() => atoll.recreate('t', TABLE));

const statement = (content: string, hints = 'direct(true, 0)', keyword = '', rest = '') =>
  `LOAD DATA /*+ ${hints} */ INFILE '${atoll.write('rows', content)}' ${keyword} INTO TABLE t ${rest}`;
const linesOf = (count: number, line: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => `${line((at * 7919) % count)}\n`).join('');
const directLoads = async () => Number((await atoll.rows("SHOW STATUS LIKE 'Direct_loads'"))[0][1]);
const progressOf = async (cluster: Cluster) =>
  (await cluster.query('SELECT SID, OPNAME, MESSAGE FROM oceanbase.GV$SESSION_LONGOPS'))[0];

/** A LOCAL load that goes on until its input is ended. */
async function startLoad(sql: string, content: string) {
  const [connection, input] = [await atoll.cluster.connect(TEST), new PassThrough()];
  input.write(content);
  return { connection, input, done: connection.query({ sql, infileStreamFactory: () => input }) };
}

describe('duplicates', () => {
  it('fails at the first in file order, names its line, and stores nothing', async () => {
    const failure = await atoll.failure(statement('9\ta\t1\n1\tb\t2\n5\tc\t1\n1\td\t4\n'));
    expect(failure).toMatch(
      /^1062 Duplicate entry '1' for key 't.code' \(file '.*rows', line 3, value '5\\tc\\t1'\)/,
    );
    expect(await atoll.rows('SELECT * FROM t')).toEqual([]);
  });

  it('lets a row in whose rival was itself refused', async () => {
    const { info } = await atoll.run(statement('1\ta\t1\n2\tb\t1\n2\tc\t2\n', 'direct(false, 0)', 'IGNORE'));
    expect(info).toBe('Records: 3  Deleted: 0  Skipped: 1  Warnings: 1');
    expect(await atoll.rows('SELECT name FROM t')).toEqual([['a'], ['c']]);
  });

  it('counts every one that it ignores, though it keeps only the first warnings', async () => {
    const { info, affectedRows } = await atoll.run(
      statement(
        linesOf(3000, (at) => `${at % 10}\tx\t${at}`),
        'APPEND',
        'IGNORE',
      ),
    );
    expect([info, affectedRows]).toEqual(['Records: 3000  Deleted: 0  Skipped: 2990  Warnings: 2990', 10]);
  });

  it("overwrites in the mode 'inc_replace', and counts a stored row once however many keys it loses", async () => {
    await atoll.run("INSERT INTO t VALUES (1, 'old', 1), (2, 'old', 2), (3, 'old', 3)");
    const { info } = await atoll.run(statement('1\tnew\t1\n4\tnew\t2\n', "direct(true, 0, 'inc_replace')"));
    expect(info).toBe('Records: 2  Deleted: 2  Skipped: 0  Warnings: 0');
    expect(await atoll.rows("SELECT id FROM t FORCE INDEX (name) WHERE name = 'old'")).toEqual([[3]]);
  });

  it('charges bad values and duplicates to one budget', async () => {
    await atoll.run("INSERT INTO t VALUES (1, 'old', 1)");
    const content = '1\ta\t7\nx\tb\t8\n3\tc\t9\n';
    expect(await atoll.failure(statement(content, "direct(true, 1, 'inc')"))).toMatch(
      /^1172 .*Duplicate entry '1'.*line 1/,
    );
    expect((await atoll.run(statement(content, "direct(true, 2, 'inc')"))).info).toBe(
      'Records: 1  Deleted: 0  Skipped: 0  Warnings: 2',
    );
    expect((await atoll.warnings())[0]).toMatch(/^1366 .*line 2, column 'id', value 'x'/);
  });

  it('puts them in the bad file as they were written', async () => {
    const bad = mkdirSync(join(atoll.root, 'bad'), { recursive: true });
    await atoll.run(
      statement(
        '1\ta\t1\tx\n001\tb\t2\ty\n',
        'APPEND',
        '',
        `(id, name, code, @v) LOG ERRORS INTO '${bad}' REJECT LIMIT 1 BADFILE '${bad}'`,
      ),
    );
    expect(readdirSync(bad).map((name) => readFileSync(join(bad, name), 'utf8'))).toContain('001\tb\t2\ty\n');
  });
});

describe('tables', () => {
  it('numbers rows in file order, and goes on from there', async () => {
    await atoll.recreate('t', '(id INT AUTO_INCREMENT PRIMARY KEY, n INT UNIQUE)');
    await atoll.run('INSERT INTO t (n) VALUES (5)');
    await atoll.run(statement('5\n30\n+20\n10\n', 'APPEND', 'IGNORE', '(n)'));
    expect(await atoll.rows('SELECT LAST_INSERT_ID()')).toEqual([[3]]);
    await atoll.run('INSERT INTO t (n) VALUES (0)');
    expect(String(await atoll.rows('SELECT * FROM t ORDER BY id'))).toBe('1,5,3,30,4,20,5,10,6,0');
  });

  it('applies SET, generated columns, checks and foreign keys', async () => {
    await atoll.run('CREATE TABLE parent (id INT PRIMARY KEY); INSERT INTO parent VALUES (2), (4), (200)');
    await atoll.recreate(
      't',
      '(a INT, b INT AS (a + 1) STORED, CHECK (a < 100), FOREIGN KEY (a) REFERENCES parent (id))',
    );
    const before = await directLoads();
    await atoll.run(statement('1\n100\n3\n2\n', 'direct(true, 2)', '', '(@v) SET a = 2 * @v'));
    expect((await atoll.warnings()).map((text) => text.slice(0, 4))).toEqual(['3819', '1452']);
    expect([String(await atoll.rows('SELECT * FROM t')), await directLoads()]).toEqual([
      '2,3,4,5',
      before + 1,
    ]);
  });

  it('refuses a foreign key to its own table, or falls back', async () => {
    await atoll.recreate('t', '(id INT PRIMARY KEY, boss INT, FOREIGN KEY (boss) REFERENCES t (id))');
    await atoll.run('ALTER SYSTEM SET direct_load_allow_fallback = False');
    expect(await atoll.failure(statement('1\t\\N\n2\t1\n'))).toMatch(/^1235 .*refers to its own table/);
    await atoll.run('ALTER SYSTEM SET direct_load_allow_fallback = True');
    expect((await atoll.run(statement('1\t\\N\n2\t1\n'))).affectedRows).toBe(2);
  });

  it('keeps to the partitions that it names, also under LOCK TABLES', async () => {
    await atoll.recreate('t', '(id INT) PARTITION BY HASH (id) PARTITIONS 2');
    await atoll.run('LOCK TABLES t WRITE');
    expect(await atoll.failure(statement('2\n3\n', 'APPEND', '', 'PARTITION (p0)'))).toMatch(
      /^1748 .*line 2/,
    );
    await atoll.run(`${statement('2\n4\n', 'APPEND', '', 'PARTITION (p0)')}; UNLOCK TABLES`);
    expect(await atoll.rows('SELECT id FROM t PARTITION (p0)')).toEqual([[2], [4]]);
  });

  it('reads FILES() with its options', async () => {
    for (const name of ['a', 'b'])
      atoll.write(`csv/${name}`, `id,name,code\n\n${name === 'a' ? ' 1 , x ,-\n' : '+2, y ,-\n'}`);
    const format =
      "TYPE = 'csv', FIELD_DELIMITER = ',', PARSE_HEADER = TRUE, SKIP_BLANK_LINES = TRUE, TRIM_SPACE = TRUE, NULL_IF = ('-')";
    const sql = `LOAD DATA /*+ APPEND */ FROM FILES(LOCATION = '${atoll.root}/csv', FORMAT = (${format})) INTO TABLE t`;
    await atoll.run(sql);
    expect(await atoll.rows('SELECT * FROM t')).toEqual([
      [1, 'x', null],
      [2, 'y', null],
    ]);
    atoll.write('csv/b', 'id,code,name\n');
    expect(await atoll.failure(sql)).toMatch(/header differs/);
  });
});

describe('beside other sessions', () => {
  const LOCAL = "LOAD DATA /*+ direct(true, 0) */ LOCAL INFILE 'f' REPLACE INTO TABLE t";

  it('holds up only the writers of its table, and leaves older snapshots as they were', async () => {
    await atoll.run("INSERT INTO t VALUES (1, 'old', 1)");
    await atoll.recreate('other', '(n INT)');
    const { input, done } = await startLoad(LOCAL, '1\tnew\t1\n2\tnew\t2\n');
    expect((await eventually('the load', () => progressOf(atoll.cluster))).slice(1)).toEqual([
      'direct load',
      expect.stringContaining('LOADING'),
    ]);
    const second = await startLoad(LOCAL, '3\tlater\t2\n');
    second.input.end();
    await atoll.run('INSERT INTO other VALUES (1)');
    const reader = await atoll.cluster.connect(TEST);
    await reader.query('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    await reader.query('START TRANSACTION WITH CONSISTENT SNAPSHOT');

    input.end();
    await Promise.all([done, second.done]);
    expect(await atoll.rows('SELECT name FROM t ORDER BY id')).toEqual([['new'], ['later']]);
    for (const index of ['PRIMARY', 'name'])
      expect(await rowsOf(reader, `SELECT name FROM t FORCE INDEX (${index}) WHERE name > ''`)).toEqual([
        ['old'],
      ]);
    expect(await errnoOf(reader.query("UPDATE t SET name = 'lost' WHERE id = 1"))).toBe(6235);
    await reader.end();
  });

  it('is what a large load becomes, unless it is in a transaction or the table has another writer', async () => {
    await atoll.run("ALTER SYSTEM SET direct_load_auto_size = '1K'");
    const isDirect = async (sql: string, content?: string) => {
      const before = await directLoads();
      await atoll.run(sql, content);
      return (await directLoads()) > before;
    };
    const [large, local] = [
      linesOf(200, (at) => `${at}\tname\t${at}`),
      "LOAD DATA LOCAL INFILE 'f' INTO TABLE t",
    ];
    expect(await isDirect(local, large)).toBe(true);
    expect(await isDirect(local, '1\tsmall\t1\n')).toBe(false);
    expect(await isDirect(statement(large, '', 'REPLACE'))).toBe(true);
    expect(await isDirect(statement(large, 'NO_DIRECT', 'REPLACE'))).toBe(false);
    expect(await isDirect(`BEGIN; ${local}; ROLLBACK`, large)).toBe(false);
    const writer = await atoll.cluster.connect(TEST);
    await writer.query('BEGIN');
    await writer.query("INSERT INTO t VALUES (-1, '', -1)");
    expect(await isDirect(local, large)).toBe(false);
    await writer.end();
  });
});

/** In the smallest tenant, these rows are sorted on disk and are too many for one transaction. */
describe('a load that is larger than memory', () => {
  const ROWS = 150_000;
  const SOME_BYTES = 500_000;
  const SMALL = { user: 'root@small', database: 'big' };
  let cluster: Cluster;
  let sql: string;

  beforeAll(async () => {
    cluster = await Cluster.start();
    await cluster.createTenant('small');
    await cluster.query('CREATE DATABASE big', { user: SMALL.user });
    await cluster.query(`SET GLOBAL secure_file_priv = '${atoll.root}'`, {
      ...SMALL,
      socketPath: join(cluster.directory, 'observer1/run/sql.sock'),
    });
    await cluster.query(`CREATE TABLE t ${TABLE}`, SMALL);
    await cluster.query("INSERT INTO t VALUES (1, 'old', -1)", SMALL);
    const noise = (at: number) =>
      Array.from({ length: 12 }, (_, step) =>
        Math.sin(at + step / 12)
          .toString(36)
          .slice(-8),
      ).join('');
    sql = `LOAD DATA INFILE '${atoll.write(
      'large',
      linesOf(ROWS, (at) => `${at}\t${noise(at)}\t${at}`),
    )}' REPLACE INTO TABLE t`;
  });
  afterAll(() => cluster.remove());

  const state = async () => String(await cluster.query("SELECT COUNT(*), SUM(name = 'old') FROM t", SMALL));
  const tableBytes = () =>
    readdirSync(join(cluster.directory, 'observer1'), { recursive: true, encoding: 'utf8' })
      .filter((path) => /tables\/\d+$/.test(path))
      .reduce((sum, path) => sum + statSync(join(cluster.directory, 'observer1', path)).size, 0);

  async function crashObserver(pid: number) {
    process.kill(pid, 'SIGKILL');
    await eventually('a new observer', async () => (await cluster.pidOf('observer1')) !== pid);
    await eventually('the tenant', () => cluster.query('SELECT 1', SMALL));
  }

  /** Resolves once part of the load is in the log. On a stalled machine it may have ended by then, and is tried again. */
  async function interrupt(act: (session: unknown) => Promise<unknown>): Promise<number> {
    const watcher = await cluster.connect(SMALL);
    for (;;) {
      let hasEnded = false;
      const loading = errnoOf(cluster.query(sql, SMALL)).finally(() => (hasEnded = true));
      const isWriting = "SELECT SID FROM oceanbase.GV$SESSION_LONGOPS WHERE MESSAGE LIKE '%WRITING%'";
      const [session] = await eventually('pieces in the log', async () =>
        hasEnded ? [] : tableBytes() > SOME_BYTES && (await rowsOf(watcher, isWriting))[0],
      );
      if (session !== undefined) await act(session);
      const errno = await loading;
      if (errno !== undefined) return errno;
      await cluster.query('TRUNCATE t', SMALL);
      await cluster.query("INSERT INTO t VALUES (1, 'old', -1)", SMALL);
    }
  }

  it('leaves neither rows nor files when it is killed', async () => {
    expect(await interrupt((session) => cluster.query(`KILL QUERY ${session}`, SMALL))).toBe(1317);
    expect(await state()).toBe('1,1');
    await eventually('its files to go', () => tableBytes() < SOME_BYTES);
  });

  it('leaves neither when the server dies, and all rows once it has answered', async () => {
    const pid = await cluster.pidOf('observer1');
    await interrupt(() => crashObserver(pid));
    expect(await state()).toBe('1,1');
    await eventually('its files to go', () => tableBytes() < SOME_BYTES);

    const [before, next] = [BigInt(Date.now()) * 1_000_000n, await cluster.pidOf('observer1')];
    await cluster.query(sql, SMALL);
    await crashObserver(next);
    expect(await state()).toBe(`${ROWS},0`);
    expect(await cluster.query('SELECT COUNT(*) FROM t FORCE INDEX (code) WHERE code >= -1', SMALL)).toEqual([
      [ROWS],
    ]);
    expect(await cluster.query(`SELECT name FROM t AS OF SNAPSHOT ${before}`, SMALL)).toEqual([['old']]);
  });
});
