/** A tenant is backed up in one cluster, and restored in another, where it follows the first over the network. */
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { BUCKET, S3_KEY, startS3 } from '../support/object-stores';
import { awaitRestore, backUp, createPool, dump } from '../support/restoring';
import { errnoOf, rowsOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const root = mkdtempSync(join(tmpdir(), 'atoll-two-'));
const MARK = 'plain-to-see';
let east, west, eastSys, westSys;

const open = (cluster, tenant) => cluster.connect({ user: `root@${tenant}`, database: 'test' });
const dumpOf = async (cluster, tenant) => {
  const client = await open(cluster, tenant);
  return dump(client).finally(() => client.destroy());
};
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
const bytesIn = (folder) => filesIn(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
const untilArchiving = (sys) =>
  eventually(
    'the archive',
    async () => (await rowsOf(sys, "SELECT 1 FROM CDB_OB_ARCHIVELOG WHERE status = 'DOING'"))[0],
  );
const untilEqual = async (primary, standby) => {
  const wanted = JSON.stringify(await dumpOf(...primary));
  await eventually(
    'the standby to catch up',
    async () => JSON.stringify(await dumpOf(...standby)) === wanted,
  );
};
const serviceAt = (cluster, user, password = 'hush-hush') =>
  `'SERVICE=127.0.0.1:${cluster.sqlPort};127.0.0.1:${cluster.observerPort} USER=${user} PASSWORD=${password}'`;

async function freeze(sys, tenant) {
  await sys.query(`ALTER SYSTEM MAJOR FREEZE TENANT = ${tenant}`);
  const sql = "SELECT 1 FROM CDB_OB_MAJOR_COMPACTION WHERE status <> 'IDLE'";
  await eventually('the freeze', async () => (await rowsOf(sys, sql)).length === 0);
}

beforeAll(async () => {
  east = await Cluster.start({ flags: ['--single-process', '--cluster-name', 'east'] });
  west = await Cluster.start({
    flags: ['--single-process'],
    environment: { NODE_EXTRA_CA_CERTS: join(east.directory, 'tls-certificate.pem') },
  });
  [eastSys, westSys] = await Promise.all([east.connect(SYS), west.connect(SYS)]);
  await east.createTenant('shop', '128M');
  const shop = await open(east, 'shop');
  await shop.query('CREATE TABLE orders (id INT PRIMARY KEY, note MEDIUMTEXT)');
  await shop.query(
    `INSERT INTO orders WITH RECURSIVE n AS (SELECT 1 AS i UNION ALL SELECT i + 1 FROM n WHERE i < 100)
     SELECT a.i * 100 + b.i, SHA2(a.i * 100 + b.i, 512) FROM n a, n b`,
  );
  await shop.query("CREATE USER copier IDENTIFIED BY 'hush-hush'");
});

afterAll(async () => {
  await Promise.all([east?.remove(), west?.remove()]);
  rmSync(root, { recursive: true, force: true });
});

it('stores only what has changed after a major freeze, and encrypts the archive', async () => {
  const setArchive = (clause) =>
    eastSys.query(
      `ALTER SYSTEM SET LOG_ARCHIVE_DEST = 'LOCATION=file://${root}/archive' ${clause} TENANT = shop`,
    );
  await setArchive("ENCRYPTED BY 'for-the-log'");
  for (const clause of ['', "ENCRYPTED BY 'another'"]) expect(await errnoOf(setArchive(clause))).toBe(9047);
  await eastSys.query(`ALTER SYSTEM SET DATA_BACKUP_DEST = 'file://${root}/data' TENANT = shop`);
  await eastSys.query('ALTER SYSTEM ARCHIVELOG TENANT = shop');
  await untilArchiving(eastSys);
  await backUp(eastSys, 'TENANT = shop');

  const shop = await open(east, 'shop');
  for (const id of [1, 2]) {
    await shop.query(`INSERT INTO orders VALUES (${id}, 'new')`);
    await shop.query(`DELETE FROM orders WHERE id = ${5000 + id}`);
    await freeze(eastSys, 'shop');
    if (id === 2) await eastSys.query("SET ENCRYPTION ON IDENTIFIED BY 'for-the-set' ONLY");
    await backUp(eastSys, 'INCREMENTAL TENANT = shop');
    expect(bytesIn(`${root}/data/backup_set_${id + 1}_inc`)).toBeLessThan(
      bytesIn(`${root}/data/backup_set_1_full`) / 20,
    );
  }
  expect(filesIn(`${root}/data/backup_set_1_full`)).toEqual(
    expect.arrayContaining([
      'tenant_backup_set_infos.obbak',
      'infos/diagnose_info.obbak',
      'infos/meta_info/ls_attr_info.1.obbak',
      'infos/major_data_info_turn_1/tablet_log_stream_info.obbak',
      'logstream_1001/meta_info_turn_1_retry_0/tablet_info.1.obbak',
    ]),
  );
  const sets = `file://${root}/data/backup_set_3_inc/tenant_backup_set_infos.obbak`;
  expect(
    (await east.atoll('admin', 'dump_backup', '-d', sets)).stdout.match(/tenantName|tenant_name/g),
  ).toHaveLength(3);

  await shop.query(`INSERT INTO orders VALUES (3, '${MARK}')`);
  await eastSys.query('ALTER SYSTEM RUN RESTORE DRILL TENANT = shop');
  const drills = "SELECT status, comment FROM CDB_OB_RESTORE_DRILLS WHERE status <> 'DOING'";
  expect(await eventually('the drill', async () => (await rowsOf(eastSys, drills))[0])).toContain('SUCCESS');
  await eastSys.query('ALTER SYSTEM NOARCHIVELOG TENANT = shop');
  const archived = filesIn(`${root}/archive`).map((name) =>
    readFileSync(join(root, 'archive', name), 'latin1'),
  );
  expect(archived.filter((content) => content.includes(MARK) || content.includes('orders'))).toEqual([]);
  await eastSys.query('ALTER SYSTEM VALIDATE BACKUP TENANT = shop');
  const sql = 'SELECT status FROM CDB_OB_BACKUP_VALIDATE_JOB_HISTORY WHERE tenant_id > 1';
  expect(await eventually('the validation', async () => (await rowsOf(eastSys, sql))[0])).toEqual([
    'COMPLETED',
  ]);
});

it('restores that elsewhere, given both passwords', async () => {
  const restore = (...passwords) => {
    writeFileSync(`${root}/passwords`, passwords.join('\n'));
    const flags = ['--from', root, '--password-file', `${root}/passwords`, '--memory', '128M', '--standby'];
    return west.atoll('restore', 'copy', ...flags);
  };
  expect((await restore('for-the-set')).stderr).toMatch(/archive .* is encrypted/);
  expect(await restore('for-the-set', 'for-the-log')).toMatchObject({ status: 0 });
  expect(await dumpOf(west, 'copy')).toEqual(await dumpOf(east, 'shop'));
  expect(await rowsOf(westSys, 'SELECT backup_set_list FROM DBA_OB_RESTORE_HISTORY')).toEqual([
    [expect.stringContaining('backup_set_3_inc')],
  ]);
});

it('follows the primary over the network, through large rows and a trimmed log', async () => {
  const setSource = (source) =>
    westSys.query(`ALTER SYSTEM SET LOG_RESTORE_SOURCE = ${source} TENANT = copy`);
  const archive = `'LOCATION=file://${root}/archive'`;
  expect(await errnoOf(setSource(archive))).toBe(9047);
  await setSource(`${archive} ENCRYPTED BY 'for-the-log'`);
  await expect(setSource(serviceAt(east, 'copier@shop', 'wrong'))).rejects.toThrow('Access denied');
  await expect(setSource(serviceAt(east, 'copier@shop'))).rejects.toThrow('REPLICATION SLAVE');
  expect(await errnoOf(setSource("'SERVICE=nowhere USER=copier@shop'"))).toBe(1210);
  const own = `ALTER SYSTEM SET LOG_RESTORE_SOURCE = ${serviceAt(east, 'copier@shop')}`;
  expect(await errnoOf(west.query(own, { user: 'root@copy' }))).toBe(1227);
  const shop = await open(east, 'shop');
  await shop.query('GRANT REPLICATION SLAVE ON *.* TO copier');
  await setSource(serviceAt(east, 'copier@shop', 'hush-hush SSL=ON'));
  expect(String(await rowsOf(westSys, 'SHOW WARNINGS'))).toContain('is not archiving');
  await westSys.query('ALTER SYSTEM RECOVER STANDBY TENANT = copy UNTIL UNLIMITED');
  await shop.query("INSERT INTO orders VALUES (4, REPEAT('large', 400000))");
  await untilEqual([east, 'shop'], [west, 'copy']);
  expect(await rowsOf(westSys, 'SELECT type, value, comment FROM CDB_OB_LOG_RESTORE_SOURCE')).toEqual([
    ['SERVICE', expect.stringMatching(/^SERVICE=\S+ USER=copier@shop SSL=ON$/), ''],
  ]);
  expect(
    await rowsOf(westSys, "SELECT 1 FROM GV$OB_SQL_AUDIT WHERE query_sql LIKE CONCAT('%hush', '-%')"),
  ).toEqual([]);

  // The primary forgets its hold when it restarts, and the standby then needs what only the archive has.
  await eastSys.query('ALTER SYSTEM ARCHIVELOG TENANT = shop');
  await untilArchiving(eastSys);
  await shop.query('DELETE FROM orders WHERE id = 4');
  await eventually(
    'the position to be stored',
    async () => !(await west.query('SELECT 1 FROM test.orders WHERE id = 4', { user: 'root@copy' }))[0],
  );
  await west.atoll('stop', 'services');
  await east.atoll('restart', 'services');
  eastSys = await east.connect(SYS);
  await east.query("INSERT INTO test.orders VALUES (5, 'meanwhile')", { user: 'root@shop' });
  const position = (column) => rowsOf(eastSys, `SELECT ${column} FROM GV$OB_LOG_STAT WHERE tenant_id = 1004`);
  const written = Number(await position('end_lsn'));
  await eventually('the log to be trimmed', async () => {
    await east.query('UPDATE test.orders SET note = UUID() WHERE id = 1', { user: 'root@shop' });
    await eastSys.query('ALTER SYSTEM MINOR FREEZE TENANT = shop');
    return Number(await position('begin_lsn')) > written;
  });
  await west.atoll('start', 'services');
  westSys = await west.connect(SYS);
  await untilEqual([east, 'shop'], [west, 'copy']);
});

it('switches over between the clusters and back, and a service name follows', async () => {
  const login = { user: 'root@SERVICE:webshop', database: 'test' };
  const roleOf = (sys, name) =>
    rowsOf(sys, `SELECT tenant_role, switchover_status FROM DBA_OB_TENANTS WHERE tenant_name = '${name}'`);
  await eastSys.query('ALTER SYSTEM CREATE SERVICE webshop TENANT = shop');
  await westSys.query('ALTER SYSTEM CREATE SERVICE webshop TENANT = copy');
  const followWest = (password) =>
    eastSys.query(
      `ALTER SYSTEM SET LOG_RESTORE_SOURCE = ${serviceAt(west, 'copier@copy', password)} TENANT = shop`,
    );
  // Only the west trusts the other's certificate.
  await expect(followWest('hush-hush SSL=ON')).rejects.toThrow('certificate');
  await followWest('hush-hush');
  await expect(west.connect(login)).rejects.toThrow('none of its tenants in this cluster is primary');
  const client = await east.connect(login);
  await client.query("INSERT INTO orders VALUES (6, 'last in the east')");
  await expect(westSys.query('ALTER SYSTEM SWITCHOVER TO PRIMARY TENANT copy')).rejects.toThrow(
    'still primary',
  );

  await eastSys.query('ALTER SYSTEM SWITCHOVER TO STANDBY TENANT shop');
  await westSys.query('ALTER SYSTEM SWITCHOVER TO PRIMARY TENANT copy');
  await eventually(
    'the old session to end',
    async () => (await errnoOf(client.query('SELECT 1'))) !== undefined,
  );
  expect([await roleOf(eastSys, 'shop'), await roleOf(westSys, 'copy')]).toEqual([
    [['STANDBY', 'NORMAL']],
    [['PRIMARY', 'NORMAL']],
  ]);
  expect(await west.query('SELECT note FROM orders WHERE id = 6', login)).toEqual([['last in the east']]);
  await west.query("INSERT INTO orders VALUES (7, 'first in the west')", login);
  await untilEqual([west, 'copy'], [east, 'shop']);

  await westSys.query('ALTER SYSTEM SWITCHOVER TO STANDBY TENANT copy');
  await eastSys.query('ALTER SYSTEM SWITCHOVER TO PRIMARY TENANT shop');
  expect(await east.query('SELECT note FROM orders WHERE id = 7', login)).toEqual([['first in the west']]);
});

it('drops the pool that atoll restore made with its tenant', async () => {
  const made =
    "SELECT name FROM DBA_OB_RESOURCE_POOLS WHERE name LIKE 'copy%' UNION ALL SELECT name FROM DBA_OB_UNIT_CONFIGS WHERE name LIKE 'copy%'";
  expect(await rowsOf(westSys, made)).toHaveLength(2);
  await westSys.query('DROP TENANT copy');
  expect(await rowsOf(westSys, made)).toEqual([]);
});

it('backs a whole cluster up to backup_dest, and keeps one login through a switchover within it', async () => {
  expect(await errnoOf(westSys.query("ALTER SYSTEM SET backup_dest = 'nowhere'"))).toBe(9026);
  await westSys.query(`ALTER SYSTEM SET backup_dest = 'file://${root}/all'`);
  expect((await rowsOf(westSys, "SHOW PARAMETERS LIKE 'backup_dest'"))[0]).toContain(`file://${root}/all`);
  await westSys.query('ALTER SYSTEM ARCHIVELOG');
  await untilArchiving(westSys);
  await backUp(westSys, 'DATABASE');
  const [[data]] = await rowsOf(westSys, 'SELECT value FROM CDB_OB_BACKUP_PARAMETER');
  expect(data).toMatch(new RegExp(`^file://${root}/all/atoll/[\\w-]+/1002/data$`));

  await createPool(westSys, 'twin_pool');
  await westSys.query(
    `ALTER SYSTEM RESTORE twin FROM '${data},${data.replace(/data$/, 'archive')}' WITH 'pool_list=twin_pool'`,
  );
  await awaitRestore(west);
  for (const tenant of ['test', 'twin'])
    await westSys.query(`ALTER SYSTEM CREATE SERVICE app TENANT = ${tenant}`);
  await westSys.query(
    `ALTER SYSTEM SET LOG_RESTORE_SOURCE = ${serviceAt(west, 'root@test', '')} TENANT = twin`,
  );
  await westSys.query('ALTER SYSTEM RECOVER STANDBY TENANT = twin UNTIL UNLIMITED');
  const reached = () =>
    west.query('SELECT tenant_name FROM oceanbase.DBA_OB_TENANTS', { user: 'root@SERVICE:app' });
  expect(await reached()).toEqual([['test']]);
  await westSys.query('ALTER SYSTEM SWITCHOVER TO STANDBY TENANT test');
  await westSys.query('ALTER SYSTEM SWITCHOVER TO PRIMARY TENANT twin');
  expect(await reached()).toEqual([['twin']]);
  await westSys.query('ALTER SYSTEM STOP SERVICE app TENANT = twin');
  expect(await errnoOf(reached())).toBe(5160);

  await westSys.query(`ALTER SYSTEM SET backup_dest = 'file://${root}/moved'`);
  await backUp(westSys, 'TENANT = test');
  expect(await rowsOf(westSys, 'SELECT value FROM CDB_OB_BACKUP_PARAMETER')).toEqual([
    [data.replace('/all/', '/moved/')],
  ]);
});

it('shows none of the keys in backup_dest', async () => {
  const s3 = await startS3(mkdtempSync(join(root, 's3-')));
  try {
    const uri = `s3://${BUCKET}/all?host=${s3.host}&access_id=${S3_KEY}&access_key=${S3_KEY}`;
    await westSys.query(`ALTER SYSTEM SET backup_dest = '${uri}'`);
    const shown = String(await rowsOf(westSys, "SHOW PARAMETERS LIKE 'backup_dest'"));
    expect(shown).toContain(`s3://${BUCKET}/all`);
    const audited = await rowsOf(westSys, 'SELECT query_sql FROM GV$OB_SQL_AUDIT');
    expect(shown + String(audited)).not.toContain(`access_key=${S3_KEY}`);
  } finally {
    await s3.stop();
  }
});
