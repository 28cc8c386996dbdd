/** SHOW PROXYSESSION. */
import {
  addressOf,
  PROXY_SESSIONS_MAX,
  PROXY_SESSIONS_SUBJECT,
  proxySessionsView,
  type ViewRow,
} from '@atoll/contracts';
import { Bus, SETTINGS, Supplies, TopologyWatcher } from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { ProxySettings } from '../settings';
import { FrontDoor } from './front-door';

/** Nobody keeps a list of the proxies, so there is no telling when the last has answered. */
const GATHER_MS = 500;
/** No account has a longer name, but a login that is about to be refused may. */
const USER_LENGTH_MAX = 32;

type Row = ViewRow<typeof proxySessionsView>;

@Injectable()
export class SessionList implements OnModuleInit {
  constructor(
    @Inject(SETTINGS) private readonly settings: ProxySettings,
    @Inject(Bus) private readonly bus: Bus,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(FrontDoor) private readonly door: FrontDoor,
  ) {}

  onModuleInit(): void {
    this.bus.connection.subscribe(PROXY_SESSIONS_SUBJECT, {
      callback: (error, message) => {
        if (error === null) message.respond(JSON.stringify(this.ownRows()));
      },
    });
  }

  @Supplies(proxySessionsView)
  async allRows(): Promise<Row[]> {
    const rows: Row[] = [];
    for await (const reply of await this.bus.connection.requestMany(PROXY_SESSIONS_SUBJECT, '', {
      maxWait: GATHER_MS,
    }))
      rows.push(...reply.json<Row[]>());
    return rows.slice(0, PROXY_SESSIONS_MAX);
  }

  private ownRows(): Row[] {
    const topology = this.topology.current;
    return [...this.door.relays].slice(0, PROXY_SESSIONS_MAX).flatMap(({ passage, arrival, user }) => {
      if (passage === undefined || topology === undefined) return [];
      const server = topology.servers.find(({ id }) => id === passage.serverId);
      return {
        Proxy: `${this.settings.ATOLL_ADVERTISED_HOST}:${this.settings.ATOLL_SQL_PORT}`,
        Id: arrival.connectionId,
        Cluster: topology.clusterName,
        Tenant: topology.tenants.find(({ id }) => id === passage.currentTenantId)?.name ?? null,
        User: user.slice(0, USER_LENGTH_MAX),
        Host: arrival.clientHost,
        Server: server === undefined ? null : addressOf(server),
        using_ssl: Number(arrival.client.encryption !== undefined),
      };
    });
  }
}
