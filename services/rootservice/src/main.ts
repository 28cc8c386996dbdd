import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { ClusterStore } from './cluster/cluster-store';
import { History } from './history/history';
import { ParameterEndpoints } from './parameters/parameter-endpoints';
import { ResourceEndpoints } from './resources/resource-endpoints';
import { ServerEndpoints } from './servers/server-endpoints';
import { readRootSettings } from './settings';
import { TenantEndpoints } from './tenants/tenant-endpoints';
import { TenantJobs } from './tenants/tenant-jobs';

export function start(environment: Environment): Promise<RunningService> {
  const providers = [
    ClusterStore,
    ServerEndpoints,
    ResourceEndpoints,
    TenantEndpoints,
    TenantJobs,
    ParameterEndpoints,
    History,
  ];
  return startService('rootservice', readRootSettings(environment), providers);
}
