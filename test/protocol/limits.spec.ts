/** Past a stated limit comes a clear error, and other clients carry on. */
import { Cluster } from '../support/cluster';
import { RawClient } from '../support/raw-client';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster, client, bystander;

const listOf = (count, item) => Array.from({ length: count }, (_, number) => item(number)).join();

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  [client, bystander] = await Promise.all([1, 2].map(() => cluster.connect({ database: 'test' })));
  await client.query('CREATE TABLE t (id INT PRIMARY KEY) SELECT 1 AS id');
});
afterAll(() => {
  client?.destroy();
  bystander?.destroy();
  return cluster?.remove();
});

it.each([
  ['columns', `CREATE TABLE wide (${listOf(4097, (number) => `c${number} INT`)})`, 1117],
  ['indexes', `CREATE TABLE keyed (a INT, ${listOf(65, () => 'KEY (a)')})`, 1069],
  ['tables in a join', `SELECT 1 FROM ${listOf(65, (number) => `t t${number}`)}`, 1116],
  ['recursion', 'WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT COUNT(*) FROM n', 3636],
])('limits %s', async (_, statement, errno) => {
  expect(await errnoOf(client.query(statement))).toBe(errno);
  expect(await rowsOf(bystander, 'SELECT id FROM t')).toEqual([[1]]);
});

it('joins as many tables as the limit allows, and counts the rows of each step', async () => {
  const joins = Array.from({ length: 63 }, (_, number) => `JOIN t t${number + 1} USING (id)`).join(' ');
  expect(await rowsOf(client, `SELECT id FROM t ${joins}`)).toEqual([[1]]);
  const [[analysis]] = await rowsOf(client, `EXPLAIN ANALYZE SELECT id FROM t ${joins}`);
  expect(analysis.match(/ on t\d* .*actual time=\S+ rows=1 loops=1\)/g)).toHaveLength(64);
});

it('limits connections', async () => {
  await client.query('CREATE USER plain');
  await client.query('SET GLOBAL max_connections = 2');
  expect(await errnoOf(cluster.connect({ user: 'plain' }))).toBe(1040);
  expect(await rowsOf(bystander, 'SELECT id FROM t')).toEqual([[1]]);
});

describe('the memory of a tenant of 64M', () => {
  const OUT_OF_MEMORY = 4030;
  const connect = () => cluster.connect({ user: 'root@small' });
  const textOf = (megabytes) => 'x'.repeat(megabytes * 2 ** 20);
  let session;

  beforeAll(async () => {
    await cluster.createTenant('small');
    session = await connect();
    await session.query('CREATE DATABASE d');
  });

  it('counts packets, and keeps the session of one that does not fit', async () => {
    await session.query('BEGIN');
    await session.query('SAVEPOINT kept');
    for (const megabytes of [17, 40])
      expect(await errnoOf(session.query(`DO '${textOf(megabytes)}'`))).toBe(OUT_OF_MEMORY);
    expect(await errnoOf(session.execute('DO ?', [textOf(20)]))).toBe(OUT_OF_MEMORY);
    for (let round = 0; round < 5; round++) await session.query(`DO '${textOf(6)}'`);
    await session.query('ROLLBACK TO kept');
    await session.query('COMMIT');
  });

  it('counts a packet from its header on, until its client leaves', async () => {
    const raw = await RawClient.connect(cluster.sqlPort);
    raw.sendLogin('root@small');
    await raw.read();
    raw.socket.write(Buffer.concat([Buffer.of(0, 0, 0xe0, 0), Buffer.alloc(100, 3)]));
    const send = () => errnoOf(session.query(`DO '${textOf(4)}'`));
    await eventually('the packet to count', async () => (await send()) === OUT_OF_MEMORY);
    raw.socket.destroy();
    await eventually('its memory to be free', async () => (await send()) === undefined);
  });

  it('counts the prepared statements of all connections', async () => {
    const other = await connect();
    const prepare = (connection, number) =>
      connection.prepare(`SELECT ${number} IN (${listOf(25_000, String)})`);
    const [first] = [await prepare(session, 1), await prepare(session, 2), await prepare(other, 3)];
    expect(await errnoOf(prepare(other, 4))).toBe(OUT_OF_MEMORY);
    await first.close();
    await session.ping();
    await prepare(other, 4);
    other.destroy();
    await session.changeUser({ user: 'root@small' });
  });

  it('counts the syntax tree of a statement, and of each in a script alone', async () => {
    const among = (count) => `DO 1 IN (${listOf(count, () => 1)})`;
    expect(await errnoOf(session.query(among(200_000)))).toBe(OUT_OF_MEMORY);
    const script = await cluster.connect({ user: 'root@small', multipleStatements: true });
    expect(await errnoOf(script.query(`${among(40_000)};`.repeat(5)))).toBeUndefined();
    script.destroy();
  });

  it('locks more rows than it has room for locks', async () => {
    await session.query('CREATE TABLE d.t (id VARBINARY(3000) PRIMARY KEY)');
    for (let batch = 0; batch < 15; batch++)
      await session.query(
        `INSERT INTO d.t VALUES ${listOf(1000, (row) => `(RPAD('${batch} ${row}', 3000, ' '))`)}`,
      );
    await session.query('BEGIN');
    await session.query('SELECT COUNT(*) FROM d.t FOR UPDATE');
    const rival = cluster.query('SELECT 1 FROM d.t ORDER BY id DESC LIMIT 1 FOR UPDATE NOWAIT', {
      user: 'root@small',
    });
    expect(await errnoOf(rival)).toBe(3572);
    await session.query('ROLLBACK');
    expect(await rowsOf(session, 'SELECT 1 FROM d.t LIMIT 5000 FOR UPDATE')).toHaveLength(5000);
  });
});
