/** Makes the URI that carries an archive's key. The cluster seals that like any URI, so whoever may open the archive can read it. */
import { errors } from '@atoll/contracts';
import { findMetadata, writeMetadata } from '../metadata';
import { ENCRYPTION_PATH, encryptionFile } from '../pieces/encryption';
import { locatePieces } from '../pieces/piece-list';
import { createSetKey, findSetKey } from '../sets/encryption';
import { openMedium, withKey } from './destination';

/** `uri` is a destination or a piece. It comes back as it is unless that is encrypted. Fails with 9047. */
export async function unlockArchive(uri: string, passwords: readonly string[]): Promise<string> {
  const medium = openMedium(uri);
  const encryption = medium.archiveKey
    ? undefined
    : await findMetadata(medium, ENCRYPTION_PATH, encryptionFile);
  if (encryption === undefined) return uri;
  const key = await findSetKey(encryption, passwords);
  if (key !== undefined) return withKey(uri, key);
  const reason = passwords.length > 0 ? 'none of the passwords fits it' : 'no password was given';
  throw errors.wrongBackupPassword(`the archive '${medium.uri}' is encrypted, and ${reason}`);
}

/** For a destination that is to be written. The first password makes it an encrypted one, while it has no pieces. */
export async function withArchivePassword(
  uri: string,
  password: string | undefined,
  mayBegin: boolean,
): Promise<string> {
  const medium = openMedium(uri);
  if (password === undefined) return unlockArchive(uri, []);
  if ((await medium.sizeOf(ENCRYPTION_PATH)) !== undefined) return unlockArchive(uri, [password]);
  if (!mayBegin || (await locatePieces(medium)).length > 0)
    throw errors.badDestination(
      `'${medium.uri}' has an archive that is not encrypted; name an empty directory`,
    );
  const { key, encryption } = await createSetKey(password);
  await writeMetadata(medium, ENCRYPTION_PATH, encryptionFile, encryption);
  return withKey(uri, key);
}
