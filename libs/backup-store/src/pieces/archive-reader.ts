/** Reads an archived log in order, and proves that nothing is missing from it or foreign to it. */
import { ArchiveCipher } from './encryption';
import { errors, type Piece } from '@atoll/contracts';
import type { LogRecord } from '@atoll/log-stream';
import { passOverFault } from '../faults';
import { entriesOf, uriOf, type Medium } from '../media/medium';
import { findMetadata } from '../metadata';
import { readFrames, sequenceBefore, type Frame } from './frames';
import * as layout from './layout';
import { LogFile } from './log-file';
import { listPieces, type PieceList, type StoredPiece } from './piece-list';

/** Where the next frame is, and which record it must follow. */
interface Cursor {
  readonly pieceUri: string;
  fileId: number;
  offset: number;
  storedSequence: number;
}

export class ArchiveReader {
  private cursor: Cursor | undefined;
  private readonly frozen = new Map<string, StoredPiece>();

  /**
   * Each source is an archive destination or one piece. Reading starts after record `sequence`, which
   * need not be archived itself; afterwards `sequence` is the last record that was given out.
   */
  constructor(
    private readonly sources: readonly Medium[],
    private readonly owner: Pick<Piece, 'clusterId' | 'tenantId'>,
    public sequence: number,
  ) {}

  /**
   * The records up to the archive's checkpoint, a few megabytes at a time. Call it again to follow an archive
   * that grows. Heartbeats are left out, but for a last one that carries the checkpoint's SCN and epoch.
   * A gap fails with 9077, a missing file with 9011 and a damaged one with 4103, each only once it is reached.
   */
  async *read(): AsyncGenerator<LogRecord[]> {
    const list = await listPieces(this.sources, this.frozen);
    const foreign = list.pieces.find(
      ({ clusterId, tenantId }) => clusterId !== this.owner.clusterId || tenantId !== this.owner.tenantId,
    );
    if (foreign !== undefined) throw errors.logDoesNotJoin(`'${foreign.medium.uri}' is of another tenant`);
    for (const piece of list.pieces)
      if (piece.afterSequence <= this.sequence && this.sequence < piece.sequence)
        yield* this.readPiece(piece);
    await this.requireEnd(list);
  }

  private async *readPiece(piece: StoredPiece): AsyncGenerator<LogRecord[]> {
    if (this.sequence < piece.storedSequence) {
      const cipher = piece.medium.archiveKey && new ArchiveCipher(piece.medium.archiveKey);
      const cursor = this.cursor?.pieceUri === piece.medium.uri ? this.cursor : await this.seek(piece);
      for (this.cursor = cursor; ; [cursor.fileId, cursor.offset] = [cursor.fileId + 1, 0]) {
        const file = await openLogFile(piece, cursor.fileId);
        for await (const frames of readFrames(file, cursor.offset)) {
          const storedSequence = checkChain(piece, file, frames, cursor.storedSequence);
          const records = frames
            .filter(({ record }) => record.sequence > this.sequence)
            .map((frame) => plainRecordOf(frame, file, cipher));
          cursor.storedSequence = storedSequence;
          cursor.offset = frames.at(-1)?.end ?? cursor.offset;
          this.sequence = Math.max(this.sequence, cursor.storedSequence);
          if (records.length > 0) yield records;
        }
        if (cursor.fileId >= piece.file.id) break;
      }
      checkEnd(piece, cursor.storedSequence);
    }
    if (this.sequence >= piece.sequence) return;
    this.sequence = piece.sequence;
    yield [heartbeatAtEnd(piece)];
  }

