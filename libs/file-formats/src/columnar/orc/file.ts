/**
 * ORC, versions 0.11 and 0.12. No kept JavaScript library reads it.
 *
 * A file is stripes of rows, a footer that lists them and the types, and a postscript that says how all
 * that is compressed. In a stripe each column is a few streams, which the stripe's own footer lists.
 */
import type { ColumnarValue } from '@atoll/contracts';
import { codecs, loadSnappy } from '../codecs';
import { Unsupported, type Bytes, type Decoder } from '../decoder';
import { columnarTypeOf, KINDS, readerOf, StreamKind, type OrcType, type Stripe } from './columns';
import { Message } from './protobuf';
import { Stream, type ChunkCoding } from './stream';

/** The numbers of the fields that are read. */
const Postscript = { footerLength: 1, compression: 2, chunkBytes: 3, version: 4 };
const Footer = { stripes: 3, types: 4, rows: 6, encryption: 10 };
const TypeField = { kind: 1, children: 2, names: 3, precision: 5, scale: 6 };
const StripeField = { offset: 1, indexLength: 2, dataLength: 3, footerLength: 4, rows: 5 };
const StripeFooter = { streams: 1, encodings: 2, timeZone: 3 };
const StreamField = { kind: 1, column: 2, length: 3 };
const EncodingField = { kind: 1, dictionarySize: 2 };

const POSTSCRIPT_BYTES_MAX = 256;
const DEFAULT_CHUNK_BYTES = 256 * 1024;
const NESTING_MAX = 64;

export async function openOrc(file: Bytes): Promise<Decoder> {
  if (file.size < 4 || String(await file.read(0, 3)) !== 'ORC') throw new Error('it does not start with ORC');
  const tailBytes = Math.min(file.size, POSTSCRIPT_BYTES_MAX);
  const tail = await file.read(file.size - tailBytes, tailBytes);
  const postscriptBytes = tail.readUInt8(tailBytes - 1);
  const postscript = new Message(new Stream(tail.subarray(-1 - postscriptBytes, -1)));
  const [major = 0] = postscript.numbers(Postscript.version);
  if (major !== 0) throw new Unsupported(`ORC version ${major}`);
  const coding = await codingOf(postscript);
  const readMessage = async (position: number, length: number) =>
    new Message(new Stream(await file.read(position, length), coding));
  const footerBytes = postscript.number(Postscript.footerLength);
  const footer = await readMessage(file.size - 1 - postscriptBytes - footerBytes, footerBytes);
  // Such a file also has masked copies of its columns, which would load without a word.
  if (footer.has(Footer.encryption)) throw new Unsupported("ORC's column encryption");
  const root = typeOf(footer.messages(Footer.types), 0, 0);
  const [types, names] = root.kind === 'struct' ? [root.children, root.names] : [[root], []];

  async function* read(wanted: readonly number[]): AsyncIterable<Iterable<ColumnarValue[]>> {
    const chosen = wanted.flatMap((position) => types[position] ?? []);
    for (const place of footer.messages(Footer.stripes)) {
      const [offset = 0, indexLength = 0, dataLength = 0, footerLength = 0, rows = 0] = Object.values(
        StripeField,
      ).map((field) => place.number(field));
      const stripeFooter = await readMessage(offset + indexLength + dataLength, footerLength);
      const stripe = await readStripe(file, offset, stripeFooter, new Set(chosen.flatMap(idsOf)), coding);
      yield rowsOf(
        chosen.map((type) => readerOf(type, stripe)),
        rows,
      );
    }
  }
  const columns = types.map((type, position) => ({
    name: names[position] ?? '',
    type: columnarTypeOf(type),
  }));
  return { columns, rows: footer.number(Footer.rows), read };
}

async function codingOf(postscript: Message): Promise<ChunkCoding | undefined> {
  const kind = postscript.number(Postscript.compression);
  if (kind === 0) return undefined;
  const codec =
    kind === 2
      ? await loadSnappy()
      : { 1: codecs.deflate, 4: codecs.lz4, 5: codecs.zstd, 6: codecs.brotli }[kind];
  if (codec === undefined)
    throw new Unsupported(kind === 3 ? 'LZO compression' : `ORC's compression number ${kind}`);
  return { codec, chunkBytesMax: postscript.number(Postscript.chunkBytes) || DEFAULT_CHUNK_BYTES };
}

function typeOf(types: readonly Message[], id: number, depth: number): OrcType {
  const type = types[id];
  if (type === undefined || depth > NESTING_MAX) throw new Error('its types are malformed');
  return {
    id,
    kind: KINDS[type.number(TypeField.kind)] ?? 'newest',
    children: type.numbers(TypeField.children).map((child) => typeOf(types, child, depth + 1)),
    names: type.texts(TypeField.names),
    precision: type.number(TypeField.precision),
    scale: type.number(TypeField.scale),
  };
}

function idsOf({ id, children }: OrcType): number[] {
  return [id, ...children.flatMap(idsOf)];
}

async function readStripe(
  file: Bytes,
  offset: number,
  footer: Message,
  ids: ReadonlySet<number>,
  coding: ChunkCoding | undefined,
): Promise<Stripe> {
  const streams = new Map<string, Buffer>();
  let position = offset;
  for (const stream of footer.messages(StripeFooter.streams)) {
    const [kind = 0, column = 0, length = 0] = Object.values(StreamField).map((field) =>
      stream.number(field),
    );
    if (ids.has(column) && kind <= StreamKind.secondary && length > 0)
      streams.set(`${column} ${kind}`, await file.read(position, length));
    position += length;
  }
  const encodings = footer.messages(StripeFooter.encodings);
  return {
    timeZone: footer.texts(StripeFooter.timeZone)[0] ?? '',
    has: ({ id }, kind) => streams.has(`${id} ${kind}`),
    stream: ({ id }, kind) => new Stream(streams.get(`${id} ${kind}`) ?? Buffer.alloc(0), coding),
    encodingOf({ id }) {
      // Direct, dictionary, and both again with the second version of integers.
      const kind = encodings[id]?.number(EncodingField.kind) ?? 0;
      return {
        version: kind < 2 ? 1 : 2,
        dictionarySize: kind % 2 === 1 ? encodings[id]?.number(EncodingField.dictionarySize) : undefined,
      };
    },
  };
}

function* rowsOf(readers: readonly (() => ColumnarValue)[], count: number): Iterable<ColumnarValue[]> {
  for (let row = 0; row < count; row++) yield readers.map((next) => next());
}
