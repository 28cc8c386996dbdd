/** What the Parquet and ORC decoders share. They run in the reader process. */
import type { ColumnarFile, ColumnarValue, StoredFile } from '@atoll/contracts';
import { isUtf8 } from 'node:buffer';

export type Bytes = Pick<StoredFile, 'size' | 'read'>;

export interface Decoder extends Pick<ColumnarFile, 'columns' | 'rows'> {
  /** Gives the rows in runs, each of which must be read to its end before the next is asked for. */
  read(wanted: readonly number[]): AsyncIterable<Iterable<ColumnarValue[]>>;
}

/** A valid file that uses something which is not built. The message names that. */
export class Unsupported extends Error {}

const DECIMAL_PRECISION_MAX = 65;
const DECIMAL_SCALE_MAX = 30;

export function decimalOf(precision: number, scale: number): ColumnarFile['columns'][number]['type'] {
  if (precision > DECIMAL_PRECISION_MAX || scale > DECIMAL_SCALE_MAX || scale < 0)
    throw new Unsupported(`The type DECIMAL(${precision},${scale})`);
  return { kind: 'decimal', precision, scale };
}

export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** What is not UTF-8 stays bytes. */
export function textOf(bytes: Uint8Array): string | Uint8Array {
  return isUtf8(bytes) ? bufferOf(bytes).toString() : bytes;
}

export function floorDivide(value: bigint, divisor: bigint): bigint {
  return (value < 0n ? value - divisor + 1n : value) / divisor;
}

/** For lists, maps and structures. Integers keep all their digits, and bytes become Base64. */
export function jsonOf(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value instanceof Date) return JSON.stringify(value);
  if (value instanceof Uint8Array) return JSON.stringify(bufferOf(value).toString('base64'));
  if (Symbol.iterator in value) return `[${Array.from(value as Iterable<unknown>, jsonOf).join(',')}]`;
  return `{${Object.entries(value)
    .map(([key, each]) => `${JSON.stringify(key)}:${jsonOf(each)}`)
    .join(',')}}`;
}
