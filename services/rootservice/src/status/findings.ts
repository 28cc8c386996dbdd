/** What the facts of one moment say of the cluster's health. */
import {
  addressOf,
  isInSync,
  type Alert,
  type archiveViews,
  type backupViews,
  type ClusterProcess,
  type HealthProblem,
  type TenantHealth,
  type ViewRow,
} from '@atoll/contracts';
import type { ClusterStatus } from '../cluster/cluster-status';
import { byId, type ClusterState, type TenantState } from '../cluster/state';

/** Each of the last three is undefined if its service did not answer. */
export interface Facts {
  readonly state: ClusterState;
  readonly status: ClusterStatus;
  readonly processes: readonly ClusterProcess[];
  /** Without a supervisor: the services that did not answer a roll call. */
  readonly silentServices: readonly string[];
  readonly archives: readonly ViewRow<typeof archiveViews.newestRounds>[] | undefined;
  readonly sets: readonly ViewRow<typeof backupViews.sets>[] | undefined;
  readonly alerts: readonly Alert[] | undefined;
}

/** Without one of these, clients get no answers. */
const DATA_PATH = ['proxy', 'observer', 'nats'];

const critical = (summary: string): HealthProblem => ({ severity: 'critical', summary });
const warning = (summary: string): HealthProblem => ({ severity: 'warning', summary });

export function describeTenant(facts: Facts, tenant: TenantState): TenantHealth {
  const { state, status, processes, archives, sets } = facts;
  const { id, name, role } = tenant;
  const leaderId = status.leader(id)?.serverId;
  const server = leaderId === undefined ? undefined : byId(state.servers, leaderId);
  const address = server && addressOf(server);
  const process = processes.find((each) => each.address === address)?.name ?? null;
  const ends = sets
    ?.filter((set) => set.TENANT_ID === id && set.STATUS === 'SUCCESS' && set.FILE_STATUS === 'AVAILABLE')
    .map(({ END_TIMESTAMP }) => String(END_TIMESTAMP));
  return {
    id,
    name,
    role,
    state: stateOf(status, tenant),
    leader: server ? { address: addressOf(server), zone: server.zone, process } : null,
    archive: archives && String(archives.find(({ TENANT_ID }) => TENANT_ID === id)?.STATUS ?? 'STOP'),
    lastBackupAt: ends && (ends.sort().at(-1) ?? null),
  };
}

function stateOf(status: ClusterStatus, tenant: TenantState): TenantHealth['state'] {
  if (tenant.status !== 'NORMAL') return tenant.status;
  if (tenant.recycled !== undefined) return 'RECYCLED';
  if (tenant.role === 'RESTORE') return 'RESTORE';
  const leader = status.leader(tenant.id);
  if (leader === undefined) return 'NO LEADER';
  if (tenant.locked) return 'LOCKED';
  return tenant.memberIds.every((id) => isInSync(status.replica(tenant.id, id), leader))
    ? 'NORMAL'
    : 'DEGRADED';
}

/** The worst first. */
export function findProblems(facts: Facts, tenants: readonly TenantHealth[]): HealthProblem[] {
  return [
    ...processProblems(facts),
    ...serverProblems(facts),
    ...tenants.flatMap((tenant) => tenantProblems(facts, tenant)),
    ...alertProblems(facts),
  ].sort((one, other) => one.severity.localeCompare(other.severity));
}

function processProblems({ processes, silentServices }: Facts): HealthProblem[] {
  const isLast = (service: string) =>
    !processes.some((each) => each.service === service && each.state === 'running');
  const supervised = processes.flatMap(({ name, service, state, failure }): HealthProblem[] => {
    if (state === 'running') return failure === null ? [] : [warning(`${name}: ${failure}`)];
    const problem = (DATA_PATH.includes(service) && isLast(service) ? critical : warning)(
      `${name} is ${state}`,
    );
    return [state === 'stopped' ? { ...problem, stoppedProcess: name } : problem];
  });
  const silent = silentServices.map((name) =>
    (DATA_PATH.includes(name) ? critical : warning)(`${name} does not answer`),
  );
  return [...supervised, ...silent];
}

function serverProblems({ state, status, processes }: Facts): HealthProblem[] {
  const servers = state.servers.flatMap((server) => {
    const process = processes.find(({ address }) => address === addressOf(server));
    if (process !== undefined && process.state !== 'running') return [];
    const name = process?.name ?? `Server ${addressOf(server)}`;
    if (status.server(server.id) === undefined) return [warning(`${name} does not answer`)];
    return server.stoppedAt === undefined ? [] : [warning(`${name} is out of service`)];
  });
  const zones = state.zones.filter(({ isStopped }) => isStopped);
  return [...servers, ...zones.map(({ name }) => warning(`Zone ${name} is out of service`))];
}

function tenantProblems({ archives, sets }: Facts, { id, name, state }: TenantHealth): HealthProblem[] {
  const archive = archives?.find(({ TENANT_ID }) => TENANT_ID === id);
  const newest = sets?.findLast((set) => set.TENANT_ID === id && set.FILE_STATUS !== 'DELETED');
  const isArchiveStuck =
    archive?.STATUS === 'INTERRUPTED' || (archive?.STATUS === 'DOING' && archive.COMMENT);
  return [
    state === 'NO LEADER' && critical(`Tenant ${name} has no leader`),
    state === 'LOCKED' && warning(`Tenant ${name} is locked`),
    state === 'DEGRADED' && warning(`A replica of tenant ${name} is missing or behind`),
    isArchiveStuck && critical(`The archive of tenant ${name} is failing: ${String(archive.COMMENT)}`),
    newest?.FILE_STATUS === 'BROKEN' && warning(`The newest backup of tenant ${name} is broken`),
  ].filter((problem) => typeof problem === 'object' && problem !== null);
}

function alertProblems({ alerts }: Facts): HealthProblem[] {
  const unmasked = alerts?.filter(({ maskedBy }) => maskedBy === null) ?? [];
  const [worst] = unmasked.toSorted((one, other) => one.level - other.level);
  if (worst === undefined) return [];
  const summary =
    unmasked.length === 1
      ? `An alert is active: ${worst.name}`
      : `${unmasked.length} alerts are active, the worst: ${worst.name}`;
  return [(worst.level <= 2 ? critical : warning)(summary)];
}
