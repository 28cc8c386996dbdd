/** `backup_dest` is the one parameter that holds keys. */
import {
  parseDestination,
  requireObeyedChecksum,
  SEALED_BACKUP_DEST,
  showDestination,
  withDestinationTimeout,
  type SecretBox,
} from '@atoll/backup-store';
import { requireUpgradeTo, VERSION_0_2, type ClusterEvent } from '@atoll/contracts';
import { randomUUID } from 'node:crypto';

export function isBackupDest(event: ClusterEvent): event is ClusterEvent & { type: 'parameter-set' } {
  return event.type === 'parameter-set' && event.name === 'backup_dest';
}

export async function checkBackupDest(uri: string, minVersion: string): Promise<void> {
  if (uri.trim() === '') return;
  requireUpgradeTo(VERSION_0_2, minVersion, 'backup_dest');
  const destination = parseDestination(uri);
  requireObeyedChecksum(destination);
  const { medium, path } = destination;
  const probe = `connect_file_${randomUUID()}.obbak`;
  await withDestinationTimeout(
    path,
    medium.write(probe, Buffer.from('\n')).then(() => medium.erase(probe)),
  );
}

export function withSealedKeys(event: ClusterEvent, secrets: SecretBox): ClusterEvent[] {
  if (!isBackupDest(event)) return [event];
  const uri = event.value.trim();
  return [
    { ...event, value: uri && showDestination(parseDestination(uri)) },
    { type: 'parameter-set', name: SEALED_BACKUP_DEST, value: uri && secrets.seal(uri) },
  ];
}
