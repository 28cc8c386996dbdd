import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster, SYS } from '../support/cluster';
import { BUCKET, S3_KEY, startS3 } from '../support/object-stores';
import { backUp, dump, startArchiving } from '../support/restoring';
import { errnoOf } from '../support/sql-server';

const root = mkdtempSync(join(tmpdir(), 'atoll-s3-'));
const ONE_PROCESS = { flags: ['--single-process'] };
let s3, cluster;

afterAll(async () => {
  await cluster?.remove();
  await s3?.stop();
  rmSync(root, { recursive: true });
});

it('brings a tenant back from S3 alone, after its whole cluster was deleted', async () => {
  s3 = await startS3(root);
  const place = (folder) =>
    `s3://${BUCKET}/shop${folder}?host=http://${s3.host}&access_id=${S3_KEY}&access_key=${S3_KEY}&s3_region=local&addressing_model=path_style`;
  cluster = await Cluster.start(ONE_PROCESS);
  const [sys, source] = [await cluster.connect(SYS), await cluster.connect({ database: 'test' })];
  await startArchiving(sys, 'test', { data: place('/data'), archive: place('/archive') });
  await source.query(
    'CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, kept_in VARCHAR(20), KEY (kept_in))',
  );
  for (const backup of ['TENANT = test', 'INCREMENTAL TENANT = test']) {
    await source.query("INSERT INTO t (kept_in) VALUES ('a set')");
    await backUp(sys, backup);
  }
  await source.query("INSERT INTO t (kept_in) VALUES ('the log')");
  const expected = await dump(source);
  await sys.query('ALTER SYSTEM NOARCHIVELOG TENANT = test');
  await cluster.remove();
  expect(existsSync(cluster.directory)).toBe(false);

  cluster = await Cluster.start(ONE_PROCESS);
  expect((await cluster.atoll('restore', 'shop', '--from', place(''), '--quick')).stderr).toContain(
    'Quick restore from an object store',
  );
  expect(await cluster.atoll('restore', 'shop', '--from', place(''))).toMatchObject({
    status: 0,
    stderr: '',
  });
  const restored = await cluster.connect({ user: 'root@shop', database: 'test' });
  expect(await dump(restored)).toEqual(expected);
  expect(await errnoOf(restored.query("INSERT INTO t (kept_in) VALUES ('the new cluster')"))).toBeUndefined();
  expect(JSON.stringify(await cluster.query('SELECT * FROM CDB_OB_RESTORE_HISTORY', SYS))).not.toContain(
    S3_KEY,
  );
}, 180_000);
