/**
 * Values on the wire. The full form has a type, a collation's level, a collation and a scale before the data. The
 * compact form of a log stream's batch has only a type, with other numbers.
 */
import { errors } from '@atoll/contracts';
import type { Reader } from './reader';
import { byte, terminated, varint, varint32, type Int64 } from './serialization';

/** Below and above every value, in the bound of a range. */
export const MIN = { kind: 'min' } as const;
export const MAX = { kind: 'max' } as const;

/** A plain number is an integer. A string is one of bytes: clients mark text and bytes alike. */
export type WireValue =
  | null
  | Int64
  | string
  | { readonly kind: 'float'; readonly value: number }
  /** A `datetime` is a wall-clock time, counted as if it were in UTC. */
  | { readonly kind: 'datetime' | 'timestamp'; readonly microseconds: Int64 }
  | typeof MIN
  | typeof MAX;

export type WireType = keyof typeof TYPES;
export type WriteValue = (value: Int64 | string) => string;

const BINARY = 63;
const UTF8 = 45;
const BOUNDS = new Map<Int64, WireValue>([
  [-3, MIN],
  [-2, MAX],
]);
const bits = new DataView(new ArrayBuffer(8));

function readFloat(reader: Reader): WireValue {
  bits.setInt32(0, reader.int32());
  return { kind: 'float', value: bits.getFloat32(0) };
}

function readDouble(reader: Reader): WireValue {
  bits.setBigInt64(0, BigInt(reader.int64()));
  return { kind: 'float', value: bits.getFloat64(0) };
}

function writeFloat(value: Int64 | string): string {
  bits.setFloat32(0, value as number);
  return varint(bits.getUint32(0));
}

function writeDouble(value: Int64 | string): string {
  bits.setFloat64(0, value as number);
  return varint(bits.getBigInt64(0));
}

const writeInt32: WriteValue = (value) => varint32(value as number);
const writeInt64: WriteValue = (value) => varint(value as Int64);
const writeString: WriteValue = (value) => terminated(value as string);

const TYPES = {
  tinyint: { full: 1, compact: 1, write: (value: Int64 | string) => byte(value as number) },
  smallint: { full: 2, compact: 2, write: writeInt32 },
  int: { full: 4, compact: 3, write: writeInt32 },
  bigint: { full: 5, compact: 4, write: writeInt64 },
  'unsigned bigint': { full: 10, compact: 4, write: writeInt64 },
  float: { full: 11, compact: 8, write: writeFloat },
  double: { full: 12, compact: 7, write: writeDouble },
  datetime: { full: 17, compact: 10, write: writeInt64 },
  timestamp: { full: 18, compact: 9, write: writeInt64 },
  text: { full: 22, compact: 5, write: writeString },
  bytes: { full: 22, compact: 6, write: writeString },
};

const metaOf = (collation: number, scale = 0) => String.fromCharCode(2, collation, scale);

export function nullOf(isCompact: boolean): string {
  return isCompact ? '\0' : `\0${metaOf(BINARY)}`;
}

/** Text is given as its UTF-8, and a time as microseconds. */
export function valueWriterOf(type: WireType, isCompact: boolean): WriteValue {
  const { full, compact, write } = TYPES[type];
  const isTime = type === 'datetime' || type === 'timestamp';
  const meta = metaOf(type === 'text' ? UTF8 : BINARY, isTime ? 6 : 0);
  const head = isCompact ? byte(compact) + (isTime ? meta : '') : byte(full) + meta;
  return (value) => head + write(value);
}

export function readValue(reader: Reader): WireValue {
  const type = reader.byte();
  reader.skip(3);
  switch (type) {
    case 0:
      return null;
    case 1:
      return readInt8(reader);
    case 2:
    case 3:
    case 4:
      return reader.int32();
    case 5:
      return reader.int64();
    case 6:
      return reader.byte();
    case 7:
    case 8:
    case 9:
      return reader.int32() >>> 0;
    case 10:
    case 31: {
      const value = reader.int64();
      return value < 0 ? BigInt.asUintN(64, BigInt(value)) : value;
    }
    case 11:
      return readFloat(reader);
    case 12:
      return readDouble(reader);
    case 17:
    case 53:
      return { kind: 'datetime', microseconds: reader.int64() };
    case 18:
      return { kind: 'timestamp', microseconds: reader.int64() };
    case 25:
      return BOUNDS.get(reader.int64()) ?? refuse(type);
    default:
      return type === 22 || type === 23 || (type >= 27 && type <= 30) ? reader.string() : refuse(type);
  }
}

export function readCompactValue(reader: Reader): WireValue {
  const type = reader.byte();
  switch (type) {
    case 0:
      return null;
    case 1:
      return readInt8(reader);
    case 2:
    case 3:
      return reader.int32();
    case 4:
      return reader.int64();
    case 7:
      return readDouble(reader);
    case 8:
      return readFloat(reader);
    case 9:
    case 10:
      reader.skip(3);
      return { kind: type === 9 ? 'timestamp' : 'datetime', microseconds: reader.int64() };
    case 11:
      return MIN;
    case 12:
      return MAX;
    default:
      return type === 5 || type === 6 || (type >= 17 && type <= 25) ? reader.string() : refuse(type);
  }
}

function readInt8(reader: Reader): number {
  return (reader.byte() << 24) >> 24;
}

function refuse(type: number): never {
  throw errors.notSupported(`An OBKV value of type ${type}`);
}
