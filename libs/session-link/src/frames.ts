/**
 * A link message is a header and frames; numbers are little-endian.
 *
 * Header: version (u8), link id (u48), message sequence (u32), length of the whole message (u32).
 * Frame: type (u8), session id (u32), length (u32), payload.
 *
 * A message without frames says that its sender is alive. Sequence 0 says that the link is gone.
 */
export const LINK_VERSION = 1;
export const MESSAGE_HEADER_BYTES = 15;
export const FRAME_HEADER_BYTES = 9;
export const RESET_SEQUENCE = 0;

export const FrameType = {
  /** The payload is a `SessionOpening`, as JSON. */
  open: 1,
  data: 2,
  /** The payload (u32) is how many more bytes the receiver of this frame may send. */
  credit: 3,
  close: 4,
  /** About the session, not part of its bytes, and outside its credit. See `signals.ts`. */
  signal: 5,
} as const;
export type FrameType = (typeof FrameType)[keyof typeof FrameType];

export function writeMessageHeader(message: Buffer, linkId: number, sequence: number, length: number): void {
  message.writeUInt8(LINK_VERSION, 0);
  message.writeUIntLE(linkId, 1, 6);
  message.writeUInt32LE(sequence, 7);
  message.writeUInt32LE(length, 11);
}

/** Undefined for a message that this release cannot read. */
export function linkIdOf(message: Buffer): number | undefined {
  return message.length >= MESSAGE_HEADER_BYTES && message[0] === LINK_VERSION
    ? message.readUIntLE(1, 6)
    : undefined;
}

export function sequenceOf(message: Buffer): number {
  return message.readUInt32LE(7);
}

/** Of the message that starts at `offset`, whose header must be there. */
export function lengthOf(bytes: Buffer, offset: number): number {
  return bytes.readUInt32LE(offset + 11);
}

/** Wraps around without passing through 0, or through 1, which only opens a link. */
export function nextSequence(sequence: number): number {
  return sequence === 0xffffffff ? 2 : sequence + 1;
}

export function resetMessage(linkId: number): Buffer {
  const message = Buffer.alloc(MESSAGE_HEADER_BYTES);
  writeMessageHeader(message, linkId, RESET_SEQUENCE, MESSAGE_HEADER_BYTES);
  return message;
}
