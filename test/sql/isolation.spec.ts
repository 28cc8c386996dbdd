/** SERIALIZABLE, InnoDB's REPEATABLE READ, large transactions, and the views that say who blocks whom. */
import { Cluster, SYS } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

let cluster, first, second, third;
beforeAll(async () => (cluster = await Cluster.start({ flags: ['--single-process'] })));
afterAll(() => cluster.remove());
beforeEach(async () => {
  [first, second, third] = await Promise.all([1, 2, 3].map(() => cluster.connect({ database: 'test' })));
  await run(
    first,
    'DROP TABLE IF EXISTS t',
    'CREATE TABLE t (id INT PRIMARY KEY, room INT, n INT, KEY (room))',
    'INSERT INTO t VALUES (1, 10, 0), (3, 30, 0)',
  );
});
afterEach(() => Promise.all([first, second, third].map((connection) => connection.end())));

async function run(connection, ...statements) {
  for (const statement of statements) await connection.query(statement);
}

/** Sends a statement, and returns once it waits for a lock. `outcome` gives its error number, if it has one. */
async function startWaiting(connection, statement) {
  const outcome = errnoOf(connection.query(statement));
  const waiters = 'SELECT REQUESTING_THREAD_ID FROM performance_schema.data_lock_waits';
  await eventually('the wait', async () =>
    (await rowsOf(third, waiters)).flat().includes(connection.threadId),
  );
  return { outcome };
}

const column = async (connection, sql) => (await rowsOf(connection, sql)).flat();

describe('SERIALIZABLE', () => {
  beforeEach(() =>
    Promise.all([first, second].map((each) => run(each, "SET transaction_isolation = 'SERIALIZABLE'"))),
  );

  it.each([
    ['a phantom', 'SELECT COUNT(*) FROM t WHERE room = 20', 'INSERT INTO t VALUES (? + 4, 20, 0)'],
    ['a missing key', 'SELECT n FROM t WHERE id IN (5, 7)', 'INSERT INTO t VALUES (? + 4, 20, 0)'],
    ['a changed row', 'SELECT SUM(n) FROM t', 'UPDATE t SET n = 1 WHERE id = ?'],
    ['a deleted entry', 'SELECT COUNT(*) FROM t WHERE room > 0', 'DELETE FROM t WHERE id = ?'],
  ])('refuses the write skew of %s, with SQLSTATE 40001', async (_, read, write) => {
    for (const each of [first, second]) await run(each, 'BEGIN', read);
    await first.query(write, [1]);
    await second.query(write, [3]);
    await run(first, 'COMMIT');
    const committed = await rowsOf(third, 'SELECT * FROM t');
    await expect(second.query('COMMIT')).rejects.toMatchObject({ errno: 6235, sqlState: '40001' });
    expect(await rowsOf(second, 'SELECT * FROM t')).toEqual(committed);
  });

  it('lets transactions commit that read other ranges, or write nothing', async () => {
    await run(first, 'BEGIN', 'SELECT * FROM t WHERE room = 10', 'INSERT INTO t VALUES (5, 15, 0)');
    await run(second, 'BEGIN', 'SELECT * FROM t WHERE room = 30', 'INSERT INTO t VALUES (6, 35, 0)');
    await run(first, 'COMMIT', 'BEGIN', 'SELECT * FROM t');
    await run(second, 'COMMIT');
    expect(await errnoOf(first.query('COMMIT'))).toBeUndefined();
  });

  it('runs autocommit statements as if one after another, and fails none for a change', async () => {
    const number = 'INSERT INTO t SELECT ?, MAX(room) + 1, 0 FROM t';
    const work = async (connection, base) => {
      for (let turn = 0; turn < 40; turn++) {
        await connection.query('UPDATE t SET n = n + 1 WHERE id = 1');
        while ((await errnoOf(connection.query(number, [base + turn]))) === 1213);
      }
    };
    await Promise.all([work(first, 100), work(second, 200)]);
    expect(await column(third, 'SELECT MAX(n), MAX(room), COUNT(DISTINCT room) FROM t')).toEqual([
      80, 110, 82,
    ]);
  });
});

