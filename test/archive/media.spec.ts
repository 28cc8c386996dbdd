import { claimDestination, entriesOf, openMedium, parseDestination } from '@atoll/backup-store';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ATOLL } from '../support/cluster';
import { HAS_MINIO, startMinio } from '../support/minio';
import { AZURE, BUCKET, S3_KEY, serveHttp, startAzure, startS3 } from '../support/object-stores';
import { run } from '../support/processes';

const root = mkdtempSync(join(tmpdir(), 'atoll-media-'));
const owner = {
  type: 'archive_log',
  clusterId: 'c',
  clusterName: 'atoll',
  tenantId: 1002,
  tenantName: 't',
  destId: 1002,
} as const;
let s3, azure, minio;

const onS3 = (host, path, scheme = 's3') =>
  `${scheme}://${BUCKET}/${path}?host=${host}&access_id=${S3_KEY}&access_key=${S3_KEY}`;
const uris = {
  file: (path) => `file://${root}/file/${path}`,
  s3: (path) => onS3(s3.host, path),
  ...(HAS_MINIO && { minio: (path) => minio.uriOf(`${BUCKET}/${path}`) }),
  oss: (path) => onS3(s3.host, `oss/${path}`, 'oss'),
  azblob: (path) =>
    `azblob://${BUCKET}/${path}?host=http://${azure.host}/${AZURE.account}&access_id=${AZURE.account}&access_key=${AZURE.key}`,
};

beforeAll(async () => {
  for (const name of ['s3', 'azure']) mkdirSync(join(root, name));
  [s3, azure] = await Promise.all([startS3(join(root, 's3')), startAzure(join(root, 'azure'))]);
  if (HAS_MINIO) minio = await startMinio(join(root, 'minio'));
});

afterAll(async () => {
  await Promise.all([s3?.stop(), azure?.stop(), minio?.stop()]);
  rmSync(root, { recursive: true });
});

describe.each(Object.entries(uris))('%s', (_scheme, uriOf) => {
  it('writes, reads, lists and deletes', async () => {
    const medium = openMedium(uriOf('plain'));
    await medium.write('a/b/@c@.obarc', Buffer.from('0123456789'));
    await medium.within('a').write('d', Buffer.from('x'));
    await medium.writeIfAbsent('a/d', Buffer.from('other'));
    expect(String(await medium.read('a/b/@c@.obarc', { offset: 2, length: 3 }))).toBe('234');
    expect(await entriesOf(medium, 'a')).toEqual([
      { name: 'b', isDirectory: true, bytes: 0 },
      { name: 'd', isDirectory: false, bytes: 1 },
    ]);
    for (const offset of [0, 5])
      await expect(medium.read('a/d', { offset, length: 2 })).rejects.toMatchObject({ errno: 4103 });
    await expect(medium.read('a/none')).rejects.toMatchObject({ errno: 9011 });
    await expect(medium.read('../x')).rejects.toMatchObject({ errno: 9026 });
    expect(await medium.sizeOf('a/b')).toBeUndefined();
    await medium.delete('a/none');
    await medium.deleteDirectory('a');
    expect(await entriesOf(medium, '')).toEqual([]);
  });

  it('shows a file of several parts only once it is whole', async () => {
    const [medium, piece] = [openMedium(uriOf('large')), randomBytes(3 * 2 ** 20)];
    const writer = await medium.create('data');
    for (let count = 0; count < 3; count++) await writer.write(piece);
    expect(await entriesOf(medium, '')).toEqual([]);
    await writer.finish();
    expect((await medium.read('data')).equals(Buffer.concat([piece, piece, piece]))).toBe(true);
  });

  it('is claimed for one tenant, and holds no other destination', async () => {
    const claim = (path, tenantId) => claimDestination(parseDestination(uriOf(path)), { ...owner, tenantId });
    await claim('claimed', 1002);
    await expect(claim('claimed', 1004)).rejects.toMatchObject({ errno: 9081 });
    await expect(claim('claimed/inner', 1004)).rejects.toMatchObject({ errno: 9026 });
  });
});

