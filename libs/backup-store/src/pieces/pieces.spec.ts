import { encodeRecord, EntryKind } from '@atoll/log-stream';
import fc from 'fast-check';
import { Inspection } from '../inspection';
import { MemoryMedium } from '../media/memory-medium';
import { ArchiveReader } from './archive-reader';
import { inspectPiece } from './piece-inspection';
import { listPieces } from './piece-list';
import {
  addDictionary,
  appendToPiece,
  beginPiece,
  deletePiece,
  emptyPiece,
  freezePiece,
} from './piece-writer';

const owner = { clusterId: 'c', tenantId: 1002 };
/** Records are 30 s apart, so a file takes ten. Every third is a heartbeat. */
const scnOf = (sequence) => 1_700_000_000_000_000_000n + BigInt(sequence) * 30_000_000_000n;
const recordAt = (sequence) =>
  encodeRecord({
    ...{ tenantId: 1002, logStreamId: 1001, sequence, previousChecksum: 0, scn: scnOf(sequence) },
    ...{ epoch: 1, leaderId: 1, leaseMs: 3000 },
    entries:
      sequence % 3 === 0
        ? []
        : [
            {
              kind: EntryKind.commit,
              transaction: 1,
              scn: scnOf(sequence),
              bytes: Buffer.from(`row ${sequence}`),
            },
          ],
  }).record;
const range = (after, last) => Array.from({ length: last - after }, (_, index) => after + index + 1);
const stored = (after, last) => range(after, last).filter((sequence) => sequence % 3 !== 0);
const grow = (medium, piece, last) => appendToPiece(medium, piece, range(piece.sequence, last).map(recordAt));

async function begin(medium, pieceId, afterSequence, earlier = []) {
  const scns = { startScn: String(scnOf(afterSequence)), endScn: String(scnOf(afterSequence + 1440)) };
  const header = { ...owner, logStreamId: 1001, destId: 1002, roundId: 1, pieceId, afterSequence, ...scns };
  const piece = emptyPiece(header, { scn: scnOf(afterSequence), epoch: 1 });
  await beginPiece(medium, piece, earlier);
  return piece;
}

async function writeFrozen(medium, pieceId, after, last, earlier = []) {
  const piece = await grow(medium, await begin(medium, pieceId, after, earlier), last);
  await freezePiece(medium, piece, { endsRound: false });
  return piece;
}

async function drain(reader, records = []) {
  for await (const batch of reader.read()) records.push(...batch);
  return records;
}
const withRows = (records) =>
  records.filter(({ entries }) => entries.length > 0).map(({ sequence }) => sequence);

