/** Damages one file of the fixture's sets and archive, and reads them as a restore and a validation do. */
import {
  ArchiveReader,
  inspectPiece,
  Inspection,
  inspectSet,
  listPieces,
  listSets,
  locatePieces,
  MemoryMedium,
} from '@atoll/backup-store';
import { ATOLL_VERSION } from '@atoll/contracts';
import fc from 'fast-check';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { unpackFixture } from '../formats/unpack';
import { anyByte, boundedAsync, edits, runs, TEST_TIMEOUT_MS } from './harness';

jest.setTimeout(TEST_TIMEOUT_MS);

const ROOT = 'memory://fixture';
/** The sound files take a few hundred. */
const LOOKUPS_MAX = 20_000;
const sound = new Map();
const directory = unpackFixture(ATOLL_VERSION);
for (const path of readdirSync(directory, { recursive: true }).sort())
  if (/^(sets\/backup_set_|archive\/piece_)/.test(path) && statSync(join(directory, path)).isFile())
    sound.set(`${ROOT}/${path}`, readFileSync(join(directory, path)));
rmSync(directory, { recursive: true });

/** A loop over files that are not there never yields to a timer, so it is its look-ups that are counted. */
class CountedFiles extends Map {
  lookups = 0;

  get(uri) {
    if (++this.lookups > LOOKUPS_MAX) throw new Error(`It is still looking, now for ${uri}`);
    return super.get(uri);
  }
}

async function restoreSets(medium) {
  const read = [];
  for (const { set, problem } of await listSets(medium)) {
    if (problem) throw problem;
    if (set === undefined) continue;
    const { macroBlocks, kernelFiles, log } = await set.readIndex();
    read.push(set.info.position, await set.readSettings(), (await set.openAncestors()).length);
    // Deriving the key of an encrypted set takes too long to do each time.
    if (set.info.encryption) continue;
    read.push(await set.readTableList(new Map()));
    for (const stored of [kernelFiles, ...macroBlocks.map((each) => each.stored)])
      read.push(crc32(await set.readWhole(stored, '', new Map())));
    if (log) for await (const record of set.readLog(new Map())) read.push(crc32(record));
  }
  return read;
}

async function restoreArchive(medium) {
  const { pieces, faults } = await listPieces([medium]);
  if (faults.length > 0 || pieces.length === 0) return faults[0]?.error ?? new Error('no piece');
  const read = pieces.map(({ checkpointScn }) => checkpointScn);
  for await (const records of new ArchiveReader([medium], pieces[0], pieces[0].afterSequence).read())
    read.push(...records.map(({ checksum }) => checksum));
  return read;
}

async function validate(medium, isSet) {
  const inspection = new Inspection('physical');
  if (!isSet) for (const place of await locatePieces(medium)) await inspectPiece(place.medium, inspection);
  else
    for (const { set, problem } of await listSets(medium))
      await (set ? inspectSet(set, inspection) : problem && inspection.note(problem));
  return [...inspection.problems];
}

async function outcomeOf(uri, bytes) {
  const isSet = uri.includes('/sets/');
  const medium = new MemoryMedium(true, ROOT, new CountedFiles(sound).set(uri, bytes)).within(
    isSet ? 'sets' : 'archive',
  );
  const read = await boundedAsync(() => (isSet ? restoreSets : restoreArchive)(medium));
  return { read, problems: await boundedAsync(() => validate(medium, isSet)) };
}

it('never reads other data than was written, and has validation find whatever stops a restore', async () => {
  const expected = new Map();
  for (const [uri, bytes] of sound) expected.set(uri, (await outcomeOf(uri, bytes)).read);
  expect([...expected.values()].filter((read) => !(read.length > 5))).toEqual([]);
  await fc.assert(
    fc.asyncProperty(fc.noBias(fc.constantFrom(...sound.keys())), edits(anyByte), async (uri, changes) => {
      let bytes = sound.get(uri);
      for (const [place, removed, added] of changes) {
        const at = place % (bytes.length + 1);
        bytes = Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);
      }
      const { read, problems } = await outcomeOf(uri, bytes);
      if (read instanceof Error) expect(problems).not.toEqual([]);
      else expect(read).toEqual(expected.get(uri));
    }),
    runs(150),
  );
});

it('ends, with a result or a clear error, whatever a metadata file with a good checksum says', async () => {
  const envelopes = [...sound].filter(([, bytes]) => bytes.toString('latin1', 0, 8) === '{"kind":');
  const fieldsOf = (value, path = []) => [
    path,
    ...(value && typeof value === 'object'
      ? Object.entries(value)
          .slice(0, 30)
          .flatMap(([key, each]) => fieldsOf(each, [...path, key]))
      : []),
  ];
  const envelopeOf = (uri) => JSON.parse(sound.get(uri).toString().split('\n')[0]);
  const fields = envelopes
    .filter(([uri]) => !/schema_meta|table_list/.test(uri))
    .flatMap(([uri]) =>
      fieldsOf(envelopeOf(uri))
        .slice(1)
        .map((path) => [uri, path]),
    );
  const values = [
    undefined,
    null,
    -1,
    0,
    2,
    0.5,
    2 ** 53 - 1,
    '',
    '..',
    '/',
    'x',
    '9'.repeat(30),
    [],
    [1, 1, 2],
    {},
  ];
  const value = fc.oneof(fc.noBias(fc.constantFrom(...values)), fc.constant(2 ** 53 - 1));
  await fc.assert(
    fc.asyncProperty(fc.noBias(fc.constantFrom(...fields)), value, async ([uri, path], given) => {
      const envelope = envelopeOf(uri);
      path.slice(0, -1).reduce((within, key) => within[key], envelope)[path.at(-1)] = given;
      const line = JSON.stringify(envelope);
      const { problems } = await outcomeOf(
        uri,
        Buffer.from(`${line}\n${createHash('sha256').update(line).digest('hex')}\n`),
      );
      expect(problems.length ?? 0).toBeLessThanOrEqual(100);
    }),
    runs(200),
  );
});
