/** The cluster parameter `backup_dest`: one place, under which each tenant gets its two destinations when it first needs them. */
import type { Topology } from '@atoll/contracts';
import { isSamePlace, parseDestination, type Destination } from './destination';
import type { SecretBox } from './secrets';

/** The parameter itself is shown, so its URI with the keys is kept sealed under this name, which no statement can set. */
export const SEALED_BACKUP_DEST = '__sealed_backup_dest';

/**
 * The URI to set, if the tenant has no such destination, or has one under an earlier `backup_dest`.
 * `current` is the one that it has.
 */
export function findUnderBackupDest(
  { parameters, clusterName, clusterId }: Topology,
  secrets: SecretBox,
  { tenantId, folder }: { readonly tenantId: number; readonly folder: 'data' | 'archive' },
  current: Pick<Destination, 'path' | 'endpoint'> | undefined,
): string | undefined {
  const sealed = parameters[SEALED_BACKUP_DEST];
  const own = `/${clusterName}/${clusterId}/${tenantId}/${folder}`;
  if (!sealed || current?.path.endsWith(own) === false) return undefined;
  const uri = secrets.open(sealed).replace(/\/*(\?|$)/, `${own}$1`);
  return current !== undefined && isSamePlace(current, parseDestination(uri)) ? undefined : uri;
}
