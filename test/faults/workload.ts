/** Clients that append to lists and move money, and record what they hear. They connect again whenever they must. */
import type { Connection } from 'mysql2/promise';
import { setTimeout } from 'node:timers/promises';
import type { Cluster } from '../support/cluster';
import type { Random } from '../support/differential/random';
import { rowsOf } from '../support/sql-server';
import { sqlPortOf, ZONES } from '../support/zones';
import { ACCOUNTS, LISTS, OPENING_BALANCE, type FinalState, type History, type Outcome } from './history';

/** Lock wait, deadlock, not leader, rolled back, and cannot serialize: each says that nothing was committed. */
const DEFINITE_FAILURES = [1205, 1213, 4038, 6002, 6235];
const LISTS_IN_USE = 4;
const WRITES_PER_LIST = 500;
const PAUSE_MS = { step: 60, reconnect: 300 };

type Step = (connection: Connection) => Promise<void>;

const isDefinite = (error: unknown) => DEFINITE_FAILURES.includes((error as { errno?: number }).errno ?? 0);
const parseList = (text: unknown) => String(text).split(' ').filter(Boolean).map(Number);
const range = (length: number) => Array.from({ length }, (_, index) => index);

export class Workload {
  readonly history: History = { joins: [], appends: [], listReads: [], transfers: [], audits: [] };
  private readonly clients: Promise<void>[] = [];
  private isStopped = false;
  private lastId = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly random: Random,
  ) {}

  /** Some clients go straight to each observer: the proxy would not let them stay with a deposed leader. */
  async start(): Promise<void> {
    for (const sql of [
      'CREATE TABLE lists (id INT PRIMARY KEY, items MEDIUMTEXT NOT NULL)',
      'CREATE TABLE accounts (id INT PRIMARY KEY, balance INT NOT NULL)',
      'CREATE TABLE ledger (id INT PRIMARY KEY)',
      'CREATE TABLE members (id INT PRIMARY KEY, team INT NOT NULL, KEY (team))',
      `INSERT INTO lists VALUES ${range(LISTS)
        .map((id) => `(${id}, '')`)
        .join()}`,
      `INSERT INTO accounts VALUES ${range(ACCOUNTS)
        .map((id) => `(${id}, ${OPENING_BALANCE})`)
        .join()}`,
      "SET GLOBAL transaction_isolation = 'REPEATABLE-READ'",
    ])
      await this.cluster.query(sql, { database: 'test' });
    const { append, readList, transfer, audit, readWeakly, join, cluster } = this;
    for (const step of [append, append, readList, transfer, transfer, audit, readWeakly, join, join, join])
      this.clients.push(this.run(cluster.sqlPort, step));
    for (const zone of ZONES)
      for (const step of [append, readList]) this.clients.push(this.run(sqlPortOf(cluster, zone), step));
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all(this.clients);
  }

  async readFinalState(): Promise<FinalState> {
    const column = async (sql: string) =>
      (await this.cluster.query(`${sql} ORDER BY id`, { database: 'test' })).map(([value]) => value);
    return {
      lists: (await column('SELECT items FROM lists')).map(parseList),
      balances: (await column('SELECT balance FROM accounts')).map(Number),
      members: (await column('SELECT id FROM members')).map(Number),
      ledger: (await column('SELECT id FROM ledger')).map(Number),
    };
  }

  /** After an error the connection is kept if it will still take a ROLLBACK, so that moved sessions are tested too. */
  private async run(port: number, step: Step): Promise<void> {
    const isRunning = () => !this.isStopped;
    while (isRunning()) {
      const connection = await this.cluster.connect({ port, database: 'test' }).catch(() => undefined);
      try {
        while (connection !== undefined && isRunning()) {
          await step(connection).catch(() => connection.query('ROLLBACK'));
          await setTimeout(this.random.below(2 * PAUSE_MS.step));
        }
      } catch {
        // The connection is gone.
      }
      connection?.destroy();
      await setTimeout(PAUSE_MS.reconnect);
    }
  }

  /** From a few at a time, so that they are contended, and from others as those grow long. */
  private chooseList(): number {
    return (Math.floor(this.lastId / WRITES_PER_LIST) + this.random.below(LISTS_IN_USE)) % LISTS;
  }

  private readonly append: Step = async (connection) => {
    const [list, item, startedAt] = [this.chooseList(), ++this.lastId, performance.now()];
    await recording(
      connection.execute('UPDATE lists SET items = CONCAT(items, ?) WHERE id = ?', [` ${item}`, list]),
      (outcome) => this.history.appends.push({ list, item, outcome, startedAt, endedAt: performance.now() }),
    );
  };

  readonly readList = async (connection: Connection, list = this.chooseList()): Promise<void> => {
    const startedAt = performance.now();
    const [row] = await rowsOf(connection, `SELECT items FROM lists WHERE id = ${list}`);
    this.history.listReads.push({ list, items: parseList(row?.[0]), startedAt, endedAt: performance.now() });
  };

  private readonly readWeakly: Step = async (connection) => {
    const select = (rest: string) => rowsOf(connection, `SELECT /*+ READ_CONSISTENCY(WEAK) */ ${rest}`);
    const [list, startedAt] = [this.chooseList(), performance.now()];
    const [row] = await select(`items FROM lists WHERE id = ${list}`);
    if (row === undefined) return;
    this.history.listReads.push({
      list,
      items: parseList(row[0]),
      isWeak: true,
      startedAt,
      endedAt: performance.now(),
    });
    const balances = await select('balance FROM accounts ORDER BY id');
    // A follower may be from before the rows were inserted.
    if (balances.length > 0) this.history.audits.push(balances.map(Number));
  };

  private readonly transfer: Step = async (connection) => {
    const { random, history } = this;
    const from = random.below(ACCOUNTS);
    const transfer = {
      id: ++this.lastId,
      from,
      to: (from + 1 + random.below(ACCOUNTS - 1)) % ACCOUNTS,
      amount: 1 + random.below(20),
    };
    await connection.query('BEGIN');
    await connection.query(`INSERT INTO ledger VALUES (${transfer.id})`);
    for (const [account, change] of [
      [from, -transfer.amount],
      [transfer.to, transfer.amount],
    ] as const)
      await connection.query(
        `UPDATE accounts SET balance = ${(await balanceOf(connection, account)) + change} WHERE id = ${account}`,
      );
    await recording(connection.query('COMMIT'), (outcome) =>
      history.transfers.push({ ...transfer, outcome }),
    );
  };

  /** No two of these write the same row, so only the phantoms that they miss can put them in a cycle. */
  private readonly join: Step = async (connection) => {
    const [id, listed, joined] = [++this.lastId, this.chooseList(), this.chooseList()];
    await connection.query('SET TRANSACTION ISOLATION LEVEL SERIALIZABLE');
    await connection.query('BEGIN');
    const members = (await rowsOf(connection, `SELECT id FROM members WHERE team = ${listed}`)).map(Number);
    await setTimeout(this.random.below(2 * PAUSE_MS.step));
    await connection.query(`INSERT INTO members VALUES (${id}, ${joined})`);
    await recording(connection.query('COMMIT'), (outcome) =>
      this.history.joins.push({ id, listed, members, joined, outcome }),
    );
  };

  private readonly audit: Step = async (connection) => {
    const balances: number[] = [];
    await connection.query('BEGIN');
    for (const account of range(ACCOUNTS)) balances.push(await balanceOf(connection, account));
    this.history.audits.push(balances);
    await connection.query('COMMIT');
  };
}

async function balanceOf(connection: Connection, account: number): Promise<number> {
  return Number((await rowsOf(connection, `SELECT balance FROM accounts WHERE id = ${account}`))[0]?.[0]);
}

async function recording(write: Promise<unknown>, record: (outcome: Outcome) => void): Promise<void> {
  try {
    await write;
  } catch (error) {
    record(isDefinite(error) ? 'failed' : 'unknown');
    throw error;
  }
  record('ok');
}
