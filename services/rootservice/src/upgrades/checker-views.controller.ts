/** The inner tables that OceanBase's pre-upgrade checker reads. Their times count microseconds, and 0 means none. */
import {
  checkerViews,
  compareVersions,
  FIRST_LOG_STREAM_ID,
  packVersion,
  type Caller,
} from '@atoll/contracts';
import { Bus, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStatus } from '../cluster/cluster-status';
import { ClusterStore } from '../cluster/cluster-store';
import { addressColumnsOf, byId, replicaServerIds, wantedServerIds } from '../cluster/state';
import { parameterRowsOf } from '../parameters/parameter-rows';

const microsecondsOf = (time: string | undefined) => (time === undefined ? 0 : Date.parse(time) * 1000);

@Controller()
export class CheckerViewsController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Supplies(checkerViews.servers)
  async servers() {
    const { state, clusterStatus } = await this.observe();
    return state.servers.map((server) => ({
      ...addressColumnsOf(server),
      ID: server.id,
      ZONE: server.zone,
      INNER_PORT: server.sqlPort,
      STATUS: clusterStatus.statusOf(server).toLowerCase(),
      BUILD_VERSION: server.version,
      STOP_TIME: microsecondsOf(server.stoppedAt),
      START_SERVICE_TIME: microsecondsOf(clusterStatus.server(server.id)?.startedAt),
    }));
  }

  @Supplies(checkerViews.tenants)
  async tenants() {
    return (await this.store.state()).tenants.map(({ id, name, primaryZone, status }) => ({
      TENANT_ID: id,
      TENANT_NAME: name,
      PRIMARY_ZONE: primaryZone,
      STATUS: status,
    }));
  }

  @Supplies(checkerViews.roles)
  async roles() {
    return (await this.store.state()).tenants.map(({ id, role }) => ({ TENANT_ID: id, TENANT_ROLE: role }));
  }

  /** The target is `compatible`. The current version is the lowest that a replica has taken up. */
  @Supplies(checkerViews.dataVersions)
  async dataVersions() {
    const { state, clusterStatus } = await this.observe();
    return state.tenants.flatMap(({ id, memberIds, dataVersion }) => {
      const [current] = memberIds
        .flatMap((serverId) => clusterStatus.replica(id, serverId)?.dataVersion ?? [])
        .sort(compareVersions);
      return Object.entries({ target_data_version: dataVersion, current_data_version: current }).map(
        ([name, version]) => ({
          TENANT_ID: id,
          COLUMN_NAME: name,
          COLUMN_VALUE: version === undefined ? null : String(packVersion(version)),
        }),
      );
    });
  }

  @Supplies(checkerViews.clusterParameters)
  async clusterParameters() {
    return (await this.parameterRows()).filter((row) => row.TENANT_ID === null);
  }

  @Supplies(checkerViews.tenantParameters)
  async tenantParameters() {
    return (await this.parameterRows()).filter((row) => row.TENANT_ID !== null);
  }

  @Supplies(checkerViews.schemas)
  async schemas(_: Caller, silentServers: Set<string>) {
    return (await this.replicas(silentServers)).map(({ place, report }) => ({
      ...place,
      REFRESHED_SCHEMA_VERSION: report.schemaVersion ?? null,
    }));
  }

  @Supplies(checkerViews.schemaChanges)
  async schemaChanges(_: Caller, silentServers: Set<string>) {
    return (await this.replicas(silentServers)).flatMap(({ tenant, report }) =>
      report.schemaChanges.map(({ sessionId, kind, startedAt }) => ({
        TENANT_ID: tenant.id,
        SESSION_ID: sessionId,
        DDL_TYPE: kind,
        GMT_CREATE: startedAt,
      })),
    );
  }

  @Supplies(checkerViews.compactions)
  async compactions(_: Caller, silentServers: Set<string>) {
    return (await this.replicas(silentServers)).map(({ place, tenant: { freeze }, report }) => {
      const isDone = report.compactions.some(({ scn }) => scn === freeze.pendingScn);
      const finished = (isDone ? freeze.pendingScn : freeze.finished?.scn) ?? 0;
      return {
        ...place,
        LS_ID: FIRST_LOG_STREAM_ID,
        FINISHED_SCN: finished,
        MAX_RECEIVED_SCN: freeze.pendingScn ?? finished,
      };
    });
  }

  @Supplies(checkerViews.replicaTasks)
  async replicaTasks() {
    const state = await this.store.state();
    return state.tenants.flatMap((tenant) => {
      const wanted = wantedServerIds(state, tenant);
      return replicaServerIds(state, tenant)
        .filter((id) => wanted.includes(id) !== tenant.memberIds.includes(id))
        .map((id) => ({
          TENANT_ID: tenant.id,
          LS_ID: FIRST_LOG_STREAM_ID,
          TASK_TYPE: wanted.includes(id) ? 'ADD REPLICA' : 'REMOVE PAXOS REPLICA',
          TARGET_REPLICA_SVR_IP: byId(state.servers, id).host,
          TARGET_REPLICA_SVR_PORT: byId(state.servers, id).rpcPort,
        }));
    });
  }

  private async parameterRows() {
    return parameterRowsOf(await this.store.state()).map(
      ({ TENANT_ID, ZONE, SVR_IP, SVR_PORT, NAME, VALUE }) => ({
        TENANT_ID,
        ZONE,
        SVR_IP,
        SVR_PORT,
        NAME,
        VALUE,
      }),
    );
  }

  private async observe(silentServers?: Set<string>) {
    const state = await this.store.state();
    return { state, clusterStatus: await ClusterStatus.collect(this.bus, state, silentServers) };
  }

  private async replicas(silentServers: Set<string>) {
    const { state, clusterStatus } = await this.observe(silentServers);
    return state.tenants.flatMap((tenant) =>
      state.servers.flatMap((server) => {
        const report = clusterStatus.replica(tenant.id, server.id);
        return report ? { place: { ...addressColumnsOf(server), TENANT_ID: tenant.id }, tenant, report } : [];
      }),
    );
  }
}
