/**
 * OBKV's frames. Numbers are big-endian. A connection has many requests under way, and an answer repeats its
 * request's channel id and packet code.
 *
 * | Offset | Field                                                        |
 * |--------|--------------------------------------------------------------|
 * | 0      | 01 DB DB CE; u32 length from offset 16 on; u32 channel id; 0 |
 * | 16     | u32 packet code; u8 header length; u8 priority; u16 flags    |
 * | 24     | u64 checksum of the body                                     |
 * | 72     | u64 timeout in microseconds                                  |
 * | 136    | u32 compression, in a header that is long enough             |
 *
 * The header starts at offset 16, and the body follows it.
 */
import { errors, limits } from '@atoll/contracts';
import { checksumOf } from './checksum';

const MAGIC = 0x01dbdbce;
const PREFIX_BYTES = 16;
const HEADER_BYTES_LEAST = 72;
const At = { length: 4, channel: 8, code: 16, header: 20, flags: 22, checksum: 24, timeout: 72, codec: 136 };
/** Up to the end of the flags. */
const LEADING_BYTES = 24;
const IS_ANSWER = 0x8000;
const NEEDS_REROUTING = 0x200;
/** The codes up to this one mean no compression. */
const UNCOMPRESSED = 1;

export const FRAME_BYTES_MAX = limits.obkvFrameBytes.most;

export const PacketCode = {
  login: 0x1101,
  execute: 0x1102,
  batch: 0x1103,
  query: 0x1104,
  queryAndMutate: 0x1105,
  pagedQuery: 0x1106,
  streamBatch: 0x1125,
  /** Atoll's own, and only between a proxy and an observer. The body is a `CursorNote`. */
  cursorNote: 0x7fff_0001,
} as const;

export const channelIdOf = (frame: Buffer) => frame.readUInt32BE(At.channel);
export const packetCodeOf = (frame: Buffer) => frame.readUInt32BE(At.code);
const bodyStartOf = (frame: Buffer) => PREFIX_BYTES + frame.readUInt8(At.header);

/** An observer sets this on its answer to a request that it has not run, and that belongs on another server. */
export function needsRerouting(answer: Buffer): boolean {
  return (answer.readUInt16BE(At.flags) & NEEDS_REROUTING) !== 0;
}

/** Infinity if the client gives none. */
export function timeoutMsOf(frame: Buffer): number {
  const microseconds = frame.readInt32BE(At.timeout) * 2 ** 32 + frame.readUInt32BE(At.timeout + 4);
  return microseconds > 0 ? microseconds / 1000 : Infinity;
}

/** A string of bytes. */
export function bodyOf(frame: Buffer): string {
  const start = bodyStartOf(frame);
  if (start >= At.codec + 4 && frame.readUInt32BE(At.codec) > UNCOMPRESSED)
    throw errors.notSupported('A compressed OBKV request');
  if (frame.readUInt32BE(At.checksum + 4) !== checksumOf(frame, start, frame.length))
    throw errors.malformedRequest('its checksum is wrong');
  return frame.toString('latin1', start);
}

/** A frame with the shortest header. `body` is a string of bytes. */
export function frameOf(packetCode: number, channelId: number, body: string, timeoutMs = 0): Buffer {
  const start = PREFIX_BYTES + HEADER_BYTES_LEAST;
  const frame = Buffer.allocUnsafe(start + body.length).fill(0, 0, start);
  frame.writeUInt32BE(MAGIC);
  frame.writeUInt32BE(channelId, At.channel);
  frame.writeUInt32BE(packetCode, At.code);
  frame[At.header] = HEADER_BYTES_LEAST;
  frame.writeUIntBE(1000 * timeoutMs, At.timeout + 2, 6);
  return seal(frame, start, body);
}

/** It has the request's header, with the client's trace id. The request may be cut short after its flags. */
export function answerFrameOf(request: Buffer, body: string, reroutes = false): Buffer {
  const start = bodyStartOf(request);
  let frame: Buffer;
  if (start < PREFIX_BYTES + HEADER_BYTES_LEAST || request.length < start) {
    frame = frameOf(packetCodeOf(request), channelIdOf(request), body);
  } else {
    frame = Buffer.allocUnsafe(start + body.length);
    request.copy(frame, 0, 0, start);
    if (start >= At.codec + 4) frame.writeUInt32BE(0, At.codec);
    seal(frame, start, body);
  }
  frame.writeUInt16BE(IS_ANSWER | (reroutes ? NEEDS_REROUTING : 0), At.flags);
  return frame;
}

function seal(frame: Buffer, start: number, body: string): Buffer {
  frame.write(body, start, 'latin1');
  frame.writeUInt32BE(frame.length - PREFIX_BYTES, At.length);
  frame.writeUInt32BE(0, At.checksum);
  frame.writeUInt32BE(checksumOf(frame, start, frame.length), At.checksum + 4);
  return frame;
}

/** Cuts a stream into frames. It holds what has arrived of one frame, and allocates nothing for a length that is only claimed. */
export class FrameSplitter {
  /** Set when `push` throws for a frame whose sender can still be answered: its first bytes. */
  refused: Buffer | undefined;
  private pieces: Buffer[] = [];
  private heldBytes = 0;
  private wantedBytes = 0;

  constructor(
    public frameBytesMax: number,
    private readonly onFrame: (frame: Buffer) => void,
  ) {}

  /** The frames are views of `bytes` where they can be. After an error the stream is of no more use. */
  push(bytes: Buffer): void {
    let data = bytes;
    if (this.heldBytes > 0) {
      this.pieces.push(bytes);
      if ((this.heldBytes += bytes.length) < this.wantedBytes) return;
      data = Buffer.concat(this.pieces, this.heldBytes);
      this.pieces = [];
      this.heldBytes = 0;
    }
    for (let at = 0; at < data.length;) {
      const wanted = this.lengthAt(data, at);
      if (at + wanted > data.length) {
        this.pieces.push(data.subarray(at));
        this.heldBytes = data.length - at;
        this.wantedBytes = wanted;
        return;
      }
      this.onFrame(wanted === data.length ? data : data.subarray(at, at + wanted));
      at += wanted;
    }
  }

  /** That of the frame, or as much as must be there to say more. */
  private lengthAt(data: Buffer, at: number): number {
    if (data.length - at < At.length) return At.length;
    if (data.readUInt32BE(at) !== MAGIC) throw errors.malformedRequest('it does not start as a frame does');
    if (data.length - at < LEADING_BYTES) return LEADING_BYTES;
    const length = data.readUInt32BE(at + At.length);
    const headerBytes = data.readUInt8(at + At.header);
    const isSound = headerBytes >= HEADER_BYTES_LEAST && headerBytes <= length;
    if (isSound && length <= this.frameBytesMax) return PREFIX_BYTES + length;
    this.refused = data.subarray(at, at + LEADING_BYTES);
    throw isSound
      ? errors.overLimit(`A frame of ${length} bytes`, this.frameBytesMax)
      : errors.malformedRequest("its header's length is wrong");
  }
}

/** Where a paged query has got to, for the next leader. An empty `position` says that the cursor is gone. */
export interface CursorNote {
  readonly cursor: number;
  readonly position: string;
}

export function cursorNoteFrameOf({ cursor, position }: CursorNote): Buffer {
  return frameOf(PacketCode.cursorNote, 0, `${cursor} ${position}`);
}

export function readCursorNote(frame: Buffer): CursorNote {
  const body = bodyOf(frame);
  const space = body.indexOf(' ');
  return { cursor: Number(body.slice(0, space)), position: body.slice(space + 1) };
}
