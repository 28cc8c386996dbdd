/**
 * Checks a client's answer to the scramble against the stored double hash of its password.
 * In both methods the answer is the single hash, masked with a hash of the scramble and the double hash.
 */
import { createHash, timingSafeEqual } from 'node:crypto';
import { CACHING_SHA2_PASSWORD } from './handshake';

export function isValidProof(plugin: string, doubleHash: Buffer, scramble: Buffer, proof: Buffer): boolean {
  const isSha2 = plugin === CACHING_SHA2_PASSWORD;
  const hash = hashOf(plugin);
  const mask = hash(Buffer.concat(isSha2 ? [doubleHash, scramble] : [scramble, doubleHash]));
  if (proof.length !== mask.length || doubleHash.length !== mask.length) return false;
  return timingSafeEqual(hash(proof.map((byte, index) => byte ^ mask.readUInt8(index))), doubleHash);
}

/** For a client that sends the password itself. */
export function isValidPassword(plugin: string, doubleHash: Buffer, password: Buffer): boolean {
  const hash = hashOf(plugin);
  const given = hash(hash(password));
  return given.length === doubleHash.length && timingSafeEqual(given, doubleHash);
}

function hashOf(plugin: string): (bytes: Uint8Array) => Buffer {
  return (bytes) =>
    createHash(plugin === CACHING_SHA2_PASSWORD ? 'sha256' : 'sha1')
      .update(bytes)
      .digest();
}
