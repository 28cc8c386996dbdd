/** CRC-32C as OceanBase computes it: from 0, and without the final inversion. Libraries have only the standard form. */
const POLYNOMIAL = 0x82f63b78;

/** Four tables of 256, so that four bytes take one step. */
const TABLES = new Int32Array(4 * 256);
const entry = (at: number) => TABLES[at] ?? 0;
for (let at = 0; at < TABLES.length; at++) {
  let crc = at < 256 ? at : entry(at - 256);
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? POLYNOMIAL : 0);
  TABLES[at] = crc;
}

export function checksumOf(bytes: Uint8Array, start: number, end: number): number {
  let crc = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    crc =
      entry(768 + ((crc ^ (bytes[at] ?? 0)) & 0xff)) ^
      entry(512 + (((crc >>> 8) ^ (bytes[at + 1] ?? 0)) & 0xff)) ^
      entry(256 + (((crc >>> 16) ^ (bytes[at + 2] ?? 0)) & 0xff)) ^
      entry((crc >>> 24) ^ (bytes[at + 3] ?? 0));
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ entry((crc ^ (bytes[at] ?? 0)) & 0xff);
  return crc >>> 0;
}
