/** One cluster, whose tenant `test` is backed up and restored in every way. */
import {
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ATOLL, Cluster, SYS } from '../support/cluster';
import { runOrThrow } from '../support/processes';
import {
  awaitRestore,
  backUp,
  createPool,
  currentScn,
  dump,
  sourcesOf,
  startArchiving,
} from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const root = mkdtempSync(join(tmpdir(), 'atoll-restore-'));
const placesOf = (name) => ({
  data: `file://${root}/${name}/data`,
  archive: `file://${root}/${name}/archive`,
});
const FROM = `FROM ${sourcesOf(placesOf('test'))}`;
let cluster, sys, source, beforeBackup;

const system = (action) => sys.query(`ALTER SYSTEM ${action}`);
const connect = (tenant) => cluster.connect({ user: `root@${tenant}`, database: 'test' });
const filesIn = (directory, pattern) =>
  readdirSync(directory, { recursive: true })
    .map((path) => join(directory, String(path)))
    .filter((path) => pattern.test(path) && statSync(path).isFile());

async function restore(name, rest, options = '') {
  await system(`RESTORE ${name} ${rest} WITH 'pool_list=spare${options}'`);
  return awaitRestore(cluster);
}

async function recoverTables(rest, remap = '') {
  await system(`RECOVER TABLE ${rest} WITH 'pool_list=spare' ${remap}`);
  await eventually(
    'the job',
    async () => (await rowsOf(sys, 'SELECT 1 FROM DBA_OB_RECOVER_TABLE_JOBS')).length === 0,
  );
  return (
    await rowsOf(sys, 'SELECT result, comment FROM DBA_OB_RECOVER_TABLE_JOB_HISTORY ORDER BY job_id DESC')
  )[0];
}

const lastDrill = (trigger) =>
  eventually('the drill', async () => {
    const sql = `SELECT status, table_count > 0, restore_seconds <= elapsed_seconds, comment FROM CDB_OB_RESTORE_DRILLS WHERE trigger_type = '${trigger}' ORDER BY job_id DESC`;
    const [row] = await rowsOf(sys, sql);
    return row?.[0] !== 'DOING' && row;
  });

beforeAll(async () => {
  cluster = await Cluster.start();
  [sys, source] = [await cluster.connect(SYS), await connect('test')];
  await createPool(sys, 'spare');
  await startArchiving(sys, 'test', placesOf('test'));
  beforeBackup = await currentScn(source);
  for (const sql of [
    'CREATE TABLE customers (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(20), UNIQUE KEY (name), CONSTRAINT named CHECK (name <> ""))',
    'CREATE TABLE notes (customer INT, body LONGTEXT, FULLTEXT (body), FOREIGN KEY (customer) REFERENCES customers (id))',
    'CREATE TABLE sales (id INT PRIMARY KEY, amount INT, KEY (amount)) PARTITION BY HASH (id) PARTITIONS 3',
    "INSERT INTO customers (name) VALUES ('Ada'), ('Bo')",
    "INSERT INTO notes VALUES (1, REPEAT('larger than a bus message', 80000)), (2, 'small')",
    'INSERT INTO sales WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) SELECT i, i % 7 FROM n',
    'CREATE FUNCTION doubled(n INT) RETURNS INT RETURN 2 * n',
    'CREATE TRIGGER capped BEFORE INSERT ON sales FOR EACH ROW SET NEW.amount = LEAST(NEW.amount, 50) + 1',
    "CREATE EVENT later ON SCHEDULE AT '2037-01-01' DO DO 1",
    "CREATE USER clerk IDENTIFIED BY 'secret'",
    'GRANT SELECT ON test.sales TO clerk',
    'SET GLOBAL max_connections = 321',
    'ALTER SYSTEM SET undo_retention = 777',
  ])
    await source.query(sql);
  await backUp(sys, 'TENANT = test');
});
// Some tests end these connections.
beforeEach(async () => ([sys, source] = [await cluster.connect(SYS), await connect('test')]));
afterEach(async () => {
  await cluster.query('DROP TENANT IF EXISTS copy', SYS);
  expect(await cluster.query('SELECT tenant_name FROM DBA_OB_TENANTS', SYS)).toEqual([['sys'], ['test']]);
});
afterAll(async () => {
  await cluster.remove();
  rmSync(root, { recursive: true });
});

