/** ORC's types, and how the streams of a stripe make their values. */
import type { ColumnarType, ColumnarValue } from '@atoll/contracts';
import { decimalOf, floorDivide, jsonOf, textOf, Unsupported } from '../decoder';
import { bitsIn, bytesIn, integersIn, unzigzag } from './runs';
import type { Stream } from './stream';

/** In the order of their numbers in the file. */
export const KINDS = `boolean byte short int long float double string binary timestamp
  list map struct union decimal date varchar char instant`.split(/\s+/);

export const StreamKind = { present: 0, data: 1, length: 2, dictionary: 3, secondary: 5 } as const;

/** Timestamps count from the start of 2015 on the writer's clock. */
const BASE_SECONDS = 1_420_070_400;
const OFFSET_SPAN_SECONDS = 900;
const DAY_MS = 86_400_000;

export interface OrcType {
  readonly id: number;
  readonly kind: string;
  readonly children: readonly OrcType[];
  readonly names: readonly string[];
  readonly precision: number;
  readonly scale: number;
}

export interface Stripe {
  readonly timeZone: string;
  has(type: OrcType, kind: number): boolean;
  /** One that a stripe leaves out is empty. */
  stream(type: OrcType, kind: number): Stream;
  encodingOf(type: OrcType): { readonly version: 1 | 2; readonly dictionarySize: number | undefined };
}

const PLAIN_KINDS: Readonly<Record<string, Exclude<ColumnarType['kind'], 'decimal'>>> = {
  boolean: 'integer',
  byte: 'integer',
  short: 'integer',
  int: 'integer',
  long: 'integer',
  float: 'float',
  double: 'double',
  string: 'text',
  varchar: 'text',
  char: 'text',
  binary: 'bytes',
  date: 'date',
  timestamp: 'datetime',
  instant: 'instant',
};

export function columnarTypeOf({ kind, precision, scale }: OrcType): ColumnarType {
  // The first writers gave a decimal no precision.
  if (kind === 'decimal') return precision === 0 ? decimalOf(65, 18) : decimalOf(precision, scale);
  return { kind: PLAIN_KINDS[kind] ?? 'json' };
}

export function readerOf(type: OrcType, stripe: Stripe): () => ColumnarValue {
  if (columnarTypeOf(type).kind !== 'json') return orNull(type, stripe, plainReaderOf(type, stripe));
  const next = nestedReaderOf(type, stripe);
  return () => {
    const value = next();
    return value === null ? null : jsonOf(value);
  };
}

function orNull<T>(type: OrcType, stripe: Stripe, next: () => T): () => T | null {
  if (!stripe.has(type, StreamKind.present)) return next;
  const isPresent = bitsIn(stripe.stream(type, StreamKind.present));
  return () => (isPresent() ? next() : null);
}

function integersOf(type: OrcType, stripe: Stripe, kind: number, isSigned: boolean): () => bigint {
  return integersIn(stripe.stream(type, kind), stripe.encodingOf(type).version, isSigned);
}

function plainReaderOf(type: OrcType, stripe: Stripe): () => NonNullable<ColumnarValue> {
  const [data, columnar] = [stripe.stream(type, StreamKind.data), columnarTypeOf(type)];
  if (type.kind === 'boolean') return bitsIn(data);
  if (type.kind === 'byte') {
    const next = bytesIn(data);
    return () => (next() << 24) >> 24;
  }
  switch (columnar.kind) {
    case 'float':
      return () => data.bytes(4).readFloatLE();
    case 'double':
      return () => data.bytes(8).readDoubleLE();
    case 'text':
    case 'bytes':
      return stringReaderOf(type, stripe, columnar.kind === 'text' ? textOf : (bytes) => bytes);
    case 'decimal': {
      const nextScale = integersOf(type, stripe, StreamKind.secondary, true);
      return () => {
        const [units, shift] = [unzigzag(data.varint()), BigInt(columnar.scale) - nextScale()];
        return shift >= 0n ? units * 10n ** shift : units / 10n ** -shift;
      };
    }
    case 'datetime':
    case 'instant':
      return timestampReaderOf(type, stripe);
    default:
      return integersOf(type, stripe, StreamKind.data, true);
  }
}

