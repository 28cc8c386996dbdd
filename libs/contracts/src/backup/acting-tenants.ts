/** Whom a statement about archiving or backup is for. A user tenant acts on itself, and sys on the user tenants. */
import type { TenantTopology, Topology } from '../cluster/topology';
import { SYS_TENANT_ID, type Caller } from '../command';
import { errors } from '../errors';

export function meansAllTenants(names: readonly string[] | undefined): boolean {
  return names?.some((name) => /^all(_user)?$/i.test(name)) ?? true;
}

/** For sys, no names mean all user tenants. */
export function actingTenants(
  topology: Topology,
  caller: Caller,
  names: readonly string[] | undefined,
): TenantTopology[] {
  const tenants = topology.tenants.filter(({ status }) => status === 'NORMAL');
  if (caller.tenantId !== SYS_TENANT_ID) {
    if (names !== undefined) throw errors.privilegeNeeded('sys tenant');
    return tenants.filter(({ id }) => id === caller.tenantId);
  }
  if (meansAllTenants(names)) return tenants.filter(({ id }) => id !== SYS_TENANT_ID);
  return [...new Set(names)].map((name) => {
    const tenant = tenants.find((each) => each.name === name);
    if (tenant === undefined) throw errors.unknownTenant(name);
    if (tenant.id === SYS_TENANT_ID) throw errors.notSupported('Archiving or backing up the sys tenant');
    return tenant;
  });
}

/** Sys must name the one. */
export function actingTenant(topology: Topology, caller: Caller, name: string | undefined): TenantTopology {
  const names = name === undefined ? undefined : [name];
  if (caller.tenantId === SYS_TENANT_ID && meansAllTenants(names))
    throw errors.invalidArgument('sys must name one user tenant, with TENANT = name');
  const [tenant] = actingTenants(topology, caller, names);
  if (tenant === undefined) throw errors.unknownTenant(caller.tenantId);
  return tenant;
}
