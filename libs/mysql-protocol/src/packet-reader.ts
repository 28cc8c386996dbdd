/** Cuts a byte stream into payloads, joining those that span several packets. */
import { errors } from '@atoll/contracts';
import { PACKET_HEADER_BYTES, PACKET_PAYLOAD_MAX } from './constants';

export class PacketReader {
  /** The sequence number that the next packet must carry. Whoever answers it moves it on. */
  sequence = 0;
  bufferedBytes = 0;
  private chunks: Buffer[] = [];
  private parts: Buffer[] = [];

  /** Memory grows only with the bytes that really arrive, up to `payloadBytesMax`. */
  constructor(public payloadBytesMax: number) {}

  push(bytes: Buffer): void {
    this.chunks.push(bytes);
    this.bufferedBytes += bytes.length;
  }

  /** The next whole payload, if it has arrived. */
  next(): Buffer | undefined {
    while (this.bufferedBytes >= PACKET_HEADER_BYTES) {
      const header = this.front(PACKET_HEADER_BYTES);
      const end = PACKET_HEADER_BYTES + header.readUIntLE(0, 3);
      if (header[3] !== this.sequence) throw errors.packetsOutOfOrder();
      if (this.parts.length * PACKET_PAYLOAD_MAX + end - PACKET_HEADER_BYTES > this.payloadBytesMax) {
        this.sequence = (this.sequence + 1) & 0xff;
        throw errors.packetTooLarge();
      }
      if (this.bufferedBytes < end) return undefined;

      const chunk = this.front(end);
      if (chunk.length === end) this.chunks.shift();
      else this.chunks[0] = chunk.subarray(end);
      this.bufferedBytes -= end;
      this.sequence = (this.sequence + 1) & 0xff;

      const payload = chunk.subarray(PACKET_HEADER_BYTES, end);
      if (payload.length < PACKET_PAYLOAD_MAX && this.parts.length === 0) return payload;
      this.parts.push(payload);
      if (payload.length < PACKET_PAYLOAD_MAX) return Buffer.concat(this.parts.splice(0));
    }
    return undefined;
  }

  /** Gives up the bytes that no payload has been made of. */
  takeUnread(): Buffer {
    this.bufferedBytes = 0;
    return Buffer.concat(this.chunks.splice(0));
  }

  /** The first chunk, merged with the others if it is shorter than `length`. */
  private front(length: number): Buffer {
    const first = this.chunks[0];
    if (first !== undefined && first.length >= length) return first;
    const merged = Buffer.concat(this.chunks);
    this.chunks = [merged];
    return merged;
  }
}
