/** From a login name to the link that reaches its tenant's leader. Only the topology and the leader are asked. */
import { errors, findTenant, observerCommands } from '@atoll/contracts';
import type { LoginName } from '@atoll/mysql-protocol';
import { Bus, poll, TopologyWatcher } from '@atoll/service-kit';
import type { Link } from '@atoll/session-link';
import { Inject, Injectable } from '@nestjs/common';
import { ObserverLinks } from './observer-links';

/** A login waits this long for a tenant whose leader is starting. */
const LEADER_PATIENCE_MS = 8000;
const LOCATE_TIMEOUT_MS = 2000;
const RETRY_INTERVAL_MS = 100;

@Injectable()
export class Router {
  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(ObserverLinks) private readonly links: ObserverLinks,
  ) {}

  async route({ tenant: name, cluster }: LoginName): Promise<Link> {
    const topology = await this.topology.including(name);
    if (cluster !== undefined && cluster !== topology.clusterName) throw errors.unknownCluster(cluster);
    const tenant = findTenant(topology, name);
    if (tenant === undefined) throw errors.proxyUnknownTenant(name);

    const locate = () =>
      this.bus
        .send(observerCommands.locateLeader, {}, { address: tenant.id, timeoutMs: LOCATE_TIMEOUT_MS })
        .catch(() => undefined);
    const leader = await poll(locate, { timeoutMs: LEADER_PATIENCE_MS, intervalMs: RETRY_INTERVAL_MS });
    const server = this.topology.current?.servers.find(({ id }) => id === leader?.serverId);
    if (server === undefined) throw errors.notLeader(`no observer answers for '${name}'`);
    return this.links.linkTo(server);
  }
}
