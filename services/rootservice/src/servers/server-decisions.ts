/** An observer's registration. The first one also creates the cluster, with the tenants `sys` and `test`. */
import {
  clusterCommands,
  errors,
  GIBIBYTE,
  MEBIBYTE,
  serverSchema,
  type ClusterEvent,
  type InputOf,
  type Server,
} from '@atoll/contracts';
import { inTurn, type ClusterState } from '../cluster/state';
import { createPool } from '../resources/pool-decisions';
import { createUnitConfig } from '../resources/unit-decisions';
import { createTenant } from '../tenants/tenant-decisions';

type Registration = InputOf<typeof clusterCommands.registerServer>;

const CLUSTER_NAME = 'atoll';
const UNIT_BYTES_LEAST = 64 * MEBIBYTE;
/** Each takes this much memory, or this share of a small server's. */
const FIRST_TENANTS = [
  { name: 'sys', memoryBytes: 256 * MEBIBYTE, share: 1 / 8 },
  { name: 'test', memoryBytes: 2 * GIBIBYTE, share: 1 / 2 },
];

export function findServer(
  { servers }: ClusterState,
  { id, host, rpcPort }: Registration,
): Server | undefined {
  return servers.find((server) =>
    id === undefined ? server.host === host && server.rpcPort === rpcPort : server.id === id,
  );
}

export function registerServer(
  state: ClusterState,
  registration: Registration,
  newClusterId: string,
): ClusterEvent[] {
  if (registration.clusterId !== undefined && registration.clusterId !== state.cluster?.id) {
    throw errors.notAllowed(`Joining with the data of another cluster (${registration.clusterId})`);
  }
  if (state.cluster === undefined)
    return bootstrap(state, serverSchema.parse({ ...registration, id: 1 }), newClusterId);
  const known = findServer(state, registration);
  if (known === undefined) throw errors.notSupported('A second observer');
  if (known.zone !== registration.zone)
    throw errors.notAllowed(`Moving a server from zone '${known.zone}' to '${registration.zone}'`);
  const server = serverSchema.parse({ ...registration, id: known.id });
  return JSON.stringify(server) === JSON.stringify(serverSchema.parse(known))
    ? []
    : [{ type: 'server-changed', server }];
}

function bootstrap(start: ClusterState, server: Server, clusterId: string): ClusterEvent[] {
  const tenants = FIRST_TENANTS.flatMap(({ name, memoryBytes, share }) => {
    const [unit, pool] = [`${name}_unit_config`, `${name}_pool`];
    const memorySize = Math.max(
      UNIT_BYTES_LEAST,
      Math.min(memoryBytes, Math.floor(server.memoryBytes * share)),
    );
    return [
      (state: ClusterState) =>
        createUnitConfig(state, { name: unit, maxCpu: 1, memorySize, ifNotExists: false }),
      (state: ClusterState) =>
        createPool(state, clusterCommands.createPool.input.parse({ name: pool, unit })),
      (state: ClusterState) =>
        createTenant(state, clusterCommands.createTenant.input.parse({ name, resourcePoolList: [pool] })),
    ];
  });
  const founding: ClusterEvent[] = [
    { type: 'cluster-created', clusterId, name: CLUSTER_NAME },
    { type: 'server-added', server },
  ];
  return inTurn(start, [() => founding, ...tenants]);
}
