import { cpSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { BUCKET, S3_KEY, serveHttp } from '../support/object-stores';
import { errnoOf } from '../support/sql-server';
import { eventually } from '../support/waiting';

const root = mkdtempSync(join(tmpdir(), 'atoll-validation-'));
const filesIn = (name) =>
  readdirSync(join(root, name), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name: file }) => join(parentPath, file));
const fileLike = (name, pattern) => filesIn(name).find((path) => pattern.test(path));
let cluster, tenant;

const alter = (words) => cluster.query(`ALTER SYSTEM ${words} TENANT = test`, SYS);
const view = async (name, rest = '') =>
  (await tenant.query(`SELECT * FROM oceanbase.DBA_OB_${name} ${rest}`))[0];
const dump = async (path, ...flags) =>
  (await cluster.atoll('admin', 'dump_backup', `-dfile://${path}`, ...flags)).stdout;

async function lastJob() {
  await eventually('the validation', async () => (await view('BACKUP_VALIDATE_JOBS')).length === 0);
  const [job] = await view('BACKUP_VALIDATE_JOB_HISTORY', 'ORDER BY JOB_ID DESC LIMIT 1');
  return { ...job, tasks: await view('BACKUP_VALIDATE_TASK_HISTORY', `WHERE JOB_ID = ${job.JOB_ID}`) };
}
const validate = (words) => alter(`VALIDATE ${words}`).then(lastJob);
const outcomes = ({ tasks }) => tasks.map(({ TASK_TYPE, ID, STATUS }) => `${TASK_TYPE} ${ID} ${STATUS}`);
const fileStatuses = async () => (await view('BACKUP_SET_FILES')).map(({ FILE_STATUS }) => FILE_STATUS);

function flipByte(path) {
  const bytes = readFileSync(path);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(path, bytes);
}

async function without(path, work) {
  renameSync(path, join(root, 'away'));
  return work().finally(() => renameSync(join(root, 'away'), path));
}

/** Two sets, the second on top of the first; a frozen piece, and an active one. */
beforeAll(async () => {
  cluster = await Cluster.start({ flags: ['--single-process'] });
  tenant = await cluster.connect({ database: 'test' });
  await alter(`SET LOG_ARCHIVE_DEST = 'LOCATION=file://${root}/log'`);
  await alter(`SET DATA_BACKUP_DEST = 'file://${root}/data'`);
  await alter('ARCHIVELOG');
  for (const table of ['a', 'b']) await tenant.query(`CREATE TABLE ${table} AS SELECT 1 AS n`);
  await alter('NOARCHIVELOG');
  await alter('ARCHIVELOG');
  for (const [index, words] of ['DATABASE PLUS ARCHIVELOG', 'INCREMENTAL DATABASE'].entries()) {
    await tenant.query('INSERT INTO a VALUES (2)');
    await tenant.query(`ALTER SYSTEM BACKUP ${words}`);
    await eventually('the backup', async () => (await fileStatuses())[index] === 'AVAILABLE');
  }
});

afterAll(async () => {
  await cluster?.remove();
  rmSync(root, { recursive: true });
});

it("passes all that is whole, from a tenant's root, from sys and by REST", async () => {
  await tenant.query('ALTER SYSTEM VALIDATE BACKUP');
  const job = await lastJob();
  expect(job).toMatchObject({
    TYPE: 'DATABASE',
    VALIDATE_LEVEL: 'physical',
    STATUS: 'COMPLETED',
    RESULT: 0,
    SUCCESS_TASK_COUNT: 4,
  });
  expect(outcomes(job)).toEqual(
    ['BACKUPSET 1', 'BACKUPSET 2', 'ARCHIVELOG_PIECE 1', 'ARCHIVELOG_PIECE 2'].map(
      (name) => `${name} COMPLETED`,
    ),
  );
  expect(job.tasks.map(({ PLUS_ARCHIVELOG }) => PLUS_ARCHIVELOG)).toEqual(['ON', 'OFF', null, null]);
  for (const { TOTAL_BYTES, VALIDATED_BYTES } of job.tasks)
    expect([TOTAL_BYTES > 0, VALIDATED_BYTES]).toEqual([true, TOTAL_BYTES]);
  await cluster.query("ALTER SYSTEM VALIDATE BACKUP LEVEL = 'basic'", SYS);
  expect(await lastJob()).toMatchObject({
    VALIDATE_LEVEL: 'basic',
    STATUS: 'COMPLETED',
    INITIATOR_TENANT_ID: 1,
  });
  await cluster.rest('POST', '/api/v1/backups/validations', {
    tenants: ['test'],
    subject: 'pieces',
    ids: [2],
  });
  expect(outcomes(await lastJob())).toEqual(['ARCHIVELOG_PIECE 2 COMPLETED']);
});

