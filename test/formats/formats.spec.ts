/** What each release has stored opens in this one, and gives the answers that it gave then. */
import {
  ATOLL_VERSION,
  CLUSTER_EVENTS,
  controlServices,
  FIRST_VERSION,
  snapshotStreamName,
  SYSTEM_CALLER,
} from '@atoll/contracts';
import { Bus, createLogger, DECISIONS_PER_SNAPSHOT, Stream } from '@atoll/service-kit';
import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { ObkvClient } from '../support/obkv-client';
import { awaitRestore, createPool } from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';
import { replayTranscript } from '../support/transcript';
import { eventually } from '../support/waiting';
import { BACKUP_PASSWORD, READER } from './content';
import { FIXTURE_VERSIONS, RELEASES, unpackFixture } from './unpack';

const HOUR_MS = 3_600_000;

it('has a fixture of this release; npm run fixture writes it', () => {
  expect(FIXTURE_VERSIONS).toContain(ATOLL_VERSION);
});

describe.each(FIXTURE_VERSIONS)('what %s wrote', (version) => {
  let cluster, files, sys;

  beforeAll(async () => {
    files = unpackFixture(version);
    // History expires with time, so the cluster's clock is set to shortly after the fixture was written.
    const clock = join(files, 'clock');
    const writtenAt = statSync(join(files, 'data/cluster.json')).mtimeMs;
    writeFileSync(clock, String(Math.min(0, Math.round(writtenAt + HOUR_MS - Date.now()))));
    const hook = `--require ${JSON.stringify(join(__dirname, '../outages/shifted-clock.cjs'))}`;
    const environment = { NODE_OPTIONS: hook, ATOLL_TEST_CLOCK: clock };
    cluster = await Cluster.create({ flags: ['--single-process'], environment });
    cpSync(join(files, 'data'), cluster.directory, { recursive: true });
    await cluster.up();
    sys = await cluster.connect(SYS);
  });
  afterAll(async () => {
    await cluster?.remove();
    rmSync(files, { recursive: true });
  });

  async function expectAnswers(connection, name) {
    const transcript = readFileSync(join(RELEASES, version, name), 'utf8');
    expect(await replayTranscript(connection, transcript)).toBe(transcript);
  }

  async function restore(name, sources) {
    await createPool(sys, `${name}_pool`);
    await sys.query(`SET DECRYPTION IDENTIFIED BY '${BACKUP_PASSWORD}'`);
    const uris = sources.map((source) => `file://${join(files, source)}`);
    await sys.query(`ALTER SYSTEM RESTORE ${name} FROM '${uris}' WITH 'pool_list=${name}_pool'`);
    expect((await awaitRestore(cluster))[0]).toBe('SUCCESS');
    return cluster.connect({ user: `root@${name}`, database: 'test' });
  }

  it("has the cluster's state and history", async () => {
    await expectAnswers(sys, 'cluster.sql');
    expect(JSON.stringify((await cluster.rest('GET', '/api/v1/alert-masks')).body)).toContain('"kept"');
  });

  it('has the same once every service has started from a snapshot', async () => {
    const bus = await Bus.connect(
      cluster.natsUrl,
      'test',
      createLogger('test').child({}, { level: 'silent' }),
    );
    const names = [CLUSTER_EVENTS, ...controlServices.flatMap(({ events }) => events ?? [])];
    const decision = { version: 1, time: new Date(), caller: SYSTEM_CALLER, events: [] };
    for (const name of names) {
      for (let count = 0; count < DECISIONS_PER_SNAPSHOT; count++)
        await bus.connection.request(name.subject, JSON.stringify(decision));
    }
    await cluster.rest('PUT', '/api/v1/alert-channels/new', { kind: 'http', url: 'http://127.0.0.1:1' });
    for (const name of names)
      await eventually(name.stream, () => new Stream(bus, snapshotStreamName(name)).last());
    await bus.close();
    cluster.closeConnections();
    await cluster.atoll('down');
    await cluster.up();
    sys = await cluster.connect(SYS);
    const logs = join(cluster.directory, 'logs');
    const log = readdirSync(logs, { recursive: true })
      .filter((file) => file.endsWith('.log'))
      .map((file) => readFileSync(join(logs, file), 'utf8'))
      .join();
    for (const { stream } of names) expect(log).toMatch(new RegExp(`${stream}\\W+snapshot\\W+[1-9]`));
    await expectAnswers(sys, 'cluster.sql');
    expect(JSON.stringify((await cluster.rest('GET', '/api/v1/alert-masks')).body)).toContain('"kept"');
  });

  it('has the rows and users of its tenants, which take writes', async () => {
    const kept = await cluster.connect({ user: 'root@kept', database: 'test' });
    await expectAnswers(kept, 'tenant.sql');
    expect(
      await cluster.query('SELECT COUNT(*) FROM test.spending', { ...READER, user: `${READER.user}@kept` }),
    ).toEqual([[2]]);
    expect((await kept.query("INSERT INTO customer (name) VALUES ('fifth')"))[0].insertId).toBeGreaterThan(4);
    expect(await errnoOf(kept.query("INSERT INTO customer (name) VALUES ('FIRST')"))).toBe(1062);
    expect(await errnoOf(kept.query('INSERT INTO purchase (customer, amount) VALUES (2, 1)'))).toBe(1452);
    expect(await errnoOf(kept.query('INSERT INTO purchase (customer, amount) VALUES (1, 0)'))).toBe(3819);
    const standby = { user: 'root@standby', database: 'test' };
    expect((await cluster.query('DELETE FROM customer', standby)).affectedRows).toBe(3);
  });

  it('restores from the full set alone', async () => {
    const restored = await restore('alone', ['sets/backup_set_1_full']);
    expect(await rowsOf(restored, 'SELECT name, total FROM spending ORDER BY name')).toEqual([
      ['first', '10'],
      ['second', '20'],
      ['third', '70'],
    ]);
  });

  it('names the NATS server as the voter of each log, and counts the tries of each backup', async () => {
    const servers = await eventually('the streams to be read', async () => {
      const rows = await rowsOf(sys, 'SELECT DISTINCT nats_server FROM DBA_OB_STREAM_REPLICAS');
      return rows.length > 0 && rows;
    });
    expect(await rowsOf(sys, 'SELECT DISTINCT paxos_member_list FROM GV$OB_LOG_STAT')).toEqual(servers);
    const turns = 'SELECT DISTINCT data_turn_id, minor_turn_id, major_turn_id FROM CDB_OB_BACKUP_SET_FILES';
    expect(await rowsOf(sys, turns)).toEqual([[1, null, null]]);
  });

  if (version === FIRST_VERSION)
    it('pauses no TTL while the gate is shut, and recovers a table without its TTL instead', async () => {
      await sys.query('ALTER SYSTEM ACTIVATE STANDBY TENANT = alone');
      const target = await cluster.connect({ user: 'root@alone', database: 'test' });
      expect(await errnoOf(target.query("ALTER TABLE purchase TTL_ENABLE = 'OFF'"))).toBe(4179);

      await createPool(sys, 'auxiliary');
      await sys.query(`ALTER SYSTEM RECOVER TABLE test.purchase TO TENANT alone
      FROM 'file://${join(files, 'sets/backup_set_1_full')}' WITH 'pool_list=auxiliary' REMAP TABLE test.purchase:again`);
      const [comment] = await eventually('the recovery', async () =>
        (await rowsOf(sys, 'SELECT comment FROM DBA_OB_RECOVER_TABLE_JOB_HISTORY')).at(0),
      );
      await sys.query('DROP RESOURCE POOL auxiliary');
      const definition = async () => (await rowsOf(target, 'SHOW CREATE TABLE again'))[0][1];
      expect(await rowsOf(target, 'SELECT COUNT(*) FROM again')).toEqual([[4]]);
      expect(await definition()).not.toContain('TTL');

      await target.query(/ALTER TABLE [^;]*/.exec(comment)[0]);
      expect(await definition()).toMatch(/TTL=\(`seen` \+ INTERVAL 500 YEAR\)$/);
    });

  if (version === FIRST_VERSION)
    it("has no OBKV, no stored programs, no partitions by a key's prefix and no cell TTL while the gate is shut", async () => {
      expect(await errnoOf(ObkvClient.logIn(cluster, 'root@kept'))).toBe(-4179);
      const kept = await cluster.connect({ user: 'root@kept', database: 'test' });
      const cells = 'K VARBINARY(9), Q VARBINARY(9), T BIGINT, V BLOB, PRIMARY KEY (K, Q, T)';
      const byPrefix = `CREATE TABLE h$f (${cells}, P VARBINARY(9) AS (LEFT(K, 2))) PARTITION BY KEY (P)`;
      expect(await errnoOf(kept.query(byPrefix))).toBe(4179);
      expect(await errnoOf(kept.query('CREATE PROCEDURE p() DO 1'))).toBe(4179);
      await kept.query(`CREATE TABLE h$f (${cells}, TTL BIGINT)`);
      await kept.query("INSERT INTO h$f VALUES ('k', 'q', -1, 'v', 1)");
      const answer = await fetch(`http://127.0.0.1:${2884 + cluster.portOffset}/api/v1/kv/test/hbase/h/get`, {
        method: 'POST',
        headers: { authorization: `Basic ${btoa('root@kept:')}` },
        body: '{"row": "k"}',
      });
      expect(await answer.json()).toEqual({ cells: [{ qualifier: 'q', timestamp: 1, value: 'v' }] });
    });

  if (version === FIRST_VERSION)
    it('has no FULLTEXT index and no spatial type while the gate is shut', async () => {
      const kept = await cluster.connect({ user: 'root@kept', database: 'test' });
      for (const elements of ['a TEXT, FULLTEXT (a)', 'a POINT'])
        expect(await errnoOf(kept.query(`CREATE TABLE searched (${elements})`))).toBe(4179);
      expect(await errnoOf(kept.query('CREATE TABLE searched SELECT POINT(1, 2) AS a'))).toBe(4179);
    });

  it('restores from the encrypted incremental set and the archive', async () => {
    await expectAnswers(await restore('replayed', ['sets', 'archive']), 'tenant.sql');
    const sets = "SELECT backup_set_list FROM DBA_OB_RESTORE_HISTORY WHERE restore_tenant_name = 'replayed'";
    expect(String(await rowsOf(sys, sets))).toContain('backup_set_2_inc');
  });
});
