/** Reads OceanBase's serialization from a string of bytes. No read passes the end of the structure that it is in. */
import { errors, limits } from '@atoll/contracts';
import type { Int64 } from './serialization';

const LIST_ITEMS_MAX = limits.obkvListItems.most;
const REQUEST_ITEMS_MAX = limits.obkvRequestItems.most;
const VARINT_BYTES_MAX = 10;

export class Reader {
  private at = 0;
  private end: number;
  private itemsLeft = REQUEST_ITEMS_MAX;

  constructor(private readonly bytes: string) {
    this.end = bytes.length;
  }

  /** An older client leaves out a structure's last fields. */
  get hasMore(): boolean {
    return this.at < this.end;
  }

  byte(): number {
    if (this.at >= this.end) throw cutShort();
    return this.bytes.charCodeAt(this.at++);
  }

  take(length: number): string {
    this.skip(length);
    return this.bytes.slice(this.at - length, this.at);
  }

  skip(length: number): void {
    if (length < 0 || length > this.end - this.at) throw cutShort();
    this.at += length;
  }

  int64(): Int64 {
    let next = this.byte();
    if (next < 0x80) return next;
    let low = next & 0x7f;
    let high = 0;
    for (let shift = 7; next >= 0x80; shift += 7) {
      if (shift === 7 * VARINT_BYTES_MAX) throw errors.malformedRequest('a number has over 64 bits');
      next = this.byte();
      const bits = next & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >>> 4 : bits << (shift - 32);
    }
    const value = high * 2 ** 32 + (low >>> 0);
    return Number.isSafeInteger(value) ? value : (BigInt(high) << 32n) + BigInt(low >>> 0);
  }

  int32(): number {
    const value = this.int64();
    return typeof value === 'number' ? value | 0 : Number(BigInt.asIntN(32, value));
  }

  /** For a size or a set of flags, where digits beyond 2^53 do not matter. */
  number(): number {
    return Number(this.int64());
  }

  /** A length, the bytes, and a zero. */
  string(): string {
    const bytes = this.counted();
    this.skip(1);
    return bytes;
  }

  counted(): string {
    return this.take(this.int32());
  }

  /** The length of a list. Each item takes a byte or more, and far more memory once it is read. */
  count(): number {
    const count = this.number();
    if (count < 0 || count > this.end - this.at) throw cutShort();
    if (count > LIST_ITEMS_MAX) throw errors.overLimit(`A list of ${count} items`, LIST_ITEMS_MAX);
    if ((this.itemsLeft -= count) < 0)
      throw errors.overLimit("The number of a request's items", REQUEST_ITEMS_MAX);
    return count;
  }

  list<Item>(read: (reader: Reader) => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.count(); left > 0; left--) items.push(read(this));
    return items;
  }

  /** Goes into a structure. Pass the result to `leave`. */
  enter(): number {
    const outerEnd = this.end;
    this.int64();
    const length = this.number();
    if (length < 0 || length > outerEnd - this.at) throw cutShort();
    this.end = this.at + length;
    return outerEnd;
  }

  /** Passes over the fields that a newer client has added. */
  leave(outerEnd: number): void {
    this.at = this.end;
    this.end = outerEnd;
  }

  structure<Fields>(read: (reader: Reader) => Fields): Fields {
    const outerEnd = this.enter();
    const fields = read(this);
    this.leave(outerEnd);
    return fields;
  }
}

export const readString = (reader: Reader) => reader.string();

function cutShort(): Error {
  return errors.malformedRequest('a field passes the end of what holds it');
}
