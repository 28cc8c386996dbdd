/** The MySQL port. */
import { PROXY_CONNECTION_IDS as CONNECTION_IDS, errors, parameterValue, messageOf } from '@atoll/contracts';
import { SETTINGS, TopologyWatcher, type ReportsHealth, LOGGER, type Logger } from '@atoll/service-kit';
import { listenOn, SocketChannel, clientHostOf } from '@atoll/session-link';
import {
  Inject,
  Injectable,
  type BeforeApplicationShutdown,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import { Registry } from 'prom-client';
import { refuse } from '../relays/refuse';
import type { ProxySettings } from '../settings';
import { RelayPool } from '../threads/relay-pool';
import { Traffic } from './traffic';

@Injectable()
export class MySqlListener
  implements OnModuleInit, OnModuleDestroy, BeforeApplicationShutdown, ReportsHealth
{
  private lastConnectionId = randomInt(CONNECTION_IDS.least, CONNECTION_IDS.end);
  private readonly traffic: Traffic;
  private readonly refusing = new AbortController();
  private draining: Promise<unknown> | undefined;
  private closePort: (() => void) | undefined;

  constructor(
    @Inject(SETTINGS) private readonly settings: ProxySettings,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(RelayPool) private readonly pool: RelayPool,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(Registry) metrics: Registry,
  ) {
    this.traffic = new Traffic(metrics, pool);
  }

  async onModuleInit(): Promise<void> {
    this.closePort = await listenOn(
      this.settings.ATOLL_HOST,
      this.settings.ATOLL_SQL_PORT,
      (socket) => this.accept(socket),
      { refusing: this.refusing.signal, pauseOnConnect: true },
    );
  }

  /** Takes no more clients, and lets each finish its statement or transaction. Other modules drain meanwhile. */
  onModuleDestroy(): void {
    this.refusing.abort();
    this.draining = Promise.all(this.pool.groups.map((group) => group.drain()));
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.draining;
    this.closePort?.();
  }

  findProblem(): string | undefined {
    return this.topology.current === undefined ? 'the cluster is not bootstrapped yet' : undefined;
  }

  /** A failure, as when descriptors run out, concerns that client alone. */
  private accept(socket: Socket): void {
    const { topology, pool, traffic } = this;
    try {
      if (pool.clientCount >= parameterValue('client_max_connections', topology.current?.parameters ?? {}))
        throw errors.tooManyConnections();
      if (++this.lastConnectionId === CONNECTION_IDS.end) this.lastConnectionId = CONNECTION_IDS.least;
      this.logger.trace(
        { connectionId: this.lastConnectionId, client: clientHostOf(socket) },
        'A client has connected',
      );
      pool
        .choose()
        .accept(socket, { connectionId: this.lastConnectionId, serverVersion: topology.serverVersion });
      traffic.noteConnection('accepted');
    } catch (error) {
      this.logger.wdiag({ client: clientHostOf(socket), reason: messageOf(error) }, 'A client was refused');
      traffic.noteConnection('refused');
      refuse(new SocketChannel(socket), error, 0);
    }
  }
}