describe('REPEATABLE READ with innodb_snapshot_isolation = OFF', () => {
  const INNODB = "SET transaction_isolation = 'REPEATABLE-READ', innodb_snapshot_isolation = OFF";
  beforeEach(() => Promise.all([first, second].map((each) => run(each, INNODB))));

  it('writes the newest commit, and reads its snapshot with its own writes', async () => {
    await run(first, 'BEGIN', 'SELECT * FROM t');
    await run(second, 'UPDATE t SET n = n + 1, room = room + 1', 'INSERT INTO t VALUES (4, 40, 0)');
    await run(first, 'UPDATE t SET n = n + 1 WHERE id = 1');
    const byIndex = 'SELECT id, room, n FROM t FORCE INDEX (room) WHERE room > 0 ORDER BY room';
    const expected = [
      [1, 11, 2],
      [3, 30, 0],
    ];
    expect([await rowsOf(first, 'SELECT * FROM t'), await rowsOf(first, byIndex)]).toEqual([
      expected,
      expected,
    ]);
    await run(first, 'SAVEPOINT s', 'DELETE FROM t WHERE id = 3');
    expect(await rowsOf(first, `${byIndex} DESC`)).toEqual([expected[0]]);
    await run(first, 'ROLLBACK TO s');
    expect(await rowsOf(first, byIndex)).toEqual(expected);
    expect(await column(first, 'SELECT room FROM t FOR SHARE')).toEqual([11, 31, 40]);
    await run(first, 'COMMIT');
    expect((await rowsOf(first, 'CHECK TABLE t'))[0][3]).toBe('OK');
  });

  it.each([
    ['SELECT * FROM t WHERE id = 5 FOR UPDATE', 'INSERT INTO t VALUES (5, 0, 0)'],
    ['SELECT * FROM t WHERE id > 1 FOR SHARE', 'INSERT INTO t VALUES (9, 0, 0)'],
    ['SELECT COUNT(*) FROM t WHERE room = 20 FOR UPDATE', 'INSERT INTO t VALUES (9, 20, 0)'],
    ['DELETE FROM t WHERE room = 20', 'UPDATE t SET room = 20 WHERE id = 1'],
    ['UPDATE t SET room = 0 WHERE n = 7', 'UPDATE t SET n = 7 WHERE id = 1'],
  ])('after %s, makes %s wait', async (read, write) => {
    await run(first, 'BEGIN', read);
    await run(third, 'BEGIN');
    await run(second, "SET transaction_isolation = 'READ-COMMITTED'", 'BEGIN');
    const { outcome } = await startWaiting(second, write);
    await run(first, 'COMMIT');
    expect(await outcome).toBeUndefined();
  });

  it('leaves other ranges free, and skips or refuses locked rows when asked to', async () => {
    await run(first, 'BEGIN', 'SELECT * FROM t WHERE room = 10 FOR UPDATE');
    await run(second, 'INSERT INTO t VALUES (9, 20, 0)', 'UPDATE t SET n = 1 WHERE id = 3');
    expect(await column(second, 'SELECT id FROM t FOR UPDATE SKIP LOCKED')).toEqual([3, 9]);
    expect(await errnoOf(second.query('SELECT id FROM t FOR UPDATE NOWAIT'))).toBe(3572);
  });

  it('books a room once: the second insert into a gap that both have locked is a deadlock', async () => {
    for (const each of [first, second])
      await run(each, 'BEGIN', 'SELECT * FROM t WHERE room = 20 FOR UPDATE');
    const { outcome } = await startWaiting(first, 'INSERT INTO t VALUES (5, 20, 0)');
    expect([await errnoOf(second.query('INSERT INTO t VALUES (6, 20, 0)')), await outcome]).toEqual([
      1213,
      undefined,
    ]);
  });
});

it('hides the index entries of a row that was deleted after the snapshot, and is inserted again', async () => {
  await run(first, 'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ', 'BEGIN', 'SELECT * FROM t');
  await run(second, 'DELETE FROM t WHERE id = 1');
  await run(first, 'INSERT INTO t VALUES (1, 50, 5)');
  expect(await column(first, 'SELECT room FROM t FORCE INDEX (room) WHERE room > 0')).toEqual([30, 50]);
});

