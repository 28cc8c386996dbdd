/** Schema changes under kill -9. */
import { Cluster } from '../support/cluster';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const TEST = { database: 'test' };
const DOUBLINGS = 15;
const ROWS = 2 ** DOUBLINGS;
let cluster;

beforeAll(async () => {
  cluster = await Cluster.start();
  const connection = await cluster.connect(TEST);
  await connection.query('CREATE TABLE t (id INT PRIMARY KEY, body VARCHAR(200), n INT, KEY (n))');
  await connection.query("INSERT INTO t VALUES (0, REPEAT('x', 200), 0)");
  for (let step = 1; step < ROWS; step *= 2)
    await connection.query(`INSERT INTO t SELECT id + ${step}, body, n + 1 FROM t`);
});
afterAll(() => cluster.remove());

async function crashObserver() {
  const pid = await cluster.pidOf('observer1');
  process.kill(pid, 'SIGKILL');
  await eventually('a new observer', async () => (await cluster.pidOf('observer1')) !== pid);
  await eventually('the tenant', () => cluster.query('SELECT 1', TEST));
}

async function expectWhole() {
  expect(await cluster.query('SELECT COUNT(*), SUM(n), MIN(LENGTH(body)) FROM t', TEST)).toEqual([
    [ROWS, String((ROWS * DOUBLINGS) / 2), 200],
  ]);
  expect((await cluster.query('CHECK TABLE t', TEST))[0][3]).toBe('OK');
}

it('leaves the old table when a copy is cut short, and the new one once it has answered', async () => {
  // The default makes the copy slow enough to be caught, with some of its pieces in the log.
  const change = 'ALTER TABLE t ADD digest CHAR(32) DEFAULT (MD5(REPEAT(body, $))) FIRST, ADD UNIQUE (id, n)';
  const connection = await cluster.connect(TEST);
  const altering = errnoOf(connection.query(change.replace('$', 'IF(id < 30000, 1, 20000)')));
  await eventually('the copy to be far along', async () =>
    (await cluster.query('SHOW PROCESSLIST')).some(
      (row) => String(row[7]).startsWith('ALTER') && Number(row[5]) >= 3,
    ),
  );
  await crashObserver();
  expect(await altering).toBeDefined();
  expect(await errnoOf(cluster.query('SELECT digest FROM t', TEST))).toBe(1054);
  await expectWhole();

  const before = BigInt(Date.now()) * 1_000_000n;
  await cluster.query(change.replace('$', '1'), TEST);
  await crashObserver();
  expect(await cluster.query('SELECT COUNT(*) FROM t WHERE digest = MD5(body)', TEST)).toEqual([[ROWS]]);
  await expectWhole();
  // The new tablets were empty then, which a restarted server must still know.
  const connectionAfter = await cluster.connect(TEST);
  const readAt = (snapshot: bigint) =>
    rowsOf(connectionAfter, `SELECT COUNT(*) FROM t AS OF SNAPSHOT ${snapshot}`);
  expect(await errnoOf(readAt(before))).toBe(4138);
  expect(await readAt(BigInt(Date.now()) * 1_000_000n)).toEqual([[ROWS]]);
});
