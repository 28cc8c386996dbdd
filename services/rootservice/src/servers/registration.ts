/** An observer's registration. The first creates the cluster; once each founding zone has one, the tenants `sys` and `test` follow. */
import {
  addressOf,
  ATOLL_VERSION,
  clusterCommands,
  compareVersions,
  errors,
  GIBIBYTE,
  MEBIBYTE,
  serverSchema,
  type ClusterEvent,
  type InputOf,
  type Server,
  DEFAULT_CLUSTER_NAME,
} from '@atoll/contracts';
import { inTurn, type ClusterState } from '../cluster/state';
import { createPool } from '../resources/pool-decisions';
import { createUnitConfig } from '../resources/unit-decisions';
import { createTenant } from '../tenants/tenant-decisions';
import { addServers, checkServerRelease } from './server-decisions';

type Registration = InputOf<typeof clusterCommands.registerServer>;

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
  foundingZones: readonly string[],
  newClusterName = DEFAULT_CLUSTER_NAME,
): ClusterEvent[] {
  if (registration.clusterId !== undefined && registration.clusterId !== state.cluster?.id) {
    throw errors.notAllowed(`Joining with the data of another cluster (${registration.clusterId})`);
  }
  checkServerRelease(state, registration);
  const known = findServer(state, registration);
  if (known === undefined) {
    const zones = foundingZones.length > 0 ? foundingZones : [registration.zone];
    const isFounder =
      state.tenants.length === 0 &&
      zones.includes(registration.zone) &&
      !state.servers.some(({ zone }) => zone === registration.zone);
    if (isFounder)
      return bootstrap(state, registration, zones, { clusterId: newClusterId, name: newClusterName });
    const remedy =
      registration.id === undefined
        ? `add it with ALTER SYSTEM ADD SERVER '${addressOf(registration)}' ZONE ${registration.zone}`
        : 'it was deleted, and can be added again only with an empty data directory';
    throw errors.serverInactive(addressOf(registration), remedy);
  }
  if (known.zone !== registration.zone)
    throw errors.notAllowed(`Moving a server from zone '${known.zone}' to '${registration.zone}'`);
  const server = serverSchema.parse({ ...registration, id: known.id });
  return JSON.stringify(server) === JSON.stringify(serverSchema.parse(known))
    ? []
    : [{ type: 'server-changed', server }];
}

/** For a server that the settings name. It founds no zone, so that the first servers keep their ids and the first tenants. */
export function admitExpectedServer(state: ClusterState, registration: Registration): ClusterEvent[] {
  if (findServer(state, registration) !== undefined) return [];
  if (state.tenants.length === 0)
    throw errors.serverInactive(addressOf(registration), 'the cluster is not founded yet');
  return addServers(state, [serverSchema.omit({ id: true }).parse(registration)], undefined);
}

function bootstrap(
  start: ClusterState,
  registration: Registration,
  zones: readonly string[],
  cluster: { readonly clusterId: string; readonly name: string },
): ClusterEvent[] {
  const wantedId = zones.indexOf(registration.zone) + 1;
  const id = start.servers.some((each) => each.id === wantedId) ? start.lastIds.server + 1 : wantedId;
  const server = serverSchema.parse({ ...registration, id });
  const servers = [...start.servers, server];
  const [version] = [server.version, ATOLL_VERSION].sort(compareVersions);
  const founding: ClusterEvent[] = [
    ...(start.cluster === undefined ? [{ type: 'cluster-created', ...cluster, version } as const] : []),
    { type: 'server-added', server },
  ];
  if (!zones.every((zone) => servers.some((each) => each.zone === zone))) return founding;

  const serverBytes = Math.min(...servers.map(({ memoryBytes }) => memoryBytes));
  const tenants = FIRST_TENANTS.flatMap(({ name, memoryBytes, share }) => {
    const unit = `${name}_unit_config`;
    const pool = `${name}_pool`;
    const memorySize = Math.max(UNIT_BYTES_LEAST, Math.min(memoryBytes, Math.floor(serverBytes * share)));
    return [
      (state: ClusterState) =>
        createUnitConfig(state, {
          name: unit,
          maxCpu: registration.cores ?? 1,
          minCpu: 1,
          memorySize,
          ifNotExists: false,
        }),
      (state: ClusterState) =>
        createPool(state, clusterCommands.createPool.input.parse({ name: pool, unit })),
      (state: ClusterState) =>
        createTenant(state, clusterCommands.createTenant.input.parse({ name, resourcePoolList: [pool] })),
    ];
  });
  return inTurn(start, [() => founding, ...tenants]);
}
