/** Reads the fields of one payload. Running past its end is a malformed packet. */
import { errors } from '@atoll/contracts';

export class PayloadReader {
  constructor(
    readonly payload: Buffer,
    private offset = 0,
  ) {}

  get remaining(): number {
    return this.payload.length - this.offset;
  }

  /** Moves past `length` bytes, and returns where they start. */
  skip(length: number): number {
    if (length > this.remaining) throw errors.malformedPacket();
    this.offset += length;
    return this.offset - length;
  }

  /** An unsigned little-endian number of up to 6 bytes. */
  unsigned(length: number): number {
    return this.payload.readUIntLE(this.skip(length), length);
  }

  bytes(length: number): Buffer {
    const start = this.skip(length);
    return this.payload.subarray(start, start + length);
  }

  lengthEncoded(): number {
    const first = this.unsigned(1);
    if (first < 0xfb) return first;
    if (first === 0xfc) return this.unsigned(2);
    if (first === 0xfd) return this.unsigned(3);
    if (first === 0xfe) return this.unsigned(4) + this.unsigned(4) * 2 ** 32;
    throw errors.malformedPacket();
  }

  /** A length-prefixed field as a string of bytes. */
  lengthEncodedBytes(): string {
    const start = this.skip(this.lengthEncoded());
    return this.payload.toString('latin1', start, this.offset);
  }

  /** Text up to a zero byte, or to the end of the payload, where some clients leave the zero out. */
  terminatedText(): string {
    const zero = this.payload.indexOf(0, this.offset);
    const text = this.payload.toString('utf8', this.offset, zero < 0 ? undefined : zero);
    this.offset = zero < 0 ? this.payload.length : zero + 1;
    return text;
  }
}
