/** A set's files of log records: each record as its stream has it, after its length (u32, big-endian). */

const LENGTH_BYTES = 4;

export async function* framed(records: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  for await (const record of records) yield* frameOf(record);
}

export function frameOf(record: Buffer): [length: Buffer, record: Buffer] {
  const length = Buffer.allocUnsafe(LENGTH_BYTES);
  length.writeUInt32BE(record.length);
  return [length, record];
}

export async function* unframed(blocks: Iterable<Buffer> | AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const block of blocks) {
    rest = Buffer.concat([rest, block]);
    while (rest.length >= LENGTH_BYTES && rest.length >= LENGTH_BYTES + rest.readUInt32BE()) {
      const end = LENGTH_BYTES + rest.readUInt32BE();
      yield rest.subarray(LENGTH_BYTES, end);
      rest = rest.subarray(end);
    }
  }
}
