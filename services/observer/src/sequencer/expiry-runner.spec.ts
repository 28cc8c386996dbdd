import { ATOLL_VERSION } from '@atoll/contracts';
import { Sweeper, TaskProgress } from '@atoll/expiry';
import { Store } from '@atoll/native-storage';
import { createMemoryBackend, MemoryCounters, runTask, Session, Tenant } from '@atoll/sql';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Pacer } from '../quotas/pacer';
import { ExpiryRunner } from './expiry-runner';

const task = { owner: 'here', taskId: 1 };
let directory, runtime, runner, session;
const tablets = (name = task) => runner.list({ task: name, afterTabletId: 0 });

/** The real engine and kernel, with commits that skip the log. */
beforeEach(async () => {
  directory = mkdtempSync(join(tmpdir(), 'atoll-expiry-'));
  const storage = new Store(directory, { memtableBytes: 2 ** 24, cacheBytes: 2 ** 20 });
  const sizes = { memtableBytes: 2 ** 24, transactionBytesMax: 2 ** 24, workAreaBytes: 2 ** 24 };
  runtime = {
    storage,
    readableScn: 0n,
    settings: { role: 'PRIMARY', dataVersion: ATOLL_VERSION, parameters: {}, ...sizes },
    sweep: async (...given) => runTask(new Sweeper(runtime.tenant).sweep(...given)),
    commit(transaction) {
      const scn = ++this.readableScn;
      storage.apply(storage.exportBatch(transaction, 2 ** 20).batch, scn);
      storage.advance({ sequence: Number(scn), scn });
      return Promise.resolve(scn);
    },
  };
  const { host, sequencer, monitor, peers } = createMemoryBackend();
  Object.assign(runtime, {
    locks: sequencer.locks,
    namedLocks: sequencer.namedLocks,
    counters: new MemoryCounters(storage),
    catchUp: sequencer.catchUp,
  });
  runtime.tenant = new Tenant({
    host: { ...host, settings: runtime.settings },
    shard: { storage },
    sequencer: runtime,
    monitor,
    peers,
  });
  await runTask(runtime.tenant.open(['d'], {}));
  const client = { finish: () => false, flush: () => undefined };
  session = new Session(runtime.tenant, { user: 'root', host: '%', connectionId: 1 }, client);
  const sql = `CREATE TABLE d.t (seen DATETIME) TTL (seen + INTERVAL 1 DAY); INSERT INTO d.t VALUES ('2001-01-01')`;
  await runTask(session.query(sql, true));
  runner = new ExpiryRunner(runtime, new Pacer(() => 0));
});
afterEach(async () => {
  await runtime.storage.close();
  rmSync(directory, { recursive: true });
});

async function finish(name = task, turn = 0) {
  while ((await runner.advance({ task: name, turn })).outcome === 'more');
  return tablets(name);
}

it('pauses while frozen memtables keep the memstore over the freeze trigger', async () => {
  const full = jest
    .spyOn(runtime.storage, 'statistics')
    .mockReturnValue({ memtableBytes: 0, memstoreBytes: 2 ** 25 });
  expect(await runner.advance({ task, turn: 0 })).toEqual({ outcome: 'more' });
  expect(tablets()).toMatchObject([{ status: 'PENDING', scannedRows: 0 }]);
  full.mockRestore();
  expect(await finish()).toMatchObject([{ status: 'FINISHED', expiredRows: 1 }]);
});

it('does not wait for ever when the trigger is lowered below a quiet memtable', async () => {
  runtime.settings.memtableBytes = 1;
  expect(await finish()).toMatchObject([{ status: 'FINISHED', expiredRows: 1 }]);
  expect(runtime.storage.freezeCount()).toBeGreaterThan(0);
});

it.each(['STANDBY', 'RESTORE'])('writes nothing in a tenant whose role is %s', async (role) => {
  const { readableScn } = runtime;
  runtime.settings.role = role;
  expect(await runner.advance({ task, turn: 0 })).toEqual({ outcome: 'held' });
  await runner.halt({ task, turn: 1, cancels: true });
  expect(runtime.readableScn).toBe(readableScn);
});

it('does not obey a worker that has missed a statement, or a whole task', async () => {
  await runner.halt({ task, turn: 1, cancels: false });
  expect(await runner.advance({ task, turn: 0 })).toEqual({ outcome: 'held' });
  expect(await finish({ ...task, taskId: 2 })).toMatchObject([{ expiredRows: 1 }]);
  await expect(runner.advance({ task, turn: 2 })).rejects.toThrow('a later one has begun');
});

it("starts afresh in a tenant that was restored with another's task", async () => {
  await runner.halt({ task: { owner: 'there', taskId: 7 }, turn: 1, cancels: true });
  expect(await finish()).toMatchObject([{ status: 'FINISHED', expiredRows: 1 }]);
});

it('keeps the time zone with which a task began, under a new leader too', async () => {
  const run = (sql) => runTask(session.query(sql, true));
  await run('INSERT INTO d.t VALUES (UTC_TIMESTAMP() - INTERVAL 20 HOUR)');
  await runTask(new TaskProgress(runtime.tenant).open(task));
  await run("SET GLOBAL time_zone = '+08:00'");
  runner = new ExpiryRunner(runtime, new Pacer(() => 0));
  expect(await finish()).toMatchObject([{ expiredRows: 1, scannedRows: 2 }]);
  expect(await finish({ ...task, taskId: 2 })).toMatchObject([{ expiredRows: 1, scannedRows: 1 }]);
});

it("leaves a table alone while TTL_ENABLE is 'OFF', also in a task that has begun", async () => {
  const run = (sql) => runTask(session.query(sql, true));
  await runTask(new TaskProgress(runtime.tenant).open(task));
  await run("ALTER TABLE d.t TTL_ENABLE = 'OFF'");
  expect(await finish()).toMatchObject([{ status: 'CANCELED', expiredRows: 0 }]);
  expect(await finish({ ...task, taskId: 2 })).toEqual([]);
  await run("ALTER TABLE d.t TTL_ENABLE = 'ON'");
  expect(await finish({ ...task, taskId: 3 })).toMatchObject([{ expiredRows: 1 }]);
});

it('rests only for clients, and then in proportion to its work', () => {
  let requests = 0;
  const pacer = new Pacer(() => requests);
  const restAfter = (more, now) => ((requests += more), pacer.noteWork(2, now), pacer.restMs(now));
  expect([restAfter(0, 0), restAfter(4, 100), restAfter(5000, 200), restAfter(0, 300)]).toEqual([
    0, 2, 64, 0,
  ]);
});
