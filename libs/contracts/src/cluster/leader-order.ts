/** Where a tenant's leader belongs. Every replica works this out from the topology, so none needs rootservice. */
import { SYS_TENANT_ID } from '../command';
import type { TenantTopology, Topology } from './topology';

export const RANDOM_PRIMARY_ZONE = 'RANDOM';

export interface Candidate {
  readonly serverId: number;
  /** False for a replica that is stopped or leaving. It leads only while no other can. */
  readonly isWilling: boolean;
}

/** `z1,z2;z3` gives `[[z1, z2], [z3]]`. */
export function parsePrimaryZone(primaryZone: string): string[][] {
  if (primaryZone === RANDOM_PRIMARY_ZONE) return [];
  return primaryZone.split(';').map((rank) => rank.split(',').map((zone) => zone.trim()));
}

/** Best first. Among equals, tenants with successive ids start at successive replicas, which spreads their leaders. */
export function leaderOrder({ servers }: Pick<Topology, 'servers'>, tenant: TenantTopology): Candidate[] {
  const ranks = parsePrimaryZone(tenant.primaryZone);
  const candidates = servers.flatMap(({ id: serverId, zone, isStopped }) => {
    const replica = tenant.replicas.find((each) => each.serverId === serverId);
    if (replica === undefined) return [];
    const rank = ranks.findIndex((zones) => zones.includes(zone));
    return { serverId, rank: rank < 0 ? ranks.length : rank, isWilling: !isStopped && !replica.isLeaving };
  });
  const ordinal = tenant.id === SYS_TENANT_ID ? 0 : tenant.id / 2 - 500;
  const rotated = [...new Set(candidates.map(({ rank }) => rank))]
    .sort((one, other) => one - other)
    .flatMap((rank) => {
      const equals = candidates
        .filter((each) => each.rank === rank)
        .sort((one, other) => one.serverId - other.serverId);
      const first = ordinal % equals.length;
      return [...equals.slice(first), ...equals.slice(0, first)];
    });
  return rotated
    .map(({ serverId, isWilling }) => ({ serverId, isWilling }))
    .sort((one, other) => Number(other.isWilling) - Number(one.isWilling));
}
