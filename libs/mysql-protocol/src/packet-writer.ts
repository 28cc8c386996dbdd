/** Builds packets in one reused buffer. A payload over 16 MB is split when it ends. */
import { PACKET_HEADER_BYTES, PACKET_PAYLOAD_MAX } from './constants';

const INITIAL_BYTES = 2048;
/** A larger buffer is given back once it has been sent. */
const KEPT_BYTES_MAX = 256 * 1024;
/** Up to this length a loop in JavaScript beats a call into Node. */
const SHORT_TEXT_MAX = 24;

export class PacketWriter {
  buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  length = 0;
  /** The sequence number of the next packet. */
  sequence = 0;
  private packetStart = -1;

  begin(): this {
    this.packetStart = this.reserve(PACKET_HEADER_BYTES);
    return this;
  }

  end(): void {
    const start = this.packetStart;
    const payloadBytes = this.length - start - PACKET_HEADER_BYTES;
    this.packetStart = -1;
    if (payloadBytes < PACKET_PAYLOAD_MAX) return this.writeHeader(start, payloadBytes);

    const payload = Buffer.from(this.buffer.subarray(start + PACKET_HEADER_BYTES, this.length));
    this.length = start;
    for (let offset = 0; offset <= payload.length; offset += PACKET_PAYLOAD_MAX) {
      const part = payload.subarray(offset, offset + PACKET_PAYLOAD_MAX);
      this.writeHeader(this.reserve(PACKET_HEADER_BYTES), part.length);
      this.bytes(part);
    }
  }

  /** Drops a packet that was begun but not ended. */
  abandon(): void {
    if (this.packetStart >= 0) this.length = this.packetStart;
    this.packetStart = -1;
  }

  /** Forgets what has been sent. */
  clear(): void {
    this.length = 0;
    if (this.buffer.length > KEPT_BYTES_MAX) this.buffer = Buffer.allocUnsafeSlow(INITIAL_BYTES);
  }

  /** Adds `length` bytes for the caller to fill, and returns where they start. It may replace `buffer`. */
  reserve(length: number): number {
    const start = this.length;
    this.length += length;
    if (this.length > this.buffer.length) {
      const grown = Buffer.allocUnsafeSlow(Math.max(this.length, 2 * this.buffer.length));
      this.buffer.copy(grown, 0, 0, start);
      this.buffer = grown;
    }
    return start;
  }

  /** A little-endian number of up to 4 bytes, signed or not. */
  integer(value: number, length: number): this {
    const start = this.reserve(length);
    for (let index = 0; index < length; index++) this.buffer[start + index] = value >> (8 * index);
    return this;
  }

  integer64(value: number | bigint): this {
    if (typeof value === 'number') return this.integer(value, 4).integer(Math.floor(value / 2 ** 32), 4);
    const start = this.reserve(8);
    this.buffer.writeBigUInt64LE(BigInt.asUintN(64, value), start);
    return this;
  }

  float(value: number): this {
    const start = this.reserve(4);
    this.buffer.writeFloatLE(value, start);
    return this;
  }

  double(value: number): this {
    const start = this.reserve(8);
    this.buffer.writeDoubleLE(value, start);
    return this;
  }

  lengthEncoded(value: number | bigint): this {
    if (value >= 2 ** 24) return this.integer(0xfe, 1).integer64(value);
    const small = Number(value);
    if (small < 0xfb) return this.integer(small, 1);
    return small < 2 ** 16
      ? this.integer(0xfc, 1).integer(small, 2)
      : this.integer(0xfd, 1).integer(small, 3);
  }

  bytes(bytes: Uint8Array): this {
    const start = this.reserve(bytes.length);
    this.buffer.set(bytes, start);
    return this;
  }

  zeros(length: number): this {
    const start = this.reserve(length);
    for (let index = start; index < this.length; index++) this.buffer[index] = 0;
    return this;
  }

  /** A string whose characters are bytes. */
  byteString(bytes: string): this {
    const start = this.reserve(bytes.length);
    if (bytes.length > SHORT_TEXT_MAX) this.buffer.write(bytes, start, 'latin1');
    else
      for (let index = 0; index < bytes.length; index++) this.buffer[start + index] = bytes.charCodeAt(index);
    return this;
  }

  lengthEncodedBytes(bytes: string): this {
    return this.lengthEncoded(bytes.length).byteString(bytes);
  }

  lengthEncodedUtf8(text: string): this {
    if (text.length >= 0xfb) return this.longUtf8(text);
    // Written before its length is known, on the good chance that one byte holds that length.
    const start = this.reserve(1 + 3 * text.length);
    const length = this.buffer.write(text, start + 1);
    this.length = start;
    if (length >= 0xfb) return this.longUtf8(text);
    this.buffer[start] = length;
    this.length += 1 + length;
    return this;
  }

  private longUtf8(text: string): this {
    const length = Buffer.byteLength(text);
    const start = this.lengthEncoded(length).reserve(length);
    this.buffer.write(text, start);
    return this;
  }

  private writeHeader(start: number, payloadBytes: number): void {
    this.buffer.writeUInt32LE((payloadBytes | (this.sequence << 24)) >>> 0, start);
    this.sequence = (this.sequence + 1) & 0xff;
  }
}