describe('delete_mode=tagging', () => {
  it.each(['s3', 'azblob', ...(HAS_MINIO ? ['minio'] : [])])('keeps the object on %s', async (scheme) => {
    const medium = openMedium(`${uris[scheme]('tagged')}&delete_mode=tagging`);
    await medium.write('set/@a b', Buffer.from('x'));
    await medium.deleteDirectory('set');
    await medium.delete('none');
    expect(await medium.sizeOf('set/@a b')).toBe(1);
  });

  it('tags it', async () => {
    const tags = await fetch(`http://${s3.host}/${BUCKET}/tagged/set/%40a%20b?tagging`);
    expect(await tags.text()).toMatch(/<Key>delete_mode<\/Key>\s*<Value>tagging<\/Value>/);
  });
});

(HAS_MINIO ? describe : describe.skip)('MinIO', () => {
  it('keeps no part of an upload that is given up', async () => {
    const writer = await openMedium(uris.minio('abandoned')).create('data');
    await writer.write(Buffer.alloc(9 * 2 ** 20));
    const uploads = async () => (await minio.s3.listMultipartUploads({ Bucket: BUCKET })).Uploads ?? [];
    expect(await uploads()).toHaveLength(1);
    await writer.abandon();
    expect(await uploads()).toEqual([]);
  });

  it.each(['Enabled', 'Suspended'])(
    'erases versions, and deletes under a marker, with versioning %s',
    async (Status) => {
      const Bucket = Status.toLowerCase();
      await minio.s3.createBucket({ Bucket });
      await minio.s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status } });
      const medium = openMedium(minio.uriOf(Bucket));
      for (const name of ['set', 'scratch', 'scratch']) await medium.write(name, Buffer.from('x'));
      await medium.delete('set');
      await medium.erase('scratch');
      const { Versions = [], DeleteMarkers } = await minio.s3.listObjectVersions({ Bucket });
      expect([...Versions, ...DeleteMarkers].map(({ Key }) => Key)).toEqual(
        Status === 'Enabled' ? ['set', 'set'] : ['set'],
      );
    },
  );
});

it.each([501, 400])('does without If-None-Match where a store answers %i to it', async (status) => {
  const [objects, conditions] = [new Map(), []];
  const store = await serveHttp(({ method, url, headers }, body) => {
    const [path] = url.split('?');
    if (method === 'HEAD') return [objects.has(path) ? 200 : 404];
    conditions.push(headers['if-none-match']);
    if (headers['if-none-match']) return [status, '<Error><Code>NotImplemented</Code></Error>'];
    objects.set(path, String(body));
    return [200];
  });
  const medium = openMedium(onS3(store.host, 'x'));
  try {
    for (const [name, text] of ['a1', 'a2', 'b3']) await medium.writeIfAbsent(name, Buffer.from(text));
  } finally {
    await store.stop();
  }
  expect([...objects.values()]).toEqual(['1', '3']);
  expect(conditions).toEqual(['*', undefined, undefined]);
});

it('signs the requests for oss:// with version 4', async () => {
  let authorization;
  const store = await serveHttp(({ headers }) => (({ authorization } = headers), [204]));
  await openMedium(onS3(store.host, 'x', 'oss'))
    .delete('a')
    .finally(store.stop);
  expect(authorization).toMatch(/^AWS4-HMAC-SHA256 /);
});

it('tags with the checksum that every store takes', async () => {
  let sent;
  const store = await serveHttp(({ headers }) => ((sent = Object.keys(headers)), [200]));
  await openMedium(`${onS3(store.host, 'x')}&delete_mode=tagging`)
    .delete('a')
    .finally(store.stop);
  expect(sent.filter((name) => /md5|checksum/.test(name))).toEqual(['content-md5']);
});

