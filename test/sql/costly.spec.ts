/** Statements whose cost a user chooses give way to others, can be ended, and stay within the tenant's memory. */
import { Count } from '@atoll/sql';
import { findFailingCalls } from '../support/every-function';
import { MemoryServer } from '../support/memory-server';

const MEBIBYTE = 2 ** 20;

/** Each check of the time slice ends it, so `turns` counts work and not time. */
async function start(workAreaBytes?: number) {
  const server = await MemoryServer.start('test', { timeSlice: { durationMs: 0, workPerCheck: 1000 } });
  const { host } = server.tenant;
  if (workAreaBytes !== undefined) Object.assign(host, { settings: { ...host.settings, workAreaBytes } });
  return { server, connection: server.connect('test'), turns: jest.spyOn(host.scheduler, 'turn') };
}

function times(count: number, part: (index: number) => string, separator = ', ') {
  return Array.from({ length: count }, (_, index) => part(index)).join(separator);
}

describe('functions', () => {
  // Work in proportion to the product of two such lengths would outlast the statement's time limit.
  const shapes = {
    letters: [`REPEAT('a', 400000)`, `CONCAT(REPEAT('a', 100000), 'b', REPEAT('a', 100000))`],
    digits: [`REPEAT('1', 400000)`, `CONCAT(REPEAT('0', 200000), 'x')`],
    spaces: [`CONCAT('1', REPEAT(' ', 400000), 'x')`, `REPEAT('%a', 100000)`],
    emoji: [`REPEAT('😀', 200000)`, `REPEAT('中,', 100000)`],
    json: [`CONCAT('[', REPEAT('1,', 20000), '1]')`, `CONCAT('[', REPEAT('2,', 20000), '2]')`],
  };
  it.each(Object.entries(shapes))('all take large arguments of %s', async (_, [first, second]) => {
    const { server, connection } = await start();
    await connection.rowsOf(`SET @a = ${first}, @b = ${second}`);
    expect(await findFailingCalls(connection)).toEqual([]);
    expect(server.tenant.totals.sum(Count.workAreaBytes)).toBe(0);
  });

  it.each([
    [`@a LIKE '%a_c%'`, '0'],
    [`@a LIKE '%A_'`, '1'],
    [`UPPER(@a) = BINARY CONCAT(REPEAT('A', 2000000), 'B')`, '1'],
    [`LEFT(REVERSE(@a), 2)`, 'ba'],
    [`LOCATE(CONCAT(REPEAT('A', 500000), 'b'), @a)`, '1500001'],
    [`INSTR(@a, CONCAT(REPEAT('a', 500000), 'c', REPEAT('a', 500000)))`, '0'],
    [`REPLACE(@a, 'aaaa', '')`, 'b'],
    [`SUBSTRING_INDEX(@a, 'aa', -1000000) = SUBSTRING(@a, 3)`, '1'],
    [`TRIM(LEADING 'a' FROM @a)`, 'b'],
    [`CHAR_LENGTH(QUOTE(@a))`, '2000003'],
    [`LENGTH(CONVERT(CONCAT(@a, '中') USING gbk))`, '2000003'],
    [`LENGTH(FROM_BASE64(CONCAT(@a, ' aaa')))`, '1500003'],
    [`SOUNDEX(@a)`, 'A100'],
    [`JSON_LENGTH(JSON_SET(CONCAT('[', REPEAT('{"a":[1]},', 100000), '2]'), '$[0].b', 3))`, '100001'],
  ])('%s pauses as it works', async (expression, value) => {
    const { connection, turns } = await start();
    await connection.rowsOf(`SET @a = CONCAT(REPEAT('a', 2000000), 'b')`);
    turns.mockClear();
    expect(await connection.rowsOf(`SELECT ${expression}`)).toEqual([[value]]);
    expect(turns.mock.calls.length).toBeGreaterThan(20);
    expect(turns.mock.calls.length).toBeLessThan(400);
  });

  it('keeps a character whole where two steps meet', async () => {
    const { connection } = await start();
    await connection.rowsOf(`SET @a = CONCAT('a', REPEAT('😀', 20000), 'É')`);
    expect(
      await connection.rowsOf(
        `SELECT LOCATE('é', @a), BINARY REVERSE(REVERSE(@a)) = @a, RIGHT(LOWER(@a), 2), SUBSTRING(@a, -2, 1)`,
      ),
    ).toEqual([['20002', '1', '😀é', '😀']]);
  });

  const endless = `REPEAT('a', 2000000) LIKE CONCAT('%', REPEAT('a_', 200000), 'b%')`;

  it.each([
    `SELECT ${endless}`,
    `SELECT 1 FROM t WHERE ${endless}`,
    `SET @a = ${endless}`,
    `UPDATE t SET n = ${endless}`,
    `INSERT INTO t VALUES (2, ${endless})`,
    `SELECT ${'UPPER(LOWER('.repeat(50)}REPEAT('é', 2000000)${'))'.repeat(50)}`,
  ])('KILL ends endless work (%#)', async (sql) => {
    const { server, connection } = await start();
    await connection.rowsOf('CREATE TABLE t (id INT PRIMARY KEY, n INT)');
    await connection.rowsOf('INSERT INTO t VALUES (1, 1)');
    const running = connection.rowsOf(sql).catch((error) => error);
    await server.connect('test').rowsOf('KILL QUERY 1');
    expect(await running).toMatchObject({ errno: 1317 });
  });
});

