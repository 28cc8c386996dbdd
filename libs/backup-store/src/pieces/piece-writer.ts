/**
 * Writes pieces. Each function takes the destination's medium, and may be repeated after any failure.
 *
 * Invariant: what a log file holds at an offset follows from the log and the piece's header alone, not from
 * when it was flushed. So a writer that resumes from an old checkpoint, or two at once, write the same bytes.
 * A checkpoint is written only after the bytes that it covers.
 */
import { ArchiveCipher, ENCRYPTION_PATH } from './encryption';
import type { DictionaryTable, Piece, PieceHeader } from '@atoll/contracts';
import type { LogRecord } from '@atoll/log-stream';
import { entriesOf, joinPath, type Medium } from '../media/medium';
import { encodeMetadata, writeMetadata } from '../metadata';
import { passOverFault } from '../faults';
import { encodeFrame } from './frames';
import * as layout from './layout';
import { LogFile, sealLogFile, writeLogFile } from './log-file';
import { checkpointScnsIn } from './piece-list';

/** A file takes no more once it is this large, or spans this long. At the usual pace, its parts then fit one page of a listing. */
const FILE_BYTES_WANTED = 64 * 2 ** 20;
const FILE_SPAN_NS_MAX = 300_000_000_000n;

/** A piece that covers nothing yet. `last` is the record at its `afterSequence`. */
export function emptyPiece(
  header: PieceHeader,
  last: { readonly scn: bigint; readonly epoch: number },
): Piece {
  return {
    ...header,
    sequence: header.afterSequence,
    checkpointScn: String(last.scn),
    epoch: last.epoch,
    storedSequence: header.afterSequence,
    file: { id: 0, bytes: 0, startScn: '0' },
    inputBytes: 0,
    outputBytes: 0,
  };
}

/** `earlier` are the frozen pieces that the destination still has. The mark comes last: it says that the piece is whole. */
export async function beginPiece(
  destination: Medium,
  piece: Piece,
  earlier: readonly Piece[],
): Promise<void> {
  const medium = destination.within(layout.pieceName(piece));
  const scn = piece.startScn;
  await destination.writeIfAbsent(
    layout.roundMarkPath(piece, 'start'),
    encodeMetadata(layout.markFile, { scn }),
  );
  await writeMetadata(medium, layout.EARLIER_PIECES_PATH, layout.earlierPiecesFile, { pieces: [...earlier] });
  // So that a copy of the piece alone can be opened.
  if (destination.archiveKey) await medium.write(ENCRYPTION_PATH, await destination.read(ENCRYPTION_PATH));
  await writeCheckpoint(medium, piece);
  await writeMetadata(medium, layout.HEADER_PATH, layout.headerFile, piece);
  await writeMetadata(destination, layout.pieceMarkPath(piece, 'start'), layout.markFile, { scn });
}

/** Takes the records that come next in the log, heartbeats too, and gives the piece as it then is. */
export async function appendToPiece(
  destination: Medium,
  before: Piece,
  records: readonly LogRecord[],
): Promise<Piece> {
  const medium = destination.within(layout.pieceName(before));
  const piece = { ...before, file: { ...before.file } };
  const cipher = destination.archiveKey && new ArchiveCipher(destination.archiveKey);
  const unwritten: Buffer[] = [];
  const writeOut = async () => {
    const bytes = Buffer.concat(unwritten.splice(0));
    const { id, bytes: end } = piece.file;
    if (bytes.length > 0)
      await writeLogFile(medium, layout.logFilePath(piece, id), end - bytes.length, bytes);
  };
  for (const record of records) {
    if (record.sequence !== piece.sequence + 1)
      throw new Error(`record ${record.sequence} cannot be archived after record ${piece.sequence}`);
    piece.sequence = record.sequence;
    piece.checkpointScn = String(record.scn);
    piece.epoch = record.epoch;
    if (record.entries.length === 0) continue;
    const { id, bytes, startScn } = piece.file;
    if (id === 0 || bytes >= FILE_BYTES_WANTED || record.scn - BigInt(startScn) >= FILE_SPAN_NS_MAX) {
      await writeOut();
      await sealLastFile(medium, piece);
      piece.file = { id: id + 1, bytes: 0, startScn: piece.checkpointScn };
    }
    const [header, data] = encodeFrame(record, piece.storedSequence, cipher);
    unwritten.push(header, data);
    piece.storedSequence = record.sequence;
    piece.inputBytes += data.length;
    piece.outputBytes += header.length + data.length;
    piece.file.bytes += header.length + data.length;
  }
  await writeOut();
  await writeCheckpoint(medium, piece);
  return piece;
}