  /** Finds the last file that starts no later than where we are. One that cannot be read may not be needed. */
  private async seek(piece: StoredPiece): Promise<Cursor> {
    const cursor = { pieceUri: piece.medium.uri, fileId: 1, offset: 0, storedSequence: piece.afterSequence };
    // Only the files that are there are tried, so the work is bounded whatever count the metadata gives.
    const entries = piece.file.id > 1 ? await entriesOf(piece.medium, layout.logDirectory(piece)) : [];
    let ids = entries
      .map(({ name }) => parseInt(name, 10))
      .filter((id) => id > 1 && id <= piece.file.id)
      .sort((left, right) => left - right);
    for (let id; (id = ids[ids.length >> 1]) !== undefined;) {
      const middle = ids.length >> 1;
      const start = await openLogFile(piece, id).then(sequenceBefore).catch(passOverFault);
      if (start === undefined) ids.splice(middle, 1);
      else if (start > this.sequence) ids = ids.slice(0, middle);
      else {
        cursor.fileId = id;
        cursor.storedSequence = start;
        ids = ids.slice(middle + 1);
      }
    }
    return cursor;
  }

  /** Nothing more could be read. That is right only if the archive has nothing later. */
  private async requireEnd({ pieces, faults }: PieceList): Promise<void> {
    const reachedId = pieces.findLast(({ afterSequence }) => afterSequence <= this.sequence)?.pieceId ?? 0;
    const later = pieces.find(({ afterSequence }) => afterSequence > this.sequence);
    const fault = faults.findLast(
      ({ pieceId }) => pieceId > reachedId && pieceId < (later?.pieceId ?? Infinity),
    );
    if (fault !== undefined) throw fault.error;
    if (later === undefined) return;
    const earlier = await findMetadata(
      later.medium,
      layout.EARLIER_PIECES_PATH,
      layout.earlierPiecesFile,
    ).catch(passOverFault);
    const holder = earlier?.pieces.find(
      (each) => each.afterSequence <= this.sequence && this.sequence < each.sequence,
    );
    throw errors.archiveGap(
      `records ${this.sequence + 1} to ${later.afterSequence} are missing before ${layout.pieceName(later)}` +
        (holder === undefined ? '' : `; they start in ${layout.pieceName(holder)}`),
    );
  }
}

/** With a key, a plain record is one that somebody else has put there. */
function plainRecordOf(
  { record, isEncrypted }: Frame,
  file: LogFile,
  cipher: ArchiveCipher | undefined,
): LogRecord {
  if (cipher !== undefined) return cipher.decryptRecord(record, file.uri);
  if (isEncrypted) throw errors.wrongBackupPassword(`'${file.uri}' is encrypted, and no password was given`);
  return record;
}

export function openLogFile(piece: StoredPiece, id: number, listedBytes?: number): Promise<LogFile> {
  const isLast = id === piece.file.id;
  const known = { bytes: isLast ? piece.file.bytes : listedBytes, isSealed: piece.isFrozen || !isLast };
  return LogFile.open(piece.medium, layout.logFilePath(piece, id), known);
}

/** Gives the sequence of the last of the frames, once each has proved to follow the one before. */
export function checkChain(
  piece: Piece,
  file: LogFile,
  frames: readonly Frame[],
  storedSequence: number,
): number {
  for (const { previousSequence, record } of frames) {
    if (record.tenantId !== piece.tenantId || record.logStreamId !== piece.logStreamId)
      throw errors.backupFileDamaged(file.uri, `record ${record.sequence} is of another log`);
    if (previousSequence !== storedSequence || record.sequence <= storedSequence)
      throw errors.backupFileDamaged(
        file.uri,
        `record ${record.sequence} does not follow record ${storedSequence}; if it is the first, the file before is cut short`,
      );
    storedSequence = record.sequence;
  }
  return storedSequence;
}

export function checkEnd(piece: StoredPiece, storedSequence: number): void {
  if (storedSequence === piece.storedSequence) return;
  throw errors.backupFileDamaged(
    uriOf(piece.medium, layout.logFilePath(piece, piece.file.id)),
    `it ends at record ${storedSequence}, not ${piece.storedSequence}`,
  );
}

/** Who led, and the checksums, were not kept. Nothing that replays an archive needs them. */
function heartbeatAtEnd({ tenantId, logStreamId, sequence, checkpointScn, epoch }: Piece): LogRecord {
  const unknown = { leaderId: 0, leaseMs: 0, checksum: 0, previousChecksum: 0 };
  return { tenantId, logStreamId, sequence, scn: BigInt(checkpointScn), epoch, entries: [], ...unknown };
}
