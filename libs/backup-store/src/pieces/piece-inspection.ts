/** VALIDATE for one piece, which may still be growing. */
import { errors } from '@atoll/contracts';
import type { Inspection } from '../inspection';
import { entriesOf, joinPath, uriOf, type Medium } from '../media/medium';
import { readMetadata, type MetadataType } from '../metadata';
import type { z } from 'zod';
import { checkChain, checkEnd, openLogFile } from './archive-reader';
import { readFrames } from './frames';
import * as layout from './layout';
import type { LogFile } from './log-file';
import { readCheckpoint, type StoredPiece } from './piece-list';

/** `medium` is the piece's own directory. */
export async function inspectPiece(medium: Medium, inspection: Inspection): Promise<void> {
  const read = <Schema extends z.ZodType>(path: string, type: MetadataType<Schema>) =>
    inspection.check(() => readMetadata(medium, path, type));
  const names = (await entriesOf(medium, '')).map(({ name }) => name);
  if (names.length === 0) return inspection.note(errors.backupFileMissing(medium.uri));

  // The mark is written after the file that freezes the piece, so it tells a lost file from one not written yet.
  const mark = names.find((name) => layout.keyInName(name));
  if (mark !== undefined) await read(mark, layout.markFile);
  const isFrozen = mark !== undefined || names.includes(layout.FROZEN_PATH);
  const frozen = isFrozen ? await read(layout.FROZEN_PATH, layout.frozenFile) : undefined;
  await read(layout.EARLIER_PIECES_PATH, layout.earlierPiecesFile);
  const header = await read(layout.HEADER_PATH, layout.headerFile);
  const progress = await inspection.check(() => readCheckpoint(medium));
  const known = frozen ?? (header && progress && { ...header, ...progress });
  if (known === undefined) return;

  const piece = { ...known, medium, isFrozen };
  inspection.totalBytes += piece.outputBytes;
  if (piece.dictionaryScn !== undefined)
    await read(layout.dictionaryPath(piece, piece.dictionaryScn), layout.dictionaryFile);
  const sizes = new Map<number, number>();
  const streams = isFrozen ? await read(layout.FILE_LIST, layout.streamListFile) : undefined;
  for (const id of isFrozen ? (streams?.logStreamIds ?? [piece.logStreamId]) : []) {
    const list = await read(joinPath(layout.streamDirectory(id), layout.FILE_LIST), layout.fileListFile);
    for (const file of list?.files ?? []) sizes.set(file.id, file.bytes);
  }
  await inspectLog(piece, sizes, inspection);
}

async function inspectLog(
  piece: StoredPiece,
  sizes: ReadonlyMap<number, number>,
  inspection: Inspection,
): Promise<void> {
  /** Undefined after a file that is at fault. */
  let storedSequence: number | undefined = piece.afterSequence;
  let foundBytes = 0;
  for (let id = 1; id <= piece.file.id; id++) {
    if (inspection.isFull) return;
    const file = await inspection.check(() => openLogFile(piece, id, sizes.get(id)));
    foundBytes += file?.bytes ?? NaN;
    const before: number | undefined = storedSequence;
    if (inspection.level === 'basic') inspection.validatedBytes += file?.bytes ?? 0;
    else
      storedSequence = file && (await inspection.check(() => readThrough(piece, file, before, inspection)));
  }
  if (foundBytes < piece.outputBytes) {
    const directory = uriOf(piece.medium, layout.logDirectory(piece));
    inspection.note(
      errors.backupFileDamaged(directory, `its files have ${foundBytes} of ${piece.outputBytes} bytes`),
    );
  }
  const last = storedSequence;
  if (inspection.level === 'physical' && last !== undefined)
    await inspection.check(() => Promise.resolve(checkEnd(piece, last)));
}

async function readThrough(
  piece: StoredPiece,
  file: LogFile,
  storedSequence: number | undefined,
  inspection: Inspection,
) {
  let offset = 0;
  for await (const frames of readFrames(file, 0)) {
    inspection.signal?.throwIfAborted();
    storedSequence = checkChain(piece, file, frames, storedSequence ?? frames[0]?.previousSequence ?? 0);
    const end = frames.at(-1)?.end ?? offset;
    inspection.validatedBytes += end - offset;
    offset = end;
  }
  return storedSequence;
}
