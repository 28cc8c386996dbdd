import {
  clusterCommands,
  clusterViews,
  parameters,
  type Caller,
  type InputOf,
  type ParameterTexts,
  type Server,
} from '@atoll/contracts';
import { Handles, Supplies } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { addressColumnsOf } from '../cluster/state';
import { setParameters } from './parameter-decisions';

@Injectable()
export class ParameterEndpoints {
  constructor(@Inject(ClusterStore) private readonly store: ClusterStore) {}

  @Handles(clusterCommands.setParameters)
  set(input: InputOf<typeof clusterCommands.setParameters>, caller: Caller) {
    return this.store.change(caller, (state) => setParameters(state, input, caller));
  }

  @Supplies(clusterViews.parameters)
  async parameters() {
    const state = await this.store.state();
    return state.servers.flatMap((server) => [
      ...rowsOf(server, null, { ...state.parameters, min_observer_version: state.minVersion }),
      ...state.tenants.flatMap((tenant) =>
        rowsOf(server, tenant.id, { ...tenant.parameters, compatible: tenant.dataVersion }),
      ),
    ]);
  }
}

function rowsOf(server: Server, tenantId: number | null, texts: ParameterTexts) {
  const inScope = Object.entries(parameters).filter(
    ([, { scope }]) => (scope === 'CLUSTER') === (tenantId === null),
  );
  return inScope.map(([name, { scope, dataType, info, section, defaultValue }]) => ({
    ...addressColumnsOf(server),
    ZONE: server.zone,
    SCOPE: scope,
    TENANT_ID: tenantId,
    NAME: name,
    DATA_TYPE: dataType,
    VALUE: texts[name] ?? defaultValue,
    INFO: info,
    SECTION: section,
    EDIT_LEVEL: dataType === 'VERSION' ? 'READONLY' : 'DYNAMIC_EFFECTIVE',
    DEFAULT_VALUE: defaultValue,
    ISDEFAULT: (texts[name] ?? defaultValue) === defaultValue ? 'YES' : 'NO',
  }));
}