describe('queries that are named twice', () => {
  it.each([
    ['a join', (before: string) => `SELECT a.n + b.n AS n FROM ${before} a, ${before} b`, 2 ** 22],
    ['a union', (before: string) => `SELECT n FROM ${before} UNION SELECT n FROM ${before}`, 1],
    [
      'subqueries',
      (before: string) => `SELECT (SELECT n FROM ${before}) + (SELECT n FROM ${before}) AS n`,
      2 ** 22,
    ],
  ])('a chain through %s is bound and computed once', async (_, step, value) => {
    const { connection } = await start();
    await connection.rowsOf('CREATE TABLE c0 (n BIGINT PRIMARY KEY)');
    await connection.rowsOf('INSERT INTO c0 VALUES (1)');
    const chain = `WITH ${times(22, (index) => `c${index + 1} AS (${step(`c${index}`)})`)} SELECT n FROM c22`;
    expect(await connection.rowsOf(chain)).toEqual([[String(value)]]);
    expect((await connection.rowsOf(`EXPLAIN ${chain}`)).length).toBeLessThan(1000);
    expect(String(await connection.rowsOf(`EXPLAIN FORMAT=TREE ${chain}`))).toContain('computed once');

    for (let index = 0; index < 22; index++)
      await connection.rowsOf(`CREATE VIEW c${index + 1} AS ${step(`c${index}`)}`);
    expect(await connection.rowsOf('SELECT n FROM c22')).toEqual([[String(value)]]);
  });

  it('gives each place the same rows, also from disk, and makes no more than are read', async () => {
    const { connection } = await start(4 * MEBIBYTE);
    await connection.rowsOf('SET cte_max_recursion_depth = 5000');
    const numbers = (condition: string) =>
      `RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s ${condition})`;
    expect(
      await connection.rowsOf(
        `WITH ${numbers('WHERE n < 4000')}, c AS (SELECT n, REPEAT(UUID(), 50) AS id FROM s)
         SELECT COUNT(*) FROM c a JOIN c b ON a.n = b.n AND MD5(a.id) = MD5(b.id)`,
      ),
    ).toEqual([['4000']]);
    expect(
      await connection.rowsOf(
        `WITH ${numbers('')} (SELECT n FROM s LIMIT 1) UNION ALL (SELECT n FROM s LIMIT 2)`,
      ),
    ).toEqual([['1'], ['1'], ['2']]);
  });

  it('knows what depends on the keys of a shared query', async () => {
    const { connection } = await start();
    const shared = 'WITH c AS (SELECT k, COUNT(*) AS n FROM (SELECT 1 AS k UNION ALL SELECT 1) t GROUP BY k)';
    expect(await connection.rowsOf(`${shared} SELECT a.n FROM c a, c b GROUP BY a.k`)).toEqual([['2']]);
    await expect(connection.rowsOf(`${shared} SELECT b.n FROM c a, c b GROUP BY a.k`)).rejects.toMatchObject({
      errno: 1055,
    });
  });

  it('refuses a chain that cannot be shared and doubles too often', async () => {
    const { connection } = await start();
    const chain = times(30, (index) => `c${index + 1} AS (SELECT a.n FROM c${index} a, c${index} b)`);
    await expect(
      connection.rowsOf(
        `SELECT (WITH c0 AS (SELECT t.n), ${chain} SELECT n FROM c30) FROM (SELECT 1 AS n) t`,
      ),
    ).rejects.toThrow('expands views and WITH queries');
  });
});

it('bounds the lists whose members are compared with each other', async () => {
  const { connection } = await start();
  for (const clause of ['GROUP BY', 'ORDER BY'])
    await expect(connection.rowsOf(`SELECT 1 ${clause} ${times(4097, () => '1')}`)).rejects.toMatchObject({
      errno: 1117,
    });
});

