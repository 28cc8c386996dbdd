/** The inner tables about servers and partitions. Their rows are what the observers answer now. */
import {
  countPartitions,
  errors,
  innerTables,
  observerCommands,
  PARTITION_REPLICAS_MAX,
  type Caller,
  type Server,
  type ViewRow,
} from '@atoll/contracts';
import { askServers, Bus, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStatus } from '../cluster/cluster-status';
import { ClusterStore } from '../cluster/cluster-store';
import { byId, replicaServerIds } from '../cluster/state';
import { assigned } from '../resources/capacity';

const ASK_TIMEOUT_MS = 2000;
const Role = { leader: 1, follower: 2 };

@Controller()
export class InnerTablesController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Supplies(innerTables.servers)
  async servers(_: Caller, silentServers: Set<string>) {
    const state = await this.store.state();
    const clusterStatus = await ClusterStatus.collect(this.bus, state, silentServers);
    return state.servers.flatMap((server) => {
      const report = clusterStatus.server(server.id);
      if (report === undefined) return [];
      const cpu = assigned(state, server.id, 'minCpu');
      const memoryBytes = assigned(state, server.id, 'memoryBytes');
      return {
        ...addressCellsOf(server),
        zone: server.zone,
        id: server.id,
        inner_port: server.sqlPort,
        cpu_total: report.cpuCount,
        cpu_assigned: cpu,
        cpu_assigned_percent: Math.floor((100 * cpu) / report.cpuCount),
        cpu_max_assigned: assigned(state, server.id, 'maxCpu'),
        mem_total: server.memoryBytes,
        mem_assigned: memoryBytes,
        mem_assigned_percent: Math.floor((100 * memoryBytes) / server.memoryBytes),
        disk_in_use: report.replicas.reduce((sum, { diskBytes }) => sum + diskBytes, 0),
        build_version: server.version,
      };
    });
  }

  @Supplies(innerTables.disks)
  async disks(_: Caller, silentServers: Set<string>) {
    const { servers } = await this.store.state();
    const inquiry = { servers, timeoutMs: ASK_TIMEOUT_MS, silentServers };
    const answers = await askServers(this.bus, observerCommands.measureDisk, {}, inquiry);
    return answers.map(({ server, answer }) => ({
      ...addressCellsOf(server),
      total_size: answer.sizeBytes,
      used_size: answer.usedBytes,
      free_size: answer.availableBytes,
    }));
  }

  @Supplies(innerTables.partitionsOfV1)
  partitionsOfV1() {
    return this.partitions();
  }

  @Supplies(innerTables.partitionGroups)
  partitionGroups() {
    return this.partitions();
  }

  /** A tenant without a leader has no rows. */
  @Supplies(innerTables.partitionsOfV2)
  async partitions() {
    const state = await this.store.state();
    const clusterStatus = await ClusterStatus.collect(this.bus, state);
    const rows: ViewRow<typeof innerTables.partitionsOfV2>[] = [];
    for (const tenant of state.tenants) {
      const leaderId = clusterStatus.leader(tenant.id)?.serverId;
      if (leaderId === undefined) continue;
      const options = { address: tenant.id, timeoutMs: ASK_TIMEOUT_MS };
      const { tables } = await this.bus.send(countPartitions, {}, options);
      const servers = replicaServerIds(state, tenant).map((id) => byId(state.servers, id));
      for (const { id, partitions } of tables) {
        if (rows.length + partitions * servers.length > PARTITION_REPLICAS_MAX)
          throw errors.notSupported(
            `Listing over ${PARTITION_REPLICAS_MAX} replicas of partitions here, and not in each tenant's DBA_OB_TABLE_LOCATIONS,`,
          );
        for (let partition = 0; partition < partitions; partition++)
          rows.push(
            ...servers.map((server) => ({
              tenant_id: tenant.id,
              table_id: id,
              partition_id: partition,
              ...addressCellsOf(server),
              sql_port: server.sqlPort,
              partition_cnt: partitions,
              zone: server.zone,
              role: server.id === leaderId ? Role.leader : Role.follower,
            })),
          );
      }
    }
    return rows;
  }
}

function addressCellsOf({ host, rpcPort }: Server) {
  return { svr_ip: host, svr_port: rpcPort };
}
