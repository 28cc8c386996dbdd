/** Kills every process during concurrent transfers, several times over, and checks the books after each restart. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from '../support/cluster';
import { rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const ACCOUNTS = 20;
const OPENING_BALANCE = 1000;
const CLIENTS = 8;
const ROUNDS = 3;
const DEADLOCK = 1213;
/** The smallest unit, and wide rows, so that flushes and trims happen among the kills. */
const BANK = { user: 'root@bank', database: 'test' };
const MEMO = 'x'.repeat(8000);

let cluster;
let lastId = 0;
const acknowledged = new Set();
const rolledBack = new Set();
const pick = (count) => Math.floor(Math.random() * count);

beforeAll(async () => {
  cluster = await Cluster.start();
  await cluster.createTenant('bank');
  await cluster.query('CREATE TABLE account (id INT PRIMARY KEY, balance INT NOT NULL, KEY (balance))', BANK);
  await cluster.query(
    'CREATE TABLE transfer (id INT PRIMARY KEY, source INT, target INT, amount INT, memo TEXT)',
    BANK,
  );
  await cluster.query(
    `INSERT INTO account VALUES ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING_BALANCE})`)}`,
    BANK,
  );
});
afterAll(() => cluster.remove());

/** Returns the error that ended it. */
async function transferUntilKilled(connection) {
  for (;;) {
    const [id, source, target, amount] = [++lastId, pick(ACCOUNTS), pick(ACCOUNTS), 1 + pick(50)];
    try {
      await connection.query('BEGIN');
      await connection.execute('UPDATE account SET balance = balance - ? WHERE id = ?', [amount, source]);
      await connection.query('UPDATE account SET balance = balance + ? WHERE id = ?', [amount, target]);
      await connection.execute('INSERT INTO transfer VALUES (?, ?, ?, ?, ?)', [
        id,
        source,
        target,
        amount,
        MEMO,
      ]);
      await connection.query('COMMIT');
      acknowledged.add(id);
    } catch (error) {
      if (error.errno !== DEADLOCK) return error;
      rolledBack.add(id);
    }
  }
}

async function checkBooks() {
  const connection = await cluster.connect(BANK);
  const transfers = await rowsOf(connection, 'SELECT id, source, target, amount FROM transfer');
  const stored = new Set(transfers.map(([id]) => id));
  expect([...acknowledged].filter((id) => !stored.has(id))).toEqual([]);
  expect([...rolledBack].filter((id) => stored.has(id))).toEqual([]);

  const balances = new Array(ACCOUNTS).fill(OPENING_BALANCE);
  for (const [, source, target, amount] of transfers) {
    balances[source] -= amount;
    balances[target] += amount;
  }
  for (const index of ['PRIMARY', 'balance']) {
    expect(
      (await rowsOf(connection, `SELECT balance FROM account FORCE INDEX (${index}) ORDER BY id`)).flat(),
    ).toEqual(balances);
  }
}

it('loses no acknowledged commit, and applies none by half', async () => {
  for (let round = 0; round < ROUNDS; round++) {
    const supervisor = JSON.parse(readFileSync(join(cluster.directory, 'supervisor.lock'), 'utf8')).pid;
    const pids = [supervisor, ...(await cluster.status()).processes.map(({ pid }) => pid)];
    const connections = await Promise.all(Array.from({ length: CLIENTS }, () => cluster.connect(BANK)));
    const clients = Promise.all(connections.map(transferUntilKilled));
    const goal = acknowledged.size + 400 + pick(400);
    await eventually('transfers', () => acknowledged.size >= goal);

    for (const pid of pids) process.kill(pid, 'SIGKILL');
    for (const error of await clients) expect(error.fatal).toBe(true);
    await cluster.up();
    await checkBooks();
  }
}, 300_000);
