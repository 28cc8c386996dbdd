/** ORC's run-length encodings. Each function gives one that returns the stream's next value. */
import type { Stream } from './stream';

const WIDE_WIDTHS = [26, 28, 30, 32, 40, 48, 56, 64];

function oneByOne<T>(readRun: () => readonly T[]): () => T {
  let [run, at] = [[] as readonly T[], 0];
  return () => {
    if (at === run.length) [run, at] = [readRun(), 0];
    return run[at++] as T;
  };
}

export function unzigzag(value: bigint): bigint {
  return (value >> 1n) ^ -(value & 1n);
}

export function bytesIn(stream: Stream): () => number {
  return oneByOne(() => {
    const header = stream.byte();
    return header < 128 ? new Array<number>(header + 3).fill(stream.byte()) : [...stream.bytes(256 - header)];
  });
}

export function bitsIn(stream: Stream): () => number {
  const nextByte = bytesIn(stream);
  let [byte, left] = [0, 0];
  return () => {
    if (left === 0) [byte, left] = [nextByte(), 8];
    return (byte >> --left) & 1;
  };
}

export function integersIn(stream: Stream, version: 1 | 2, isSigned: boolean): () => bigint {
  const decode = isSigned ? unzigzag : (value: bigint) => value;
  const next = oneByOne(() => (version === 1 ? readFirstRun : readSecondRun)(stream, decode));
  // Writers count on 64-bit arithmetic, which wraps.
  return isSigned ? () => BigInt.asIntN(64, next()) : () => BigInt.asUintN(64, next());
}

type Decode = (value: bigint) => bigint;

function series(first: bigint, step: bigint, length: number): bigint[] {
  return Array.from({ length }, (_, position) => first + BigInt(position) * step);
}

function readFirstRun(stream: Stream, decode: Decode): bigint[] {
  const header = stream.byte();
  if (header >= 128) return Array.from({ length: 256 - header }, () => decode(stream.varint()));
  const step = BigInt.asIntN(8, BigInt(stream.byte()));
  return series(decode(stream.varint()), step, header + 3);
}

function readSecondRun(stream: Stream, decode: Decode): bigint[] {
  const header = stream.byte();
  if (header >> 6 === 0) return series(decode(readWhole(stream, (header >> 3) + 1)), 0n, (header & 7) + 3);
  const [widthCode, length] = [(header >> 1) & 31, (((header & 1) << 8) | stream.byte()) + 1];
  if (header >> 6 === 1) return unpack(stream, widthOf(widthCode), length).map(decode);
  if (header >> 6 === 2) return readPatched(stream, widthOf(widthCode), length);
  const [first, step] = [decode(stream.varint()), unzigzag(stream.varint())];
  if (widthCode === 0) return series(first, step, length);
  let last = first + step;
  return [
    first,
    last,
    ...unpack(stream, widthOf(widthCode), length - 2).map((size) => (last += step < 0n ? -size : size)),
  ];
}

/** Offsets from a base, where the few that need more bits get those from a list of patches. */
function readPatched(stream: Stream, width: number, length: number): bigint[] {
  const [third, fourth] = [stream.byte(), stream.byte()];
  const [baseBytes, patchWidth, gapWidth] = [(third >> 5) + 1, widthOf(third & 31), (fourth >> 5) + 1];
  const [written, sign] = [readWhole(stream, baseBytes), 1n << BigInt(8 * baseBytes - 1)];
  const base = written & sign ? sign - written : written;
  const offsets = unpack(stream, width, length);
  const needed = patchWidth + gapWidth;
  let position = 0;
  for (const entry of unpack(
    stream,
    needed <= 24 ? needed : (WIDE_WIDTHS.find((each) => each >= needed) ?? 64),
    fourth & 31,
  )) {
    position += Number(entry >> BigInt(patchWidth));
    const offset = offsets[position];
    if (offset === undefined) throw new Error('a patch is outside its run');
    offsets[position] = offset | (BigInt.asUintN(patchWidth, entry) << BigInt(width));
  }
  return offsets.map((offset) => base + offset);
}

function widthOf(code: number): number {
  return WIDE_WIDTHS[code - 24] ?? code + 1;
}

function readWhole(stream: Stream, bytes: number): bigint {
  return unpack(stream, 8 * bytes, 1)[0] ?? 0n;
}

/** Values of `width` bits each, the highest bit first. The last byte is padded. */
function unpack(stream: Stream, width: number, length: number): bigint[] {
  let [held, heldBits] = [0n, 0];
  return Array.from({ length }, () => {
    for (; heldBits < width; heldBits += 8) held = (held << 8n) | BigInt(stream.byte());
    heldBits -= width;
    const value = held >> BigInt(heldBits);
    held = BigInt.asUintN(heldBits, held);
    return value;
  });
}
