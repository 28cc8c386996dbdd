/** Values in the binary protocol of prepared statements. */
import { errors } from '@atoll/contracts';
import { FieldType } from './constants';
import type { PacketWriter } from './packet-writer';
import type { PayloadReader } from './payload-reader';

const UNSIGNED_FLAG = 0x8000;
const MICROSECONDS_PER_SECOND = 1_000_000;

export interface DateTimeFields {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly microsecond: number;
}

/** `text`, `binary` and `decimal` hold strings of bytes. A `time` counts microseconds. */
export type WireValue =
  | { readonly kind: 'null' }
  | { readonly kind: 'integer'; readonly value: number | bigint }
  | { readonly kind: 'double' | 'time'; readonly value: number }
  | { readonly kind: 'text' | 'binary' | 'decimal'; readonly value: string }
  | { readonly kind: 'date' | 'datetime'; readonly value: DateTimeFields };

/** What the server remembers of a statement's parameters between packets. */
export interface ParameterState {
  readonly count: number;
  /** Clients send these with the first execution only. */
  types: number[] | undefined;
  /** Values sent ahead in pieces, by parameter. */
  readonly longData: Map<number, Buffer[]>;
}

export function asksForCursor(executePacket: Buffer): boolean {
  return ((executePacket[5] ?? 0) & 1) !== 0;
}

/** Reads the parameters of an execute packet, from just after its statement id. */
export function readParameters(reader: PayloadReader, state: ParameterState): WireValue[] {
  // The cursor flags and iteration count. Rows are always sent at once, which clients accept.
  reader.skip(5);
  if (state.count === 0) return [];
  const nulls = reader.skip((state.count + 7) >> 3);
  if (reader.unsigned(1) === 1) state.types = Array.from({ length: state.count }, () => reader.unsigned(2));
  const isNull = (index: number) =>
    (reader.payload.readUInt8(nulls + (index >> 3)) & (1 << (index & 7))) !== 0;
  // Connector/J sends no types while all its parameters are NULL.
  const types = state.types ?? new Array<number>(state.count).fill(FieldType.null);
  if (state.types === undefined && !types.every((_, index) => isNull(index)))
    throw errors.wrongArguments('mysqld_stmt_execute');
  return types.map((type, index) => {
    const pieces = state.longData.size > 0 ? state.longData.get(index) : undefined;
    if (pieces !== undefined)
      return { kind: stringKind(type & 0xff), value: Buffer.concat(pieces).toString('latin1') };
    return isNull(index) ? { kind: 'null' } : readValue(reader, type);
  });
}

function readValue(reader: PayloadReader, flaggedType: number): WireValue {
  const { payload } = reader;
  const unsigned = (flaggedType & UNSIGNED_FLAG) !== 0;
  const type = flaggedType & 0xff;
  switch (type) {
    case FieldType.null:
      return { kind: 'null' };
    case FieldType.tiny:
      return readInteger(reader, 1, unsigned);
    case FieldType.short:
    case FieldType.year:
      return readInteger(reader, 2, unsigned);
    case FieldType.long:
    case FieldType.int24:
      return readInteger(reader, 4, unsigned);
    case FieldType.longLong: {
      const start = reader.skip(8);
      const near =
        payload.readUInt32LE(start) +
        (unsigned ? payload.readUInt32LE(start + 4) : payload.readInt32LE(start + 4)) * 2 ** 32;
      if (Number.isSafeInteger(near)) return { kind: 'integer', value: near };
      return {
        kind: 'integer',
        value: unsigned ? payload.readBigUInt64LE(start) : payload.readBigInt64LE(start),
      };
    }
    case FieldType.float:
      return { kind: 'double', value: payload.readFloatLE(reader.skip(4)) };
    case FieldType.double:
      return { kind: 'double', value: payload.readDoubleLE(reader.skip(8)) };
    case FieldType.date:
    case FieldType.dateTime:
    case FieldType.timestamp:
      return { kind: type === FieldType.date ? 'date' : 'datetime', value: readDateTime(reader) };
    case FieldType.time:
      return { kind: 'time', value: readTime(reader) };
    default:
      return { kind: stringKind(type), value: reader.lengthEncodedBytes() };
  }
}

function stringKind(type: number): 'text' | 'binary' | 'decimal' {
  if (type === FieldType.decimal || type === FieldType.oldDecimal) return 'decimal';
  if (type === FieldType.geometry) return 'binary';
  return type >= FieldType.tinyBlob && type <= FieldType.blob ? 'binary' : 'text';
}

function readInteger(reader: PayloadReader, length: number, unsigned: boolean): WireValue {
  const value = unsigned ? reader.unsigned(length) : reader.payload.readIntLE(reader.skip(length), length);
  return { kind: 'integer', value };
}

/** Fields at the end are left out when they are zero. */
function readPadded(reader: PayloadReader): Buffer {
  const fields = Buffer.alloc(12);
  reader.bytes(reader.unsigned(1)).copy(fields);
  return fields;
}

function readDateTime(reader: PayloadReader): DateTimeFields {
  const fields = readPadded(reader);
  const [, , month = 0, day = 0, hour = 0, minute = 0, second = 0] = fields;
  return {
    year: fields.readUInt16LE(0),
    month,
    day,
    hour,
    minute,
    second,
    microsecond: fields.readUInt32LE(7),
  };
}

function readTime(reader: PayloadReader): number {
  const fields = readPadded(reader);
  const [negative, , , , , hour = 0, minute = 0, second = 0] = fields;
  const seconds = ((fields.readUInt32LE(1) * 24 + hour) * 60 + minute) * 60 + second;
  return (negative ? -1 : 1) * (seconds * MICROSECONDS_PER_SECOND + fields.readUInt32LE(8));
}

export function writeDateTime(writer: PacketWriter, fields: DateTimeFields): void {
  const { year, month, day, hour, minute, second, microsecond } = fields;
  const length = microsecond ? 11 : hour || minute || second ? 7 : year || month || day ? 4 : 0;
  writer.integer(length, 1);
  if (length >= 4) writer.integer(year, 2).integer(month, 1).integer(day, 1);
  if (length >= 7) writer.integer(hour, 1).integer(minute, 1).integer(second, 1);
  if (length === 11) writer.integer(microsecond, 4);
}

export function writeTime(writer: PacketWriter, microseconds: number): void {
  const fraction = Math.abs(microseconds) % MICROSECONDS_PER_SECOND;
  const seconds = Math.floor(Math.abs(microseconds) / MICROSECONDS_PER_SECOND);
  writer
    .integer(fraction ? 12 : 8, 1)
    .integer(microseconds < 0 ? 1 : 0, 1)
    .integer(Math.floor(seconds / 86_400), 4);
  writer
    .integer(Math.floor(seconds / 3600) % 24, 1)
    .integer(Math.floor(seconds / 60) % 60, 1)
    .integer(seconds % 60, 1);
  if (fraction) writer.integer(fraction, 4);
}