it('restores to a microsecond, as a standby with the users and settings, and activates it', async () => {
  await source.query("INSERT INTO customers (name) VALUES ('Cy'), ('gone')");
  await source.query("DELETE FROM customers WHERE name = 'gone'");
  const expected = await dump(source);
  await source.query("SET time_zone = '+08:00'");
  const [[time]] = await rowsOf(source, 'SELECT NOW(6)');
  await source.query("INSERT INTO customers (name) VALUES ('too late')");

  await sys.query("SET time_zone = '+08:00'");
  await system(`RESTORE ${FROM} UNTIL TIME = '${time}' PREVIEW`);
  expect((await rowsOf(sys, 'SHOW RESTORE PREVIEW')).map((row) => row.slice(0, 2))).toEqual([
    ['BACKUP_SET', 1],
    ['BACKUP_PIECE', 1],
  ]);
  expect(await restore('copy', `${FROM} UNTIL TIME = '${time}'`)).toEqual(['SUCCESS', '']);
  const copy = await connect('copy');
  expect(await dump(copy)).toEqual(expected);
  expect(
    await rowsOf(copy, 'SELECT tenant_role, @@max_connections, @@read_only FROM oceanbase.DBA_OB_TENANTS'),
  ).toEqual([['STANDBY', 321, 1]]);
  expect(
    await rowsOf(copy, "SELECT value FROM oceanbase.V$OB_PARAMETERS WHERE name = 'undo_retention'"),
  ).toEqual([['777']]);
  expect(
    await cluster.query('SELECT COUNT(*) FROM test.sales', { user: 'clerk@copy', password: 'secret' }),
  ).toEqual([[900]]);
  for (const sql of [
    'DELETE FROM sales',
    'CREATE TABLE t (n INT)',
    'SET GLOBAL max_connections = 9',
    'DROP USER clerk',
  ])
    expect(await errnoOf(copy.query(sql))).toBe(4688);

  await copy.query('ALTER SYSTEM ACTIVATE STANDBY');
  expect((await copy.query("INSERT INTO customers (name) VALUES ('Di')"))[0].insertId).toBe(5);
  expect(filesIn(root, /holds/)).toEqual([]);
});

it('follows the archive, switches over, and switches back', async () => {
  await restore('copy', FROM);
  await startArchiving(sys, 'copy', placesOf('copy'));
  await system('RECOVER STANDBY TENANT = copy UNTIL UNLIMITED');
  const write = async (tenant, sql) => cluster.query(sql, { user: `root@${tenant}`, database: 'test' });
  await write('test', 'CREATE TABLE relay (id INT PRIMARY KEY AUTO_INCREMENT, holder TEXT)');
  await write('test', "INSERT INTO relay (holder) VALUES ('test')");
  await eventually('the standby to follow', async () => (await write('copy', 'SELECT 1 FROM relay')).length);
  expect(await errnoOf(system('SWITCHOVER TO PRIMARY TENANT = copy'))).toBe(9088);
  expect(await errnoOf(system('RECOVER STANDBY TENANT = copy UNTIL SCN = 1'))).toBe(4179);
  expect(await backUp(sys, 'TENANT = copy')).toBe(1);

  for (const [from, to] of [
    ['test', 'copy'],
    ['copy', 'test'],
  ]) {
    await system(`SWITCHOVER TO STANDBY TENANT = ${from}`);
    expect(await errnoOf(write(from, 'DELETE FROM relay'))).toBe(4688);
    await system(`SWITCHOVER TO PRIMARY TENANT = ${to} VERIFY`);
    await system(`SWITCHOVER TO PRIMARY TENANT = ${to}`);
    await system(`SET LOG_RESTORE_SOURCE = 'LOCATION=${placesOf(to).archive}' TENANT = ${from}`);
    await write(to, `INSERT INTO relay (holder) VALUES ('${to}')`);
  }
  const all = [
    [1, 'test'],
    [2, 'copy'],
    [3, 'test'],
  ];
  await eventually('the last row', async () => (await write('copy', 'SELECT * FROM relay')).length === 3);
  expect([await write('test', 'SELECT * FROM relay'), await write('copy', 'SELECT * FROM relay')]).toEqual([
    all,
    all,
  ]);

  // The standby's own backup and archive, through both changes of role.
  await system('NOARCHIVELOG TENANT = copy');
  await sys.query('DROP TENANT copy');
  await restore('copy', `FROM ${sourcesOf(placesOf('copy'))}`);
  source = await connect('test');
  expect(await dump(await connect('copy'))).toEqual(await dump(source));
});

