const shared = Buffer.allocUnsafeSlow(1 << 16);

/** Room in which to build a string, which is many times faster than joining characters. The next call reuses it. */
export function scratchOf(bytes: number): Buffer {
  return bytes <= shared.length ? shared : Buffer.allocUnsafeSlow(bytes);
}
