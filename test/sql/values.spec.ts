/** What a transcript cannot show: other connections, other character sets, and prepared statements. */
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster: Cluster;

beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  await cluster.query('CREATE DATABASE vals');
});
afterAll(() => cluster?.remove());

describe('named locks', () => {
  it('makes others wait, and passes a lock on when its holder leaves', async () => {
    const [holder, waiter] = [await cluster.connect(), await cluster.connect()];
    await holder.query("DO GET_LOCK('job', 0)");
    expect(await rowsOf(waiter, "SELECT GET_LOCK('JOB', 0.05), RELEASE_LOCK('job')")).toEqual([[0, 0]]);
    const waiting = rowsOf(waiter, "SELECT GET_LOCK('job', 30), IS_USED_LOCK('job') = CONNECTION_ID()");
    await holder.end();
    expect(await waiting).toEqual([[1, 1]]);
    await waiter.end();
    await eventually(
      'the lock to be free',
      async () => (await cluster.query("SELECT IS_FREE_LOCK('job')"))[0]?.[0] === 1,
    );
  });

  it('refuses the wait that would be a deadlock', async () => {
    const sessions = [await cluster.connect(), await cluster.connect()];
    for (const [index, session] of sessions.entries()) await session.query(`DO GET_LOCK('ring${index}', 0)`);
    const errnos = await Promise.all(
      sessions.map(async (session, index) => {
        const errno = await errnoOf(session.query(`SELECT GET_LOCK('ring${1 - index}', 30)`));
        await session.query('DO RELEASE_ALL_LOCKS()');
        return errno;
      }),
    );
    expect(errnos.sort()).toEqual([3058, undefined]);
  });
});

it.each([
  [224, 'utf8mb4_unicode_ci'],
  [255, 'utf8mb4_0900_ai_ci'],
  [28, 'gbk_chinese_ci'],
])('takes the collation %i from a login', async (charsetNumber, name) => {
  const connection = await cluster.connect({ charset: undefined, charsetNumber });
  expect(await rowsOf(connection, "SELECT COLLATION('a'), '中'")).toEqual([[name, '中']]);
});

it('takes no trail byte of GBK for a backslash or a backtick', async () => {
  const connection = await cluster.connect({ charset: 'gbk_chinese_ci', database: 'vals' });
  // The second byte of 昞 is 5C, and that of 乣 is 60.
  await connection.query('CREATE TABLE han (`乣` VARCHAR(9), 昞 INT)');
  await connection.query("INSERT INTO han VALUES ('昞', 1), ('昞n\\n昞''', 2)");
  for (const [literal, ...row] of [
    ["'昞'", '昞', 1],
    ["'昞n\\n昞'''", "昞n\n昞'", 2],
  ])
    expect(await rowsOf(connection, `SELECT 乣, 昞 FROM han WHERE 乣 = ${literal}`)).toEqual([row]);
});

it('hands JSON to a driver as JSON, in both protocols', async () => {
  const connection = await cluster.connect({ database: 'vals' });
  const body = { name: 'é😀', list: [1, 2.5, null] };
  await connection.query('CREATE TABLE doc (body JSON)');
  await connection.execute('INSERT INTO doc VALUES (?), (?)', [body, JSON.stringify(body)]);
  const [rows, fields] = await connection.query('SELECT DISTINCT body FROM doc');
  expect([rows, fields[0]?.columnType]).toEqual([[{ body }], 245]);
  const [found] = await connection.execute('SELECT JSON_EXTRACT(body, ?) list FROM doc LIMIT 1', ['$.list']);
  expect(found).toEqual([{ list: body.list }]);
});