it('serves a quick restore from the destination, which clean-up then leaves alone', async () => {
  expect(await restore('copy', FROM, '&method=quick')).toEqual(['SUCCESS', '']);
  const [[id]] = await rowsOf(sys, "SELECT tenant_id FROM DBA_OB_TENANTS WHERE restore_data_mode = 'REMOTE'");
  const tables = readdirSync(join(cluster.directory, `observer1/tenants/${id}/tree/tables`), {
    withFileTypes: true,
  });
  expect(tables.some((file) => file.isSymbolicLink())).toBe(true);
  expect(await errnoOf(system('ACTIVATE STANDBY TENANT = copy'))).toBe(4179);
  expect(await errnoOf(system('MAJOR FREEZE TENANT = copy'))).toBe(4217);
  expect(await errnoOf(system('BACKUP TENANT = copy'))).toBe(9040);

  await backUp(sys, 'TENANT = test');
  await system("ADD DELETE BACKUP POLICY 'default' RECOVERY_WINDOW '7d' TENANT = test");
  await system('DELETE BACKUPSET 1 TENANT = test').catch(() => undefined);
  await eventually(
    'clean-up',
    async () => (await rowsOf(sys, 'SELECT 1 FROM CDB_OB_BACKUP_DELETE_JOBS')).length === 0,
  );
  expect(await rowsOf(sys, 'SELECT file_status FROM CDB_OB_BACKUP_SET_FILES WHERE tenant_id = 1002')).toEqual(
    [['AVAILABLE'], ['AVAILABLE']],
  );
  expect(await dump(await connect('copy'))).toEqual(await dump(source));
  const programs =
    'SELECT doubled(2), trigger_name, event_name FROM information_schema.TRIGGERS, information_schema.EVENTS';
  expect(await rowsOf(await connect('copy'), programs)).toEqual([[4, 'capped', 'later']]);
  await sys.query('DROP TENANT copy');
  await eventually('the set to be let go', () => filesIn(root, /holds/).length === 0);
});

it('recovers tables under other names, with their indexes, partitions and keys', async () => {
  const { customers, notes, sales } = await dump(source);
  const scn = await currentScn(source);
  await source.query('DELETE FROM sales WHERE amount > 2');
  await source.query('CREATE DATABASE yesterday');
  const until = `TO TENANT test ${FROM} UNTIL SCN = ${scn}`;
  expect(await errnoOf(system(`RECOVER TABLE test.sales ${until} WITH 'pool_list=spare'`))).toBe(1050);
  expect(await recoverTables(`test.lost ${until}`)).toEqual([
    'FAILED',
    expect.stringContaining('no table test.lost'),
  ]);

  expect(await recoverTables(`test.* ${until}`, 'REMAP TABLE test.`*`:yesterday.`*`')).toEqual([
    'SUCCESS',
    'Imported 4 of 4 tables',
  ]);
  const yesterday = await cluster.connect({ database: 'yesterday' });
  expect(await dump(yesterday)).toMatchObject({ customers, notes, sales });
  expect(await errnoOf(yesterday.query('DELETE FROM customers'))).toBe(1451);
  await yesterday.query('INSERT INTO sales VALUES (-1, 999)');
  expect(await rowsOf(yesterday, 'SELECT amount FROM sales WHERE id = -1')).toEqual([[51]]);
  await yesterday.query("INSERT INTO notes VALUES (1, 'a row id that is free')");
  expect((await yesterday.query("INSERT INTO customers (name) VALUES ('Ed')"))[0].insertId).toBe(6);

  expect(await recoverTables(`test.notes ${until}`, 'REMAP TABLE test.notes:old_notes')).toEqual([
    'SUCCESS',
    expect.stringContaining('Foreign key notes_ibfk_1 was left out'),
  ]);
  expect(await rowsOf(source, 'SELECT COUNT(*) FROM old_notes')).toEqual([[2]]);
  expect(await rowsOf(source, "SELECT customer FROM old_notes WHERE MATCH (body) AGAINST ('small')")).toEqual(
    [[2]],
  );
});

