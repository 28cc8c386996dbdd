/** Only sys gives out service names: a tenant that took another's would take its logins. */
import {
  changeServiceName,
  errors,
  requireUpgradeTo,
  SERVICE_NAMES_MAX,
  serviceNamesView,
  SYS_TENANT_ID,
  VERSION_0_2,
  type Caller,
  type ClusterEvent,
  type InputOf,
} from '@atoll/contracts';
import { Handles, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import type { ClusterState } from '../cluster/state';
import { requireTenant } from './tenant-decisions';

type Input = InputOf<typeof changeServiceName>;

@Controller()
export class ServiceNameController {
  constructor(@Inject(ClusterStore) private readonly store: ClusterStore) {}

  @Handles(changeServiceName)
  change(input: Input, caller: Caller) {
    return this.store.change(caller, (state) => decide(state, input));
  }

  @Supplies(serviceNamesView)
  async list() {
    return (await this.store.state()).tenants.flatMap(({ id, serviceNames = [] }) =>
      serviceNames.map(({ name, isStarted }) => ({
        TENANT_ID: id,
        SERVICE_NAME: name,
        SERVICE_STATUS: isStarted ? 'STARTED' : 'STOPPED',
      })),
    );
  }
}

function decide(state: ClusterState, { tenant: tenantName, name, action }: Input): ClusterEvent[] {
  requireUpgradeTo(VERSION_0_2, state.minVersion, 'A service name');
  const { id: tenantId, role, serviceNames = [] } = requireTenant(state, tenantName);
  if (tenantId === SYS_TENANT_ID) throw errors.notAllowed('A service name for the sys tenant');
  const known = serviceNames.find((each) => each.name === name);
  const others = serviceNames.filter((each) => each !== known);
  if (action === 'CREATE' && known !== undefined)
    throw errors.refused(`Tenant '${tenantName}' has the service '${name}'`, 'creating it again');
  if (action !== 'CREATE' && known === undefined) throw errors.doesNotExist('Service', name);
  if (others.length >= SERVICE_NAMES_MAX)
    throw errors.notAllowed(`Having more than ${SERVICE_NAMES_MAX} service names`);
  if (action === 'DELETE') return [{ type: 'service-names-set', tenantId, serviceNames: others }];
  const isStarted = action !== 'STOP';
  if (known?.isStarted === isStarted) return [];
  const rival = state.tenants.find(
    (each) =>
      each.role === 'PRIMARY' &&
      !each.recycled &&
      each.serviceNames?.some((other) => other.isStarted && other.name === name),
  );
  if (isStarted && role === 'PRIMARY' && rival !== undefined)
    throw errors.refused(`The primary '${rival.name}' has started the service '${name}'`, 'a second primary');
  return [{ type: 'service-names-set', tenantId, serviceNames: [...others, { name, isStarted }] }];
}