function stringReaderOf<T>(type: OrcType, stripe: Stripe, convert: (bytes: Buffer) => T): () => T {
  const { dictionarySize } = stripe.encodingOf(type);
  const nextLength = integersOf(type, stripe, StreamKind.length, false);
  const strings = stripe.stream(type, dictionarySize === undefined ? StreamKind.data : StreamKind.dictionary);
  const next = () => convert(strings.bytes(Number(nextLength())));
  if (dictionarySize === undefined) return next;
  const dictionary = Array.from({ length: dictionarySize }, next);
  const nextIndex = integersOf(type, stripe, StreamKind.data, false);
  return () => {
    const value = dictionary[Number(nextIndex())];
    if (value === undefined) throw new Error('a value is outside its dictionary');
    return value;
  };
}

/** A timestamp is what the writer's clock showed. An instant is in UTC. */
function timestampReaderOf(type: OrcType, stripe: Stripe): () => bigint {
  const nextSeconds = integersOf(type, stripe, StreamKind.data, true);
  const nextFraction = integersOf(type, stripe, StreamKind.secondary, false);
  const offsetAt = offsetsOf(type.kind === 'instant' ? 'UTC' : stripe.timeZone);
  const base = BASE_SECONDS - offsetAt(BASE_SECONDS);
  return () => {
    const written = base + Number(nextSeconds());
    // The lowest three bits count the zeros that were cut off.
    const fraction = BigInt.asIntN(64, nextFraction());
    const nanoseconds = (fraction >> 3n) * (fraction & 7n ? 10n ** ((fraction & 7n) + 1n) : 1n);
    // Before 1970, writers round the seconds toward zero once there is a millisecond.
    const seconds = written < 0 && nanoseconds > 999_999n ? written - 1 : written;
    return BigInt(seconds + offsetAt(seconds)) * 1_000_000n + floorDivide(nanoseconds, 1000n);
  };
}

/** Gives the seconds that a zone is ahead of UTC at some instant. */
function offsetsOf(timeZone: string): (seconds: number) => number {
  if (/^(|UTC|GMT|Etc\/UTC)$/.test(timeZone)) return () => 0;
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  const known = new Map<number, number>();
  return (seconds) => {
    const span = Math.floor(seconds / OFFSET_SPAN_SECONDS);
    let offset = known.get(span);
    if (offset === undefined) {
      const [, sign, hours = 0, minutes = 0, rest = 0] =
        /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?/.exec(format.format(seconds * 1000)) ?? [];
      offset = (sign === '+' ? 1 : -1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(rest));
      known.set(span, offset);
    }
    return offset;
  };
}

/** Gives what `jsonOf` takes. */
function nestedReaderOf(type: OrcType, stripe: Stripe): () => unknown {
  if (type.kind !== 'list' && type.kind !== 'map' && type.kind !== 'struct') {
    if (columnarTypeOf(type).kind === 'json') throw new Unsupported(`ORC's ${type.kind} type`);
    const next = plainReaderOf(type, stripe);
    return orNull(type, stripe, () => asJson(next(), type));
  }
  const children = type.children.map((child) => nestedReaderOf(child, stripe));
  if (type.kind === 'struct')
    return orNull(type, stripe, () =>
      Object.fromEntries(children.map((next, position) => [type.names[position] ?? '', next()])),
    );
  const nextLength = integersOf(type, stripe, StreamKind.length, false);
  return orNull(type, stripe, () => {
    const items = Array.from({ length: Number(nextLength()) }, () => children.map((next) => next()));
    return type.kind === 'map'
      ? Object.fromEntries(items.map(([key, value]) => [String(key), value]))
      : items.map(([item]) => item);
  });
}

function asJson(value: NonNullable<ColumnarValue>, type: OrcType): unknown {
  const columnar = columnarTypeOf(type);
  if (type.kind === 'boolean') return value === 1;
  if (columnar.kind === 'decimal') return Number(`${String(value)}e-${columnar.scale}`);
  if (columnar.kind === 'date') return new Date(Number(value) * DAY_MS);
  return columnar.kind === 'datetime' || columnar.kind === 'instant' ? new Date(Number(value) / 1000) : value;
}