it('refuses at once what cannot work, and says why', async () => {
  const attempt = (rest, options = 'pool_list=spare') => system(`RESTORE ${rest} WITH '${options}'`);
  await expect(attempt(`copy ${FROM} UNTIL SCN = ${beforeBackup}`)).rejects.toMatchObject({
    errno: 4018,
    message: expect.stringMatching(/cover 20.* UTC \(SCN \d+\) to 20/),
  });
  for (const [errno, ...given] of [
    [4018, `copy ${FROM} UNTIL TIME = '2200-01-01 00:00:00'`],
    [1210, `copy ${FROM} UNTIL TIME = '2026-02-30 00:00:00'`],
    [9119, `copy FROM '${placesOf('test').data}'`],
    [9119, `copy FROM '${placesOf('test').archive}'`],
    [9119, 'copy'],
    [9100, `copy FROM 'file://${root}/nothing'`],
    [9064, `copy FROM '${placesOf('test').data},${placesOf('copy').archive}'`],
    [9026, "copy FROM 'ftp://backups'"],
    [5156, `test ${FROM}`],
    [4650, `copy ${FROM}`, 'pool_list=nothing'],
    [1210, `copy ${FROM}`, 'pool=spare'],
  ])
    expect([given, await errnoOf(attempt(...given))]).toEqual([given, errno]);
  expect(await errnoOf(source.query(`ALTER SYSTEM RESTORE copy ${FROM} WITH 'pool_list=spare'`))).toBe(1227);
  expect(
    await errnoOf(source.query("ALTER SYSTEM SET LOG_RESTORE_SOURCE = 'LOCATION=file:///elsewhere'")),
  ).toBe(1227);
  expect(await errnoOf(system('CANCEL RESTORE test'))).toBe(4179);
});

it('names a file that is missing or damaged, in a restore and in a drill, and leaves no tenant', async () => {
  const [file] = filesIn(join(root, 'test/data/backup_set_2_full'), /macro_block_data/);
  const content = readFileSync(file);
  renameSync(file, `${root}/aside`);
  expect(await restore('copy', FROM)).toEqual(['FAILED', expect.stringContaining(`${file}' is missing`)]);
  writeFileSync(file, content.with(9, content[9] ^ 1));
  await system('RUN RESTORE DRILL TENANT = test');
  expect(await lastDrill('USER')).toEqual([
    'FAILED',
    1,
    null,
    expect.stringContaining(`${file}' is damaged`),
  ]);
  renameSync(`${root}/aside`, file);
});

it('drills on a schedule, reports a metric, and clears up', async () => {
  await source.query("ALTER SYSTEM SET restore_drill_schedule = '* * * * * *'");
  await eventually(
    'a drill',
    async () => (await rowsOf(sys, "SELECT 1 FROM CDB_OB_RESTORE_DRILLS WHERE trigger_type = 'SCHEDULE'"))[0],
  );
  await source.query("ALTER SYSTEM SET restore_drill_schedule = ''");
  expect(await lastDrill('SCHEDULE')).toEqual(['SUCCESS', 1, 1, '']);
  const { adminToken, processes } = await cluster.status();
  const port = processes.find(({ name }) => name === 'restore').httpPort;
  const metrics = await fetch(`http://127.0.0.1:${port}/metrics`, {
    headers: { authorization: `Bearer ${adminToken}` },
  });
  expect(await metrics.text()).toMatch(/atoll_restore_drill_success\{tenant_name="test".*\} 1/);
  await lastDrill('SCHEDULE');
  expect(await rowsOf(sys, "SELECT name FROM DBA_OB_RESOURCE_POOLS WHERE name LIKE '%drill%'")).toEqual([]);
});