/** The piece's next checkpoint will name it. */
export async function addDictionary(
  destination: Medium,
  piece: Piece,
  dictionary: { scn: string; tables: DictionaryTable[] },
): Promise<Piece> {
  const path = joinPath(layout.pieceName(piece), layout.dictionaryPath(piece, dictionary.scn));
  const { scn, tables } = dictionary;
  const cipher = destination.archiveKey && new ArchiveCipher(destination.archiveKey);
  const encrypted = cipher
    ?.encrypt(Buffer.from(JSON.stringify(tables)), `dictionary ${scn}`)
    .toString('base64');
  await writeMetadata(destination, path, layout.dictionaryFile, encrypted ? { scn, encrypted } : dictionary);
  return { ...piece, dictionaryScn: dictionary.scn };
}

/** From here on the piece ends where `piece` says, whatever another writer may have added. */
export async function freezePiece(
  destination: Medium,
  piece: Piece,
  { endsRound }: { endsRound: boolean },
): Promise<void> {
  const medium = destination.within(layout.pieceName(piece));
  const scn = piece.checkpointScn;
  await sealLastFile(medium, piece);
  const files = [];
  for (let id = 1; id < piece.file.id; id++) {
    // A file that is lost is for validation to name. It must not keep the next piece from starting.
    const file = await LogFile.open(medium, layout.logFilePath(piece, id), { isSealed: true }).catch(
      passOverFault,
    );
    if (file !== undefined) files.push({ id, bytes: file.bytes });
  }
  if (piece.file.id > 0) files.push(piece.file);
  const { logStreamId } = piece;
  await writeMetadata(
    medium,
    joinPath(layout.streamDirectory(logStreamId), layout.FILE_LIST),
    layout.fileListFile,
    { files },
  );
  await writeMetadata(medium, layout.FILE_LIST, layout.streamListFile, { logStreamIds: [logStreamId] });
  await writeMetadata(medium, layout.FROZEN_PATH, layout.frozenFile, piece);
  await writeMetadata(medium, layout.spanMarkName(piece), layout.markFile, { scn });
  await writeMetadata(destination, layout.pieceMarkPath(piece, 'end'), layout.markFile, { scn });
  if (endsRound)
    await writeMetadata(destination, layout.roundMarkPath(piece, 'end'), layout.markFile, { scn });
}

/** Readers stop seeing the piece before any of its log goes. A round's marks go with its last piece. */
export async function deletePiece(destination: Medium, key: layout.PieceKey): Promise<void> {
  const name = layout.pieceName(key);
  let isLastOfRound = true;
  for (const mark of await entriesOf(destination, layout.PIECES)) {
    if (mark.name.startsWith(`${name}_`)) await destination.delete(joinPath(layout.PIECES, mark.name));
    else if (layout.keyInName(mark.name)?.roundId === key.roundId) isLastOfRound = false;
  }
  await destination.deleteDirectory(joinPath(name, layout.CHECKPOINTS));
  await destination.delete(joinPath(name, layout.FROZEN_PATH));
  await destination.deleteDirectory(name);
  if (!isLastOfRound) return;
  for (const edge of ['start', 'end'] as const) await destination.delete(layout.roundMarkPath(key, edge));
}

async function sealLastFile(medium: Medium, piece: Piece): Promise<void> {
  if (piece.file.id > 0)
    await sealLogFile(medium, layout.logFilePath(piece, piece.file.id), piece.file.bytes);
}

async function writeCheckpoint(medium: Medium, piece: Piece): Promise<void> {
  await writeMetadata(medium, layout.checkpointPath(piece.checkpointScn), layout.checkpointFile, piece);
  // Readers take the newest, so one that cannot be removed does no harm.
  for (const scn of await checkpointScnsIn(medium))
    if (
      scn < BigInt(piece.checkpointScn) &&
      !(await medium.erase(layout.checkpointPath(scn)).then(
        () => true,
        () => false,
      ))
    )
      break;
}
