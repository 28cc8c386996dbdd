/** Restored tenants, and their roles. The restore service says when; a tenant's leader then takes its role up. */
import {
  errors,
  isParameterName,
  SYS_TENANT_ID,
  type ClusterEvent,
  type InputOf,
  type rootRestoreSteps,
} from '@atoll/contracts';
import type { ClusterState, TenantState } from '../cluster/state';
import { checkNewName, newTenant } from './tenant-decisions';

type Steps = typeof rootRestoreSteps;

/** The restore service's own tenants. No user can give such a name. */
const SCRATCH_NAME = /^(AUX_RECOVER|RESTORE_DRILL)\$\d+$/;

export function createRestoredTenant(
  state: ClusterState,
  input: InputOf<Steps['createTenant']>,
): ClusterEvent[] {
  const { name, comment, origin, recovery } = input;
  const namesake = state.tenants.find((each) => each.name === name);
  // Sealing never gives one text twice, so this is the same request again.
  if (namesake !== undefined && namesake.origin?.set?.uri === origin.set?.uri) return [];
  if (namesake !== undefined || !SCRATCH_NAME.test(name)) checkNewName(state, name);
  const tenant = { ...newTenant(state, name, input), comment, role: 'RESTORE' as const, origin, recovery };
  const parameters = Object.entries(input.parameters)
    .filter(([parameter]) => isParameterName(parameter))
    .map(([parameter, value]): ClusterEvent => ({
      type: 'parameter-set',
      name: parameter,
      value,
      tenantId: tenant.id,
    }));
  return input.isTrial ? [] : [{ type: 'tenant-creation-started', tenant }, ...parameters];
}

export function changeRole(
  state: ClusterState,
  { tenantId, from, to }: InputOf<Steps['changeRole']>,
): ClusterEvent[] {
  const { name, role, origin } = requireUserTenant(state, tenantId);
  if (role === to) return [];
  if (role !== from) throw errors.refused(`Tenant '${name}' has the role ${role}`, `a change to ${to}`);
  if (to === 'PRIMARY' && origin?.isRemote)
    throw errors.refused(`Tenant '${name}' is from a quick restore`, 'a change to PRIMARY');
  return [{ type: 'role-changed', tenantId, role: to }];
}

export function setRecovery(
  state: ClusterState,
  { tenantId, recovery }: InputOf<Steps['setRecovery']>,
): ClusterEvent[] {
  const { name, role } = requireUserTenant(state, tenantId);
  if (role === 'RESTORE') throw errors.restoreRunning(name);
  return [{ type: 'recovery-set', tenantId, recovery }];
}

function requireUserTenant(state: ClusterState, tenantId: number): TenantState {
  const tenant = state.tenants.find(({ id, status }) => id === tenantId && status === 'NORMAL');
  if (tenant === undefined) throw errors.unknownTenant(tenantId);
  if (tenantId === SYS_TENANT_ID) throw errors.notAllowed("Changing the sys tenant's role");
  return tenant;
}
