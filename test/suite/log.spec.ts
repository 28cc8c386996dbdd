/** The log stream of a real tenant, seen from SQL on one side and from NATS on the other. */
import { FIRST_LOG_STREAM_ID, logStreamName } from '@atoll/contracts';
import { decodeRecord, LogWriter } from '@atoll/log-stream';
import { Bus, createLogger, Stream } from '@atoll/service-kit';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster } from '../support/cluster';
import { rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const SMALL = { user: 'root@small', database: 'test' };
const identity = { tenantId: 1004, logStreamId: FIRST_LOG_STREAM_ID };
let cluster, bus, stream;

beforeAll(async () => {
  cluster = await Cluster.start();
  await cluster.createTenant('small');
  await cluster.query('CREATE TABLE t (id INT PRIMARY KEY, body LONGBLOB)', SMALL);
  const { natsPassword } = JSON.parse(readFileSync(join(cluster.directory, 'cluster.json'), 'utf8'));
  const logger = createLogger('test').child({}, { level: 'silent' });
  bus = await Bus.connect(
    `nats://atoll:${natsPassword}@127.0.0.1:${2887 + cluster.portOffset}`,
    'test',
    logger,
  );
  stream = new Stream(bus, logStreamName(identity.tenantId, identity.logStreamId));
});
afterAll(async () => {
  await bus?.close();
  await cluster.remove();
});

const count = async () =>
  (await eventually('the tenant', () => cluster.query('SELECT COUNT(*) FROM t', SMALL)))[0][0];

async function crashObserver() {
  const pid = await cluster.pidOf('observer1');
  process.kill(pid, 'SIGKILL');
  await eventually('a new observer', async () => (await cluster.pidOf('observer1')) !== pid);
}

it('replays a transaction that is larger than a message', async () => {
  await cluster.query("INSERT INTO t VALUES (1, REPEAT('ab', 1500000)), (2, 'small')", SMALL);
  await crashObserver();
  expect(await count()).toBe(2);
  expect(await cluster.query("SELECT id FROM t WHERE body = REPEAT('ab', 1500000)", SMALL)).toEqual([[1]]);
});

it('is trimmed once its records are flushed, and still replays', async () => {
  const { last } = await stream.bounds();
  for (let id = 10; id < 14; id++)
    await cluster.query(`INSERT INTO t VALUES (${id}, REPEAT('x', 3000000))`, SMALL);
  await eventually('a trim', async () => (await stream.bounds()).first > last);
  await crashObserver();
  expect(await count()).toBe(6);
});

it('replays a transaction that is larger than the memory of the tenant', async () => {
  await cluster.query("INSERT INTO t SELECT id + 100, REPEAT('y', 9000000) FROM t", SMALL);
  await crashObserver();
  expect(await cluster.query('SELECT SUM(LENGTH(body)) FROM t WHERE id > 100', SMALL)).toEqual([
    ['54000000'],
  ]);
  await cluster.query('DELETE FROM t WHERE id > 100', SMALL);
});

it('erases nothing when it is trimmed to its first record', async () => {
  const bounds = await stream.bounds();
  await stream.trim(1);
  expect((await stream.bounds()).first).toBeLessThanOrEqual(bounds.last);
});

it('gives no OK before NATS has the commit', async () => {
  const [writer, reader] = [
    await cluster.connect(SMALL),
    await cluster.connect({ ...SMALL, port: cluster.observerPort }),
  ];
  const nats = await cluster.pidOf('nats1');
  process.kill(nats, 'SIGSTOP');
  let isAcknowledged = false;
  const insert = writer.query('INSERT INTO t VALUES (20, NULL)').then(() => (isAcknowledged = true));
  try {
    await eventually('the insert to wait', async () =>
      (await rowsOf(reader, 'SHOW PROCESSLIST')).some((row) => /^INSERT/.test(row[7])),
    );
    expect([await rowsOf(reader, 'SELECT id FROM t WHERE id = 20'), isAcknowledged]).toEqual([[], false]);
  } finally {
    process.kill(nats, 'SIGCONT');
  }
  await insert;
  expect(await rowsOf(reader, 'SELECT id FROM t WHERE id = 20')).toEqual([[20]]);
});

it('keeps its sessions through a crash of NATS', async () => {
  const connection = await cluster.connect(SMALL);
  process.kill(await cluster.pidOf('nats1'), 'SIGKILL');
  await connection.query('INSERT INTO t VALUES (21, NULL)');
  expect(await count()).toBe(8);
});

it('fences its leader when another server starts an epoch, and goes back when that falls silent', async () => {
  const deposed = await cluster.connect(SMALL);
  await deposed.query('BEGIN');
  await deposed.query('INSERT INTO t VALUES (30, NULL)');
  const rival = await eventually('the rival to win', async () => {
    const tail = decodeRecord((await stream.last()).data);
    const writer = new LogWriter(
      { stream, identity, leaderId: 99, leaseMs: () => 1000, apply: () => undefined },
      tail,
    );
    return (await writer.confirmLease()) && writer;
  });
  await expect(deposed.query('COMMIT')).rejects.toThrow();
  const { epoch } = decodeRecord((await stream.last()).data);
  rival.stop('the test is done with it');
  await rival.ended;

  expect(await count()).toBe(8);
  expect(decodeRecord((await stream.last()).data)).toMatchObject({ epoch: epoch + 1, leaderId: 1 });
});

it('refuses to serve storage that is ahead of the log', async () => {
  const [store, backup] = [join(cluster.directory, 'nats1/jetstream'), join(cluster.directory, 'older')];
  await cluster.atoll('down');
  cpSync(store, backup, { recursive: true });
  await cluster.up();
  await cluster.query('INSERT INTO t VALUES (40, NULL)', SMALL);
  for (const name of ['observer1', 'nats1']) await cluster.atoll('stop', name);
  rmSync(store, { recursive: true });
  cpSync(backup, store, { recursive: true });
  await cluster.atoll('start', 'nats1');
  void cluster.atoll('start', 'observer1');
  await eventually('the refusal', () =>
    cluster.connect({ ...SMALL, port: cluster.observerPort }).then(
      () => false,
      (error) => /local storage reaches record \d+, but the log ends at/.test(error.message),
    ),
  );
});
