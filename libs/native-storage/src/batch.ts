/** Batches that are made outside a transaction. `kernel/src/batch.rs` defines them; joined, they are one batch again. */

const PUT_TAG = 1;

/** `key` is a string of bytes. */
export function encodePut(key: string, row: Buffer): Buffer {
  const batch = Buffer.allocUnsafe(9 + key.length + row.length);
  let offset = batch.writeUInt32BE(key.length, batch.writeUInt8(PUT_TAG));
  offset += batch.write(key, offset, 'latin1');
  row.copy(batch, batch.writeUInt32BE(row.length, offset));
  return batch;
}