it('takes the fuller of two copies of a set or piece, in whichever order they are named', async () => {
  const { data, archive } = placesOf('test');
  const pathOf = (uri) => uri.slice('file://'.length);
  await backUp(sys, 'INCREMENTAL TENANT = test');
  const newest = (uri, pattern) => readdirSync(pathOf(uri)).findLast((name) => pattern.test(name));
  const [set, piece] = [newest(data, /^backup_set_\d+_inc/), newest(archive, /^piece_/)];
  const copy = join(root, piece);
  await eventually('a copy of the growing piece', () => {
    rmSync(copy, { recursive: true, force: true });
    cpSync(join(pathOf(archive), piece), copy, { recursive: true });
    return readdirSync(join(copy, 'checkpoint')).some((name) => /^checkpoint\.\d/.test(name));
  });
  await source.query("INSERT INTO customers (name) VALUES ('after the copy')");

  await restore('copy', `FROM '${data},${archive},${data}/${set},file://${copy}'`);
  expect(await dump(await connect('copy'))).toEqual(await dump(source));
});

it('restores an encrypted PLUS ARCHIVELOG set alone', async () => {
  await sys.query("SET ENCRYPTION ON IDENTIFIED BY 'right' ONLY");
  const id = await backUp(sys, 'TENANT = test PLUS ARCHIVELOG');
  await system(`ADD RESTORE SOURCE '${placesOf('test').data}/backup_set_${id}_full'`);
  await sys.query("SET DECRYPTION IDENTIFIED BY 'wrong'");
  expect(await errnoOf(restore('copy', ''))).toBe(9047);
  await sys.query("SET DECRYPTION IDENTIFIED BY 'wrong', 'right'");
  expect(await restore('copy', '')).toEqual(['SUCCESS', '']);
  expect(await dump(await connect('copy'))).toEqual(await dump(source));
  await backUp(sys, 'TENANT = test');
});

it('can be cancelled, and resumes after its service and the observer are killed', async () => {
  const start = () =>
    cluster.rest('POST', '/api/v1/restores', {
      name: 'copy',
      sources: Object.values(placesOf('test')),
      poolList: ['spare'],
    });
  const expected = await dump(source);
  await cluster.atoll('stop', 'observer1');
  expect(await start()).toMatchObject({ status: 200 });
  expect((await cluster.rest('DELETE', '/api/v1/restores/copy')).body).toEqual({ changed: true });
  await eventually(
    'the job to end',
    async () => (await cluster.rest('GET', '/api/v1/restores')).body.rows.length === 0,
  );
  await cluster.atoll('start', 'observer1');
  expect(await awaitRestore(cluster)).toEqual(['FAILED', expect.stringContaining('cancelled')]);

  const pids = [await cluster.pidOf('restore'), await cluster.pidOf('observer1')];
  await start();
  await eventually('its tenant', async () =>
    JSON.stringify((await cluster.rest('GET', '/api/v1/tenants')).body).includes('"copy"'),
  );
  for (const pid of pids) process.kill(pid, 'SIGKILL');
  expect(await awaitRestore(cluster)).toEqual(['SUCCESS', '']);
  expect(await dump(await connect('copy'))).toEqual(expected);
});

it("undoes a DROP TABLE with the README's lines", async () => {
  await cluster.createTenant('copy');
  const [, lines] = /Undo a DROP TABLE[^`]*```sh\n([^`]*)```/.exec(readFileSync('README.md', 'utf8'));
  const script = lines
    .replace(
      /npx atoll (\w+) test/g,
      `"${process.execPath}" "${ATOLL}" --data-dir "${cluster.directory}" $1 copy`,
    )
    .replaceAll('mysql -h127.0.0.1 -P2883 -uroot', `client ${cluster.sqlPort} root@copy`);
  const client = `client() { "${process.execPath}" "${join(__dirname, 'client.cjs')}" "$@"; }`;
  const printed = await runOrThrow('bash', ['-ec', `${client}\n${script}`], { cwd: root });
  expect(printed).toContain('Imported 1 of 1 tables');
  expect(await cluster.query('SELECT * FROM test.orders', { user: 'root@copy' })).toEqual([[1]]);
  expect(await rowsOf(sys, "SELECT name FROM DBA_OB_RESOURCE_POOLS WHERE name LIKE '%recovery%'")).toEqual(
    [],
  );
});
