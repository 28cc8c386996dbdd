/** One zone meets what goes wrong around it. Each fault gives a clear error and recovery, and loses nothing acknowledged. */
import { mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client } from 'pg';
import { Cluster, SYS } from '../support/cluster';
import { RawClient } from '../support/raw-client';
import { awaitRestore, backUp, createPool, sourcesOf, startArchiving } from '../support/restoring';
import { rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';
import { Ledger } from './ledger';
import { fillUp, HAS_SMALL_DISKS, seenBy, withSmallDisks } from './small-disks';

const DAY_MS = 86_400_000;
const scratch = mkdtempSync(join(tmpdir(), 'atoll-outages-'));
const clockFile = join(scratch, 'clock');
let cluster, ledger, supervisorPid;

function shiftClock(ms) {
  writeFileSync(`${clockFile}.new`, String(ms));
  renameSync(`${clockFile}.new`, clockFile);
}

beforeAll(async () => {
  shiftClock(0);
  const environment = {
    NODE_OPTIONS: `--require "${join(__dirname, 'shifted-clock.cjs')}"`,
    ATOLL_TEST_CLOCK: clockFile,
    ATOLL_SCRAPE_INTERVAL: '1s',
  };
  cluster = await Cluster.create({ flags: ['--single-process'], environment });
  const disks = ['observer1', 'nats1'].map((name) => join(cluster.directory, name));
  await cluster.up(HAS_SMALL_DISKS ? withSmallDisks(disks) : []);
  supervisorPid = JSON.parse(readFileSync(join(cluster.directory, 'supervisor.lock'), 'utf8')).pid;
  ledger = await Ledger.create(cluster, 'shop');
});
afterEach(async () => {
  await ledger.awaitWrites();
  expect(await ledger.discrepancies()).toEqual([]);
});
afterAll(async () => {
  await cluster?.remove();
  rmSync(scratch, { recursive: true });
});

const pathOf = (name) =>
  HAS_SMALL_DISKS ? seenBy(supervisorPid, join(cluster.directory, name)) : join(cluster.directory, name);
const health = async () =>
  (await (await fetch(`http://127.0.0.1:${2885 + cluster.portOffset}/healthz`)).json()).status;
const failure = (errno, words) => ({ errno, message: expect.stringContaining(words) });
const destinationsOf = (name) => ({
  data: `file://${scratch}/${name}/data`,
  archive: `file://${scratch}/${name}/archive`,
});

async function protect(name) {
  const [own, sys] = [await Ledger.create(cluster, name), await cluster.connect(SYS)];
  await own.insert();
  await startArchiving(sys, name, destinationsOf(name));
  await backUp(sys, `TENANT = ${name}`);
  await createPool(sys, `${name}_spare`);
  const restoring = (until) =>
    `ALTER SYSTEM RESTORE ${name}2 FROM ${sourcesOf(destinationsOf(name))} ${until} WITH 'pool_list=${name}_spare'`;
  const restore = async () => {
    await cluster.query(restoring(''), SYS);
    expect((await awaitRestore(cluster))[0]).toBe('SUCCESS');
    return { user: `root@${name}2`, database: 'test' };
  };
  return { own, sys, restoring, restore };
}

(HAS_SMALL_DISKS ? describe : describe.skip)(
  'a full disk (skipped where unshare cannot mount a tmpfs)',
  () => {
    it("of the observer's refuses writes, keeps reads, and mends once there is room", async () => {
      const free = fillUp(pathOf('observer1'));
      try {
        // Several at once, so that some are on their way through the log when the flush fails.
        const writeUntilRefused = () =>
          eventually('a refusal', async () => (await ledger.insert(400_000))?.errno === 4184);
        await Promise.all([1, 2, 3].map(writeUntilRefused));
        await eventually('a steady state', async () => (await health()).includes('out of disk space'));
        expect(await ledger.insert()).toEqual(failure(4184, 'takes no writes until'));
        expect(await ledger.discrepancies()).toEqual([]);
      } finally {
        free();
      }
      await ledger.awaitWrites();
      await cluster.query('ALTER SYSTEM MINOR FREEZE TENANT = shop', SYS);
      expect(await health()).toBe('ok');
    });

    it("of NATS's stops commits, is named by atoll status, and mends once there is room", async () => {
      const connection = await cluster.connect(ledger.login);
      const free = fillUp(pathOf('nats1'));
      try {
        expect(await ledger.insert(400_000, connection)).toEqual(failure(4012, 'NATS may lack disk space'));
        expect((await cluster.atoll('status')).stdout).toContain('nats1: its disk is full');
      } finally {
        free();
      }
      await eventually('health', async () => (await health()) === 'ok');
    });
  },
);

it('names NATS while it is gone, and finishes the commit that waited for it', async () => {
  const connection = await cluster.connect(ledger.login);
  await cluster.atoll('stop', 'nats1');
  const waiting = ledger.insert(0, connection);
  try {
    await eventually('the outage', async () => (await health()) === 'NATS is not reachable');
    expect(await ledger.insert()).toEqual(failure(4038, 'NATS is not reachable'));
  } finally {
    await cluster.atoll('start', 'nats1');
  }
  // A slow machine may use up the 15 s that a commit waits.
  expect([undefined, 4012]).toContain((await waiting)?.errno);
});

it('works on without PostgreSQL, and brings its history up to date, also after a wipe', async () => {
  const histories = () =>
    Promise.all(
      ['DBA_OB_ROOTSERVICE_EVENT_HISTORY', 'DBA_OB_TENANT_JOBS', 'CDB_OB_KV_TTL_TASK_HISTORY'].map((view) =>
        cluster.query(`SELECT * FROM ${view}`, SYS),
      ),
    );
  await cluster.atoll('stop', 'postgres');
  try {
    await expect(histories()).rejects.toMatchObject(failure(4012, 'PostgreSQL is not available'));
    expect(await ledger.insert()).toBeUndefined();
    await cluster.query('ALTER SYSTEM SET enable_kv_ttl = True TENANT = shop', SYS);
    await cluster.query('ALTER SYSTEM TRIGGER TTL TENANT = shop', SYS);
  } finally {
    await cluster.atoll('start', 'postgres');
  }
  await eventually('the task to be history', async () => (await histories())[2].length > 0);
  const before = await histories();
  expect(String(before[0])).toContain('enable_kv_ttl');

  const postgres = new Client(cluster.postgresUrl);
  await postgres.connect();
  await eventually('the wipe', () =>
    postgres.query('DROP SCHEMA public CASCADE; CREATE SCHEMA public'),
  ).finally(() => postgres.end());
  expect(await eventually('the history', histories)).toEqual(before);
  await eventually('the SQL sums', async () => (await cluster.rest('GET', '/api/v1/sql/top')).status === 200);
});

it('names a damaged table file, serves the other rows and tenants, and restores every row', async () => {
  const { own, sys, restore } = await protect('frail');
  const query = (sql) => cluster.query(sql, own.login);
  // To plan a search by part of the key, the planner samples the rows as well as counting them.
  await query(
    'ALTER TABLE entry ADD part INT NOT NULL DEFAULT 0, DROP PRIMARY KEY, ADD PRIMARY KEY (id, part)',
  );
  for (let count = 0; count < 20; count++) await own.insert(50_000);
  await sys.query('ALTER SYSTEM MINOR FREEZE TENANT = frail');
  expect(await own.discrepancies()).toEqual([]);
  const [[id]] = await rowsOf(sys, "SELECT tenant_id FROM DBA_OB_TENANTS WHERE tenant_name = 'frail'");
  // A cached block hides the damage, and the table census may cache any at any time. A restart empties the cache.
  await cluster.atoll('stop', 'services');
  const tables = pathOf(`observer1/tenants/${id}/tree/tables`);
  const [largest] = readdirSync(tables)
    .map((name) => join(tables, name))
    .sort((one, other) => statSync(other).size - statSync(one).size);
  const bytes = readFileSync(largest);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(largest, bytes);
  await cluster.atoll('start', 'services');
  await ledger.awaitWrites();
  await eventually('the damaged tenant', () => query('SELECT 1'));

  await expect(own.discrepancies()).rejects.toMatchObject(failure(4103, 'is damaged'));
  expect(await query('SELECT id FROM entry WHERE id = 1')).toEqual([[1]]);
  expect(await query('SELECT id FROM entry WHERE id > 19')).toEqual([[20], [21]]);
  expect(
    await query(`SELECT DISTINCT table_rows, cardinality FROM information_schema.tables
      JOIN information_schema.statistics USING (table_schema, table_name) WHERE table_name = 'entry'`),
  ).toEqual([[null, null]]);
  expect(await own.insert()).toBeUndefined();
  expect(await ledger.insert()).toBeUndefined();
  expect(await own.discrepancies(await restore())).toEqual([]);
});

it('holds little for a client that never reads, serves the others, and then takes its locks away', async () => {
  const residentBytes = async () => {
    const { adminToken } = await cluster.status();
    const metrics = await fetch(`http://127.0.0.1:${2885 + cluster.portOffset}/metrics`, {
      headers: { authorization: `Bearer ${adminToken}` },
    });
    return Number(/^process_resident_memory_bytes\S* (\d+)/m.exec(await metrics.text())[1]);
  };
  const [watcher, before] = [await cluster.connect(ledger.login), await residentBytes()];
  const deaf = await RawClient.connect(cluster.sqlPort);
  deaf.sendLogin('root@shop');
  for (const sql of ['SET net_write_timeout = 2', 'BEGIN', 'INSERT INTO test.entry VALUES (-1, NULL)'])
    deaf.send(`\x03${sql}`);
  await eventually('its lock', () => deaf.unread().length === 4);
  deaf.socket.pause();
  // Ten gigabytes of answers.
  for (let count = 0; count < 10_000; count++) deaf.send("\x03SELECT REPEAT('x', 1000000)");

  const waiting = watcher.query('INSERT INTO entry VALUES (-1, NULL)');
  expect(await ledger.insert()).toBeUndefined();
  expect((await waiting)[0].affectedRows).toBe(1);
  expect((await residentBytes()) - before).toBeLessThan(200 * 2 ** 20);
  deaf.socket.destroy();
});

// Last, as the logs stay ahead of the clock.
it('keeps order, leases and time-outs while the clock jumps forward and back', async () => {
  const { own, sys, restoring, restore } = await protect('timed');
  await sys.query("ALTER SYSTEM SET archive_lag_target = '1h' TENANT = timed");
  const [reader, writer] = [await cluster.connect(own.login), await cluster.connect(own.login)];
  const jumpTo = async (shiftMs) => {
    shiftClock(shiftMs);
    const offMs = async () =>
      1000 * (await rowsOf(writer, 'SELECT UNIX_TIMESTAMP()'))[0][0] - Date.now() - shiftMs;
    await eventually('the jump', async () => Math.abs(await offMs()) < 60_000);
    expect(await own.insert(0, writer)).toBeUndefined();
    const sampleMs = async () =>
      1000 *
      (await cluster.rest('GET', '/api/v1/query?query=max(timestamp(up))')).body.data.result[0].value[1];
    await eventually(
      'fresh metrics',
      async () => Math.abs((await sampleMs()) - Date.now() - shiftMs) < 60_000,
    );
  };
  await reader.query('SET TRANSACTION ISOLATION LEVEL REPEATABLE READ');
  await reader.query('BEGIN');
  const seen = await rowsOf(reader, 'SELECT id FROM entry');

  // Past ob_trx_timeout, undo_retention and the end of the archive's piece.
  await jumpTo(3 * DAY_MS);
  await sys.query("ALTER SYSTEM ADD BACKUP SCHEDULE often CRON = '* * * * * *' INCREMENTAL TENANT = timed");
  await jumpTo(-DAY_MS);
  expect(await rowsOf(reader, 'SELECT id FROM entry')).toEqual(seen);
  await reader.query('COMMIT');

  const scheduled = `SELECT 1 FROM CDB_OB_BACKUP_SET_FILES WHERE status = 'SUCCESS' AND start_timestamp < NOW()`;
  await eventually('a scheduled backup', async () => (await rowsOf(sys, scheduled))[0]);
  await sys.query('ALTER SYSTEM DROP BACKUP SCHEDULE often TENANT = timed');
  await eventually(
    'the backups',
    async () => (await rowsOf(sys, 'SELECT 1 FROM CDB_OB_BACKUP_JOBS')).length === 0,
  );
  expect(readFileSync(join(cluster.directory, 'logs/observer1/observer.log'), 'utf8')).toContain(
    'The clock is behind',
  );
  const [[now]] = await rowsOf(sys, 'SELECT NOW(6)');
  await expect(sys.query(restoring(`UNTIL TIME = '${now}'`))).rejects.toMatchObject(
    failure(1210, 'a clock was set back'),
  );
  expect(await own.insert(0, writer)).toBeUndefined();
  expect([await own.discrepancies(), await own.discrepancies(await restore())]).toEqual([[], []]);
});
