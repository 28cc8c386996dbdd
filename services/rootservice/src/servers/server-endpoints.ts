import { clusterCommands, clusterViews, type Caller, type InputOf } from '@atoll/contracts';
import { Handles, Supplies } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { ClusterStore } from '../cluster/cluster-store';
import { addressColumnsOf, timeColumnsOf } from '../cluster/state';
import { findServer, registerServer } from './server-decisions';

@Injectable()
export class ServerEndpoints {
  constructor(@Inject(ClusterStore) private readonly store: ClusterStore) {}

  @Handles(clusterCommands.registerServer)
  async register(registration: InputOf<typeof clusterCommands.registerServer>, caller: Caller) {
    const newClusterId = randomUUID();
    await this.store.change(caller, (state) => registerServer(state, registration, newClusterId));
    const state = await this.store.state();
    const server = findServer(state, registration);
    if (state.cluster === undefined || server === undefined)
      throw new Error('the registration was not recorded');
    return { clusterId: state.cluster.id, serverId: server.id };
  }

  /** A server is active if it answers now. */
  @Supplies(clusterViews.servers)
  async servers() {
    const { servers } = await this.store.state();
    const answers = await Promise.all(
      servers.map((server) => this.store.synchronize(server, []).catch(() => undefined)),
    );
    return servers.map((server, position) => ({
      ...addressColumnsOf(server),
      ID: server.id,
      ZONE: server.zone,
      SQL_PORT: server.sqlPort,
      STATUS: answers[position] ? 'ACTIVE' : 'INACTIVE',
      START_SERVICE_TIME: answers[position]?.startedAt ?? null,
      ...timeColumnsOf(server),
      BUILD_VERSION: server.version,
    }));
  }

  /** A zone comes into being with its first server. */
  @Supplies(clusterViews.zones)
  async zones() {
    const { servers } = await this.store.state();
    const founders = servers.filter((server) => servers.find(({ zone }) => zone === server.zone) === server);
    return founders.map(({ zone, createdAt }) => ({
      ZONE: zone,
      CREATE_TIME: createdAt,
      MODIFY_TIME: createdAt,
      STATUS: 'ACTIVE',
      TYPE: 'ReadWrite',
    }));
  }
}
