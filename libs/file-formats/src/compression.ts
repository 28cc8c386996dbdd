/** Compressed streams. Output is made only as it is taken, so a small file that expands vastly costs no memory. */
import { AtollError, errors, messageOf, type Codec, type FileWriter } from '@atoll/contracts';
import { once } from 'node:events';
import { Readable } from 'node:stream';
import { createDeflate, createGunzip, createGzip, createInflate, createInflateRaw } from 'node:zlib';
import { ByteQueue } from './byte-queue';
import { compressZstd, decompressZstd } from './zstd';

const CHUNK_BYTES = 256 * 1024;

export function decompress(chunks: AsyncIterable<Buffer>, codec: Codec, name: string): AsyncIterable<Buffer> {
  return codec === 'NONE' ? chunks : expand(chunks, codec, name);
}

async function* expand(
  chunks: AsyncIterable<Buffer>,
  codec: Exclude<Codec, 'NONE'>,
  name: string,
): AsyncIterable<Buffer> {
  const queue = new ByteQueue(chunks);
  try {
    yield* codec === 'ZSTD' ? decompressZstd(queue) : inflate(queue, codec);
  } catch (error) {
    if (error instanceof AtollError) throw error;
    throw errors.cannotReadFile(
      name,
      `it is cut short, damaged or not ${codec} (${messageOf(error)}). COMPRESSION says how a file is compressed, and NONE that it is not`,
    );
  } finally {
    queue.close();
  }
}

/** DEFLATE may come with zlib's header or without. */
async function* inflate(queue: ByteQueue, codec: 'GZIP' | 'DEFLATE'): AsyncIterable<Buffer> {
  const start = await queue.peek(2);
  const header = start.length < 2 ? 0 : start.readUInt16BE(0);
  const hasHeader = (header & 0x8f00) === 0x0800 && header % 31 === 0;
  const inflater = (codec === 'GZIP' ? createGunzip : hasHeader ? createInflate : createInflateRaw)({
    chunkSize: CHUNK_BYTES,
  });
  const input = Readable.from(queue.rest(), { highWaterMark: 1 });
  // A failure on either side reaches the reader of the output.
  input.on('error', (error) => inflater.destroy(error)).pipe(inflater);
  try {
    yield* inflater as AsyncIterable<Buffer>;
  } finally {
    input.destroy();
  }
  // zlib stops without a word at the end of its stream, and what follows could be rows.
  if (queue.bytesTaken > inflater.bytesWritten || (await queue.peek(1)).length > 0)
    throw new Error('bytes follow the end of the compressed data');
}

/** Compresses what is written to a file. */
export function compressing(file: FileWriter, codec: Codec): FileWriter {
  if (codec === 'NONE') return file;
  if (codec === 'ZSTD') return { ...file, write: async (bytes) => file.write(await compressZstd(bytes)) };
  const deflater = codec === 'GZIP' ? createGzip() : createDeflate();
  const made: Buffer[] = [];
  deflater.on('data', (bytes: Buffer) => made.push(bytes));
  const writeMade = () => file.write(Buffer.concat(made.splice(0)));
  return {
    async write(bytes) {
      await new Promise((resolve) => deflater.write(bytes, resolve));
      if (made.length > 0) await writeMade();
    },
    async finish() {
      await once(deflater.end(), 'end');
      await writeMade();
      await file.finish();
    },
    abandon() {
      deflater.destroy();
      return file.abandon();
    },
  };
}
