/**
 * A log file is a row of frames, one for each record that is not a heartbeat. A stored format; numbers are big-endian.
 *
 * | Offset | Field                                                          |
 * |--------|----------------------------------------------------------------|
 * | 0      | format version (u8): 1, or 2 if the entries are encrypted      |
 * | 1      | length of the record (u32)                                     |
 * | 5      | sequence of the frame before it, or the piece's start (u64)    |
 * | 13     | CRC-32 of the above (u32)                                      |
 * | 17     | the record as the log had it, with its own checksum            |
 *
 * Sequences skip the heartbeats, so it is the link to the frame before that proves that nothing is missing.
 */
import { type ArchiveCipher } from './encryption';
import { errors, messageOf } from '@atoll/contracts';
import { decodeRecord, encodeRecord, type LogRecord } from '@atoll/log-stream';
import { crc32 } from 'node:zlib';
import type { LogFile } from './log-file';

const FORMAT_VERSION = { plain: 1, encrypted: 2 };
const CHECKED_BYTES = 13;
export const FRAME_HEADER_BYTES = 17;
/** JetStream stores no larger message. */
const RECORD_BYTES_MAX = 32 * 2 ** 20;

export interface Frame {
  readonly previousSequence: number;
  readonly record: LogRecord;
  readonly isEncrypted: boolean;
  /** Where the next frame starts. */
  readonly end: number;
}

export function encodeFrame(
  record: LogRecord,
  previousSequence: number,
  cipher?: ArchiveCipher,
): [header: Buffer, data: Buffer] {
  const header = Buffer.allocUnsafe(FRAME_HEADER_BYTES);
  const { data } = encodeRecord(cipher?.encryptRecord(record) ?? record);
  header.writeUInt8(cipher ? FORMAT_VERSION.encrypted : FORMAT_VERSION.plain, 0);
  header.writeUInt32BE(data.length, 1);
  header.writeBigUInt64BE(BigInt(previousSequence), 5);
  header.writeUInt32BE(crc32(header.subarray(0, CHECKED_BYTES)), CHECKED_BYTES);
  return [header, data];
}

function decodeHeader(bytes: Buffer): { length: number; previousSequence: number } {
  if (crc32(bytes.subarray(0, CHECKED_BYTES)) !== bytes.readUInt32BE(CHECKED_BYTES))
    throw new Error('a frame fails its checksum');
  if (bytes[0] !== FORMAT_VERSION.plain && bytes[0] !== FORMAT_VERSION.encrypted)
    throw new Error('a frame has a format that this release cannot read');
  const length = bytes.readUInt32BE(1);
  if (length > RECORD_BYTES_MAX) throw new Error('a frame is too long');
  return { length, previousSequence: Number(bytes.readBigUInt64BE(5)) };
}

function damageAt(file: LogFile, offset: number, error: unknown): Error {
  return errors.backupFileDamaged(
    file.uriAt(offset),
    `${messageOf(error)}, at byte ${offset} of the log file`,
  );
}

/** The last record before those of this file. */
export async function sequenceBefore(file: LogFile): Promise<number> {
  const chunks: Buffer[] = [];
  for await (const chunk of file.chunks(0, FRAME_HEADER_BYTES)) chunks.push(chunk);
  try {
    return decodeHeader(Buffer.concat(chunks)).previousSequence;
  } catch (error) {
    throw damageAt(file, 0, error);
  }
}

/** The frames from `offset` on, a chunk's worth at a time. */
export async function* readFrames(file: LogFile, offset: number): AsyncGenerator<Frame[]> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of file.chunks(offset)) {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    const frames: Frame[] = [];
    try {
      while (rest.length >= FRAME_HEADER_BYTES) {
        const { length, previousSequence } = decodeHeader(rest);
        const bytes = FRAME_HEADER_BYTES + length;
        if (rest.length < bytes) break;
        const record = decodeRecord(rest.subarray(FRAME_HEADER_BYTES, bytes));
        offset += bytes;
        frames.push({
          previousSequence,
          record,
          isEncrypted: rest[0] === FORMAT_VERSION.encrypted,
          end: offset,
        });
        rest = rest.subarray(bytes);
      }
    } catch (error) {
      // What lies before the damage can still be restored.
      if (frames.length > 0) yield frames;
      throw damageAt(file, offset, error);
    }
    if (frames.length > 0) yield frames;
  }
  if (rest.length > 0) throw damageAt(file, offset, 'a frame is cut short');
}
