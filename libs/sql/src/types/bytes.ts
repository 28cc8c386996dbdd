/** Strings of bytes, in which each character is one byte. */

export function toBuffer(bytes: string): Buffer {
  return Buffer.from(bytes, 'latin1');
}

export function toHex(bytes: string): string {
  return toBuffer(bytes).toString('hex');
}

/** An odd number of digits is read as if a zero came first. */
export function fromHex(digits: string): string {
  return Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, 'hex').toString('latin1');
}

/** Reverses the order of keys of which none starts another. */
export function invert(bytes: string): string {
  return bytes.replace(/./gs, (byte) => String.fromCharCode(0xff - byte.charCodeAt(0)));
}
