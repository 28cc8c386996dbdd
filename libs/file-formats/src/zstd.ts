/**
 * Zstandard, which Node 20 lacks (RFC 8878). `fzstd` decodes the blocks. The frames are walked here, because it
 * would allocate any window that a header asks for, expand all that it is given at once, and skip the checksum.
 */
import { limits } from '@atoll/contracts';
import type { ByteQueue } from './byte-queue';

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
/** What the `zstd` program allows itself without being told. */
const WINDOW_BYTES_MAX = limits.zstdWindowBytes.most;
const BLOCK_BYTES_MAX = 128 * 1024;
const REPEATED_BYTE_BLOCK = 1;
const TIME_SLICE_MS = 4;

export async function compressZstd(bytes: Buffer): Promise<Buffer> {
  const { Zstd } = await import('@hpcc-js/wasm-zstd');
  return Buffer.from((await Zstd.load()).compress(bytes));
}

export async function* decompressZstd(queue: ByteQueue): AsyncIterable<Buffer> {
  while ((await queue.peek(1)).length > 0) {
    const start = await queue.peek(4);
    const magic = start.length < 4 ? 0 : start.readUInt32LE(0);
    if (magic === FRAME_MAGIC) yield* readFrame(queue);
    else if (magic >>> 4 === SKIPPABLE_MAGIC) await skipFrame(queue);
    else throw new Error('incorrect header');
  }
}

async function skipFrame(queue: ByteQueue): Promise<void> {
  for (let left = (await queue.take(8)).readUInt32LE(4); left > 0; left -= BLOCK_BYTES_MAX)
    await queue.take(Math.min(left, BLOCK_BYTES_MAX));
}

async function readHeader(
  queue: ByteQueue,
): Promise<{ header: Buffer; hasChecksum: boolean; size: number | undefined }> {
  const flags = (await queue.peek(5))[4] ?? 0;
  if ((flags & 3) !== 0) throw new Error('it needs a dictionary');
  const isOneSegment = (flags & 0x20) !== 0;
  const sizeBytes = flags >> 6 === 0 ? Number(isOneSegment) : 1 << (flags >> 6);
  const header = await queue.take((isOneSegment ? 5 : 6) + sizeBytes);
  const written = header.subarray(header.length - sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const size = sizeBytes === 0 ? undefined : written + (sizeBytes === 2 ? 256 : 0);
  const window = header[5] ?? 0;
  const windowBytes = isOneSegment ? (size ?? 0) : 2 ** (10 + (window >> 3)) * (1 + (window & 7) / 8);
  if (windowBytes > WINDOW_BYTES_MAX) throw new Error(`its window is over ${WINDOW_BYTES_MAX} bytes`);
  return { header, hasChecksum: (flags & 4) !== 0, size };
}

let hashes: ReturnType<typeof import('xxhash-wasm').default> | undefined;

async function* readFrame(queue: ByteQueue): AsyncIterable<Buffer> {
  const { header, hasChecksum, size } = await readHeader(queue);
  const { Decompress } = await import('fzstd');
  const hash = hasChecksum
    ? (await (hashes ??= import('xxhash-wasm').then(({ default: load }) => load()))).create64()
    : undefined;
  const made: Buffer[] = [];
  const decoder = new Decompress((bytes) => made.push(Buffer.from(bytes)));
  // It would wait for a checksum, which is not passed on.
  let unsent: Buffer = Buffer.from(header);
  unsent.writeUInt8(header.readUInt8(4) & ~4, 4);
  let [total, sliceStartedAt] = [0, performance.now()];
  for (let isLast = false; !isLast;) {
    const start = (await queue.take(3)).readUIntLE(0, 3);
    isLast = (start & 1) === 1;
    if (start >> 3 > BLOCK_BYTES_MAX) throw new Error('a block is too large');
    const content = await queue.take(((start >> 1) & 3) === REPEATED_BYTE_BLOCK ? 1 : start >> 3);
    decoder.push(Buffer.concat([unsent, Buffer.from([start, start >> 8, start >> 16]), content]), isLast);
    unsent = Buffer.alloc(0);
    for (const bytes of made.splice(0)) {
      hash?.update(bytes);
      total += bytes.length;
      if (bytes.length > 0) yield bytes;
    }
    if (performance.now() - sliceStartedAt < TIME_SLICE_MS) continue;
    await new Promise(setImmediate);
    sliceStartedAt = performance.now();
  }
  if (total !== (size ?? total)) throw new Error('incorrect length check');
  if (
    hash !== undefined &&
    BigInt.asUintN(32, hash.digest()) !== BigInt((await queue.take(4)).readUInt32LE(0))
  )
    throw new Error('incorrect data check');
}
