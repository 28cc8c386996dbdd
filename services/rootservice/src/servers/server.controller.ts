import {
  addressOf,
  clusterCommands,
  clusterViews,
  errors,
  joinAddress,
  observerCommands,
  serverCommands,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { Bus, Handles, SETTINGS, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { randomUUID } from 'node:crypto';
import { ClusterStatus } from '../cluster/cluster-status';
import { ClusterStore } from '../cluster/cluster-store';
import { addressColumnsOf, timeColumnsOf } from '../cluster/state';
import { assigned } from '../resources/capacity';
import type { RootSettings } from '../settings';
import { admitExpectedServer, findServer, registerServer } from './registration';
import { addServers, cancelDeletion, checkNewServers, deleteServers, migrateUnit } from './server-decisions';
import { addZone, alterZone, deleteZone } from './zone-decisions';

type Commands = typeof serverCommands;

const DESCRIBE_TIMEOUT_MS = 5000;

@Controller()
export class ServerController {
  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(clusterCommands.registerServer)
  async register(registration: InputOf<typeof clusterCommands.registerServer>, caller: Caller) {
    const newClusterId = randomUUID();
    if (
      registration.id === undefined &&
      this.settings.ATOLL_EXPECTED_SERVERS.includes(addressOf(registration))
    )
      await this.store.change(caller, (state) => admitExpectedServer(state, registration));
    await this.store.change(caller, (state) =>
      registerServer(
        state,
        registration,
        newClusterId,
        this.settings.ATOLL_ZONES,
        this.settings.ATOLL_CLUSTER_NAME,
      ),
    );
    const state = await this.store.state();
    const server = findServer(state, registration);
    if (state.cluster === undefined || server === undefined)
      throw new Error('the registration was not recorded');
    return { clusterId: state.cluster.id, serverId: server.id };
  }

  /** The server is asked over the bus: the address only names it. */
  @Handles(serverCommands.addServers)
  async add({ servers, zone }: InputOf<Commands['addServers']>, caller: Caller) {
    checkNewServers(await this.store.state(), servers);
    const describe = (server: string) => {
      const colon = server.lastIndexOf(':');
      const address = joinAddress(server.slice(0, colon), Number(server.slice(colon + 1)));
      return this.bus
        .send(observerCommands.describe, {}, { address, timeoutMs: DESCRIBE_TIMEOUT_MS })
        .catch(() => {
          throw errors.serverInactive(
            server,
            'no observer with that address and an empty data directory is on the bus',
          );
        });
    };
    const newServers = await Promise.all([...new Set(servers)].map(describe));
    return this.store.change(caller, (state) => addServers(state, newServers, zone));
  }

  @Handles(serverCommands.deleteServers)
  delete(input: InputOf<Commands['deleteServers']>, caller: Caller) {
    return this.store.change(caller, (state) => deleteServers(state, input));
  }

  @Handles(serverCommands.cancelDeletion)
  cancelDeletion(input: InputOf<Commands['cancelDeletion']>, caller: Caller) {
    return this.store.change(caller, (state) => cancelDeletion(state, input));
  }

  @Handles(serverCommands.migrateUnit)
  migrateUnit(input: InputOf<Commands['migrateUnit']>, caller: Caller) {
    return this.store.change(caller, (state) => migrateUnit(state, input));
  }

  @Handles(serverCommands.addZone)
  addZone(input: InputOf<Commands['addZone']>, caller: Caller) {
    return this.store.change(caller, (state) => addZone(state, input));
  }

  @Handles(serverCommands.alterZone)
  alterZone(input: InputOf<Commands['alterZone']>, caller: Caller) {
    return this.store.change(caller, (state) => alterZone(state, input));
  }

  @Handles(serverCommands.deleteZone)
  deleteZone({ zone }: InputOf<Commands['deleteZone']>, caller: Caller) {
    return this.store.change(caller, (state) => deleteZone(state, zone));
  }

  /** A server is active if it answers now. */
  @Supplies(clusterViews.servers)
  async servers() {
    const state = await this.store.state();
    const clusterStatus = await ClusterStatus.collect(this.bus, state);
    return state.servers.map((server) => ({
      ...addressColumnsOf(server),
      ID: server.id,
      ZONE: server.zone,
      SQL_PORT: server.sqlPort,
      STATUS: clusterStatus.statusOf(server),
      START_SERVICE_TIME: clusterStatus.server(server.id)?.startedAt ?? null,
      STOP_TIME: server.stoppedAt ?? null,
      ...timeColumnsOf(server),
      BUILD_VERSION: server.version,
      LAST_OFFLINE_TIME: server.offlineAt ?? null,
    }));
  }

  @Supplies(clusterViews.serverResources)
  async serverResources(_: Caller, silentServers: Set<string>) {
    const state = await this.store.state();
    const clusterStatus = await ClusterStatus.collect(this.bus, state, silentServers);
    return state.servers.flatMap((server) => {
      const report = clusterStatus.server(server.id);
      if (report === undefined) return [];
      return {
        ...addressColumnsOf(server),
        ZONE: server.zone,
        SQL_PORT: server.sqlPort,
        CPU_CAPACITY: report.cpuCount,
        CPU_ASSIGNED: assigned(state, server.id, 'minCpu'),
        CPU_ASSIGNED_MAX: assigned(state, server.id, 'maxCpu'),
        MEM_CAPACITY: server.memoryBytes,
        MEM_ASSIGNED: assigned(state, server.id, 'memoryBytes'),
        DATA_DISK_IN_USE: report.replicas.reduce((sum, { diskBytes }) => sum + diskBytes, 0),
      };
    });
  }

  @Supplies(clusterViews.zones)
  async zones() {
    const { zones } = await this.store.state();
    return zones
      .toSorted((one, other) => one.name.localeCompare(other.name))
      .map((zone) => ({
        ZONE: zone.name,
        ...timeColumnsOf(zone),
        STATUS: zone.isStopped ? 'INACTIVE' : 'ACTIVE',
        IDC: zone.idc,
        REGION: zone.region,
        TYPE: 'ReadWrite',
      }));
  }
}
