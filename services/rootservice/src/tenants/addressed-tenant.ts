import { errors, SYS_TENANT_ID, type Caller } from '@atoll/contracts';
import { byId, type ClusterState, type TenantState } from '../cluster/state';
import { requireTenant } from './tenant-decisions';

/** The tenant that a request names, or else the caller's. Only sys may name another than its own. */
export function addressedTenant(state: ClusterState, caller: Caller, name: string | undefined): TenantState {
  const own = byId(state.tenants, caller.tenantId);
  if (name === undefined || name === own.name) return own;
  if (own.id !== SYS_TENANT_ID) throw errors.privilegeNeeded('sys tenant');
  return requireTenant(state, name);
}