it('says who blocks whom, and keeps a history of deadlocks', async () => {
  await run(first, 'BEGIN', 'UPDATE t SET n = 1 WHERE id = 1');
  await run(second, 'BEGIN', 'UPDATE t SET n = 1 WHERE id = 3');
  const { outcome } = await startWaiting(second, 'UPDATE t SET n = 2 WHERE id = 1');
  const [holder, waiter] = [first.threadId, second.threadId];
  expect(
    await rowsOf(
      third,
      `SELECT r.trx_mysql_thread_id, r.trx_state, r.trx_query, b.trx_mysql_thread_id, b.trx_state
       FROM performance_schema.data_lock_waits w
       JOIN information_schema.innodb_trx r ON r.trx_id = w.requesting_engine_transaction_id
       JOIN information_schema.innodb_trx b ON b.trx_id = w.blocking_engine_transaction_id`,
    ),
  ).toEqual([[waiter, 'LOCK WAIT', 'UPDATE t SET n = 2 WHERE id = 1', holder, 'RUNNING']]);
  expect(
    await cluster.query(
      `SELECT w.SESSION_ID, h.SESSION_ID, h.TX_TYPE FROM GV$OB_LOCKS w
       JOIN GV$OB_TRANSACTION_PARTICIPANTS h ON h.TX_ID = w.ID1 WHERE w.TYPE = 'TX' AND w.BLOCK = 1`,
      SYS,
    ),
  ).toEqual([[waiter, holder, 'UNDECIDED']]);
  const lockedTables = `SELECT DISTINCT TABLE_NAME FROM oceanbase.GV$OB_LOCKS
    JOIN oceanbase.DBA_OB_TABLE_LOCATIONS ON TABLE_ID = ID1 WHERE TYPE = 'TR'`;
  expect(await column(third, lockedTables)).toEqual(['t']);

  expect([await errnoOf(first.query('UPDATE t SET n = 2 WHERE id = 3')), await outcome]).toEqual([
    1213,
    undefined,
  ]);
  const latest = `SELECT ROLE, VISITOR->>'$.session_id', EXTRA_VALUE1 FROM oceanbase.DBA_OB_DEADLOCK_EVENT_HISTORY
    ORDER BY EVENT_ID DESC, CYCLE_IDX LIMIT 2`;
  expect(await rowsOf(third, latest)).toEqual([
    ['victim', String(holder), 'UPDATE t SET n = 2 WHERE id = 3'],
    ['witness', String(waiter), 'UPDATE t SET n = 2 WHERE id = 1'],
  ]);
});

it('runs a transaction of several times its tenant, with savepoints, and locks all that it has written', async () => {
  await cluster.createTenant('small');
  const [large, other] = await Promise.all(
    [1, 2].map(() => cluster.connect({ user: 'root@small', database: 'test' })),
  );
  const totals = 'SELECT COUNT(*), SUM(n), SUM(LENGTH(body)) FROM big';
  await run(
    large,
    'CREATE TABLE big (id INT PRIMARY KEY, u CHAR(32) UNIQUE, n INT, body TEXT)',
    'BEGIN',
    `INSERT INTO big WITH RECURSIVE d (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM d WHERE i < 299)
     SELECT x.i * 300 + y.i, MD5(x.i * 300 + y.i), 1, REPEAT('x', 1000) FROM d x, d y`,
    'SAVEPOINT filled',
    'DELETE FROM big WHERE id % 3 = 0',
    'ROLLBACK TO filled',
    'UPDATE big SET n = n + 1 WHERE id % 2 = 0',
  );
  expect(await errnoOf(large.query('INSERT INTO big VALUES (-1, MD5(7), 0, NULL)'))).toBe(1062);
  await run(other, 'SET ob_trx_lock_timeout = 0');
  for (const id of [0, 45_000, 89_999])
    expect(await errnoOf(other.query(`INSERT INTO big (id) VALUES (${id})`))).toBe(1205);
  expect(await rowsOf(other, totals)).toEqual([[0, null, null]]);
  await run(large, 'COMMIT');
  expect(await rowsOf(other, totals)).toEqual([[90_000, '135000', '90000000']]);
  expect((await rowsOf(other, 'CHECK TABLE big'))[0][3]).toBe('OK');
});