describe('a long IN list', () => {
  const numbers = times(30_000, (index) => String(3 * index - 6));
  const texts = times(30_000, (index) => `'K${3 * index - 6}'`);

  it.each([
    [`id IN (${numbers})`, ['-3', '3']],
    [`n NOT IN (${numbers})`, ['1', '3']],
    [`s IN (${texts})`, ['-3', '3']],
    [`id IN (${numbers}, 1.0)`, ['-3', '1', '3']],
    [`n / 1 IN (${numbers})`, ['-3']],
    [`id = 1 OR s NOT IN (${texts}) AND id IN (${numbers})`, ['1']],
  ])('gives the rows that a short one would (%#)', async (condition, ids) => {
    const { connection } = await start();
    await connection.rowsOf('CREATE TABLE t (id INT PRIMARY KEY, n INT, s VARCHAR(9))');
    await connection.rowsOf(
      "INSERT INTO t VALUES (-3, 0, 'k-3'), (1, 1, 'k1'), (2, NULL, NULL), (3, 4, 'k3 ')",
    );
    expect((await connection.rowsOf(`SELECT id FROM t WHERE ${condition} ORDER BY id`)).flat()).toEqual(ids);
  });

  it('can be killed while it is read', async () => {
    const { server, connection } = await start();
    const running = connection.rowsOf(`SELECT 1 IN (${numbers}) not sql`).catch((error) => error);
    await server.connect('test').rowsOf('KILL QUERY 1');
    expect(await running).toMatchObject({ errno: 1317 });
  });
});

describe('a long INSERT', () => {
  const rows = times(
    5000,
    (index) =>
      `(${index}, -${index}.5, 'row ${index}', ${['NULL', 'DEFAULT', `1 + LENGTH('${index % 10}')`][index % 3]})`,
  );
  const table = 'CREATE TABLE t (id INT PRIMARY KEY, d DECIMAL(9, 1), s VARCHAR(20), n INT DEFAULT 7)';

  it('stores literals and expressions alike', async () => {
    const { connection } = await start();
    await connection.rowsOf(table);
    await connection.rowsOf(`INSERT INTO t VALUES ${rows}`);
    expect(await connection.rowsOf('SELECT * FROM t WHERE id > 4996')).toEqual([
      ['4997', '-4997.5', 'row 4997', '2'],
      ['4998', '-4998.5', 'row 4998', null],
      ['4999', '-4999.5', 'row 4999', '7'],
    ]);
  });

  it('can be killed while it is parsed', async () => {
    const { server, connection } = await start();
    const running = connection.rowsOf(`INSERT INTO t VALUES ${rows} not sql`).catch((error) => error);
    await server.connect('test').rowsOf('KILL QUERY 1');
    expect(await running).toMatchObject({ errno: 1317 });
  });
});

describe('memory', () => {
  const outOfMemory = { errno: 4030 };

  it.each([
    ['user variables', `SET @a = REPEAT('中', 300000)`, 'SET @a = NULL'],
    ['prepared statements', `PREPARE s FROM 'SELECT 1 IN (${times(1500, String)})'`, 'DEALLOCATE PREPARE s'],
    [
      'named locks',
      `WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 750)
       SELECT SUM(GET_LOCK(UUID(), 0) + GET_LOCK(UUID(), 0)) FROM s`,
      'DO RELEASE_ALL_LOCKS()',
    ],
  ])('%s of all sessions count together', async (_, take, giveBack) => {
    const { server } = await start(MEBIBYTE);
    const [first, second, third, fourth, fifth] = Array.from({ length: 5 }, () => server.connect('test'));
    for (const connection of [first, second, third]) await connection.rowsOf(take);
    await expect(fourth.rowsOf(take)).rejects.toMatchObject(outOfMemory);
    await fifth.rowsOf(`SET @small = 'always fits'`);
    fourth.disconnect();
    await first.rowsOf(giveBack);
    await fifth.rowsOf(take);
    second.disconnect();
    await first.rowsOf(take);
  });

  it('counts the values of a statement while they are in use', async () => {
    const { server, connection } = await start(MEBIBYTE);
    const value = `REPEAT('中', 200000)`;
    for (const sql of [
      `SELECT ${times(120, (index) => `CONCAT(${value}, ${index})`)}`,
      `SELECT ${times(120, () => 'v')} FROM (SELECT ${value} AS v) t`,
      `SELECT LENGTH(CONCAT(${times(120, () => value)}))`,
      `DO REPEAT('a', 60000000)`,
      `DO JSON_LENGTH(CONCAT('[', REPEAT('{},', 50000), '1]'))`,
    ])
      await expect(connection.rowsOf(sql)).rejects.toMatchObject(outOfMemory);
    expect(await connection.rowsOf(`SELECT ${times(20, () => `CHAR_LENGTH(${value})`, ' + ')}`)).toEqual([
      ['4000000'],
    ]);
    expect(server.tenant.totals.sum(Count.workAreaBytes)).toBe(0);
  });
});
