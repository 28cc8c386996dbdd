/** The set that a restored tenant starts from, as the topology carries it from the restore service to the observers. */
import { errors, type Origin } from '@atoll/contracts';
import { z } from 'zod';
import { openMedium } from '../destinations/destination';
import type { SecretBox } from '../destinations/secrets';
import type { BackupSet, Keyring } from './backup-set';
import { listSets } from './list-sets';

const keyringSchema = z.array(z.tuple([z.int(), z.base64()]));

export function sealKeyring(keyring: Keyring, secrets: SecretBox): string {
  return secrets.seal(JSON.stringify([...keyring].map(([id, key]) => [id, key.toString('base64')])));
}

export async function openOriginSet(
  { uri, id, keyring }: NonNullable<Origin['set']>,
  secrets: SecretBox,
): Promise<{ set: BackupSet; keyring: Keyring }> {
  const medium = openMedium(secrets.open(uri));
  const listed = (await listSets(medium)).find((each) => each.id === id);
  if (listed?.status === 'BROKEN') throw listed.problem;
  if (listed?.status !== 'SUCCESS') throw errors.noSuchPath(medium.uri, `it has no backup set ${id}`);
  const keys = keyringSchema.parse(JSON.parse(secrets.open(keyring)));
  return {
    set: listed.set,
    keyring: new Map(keys.map(([setId, key]) => [setId, Buffer.from(key, 'base64')])),
  };
}
