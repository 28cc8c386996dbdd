/** The codecs of Parquet's pages and ORC's chunks. Each gives at most `lengthMax` bytes. */
import { Decompress } from 'fzstd';
import { brotliDecompressSync, gunzipSync, inflateRawSync } from 'node:zlib';
import { bufferOf } from './decoder';

export type BlockCodec = (input: Uint8Array, lengthMax: number) => Uint8Array;

const BLOCK_BYTES_MAX = 2 ** 30;

function bounded(codec: BlockCodec): BlockCodec {
  return (input, lengthMax) => {
    if (lengthMax > BLOCK_BYTES_MAX) throw new Error('a block is too large');
    const output = codec(input, lengthMax);
    if (output.length > lengthMax) throw new Error('a block is larger than it says');
    return output;
  };
}

function fromZlib(
  decompress: (input: Uint8Array, options: { maxOutputLength: number }) => Buffer,
): BlockCodec {
  return bounded((input, lengthMax) => decompress(input, { maxOutputLength: Math.max(lengthMax, 1) }));
}

/** LZ4's block format: runs of literal bytes, each but the last followed by a copy of earlier output. */
function lz4(bytes: Uint8Array, lengthMax: number): Uint8Array {
  const [input, output] = [bufferOf(bytes), Buffer.alloc(lengthMax)];
  let [at, made] = [0, 0];
  const readLength = (start: number) => {
    let length = start;
    for (let more = start === 15 ? 255 : 0; more === 255; length += more) more = input.readUInt8(at++);
    return length;
  };
  while (at < input.length) {
    const token = input.readUInt8(at++);
    const literals = readLength(token >> 4);
    if (input.copy(output, made, at, at + literals) < literals)
      throw new Error('an LZ4 run is out of bounds');
    [at, made] = [at + literals, made + literals];
    if (at === input.length) break;
    const distance = input.readUInt16LE(at);
    at += 2;
    const end = made + readLength(token & 15) + 4;
    if (distance === 0 || distance > made || end > lengthMax) throw new Error('an LZ4 copy is out of bounds');
    for (; made < end; made++) output[made] = output[made - distance] ?? 0;
  }
  return output.subarray(0, made);
}

/** Block by block, since all at once a few kilobytes could fill the machine: the reader's limit covers no buffers. */
function zstd(input: Uint8Array, lengthMax: number): Uint8Array {
  const blocks: Uint8Array[] = [];
  let length = 0;
  new Decompress((block) => {
    if ((length += block.length) > lengthMax) throw new Error('a block is larger than it says');
    blocks.push(block);
  }).push(input, true);
  return Buffer.concat(blocks);
}

export const codecs = {
  gzip: fromZlib(gunzipSync),
  deflate: fromZlib(inflateRawSync),
  brotli: fromZlib(brotliDecompressSync),
  zstd: bounded(zstd),
  lz4: bounded(lz4),
};

/** A Snappy block starts with its length. */
export async function loadSnappy(): Promise<BlockCodec> {
  const { snappyUncompress } = await import('hyparquet');
  return bounded((input, lengthMax) => {
    let length = 0;
    for (let at = 0, byte = 0x80; byte >= 0x80; at++) length += ((byte = input[at] ?? 0) & 0x7f) * 128 ** at;
    if (length > lengthMax) throw new Error('a block is larger than it says');
    const output = new Uint8Array(length);
    snappyUncompress(input, output);
    return output;
  });
}