describe.each([
  ['files', true],
  ['parts', false],
])('an archive in %s', (_form, canAppend) => {
  it('is read from any record on, across files and pieces, up to its checkpoint', async () => {
    const medium = new MemoryMedium(canAppend);
    await writeFrozen(medium, 1, 5, 48);
    await grow(medium, await begin(medium, 2, 48), 66);
    for (let after = 5; after < 66; after++) {
      const records = await drain(new ArchiveReader([medium], owner, after));
      expect(records.filter(({ entries }) => entries.length > 0)).toEqual(stored(after, 66).map(recordAt));
      expect(records.at(-1)).toMatchObject({ sequence: 66, scn: scnOf(66), epoch: 1 });
    }
  });

  it('can be followed while two writers, each at its own pace, write it', async () => {
    const steps = fc.array(fc.tuple(fc.nat(1), fc.integer({ min: 1, max: 14 })), { minLength: 1 });
    await fc.assert(
      fc.asyncProperty(steps, async (taken) => {
        const medium = new MemoryMedium(canAppend);
        const first = await begin(medium, 1, 0);
        const [writers, reader, records] = [[first, first], new ArchiveReader([medium], owner, 0), []];
        for (const [writer, count] of taken) {
          writers[writer] = await grow(medium, writers[writer], writers[writer].sequence + count);
          await drain(reader, records);
          expect(withRows(records)).toEqual(stored(0, Math.max(...writers.map(({ sequence }) => sequence))));
        }
        await freezePiece(medium, writers[0], { endsRound: true });
        expect(withRows(await drain(new ArchiveReader([medium], owner, 0)))).toEqual(
          stored(0, writers[0].sequence),
        );
        const inspection = new Inspection('physical');
        await inspectPiece(medium.within('piece_d1002r1p1'), inspection);
        expect([...inspection.problems]).toEqual([]);
      }),
      { numRuns: 50 },
    );
  });

  it('gives all that lies before a gap, and then names the gap', async () => {
    const medium = new MemoryMedium(canAppend);
    const first = await writeFrozen(medium, 1, 0, 10);
    const second = await writeFrozen(medium, 2, 10, 20, [first]);
    await writeFrozen(medium, 3, 20, 30, [first, second]);
    await deletePiece(medium, second);
    const records = [];
    await expect(drain(new ArchiveReader([medium], owner, 0), records)).rejects.toThrow(
      'records 11 to 20 are missing before piece_d1002r1p3; they start in piece_d1002r1p2',
    );
    expect(withRows(records)).toEqual(stored(0, 10));
    const { pieces, faults } = await listPieces([medium]);
    expect([pieces.map(({ afterSequence, sequence }) => [afterSequence, sequence]), faults]).toEqual([
      [
        [0, 10],
        [20, 30],
      ],
      [],
    ]);
    const alone = [medium.within('piece_d1002r1p3')];
    expect(withRows(await drain(new ArchiveReader(alone, owner, 22)))).toEqual(stored(22, 30));
    await expect(drain(new ArchiveReader(alone, { ...owner, tenantId: 7 }, 22))).rejects.toMatchObject({
      errno: 9064,
    });
  });

  it('does not pass a lost last piece off as its end, nor need a lost file before the start', async () => {
    const medium = new MemoryMedium(canAppend);
    await writeFrozen(medium, 1, 0, 50);
    await writeFrozen(medium, 2, 50, 60);
    await medium.deleteDirectory('piece_d1002r1p1/logstream_1001/log/3.obarc');
    expect(withRows(await drain(new ArchiveReader([medium], owner, 36)))).toEqual(stored(36, 60));
    await medium.deleteDirectory('piece_d1002r1p2');
    await expect(drain(new ArchiveReader([medium], owner, 36))).rejects.toMatchObject({ errno: 9011 });
  });

  describe.each(['active', 'frozen'])('with a piece that is %s', (state) => {
    const medium = new MemoryMedium(canAppend);
    const problemsAt = async (level) => {
      const inspection = new Inspection(level);
      await inspectPiece(medium.within('piece_d1002r1p1'), inspection);
      return [...inspection.problems].join('\n');
    };
    const files = () => [...medium.files].filter(([path]) => path.includes('/piece_d1002r1p1/'));

    beforeAll(async () => {
      let piece = await addDictionary(medium, await begin(medium, 1, 0), { scn: '7', tables: [] });
      for (const last of [4, 12, 15]) piece = await grow(medium, piece, last);
      if (state === 'frozen') await freezePiece(medium, piece, { endsRound: true });
    });

    it('fails basic validation if any one file is deleted', async () => {
      expect(await problemsAt('basic')).toBe('');
      // The mark of a piece's span is only there to be looked at.
      for (const [path, bytes] of files().filter(([each]) => !/p1_\d+T/.test(each))) {
        medium.files.delete(path);
        expect(await problemsAt('basic')).toContain(
          `${path.replace(/checkpoint\.\d+/, 'checkpoint.<scn>')}' is missing`,
        );
        medium.files.set(path, bytes);
      }
    });

    it('fails physical validation if any one byte is flipped', async () => {
      expect(await problemsAt('physical')).toBe('');
      for (const [path, bytes] of files())
        for (let offset = 0; offset < bytes.length; offset++) {
          bytes[offset] ^= 1 << (offset % 8);
          expect(await problemsAt('physical')).toContain(`${path}' is damaged`);
          bytes[offset] ^= 1 << (offset % 8);
        }
    });
  });
});
