/**
 * Writes OceanBase's serialization, as strings of bytes. `reader.ts` reads it.
 *
 * A varint has seven bits in a byte, the lowest first, and no zigzag: -1 takes ten bytes, or five where 32 bits are meant.
 */

/** A `number` while it is safe. */
export type Int64 = number | bigint;

export const byte = (value: number) => String.fromCharCode(value & 0xff);

export function varint(value: Int64): string {
  let bytes = '';
  if (typeof value === 'number' && value >= 0) {
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes += String.fromCharCode(0x80 | (rest & 0x7f));
    return bytes + String.fromCharCode(rest);
  }
  let rest = BigInt.asUintN(64, BigInt(value));
  for (; rest >= 0x80n; rest >>= 7n) bytes += String.fromCharCode(0x80 | Number(rest & 0x7fn));
  return bytes + String.fromCharCode(Number(rest));
}

export const varint32 = (value: number) => varint(value >>> 0);

/** The zero at its end is not counted. */
export const terminated = (bytes: string) => `${varint(bytes.length)}${bytes}\0`;

export const counted = (bytes: string) => varint(bytes.length) + bytes;

/** The items are serialized already. */
export function list(items: readonly string[]): string {
  let bytes = varint(items.length);
  for (const item of items) bytes += item;
  return bytes;
}

/** Version 1, the length, and the fields. */
export const structure = (fields: string) => `\x01${varint(fields.length)}${fields}`;
