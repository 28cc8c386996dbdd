/**
 * The encryption of a set's bulk files. A stored format.
 *
 * scrypt makes the set's key of the password. HKDF makes each file's key of that, a random salt and the
 * file's role, so no file can stand in for another. A file is a row of AES-256-GCM blocks, each with its
 * number as the nonce. Only the last is short, and there always is one, so a cut shows too.
 */
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes, scrypt } from 'node:crypto';
import type { SetEncryption } from './set-metadata';

export const BLOCK_BYTES = 2 ** 20;
export const TAG_BYTES = 16;
const KEY_BYTES = 32;
const SALT_BYTES = 16;
export const NONCE_BYTES = 12;
/** With these, scrypt takes 32 MB. OWASP lists them as equal in strength to its 128 MB. */
const SCRYPT = { cost: 2 ** 15, blockSize: 8, parallelization: 3 } as const;

export function createSalt(): string {
  return randomBytes(SALT_BYTES).toString('base64');
}

/** A new set's key, and what the set says of it. */
export async function createSetKey(password: string): Promise<{ key: Buffer; encryption: SetEncryption }> {
  const derivation = { derivation: 'scrypt', cost: SCRYPT.cost, salt: createSalt() } as const;
  const key = await derive(password, derivation);
  return { key, encryption: { cipher: 'aes-256-gcm', ...derivation, verifier: verifierOf(key) } };
}

/** Undefined if none of the passwords is the set's. */
export async function findSetKey(
  encryption: SetEncryption,
  passwords: readonly string[],
): Promise<Buffer | undefined> {
  for (const password of new Set(passwords)) {
    const key = await derive(password, encryption);
    if (verifierOf(key) === encryption.verifier) return key;
  }
  return undefined;
}

function derive(password: string, { cost, salt }: Pick<SetEncryption, 'cost' | 'salt'>): Promise<Buffer> {
  const options = { ...SCRYPT, cost, maxmem: 256 * cost * SCRYPT.blockSize };
  return new Promise((resolve, reject) =>
    scrypt(password.normalize(), Buffer.from(salt, 'base64'), KEY_BYTES, options, (error, key) =>
      error === null ? resolve(key) : reject(error),
    ),
  );
}

export function expand(key: Buffer, salt: string, purpose: string): Buffer {
  return Buffer.from(hkdfSync('sha256', key, Buffer.from(salt, 'base64'), purpose, KEY_BYTES));
}

function verifierOf(key: Buffer): string {
  return expand(key, '', 'verifier').toString('base64');
}

/** Takes the blocks of one file, in order and in one direction. */
export class FileCipher {
  private readonly key: Buffer;
  private blockNumber = 0;

  constructor(setKey: Buffer, salt: string, role: string) {
    this.key = expand(setKey, salt, `file ${role}`);
  }

  encrypt(block: Buffer): Buffer {
    const cipher = createCipheriv('aes-256-gcm', this.key, this.nextNonce());
    return Buffer.concat([cipher.update(block), cipher.final(), cipher.getAuthTag()]);
  }

  /** Undefined if the block is not the one that was written here. */
  decrypt(block: Buffer): Buffer | undefined {
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.key, this.nextNonce(), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAuthTag(block.subarray(-TAG_BYTES));
      const plain = decipher.update(block.subarray(0, -TAG_BYTES));
      decipher.final();
      return plain;
    } catch {
      return undefined;
    }
  }

  private nextNonce(): Buffer {
    const nonce = Buffer.alloc(NONCE_BYTES);
    nonce.writeUInt32BE(this.blockNumber++, NONCE_BYTES - 4);
    return nonce;
  }
}
