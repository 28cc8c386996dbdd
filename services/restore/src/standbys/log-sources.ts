import {
  parseDestination,
  type Destination,
  type SecretBox,
  parseServiceAddress,
  type ServiceAddress,
} from '@atoll/backup-store';
import type { TenantTopology } from '@atoll/contracts';

/** The archives that a standby follows. */
export function sourcesOf({ recovery }: TenantTopology, secrets: SecretBox): Destination[] {
  return (recovery?.uris ?? []).map((uri) => parseDestination(secrets.open(uri)));
}

/** The running tenant that it follows instead. */
export function serviceOf({ recovery }: TenantTopology, secrets: SecretBox): ServiceAddress | undefined {
  return recovery?.service === undefined ? undefined : parseServiceAddress(secrets.open(recovery.service));
}
