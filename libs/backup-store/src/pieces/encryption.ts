/**
 * The encryption of an archive. A stored format.
 *
 * One password serves a destination, and `encryption_info.obarc` there and in each piece says how to make the key of it.
 * Only the bytes of a record's entries are encrypted, so an archive can be validated without the password.
 * Each is AES-256-GCM behind its nonce, and is bound to its place in the log. The nonce is a keyed hash of place
 * and content, since whoever writes a log file must write the same bytes.
 */
import { errors } from '@atoll/contracts';
import type { LogRecord } from '@atoll/log-stream';
import { createCipheriv, createDecipheriv, createHmac } from 'node:crypto';
import { defineMetadata } from '../metadata';
import { expand, NONCE_BYTES, TAG_BYTES } from '../sets/encryption';
import { encryptionSchema } from '../sets/set-metadata';

export const ENCRYPTION_PATH = 'encryption_info.obarc';
export const encryptionFile = defineMetadata('archive_encryption', 1, encryptionSchema);

export class ArchiveCipher {
  private readonly key: Buffer;
  private readonly nonceKey: Buffer;

  constructor(archiveKey: Buffer) {
    this.key = expand(archiveKey, '', 'archive content');
    this.nonceKey = expand(archiveKey, '', 'archive nonce');
  }

  encryptRecord(record: LogRecord): LogRecord {
    return mapEntries(record, (bytes, place) => this.encrypt(bytes, place));
  }

  /** `uri` names the file in errors. */
  decryptRecord(record: LogRecord, uri: string): LogRecord {
    try {
      return mapEntries(record, (bytes, place) => this.decrypt(bytes, place));
    } catch {
      throw errors.backupFileDamaged(uri, `record ${record.sequence} fails its authentication`);
    }
  }

  encrypt(plain: Buffer, place: string): Buffer {
    const hash = createHmac('sha256', this.nonceKey).update(`${place}\0`).update(plain).digest();
    const nonce = hash.subarray(0, NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce).setAAD(Buffer.from(place));
    return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
  }

  private decrypt(bytes: Buffer, place: string): Buffer {
    const decipher = createDecipheriv('aes-256-gcm', this.key, bytes.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(Buffer.from(place)).setAuthTag(bytes.subarray(-TAG_BYTES));
    const plain = decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
    decipher.final();
    return plain;
  }
}

function mapEntries(record: LogRecord, change: (bytes: Buffer, place: string) => Buffer): LogRecord {
  const entries = record.entries.map((entry, position) => {
    const place = [record.sequence, record.scn, position, entry.kind, entry.transaction, entry.scn].join();
    return { ...entry, bytes: change(entry.bytes, place) };
  });
  return { ...record, entries };
}