it('follows a listing over its pages', async () => {
  const paged = await serveHttp(({ url }) => {
    const page = Number(/continuation-token=(\d)/.exec(url)?.[1] ?? 0);
    const more = `<IsTruncated>${page < 2}</IsTruncated>${page < 2 ? `<NextContinuationToken>${page + 1}</NextContinuationToken>` : ''}`;
    const entry = `<Key>x/${page}</Key><Size>1</Size><LastModified>2020-01-01T00:00:00Z</LastModified>`;
    return [200, `<ListBucketResult>${more}<Contents>${entry}</Contents></ListBucketResult>`];
  });
  const entries = await entriesOf(openMedium(onS3(paged.host, 'x')), '').finally(paged.stop);
  expect(entries.map(({ name }) => name)).toEqual(['0', '1', '2']);
});

describe('a store that fails', () => {
  const failure = (uri) =>
    claimDestination(parseDestination(uri), owner).then(
      () => undefined,
      (error) => error,
    );

  it('has its cause named, and no key', async () => {
    expect(await failure(uris.s3('x').replace(BUCKET, 'absent'))).toMatchObject({ errno: 9100 });
    expect(await failure(uris.azblob('x').replace(BUCKET, 'absent'))).toMatchObject({ errno: 9100 });
    const denied = await failure(uris.azblob('x').replace(AZURE.key, 'SFVTSA=='));
    expect(denied).toMatchObject({ errno: 9071, message: expect.not.stringContaining('SFVTSA') });
    const gone = await serveHttp(() => [200]);
    await gone.stop();
    expect(await failure(onS3(gone.host, 'x'))).toMatchObject({ errno: 9070 });
  });

  it('is asked again for a download that broke off', async () => {
    let requests = 0;
    const shaky = await serveHttp(() => [
      200,
      ++requests === 1 ? 'ha' : 'half',
      { 'content-length': '4', connection: 'close' },
    ]);
    expect(String(await openMedium(onS3(shaky.host, 'x')).read('a').finally(shaky.stop))).toBe('half');
  });

  it('is asked again', async () => {
    let requests = 0;
    const shaky = await serveHttp(() => (++requests < 3 ? [503] : [200]));
    await openMedium(onS3(shaky.host, 'x')).write('a', Buffer.from('x')).finally(shaky.stop);
    expect(requests).toBe(3);
  });
});

describe('atoll admin', () => {
  function admin(tool, uri, ...flags) {
    const [path, storage] = uri.split('?');
    return run(process.execPath, [
      ATOLL,
      'admin',
      tool,
      `-d${path}`,
      ...(storage ? [`-s${storage}`] : []),
      ...flags,
    ]);
  }

  it.each(['file', 's3', 'azblob'])('passes %s in test_io_device, and leaves it empty', async (scheme) => {
    const { status, stdout } = await admin('test_io_device', uris[scheme]('device'));
    const labels = ['connectivity', 'archive log', 'backup data', 'consume log', 'clean backup file'];
    expect([status, stdout]).toEqual([0, labels.map((label) => `|${label}|SUCCESS\n`).join('')]);
    expect(await entriesOf(openMedium(uris[scheme]('device')), '')).toEqual([]);
  });

  it('names a disk that has no room as the cause', async () => {
    const limited = ['-c', 'ulimit -f 1000; exec "$@"', 'sh', process.execPath, ATOLL];
    const { status, stdout } = await run('sh', [
      ...limited,
      'admin',
      'test_io_device',
      '-d',
      uris.file('small'),
    ]);
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/backup data\|FAILED: No space is left.*clean backup file\|SUCCESS/s),
    ]);
  });

  it('deletes no file that is not its own', async () => {
    const uri = uris.s3('shared');
    await openMedium(uri).write('precious', Buffer.from('x'));
    expect(await admin('test_io_device', uri)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('is not empty'),
    });
    const benchmark = async (flags) => (await admin('io_adapter_benchmark', uri, ...flags.split(' '))).stdout;
    expect(await benchmark('-p append -t 2 -r 2 -o 2500 -f 1000 -b true')).toMatch(
      /num\|4\n.*bytes\|10000\n/s,
    );
    expect(await benchmark('-p read -j true -r 3 -f 1500 -c true')).toMatch(/SUCCESS.*bytes\|4500\n/s);
    expect((await entriesOf(openMedium(uri), '')).map(({ name }) => name)).toEqual(['precious']);
  });
});
