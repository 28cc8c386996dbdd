import {
  compareVersions,
  errors,
  SYS_TENANT_ID,
  SYSTEM_CALLER,
  VERSION_0_2,
  type Caller,
  type ClusterEvent,
  type InputOf,
  type tokenCommands,
} from '@atoll/contracts';
import type { ClusterState } from '../cluster/state';
import { requireTenant } from '../tenants/tenant-decisions';

const TOKENS_MAX = 1000;

export function createToken(
  state: ClusterState,
  { name, scope, tenant }: InputOf<typeof tokenCommands.create>,
  digest: string,
  caller: Caller,
): ClusterEvent[] {
  if (compareVersions(state.minVersion, VERSION_0_2) < 0)
    throw errors.refused(`The upgrade to ${VERSION_0_2} has not ended`, 'a named token');
  if (name === SYSTEM_CALLER.user || state.tokens.some((token) => token.name === name))
    throw errors.invalidArgument(`there is a token '${name}' already; choose another name, or revoke it`);
  if (/^\.+$/.test(name)) throw errors.invalidArgument('name: it cannot be only dots');
  if (state.tokens.length >= TOKENS_MAX) throw errors.notAllowed(`Having more than ${TOKENS_MAX} tokens`);
  if ((scope === 'tenant') !== (tenant !== undefined))
    throw errors.invalidArgument('the scope "tenant" needs a tenant, and the others take none');
  const tenantId = tenant === undefined ? undefined : requireTenant(state, tenant).id;
  if (tenantId === SYS_TENANT_ID)
    throw errors.invalidArgument('sys manages the whole cluster, so its scope is "admin"');
  return [{ type: 'token-created', token: { name, scope, tenantId, digest, createdBy: caller.user } }];
}

export function revokeToken({ tokens }: ClusterState, name: string): ClusterEvent[] {
  if (name === SYSTEM_CALLER.user) throw errors.notSupported('Revoking the admin token');
  if (!tokens.some((token) => token.name === name)) throw errors.doesNotExist('Token', name);
  return [{ type: 'token-revoked', name }];
}
