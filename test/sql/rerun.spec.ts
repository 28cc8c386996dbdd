/** A statement runs again when a row that it waited for has changed. Its side effects must still happen once. */
import { MemoryServer } from '../support/memory-server';
import { eventually } from '../support/waiting';

let rival, session;
beforeEach(async () => {
  const server = await MemoryServer.start('test');
  [rival, session] = [server.connect('test'), server.connect('test')];
  await session.rowsOf('CREATE TABLE t (id INT PRIMARY KEY, v INT)');
  await session.rowsOf('INSERT INTO t VALUES (1, 10), (2, 20)');
});

async function runTwice(sql) {
  await rival.rowsOf('BEGIN');
  await rival.rowsOf('UPDATE t SET v = v + 1 WHERE id = 2');
  const rows = session.rowsOf(sql);
  await eventually('the lock wait', () => session.session.onInterrupt !== undefined);
  await rival.rowsOf('COMMIT');
  const result = await rows;
  expect(session.session.record.retries).toBe(1);
  return result;
}

it('assigns a user variable once for each row', async () => {
  await session.rowsOf('SET @n = 0');
  await runTwice('UPDATE t SET v = v + 100 WHERE (@n := @n + 1) > 0');
  expect(await session.rowsOf('SELECT @n, SUM(v) FROM t')).toEqual([['2', '231']]);
});

it('starts again from a variable that was not set', async () => {
  expect(await runTwice("SELECT @list := CONCAT_WS(',', @list, v) FROM t FOR UPDATE")).toEqual([
    ['10'],
    ['10,21'],
  ]);
});

it('takes and releases a named lock once for each row', async () => {
  await runTwice("SELECT GET_LOCK('a', 0) FROM t FOR UPDATE");
  expect(await session.rowsOf('SELECT RELEASE_ALL_LOCKS()')).toEqual([['2']]);
  await session.rowsOf("DO GET_LOCK('a', 0), GET_LOCK('a', 0)");
  expect(await runTwice("SELECT RELEASE_LOCK('a') FROM t FOR UPDATE")).toEqual([['1'], ['1']]);
});

it('keeps no LAST_INSERT_ID from a row that the second run leaves out', async () => {
  await runTwice('UPDATE t SET v = 0 WHERE v = 20 AND LAST_INSERT_ID(id + v) > 0');
  expect(await session.rowsOf('SELECT LAST_INSERT_ID()')).toEqual([['0']]);
});

it('gives the warnings and the seeded numbers of one run', async () => {
  const sql = "SELECT RAND(3), CONCAT(id, 'x') + 0 FROM t";
  const once = await session.rowsOf(sql);
  expect(await runTwice(`${sql} FOR UPDATE`)).toEqual(once);
  expect(await session.rowsOf('SHOW COUNT(*) WARNINGS')).toEqual([['2']]);
});

it("leaves one run's writes and variables of a stored function", async () => {
  await session.rowsOf('CREATE TABLE log (v INT)');
  await session.rowsOf(
    'CREATE FUNCTION noted(v INT) RETURNS INT BEGIN INSERT INTO log VALUES (v); SET @n = @n + 1; RETURN 1; END',
  );
  await session.rowsOf('SET @n = 0');
  await runTwice('UPDATE t SET v = v + 100 WHERE noted(v)');
  expect(await session.rowsOf('SELECT @n, GROUP_CONCAT(v ORDER BY v) FROM log')).toEqual([['2', '10,21']]);
});