it('names each file of a set that is missing, or has a flipped byte', async () => {
  // The mark of a set's span is only there to be looked at.
  const files = filesIn('data/backup_set_1_full').filter((path) => !/_full_\d+T/.test(path));
  expect(files.length).toBeGreaterThan(7);
  for (const path of files) {
    const missing = await without(path, () => validate("BACKUPSET = '1' LEVEL = 'basic'"));
    expect(missing).toMatchObject({
      STATUS: 'FAILED',
      RESULT: -9159,
      COMMENT: expect.stringContaining(`${path}' is missing`),
    });
    // The set's own log is empty if no record came while the checkpoint was made.
    if (readFileSync(path).length === 0) continue;
    flipByte(path);
    const damaged = await validate("BACKUPSET = '1'").finally(() => flipByte(path));
    expect(damaged).toMatchObject({
      STATUS: 'FAILED',
      COMMENT: expect.stringContaining(`${path}' is damaged`),
    });
  }
  expect((await fileStatuses())[0]).toBe('BROKEN');
  await validate('BACKUPSET');
  expect(await fileStatuses()).toEqual(['AVAILABLE', 'AVAILABLE']);
});

it('goes on past a fault, and fails a set for what it needs of an earlier one', async () => {
  const [block, log] = [
    fileLike('data/backup_set_1_full', /macro_block_data/),
    fileLike('log/piece_d1002r1p1', /log\/1.obarc/),
  ];
  [block, log].forEach(flipByte);
  expect((await validate("BACKUP LEVEL = 'basic'")).STATUS).toBe('COMPLETED');
  const job = await validate('BACKUP').finally(() => [block, log].forEach(flipByte));
  expect(job.tasks.map(({ STATUS }) => STATUS)).toEqual(['FAILED', 'FAILED', 'FAILED', 'COMPLETED']);
  for (const path of [block, log]) expect(job.COMMENT).toContain(path);
  await validate('BACKUPSET');
});

it('misses a piece of which no file is left', async () => {
  const job = await without(join(root, 'log/piece_d1002r1p1'), () =>
    validate("ARCHIVELOG_PIECE LEVEL = 'basic'"),
  );
  expect(outcomes(job)).toEqual(['ARCHIVELOG_PIECE 1 FAILED', 'ARCHIVELOG_PIECE 2 COMPLETED']);
});

it("checks copies that are not the tenant's: a destination, a set or a piece", async () => {
  for (const name of ['data', 'log/piece_d1002r1p1'])
    cpSync(join(root, name), join(root, 'copy', name), { recursive: true });
  const sets = (path) => validate(`BACKUPSET DATA_BACKUP_DEST = 'file://${root}/copy/${path}'`);
  expect(outcomes(await sets('data'))).toEqual(['BACKUPSET 1 COMPLETED', 'BACKUPSET 2 COMPLETED']);
  expect(outcomes(await sets('data/backup_set_1_full'))).toEqual(['BACKUPSET 1 COMPLETED']);
  expect(await sets('data/backup_set_2_inc')).toMatchObject({
    RESULT: -9159,
    COMMENT: expect.stringContaining('is incremental'),
  });
  for (const path of ['log', 'log/piece_d1002r1p1'])
    expect(
      outcomes(await validate(`ARCHIVELOG_PIECE LOG_ARCHIVE_DEST = 'file://${root}/copy/${path}'`)),
    ).toEqual(['ARCHIVELOG_PIECE 1 COMPLETED']);
  expect(await fileStatuses()).toEqual(['AVAILABLE', 'AVAILABLE']);
});

it.each([
  ["BACKUPSET = '9' TENANT = test", 9046],
  ["ARCHIVELOG_PIECE = '9' TENANT = test", 9100],
  ["BACKUPSET = 'one' TENANT = test", 1210],
  ["BACKUP LEVEL = 'deep' TENANT = test", 1210],
  ["BACKUPSET DATA_BACKUP_DEST = 'file://ROOT/data'", 1210],
  ["BACKUPSET DATA_BACKUP_DEST = 'file://ROOT/nothing' TENANT = test", 9100],
])('refuses VALIDATE %s', async (words, errno) => {
  expect(await errnoOf(cluster.query(`ALTER SYSTEM VALIDATE ${words.replace('ROOT', root)}`, SYS))).toBe(
    errno,
  );
});

it('lets a tenant look into no place but its own', async () => {
  expect(
    await errnoOf(
      tenant.query(`ALTER SYSTEM VALIDATE BACKUPSET DATA_BACKUP_DEST = 'file://${root}/copy/data'`),
    ),
  ).toBe(1227);
});

it('cancels a job whose medium has stopped answering', async () => {
  const listing =
    '<ListBucketResult><IsTruncated>false</IsTruncated><Contents><Key>piece_d1r1p1/single_piece_info.obarc</Key><Size>1</Size><LastModified>2020-01-01T00:00:00Z</LastModified></Contents></ListBucketResult>';
  const store = await serveHttp(({ url }) =>
    url.includes('list-type')
      ? [200, listing]
      : url.endsWith('.obbak')
        ? [404]
        : new Promise(() => undefined),
  );
  try {
    const uri = `s3://${BUCKET}/piece_d1r1p1?host=${store.host}&access_id=${S3_KEY}&access_key=${S3_KEY}`;
    await alter(`VALIDATE ARCHIVELOG_PIECE LOG_ARCHIVE_DEST = '${uri}'`);
    await eventually('the task', async () => (await view('BACKUP_VALIDATE_TASKS'))[0].STATUS === 'DOING');
    expect(await errnoOf(alter('VALIDATE BACKUP'))).toBe(4179);
    await tenant.query('ALTER SYSTEM CANCEL VALIDATE BACKUP');
    expect(await lastJob()).toMatchObject({ STATUS: 'CANCELED', PATH: `s3://${BUCKET}/piece_d1r1p1` });
    expect((await validate('BACKUP')).STATUS).toBe('COMPLETED');
  } finally {
    await store.stop();
  }
});

it('dumps directories, metadata, table lists, log and data', async () => {
  const block = fileLike('data', /macro_block_data/);
  const dumps = await Promise.all([
    dump(join(root, 'log')),
    dump(join(root, 'data/backup_set_2_inc/single_backup_set_info.obbak')),
    dump(fileLike('data', /table_list\./), '-o', '1', '-l', '1'),
    dump(fileLike('log', /log\/1.obarc/), '-l1'),
    dump(block, '-o', '2', '-l', '3'),
    dump(join(root, 'nothing'), '-c'),
  ]);
  expect(dumps).toEqual([
    expect.stringMatching(
      /\|format.tenantName\|test\n.*\|piece_d1002r1p1\|FROZEN .*\|piece_d1002r2p2\|ACTIVE /s,
    ),
    expect.stringContaining('|kind|backup_set_info\n|version|1\n|id|2\n|type|inc\n|chain.0|1\n'),
    expect.stringMatching(/\|version\|1\n\|1.database\|test\n\|1.table\|b\n$/),
    expect.stringMatching(/^\|file_length\|\d+\n\|record.\d+\|offset=0 .* commits=1\n$/),
    expect.stringContaining(`|2|${readFileSync(block).toString('hex', 2, 5)}\n`),
    'false\n',
  ]);
});
