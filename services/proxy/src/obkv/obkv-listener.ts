/** The port of OBKV's own protocol. Its login can be replayed, so it stays on loopback unless it is given a host of its own. */
import { compareVersions, errors, messageOf, parameterValue, VERSION_0_2 } from '@atoll/contracts';
import { parseLoginName } from '@atoll/mysql-protocol';
import { isLoopbackHost } from '@atoll/security';
import { LOGGER, SETTINGS, TopologyWatcher, type Logger } from '@atoll/service-kit';
import { clientHostOf, listenOn, Outbox, SocketChannel } from '@atoll/session-link';
import {
  Inject,
  Injectable,
  type BeforeApplicationShutdown,
  type OnModuleDestroy,
  type OnModuleInit,
} from '@nestjs/common';
import type { Socket } from 'node:net';
import { Gauge, Registry } from 'prom-client';
import { untilDrained } from '../drain';
import { LeaderFinder } from '../routing/leader-finder';
import { Router } from '../routing/router';
import type { ProxySettings } from '../settings';
import { ObkvClient, type ClientContext } from './obkv-client';

const LOOPBACK = '127.0.0.1';

@Injectable()
export class ObkvListener implements OnModuleInit, OnModuleDestroy, BeforeApplicationShutdown, ClientContext {
  private readonly clients = new Set<ObkvClient>();
  private readonly refusing = new AbortController();
  /** Made for the first client. Null where the addon does not load. */
  private outbox: Outbox | null | undefined;
  private draining: Promise<void> | undefined;
  private closePort: (() => void) | undefined;

  constructor(
    @Inject(SETTINGS) private readonly settings: ProxySettings,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(TopologyWatcher) private readonly topology: TopologyWatcher,
    @Inject(Router) readonly router: Router,
    @Inject(LeaderFinder) private readonly finder: LeaderFinder,
    @Inject(Registry) metrics: Registry,
  ) {
    finder.onElection((election) => this.clients.forEach((client) => client.noteElection(election)));
    const gauge: Gauge = new Gauge({
      name: 'atoll_proxy_obkv_clients',
      help: 'Open connections to the OBKV port',
      registers: [metrics],
      collect: () => gauge.set(this.clients.size),
    });
  }

  async onModuleInit(): Promise<void> {
    const { ATOLL_HOST: own, ATOLL_OBKV_HOST: given, ATOLL_OBKV_PORT: port } = this.settings;
    if (port === undefined) return;
    const host = given ?? (isLoopbackHost(own) ? own : LOOPBACK);
    this.closePort = await listenOn(host, port, (socket) => this.accept(socket), {
      refusing: this.refusing.signal,
    });
  }

  /** Takes no more clients, and lets each have its answers. Other modules drain meanwhile. */
  onModuleDestroy(): void {
    this.refusing.abort();
    this.draining = untilDrained(() => {
      for (const client of this.clients) client.drain();
      return [...this.clients].every(({ isFinished }) => isFinished);
    });
  }

  async beforeApplicationShutdown(): Promise<void> {
    await this.draining;
    this.closePort?.();
  }

  /** An observer of 0.1.0.0 would close the whole link for a session of this kind. */
  async findTenant(loginName: string): Promise<number> {
    const tenantId = await this.finder.tenantIdOf(parseLoginName(loginName));
    const { minVersion } = await this.topology.require({ mayBeOld: true });
    if (compareVersions(minVersion, VERSION_0_2) < 0)
      throw errors.notAllowed(`OBKV's protocol before the upgrade to ${VERSION_0_2} has ended`);
    return tenantId;
  }

  /** The protocol has no way to give a reason before a request has come. */
  private accept(socket: Socket): void {
    if (
      this.clients.size >= parameterValue('client_max_connections', this.topology.current?.parameters ?? {})
    )
      return void socket.destroy();
    const client = new ObkvClient(new SocketChannel(socket, this.openOutbox()), clientHostOf(socket), this);
    this.clients.add(client);
    socket.once('close', () => this.clients.delete(client));
  }

  private openOutbox(): Outbox | undefined {
    try {
      if (this.outbox === undefined) this.outbox = Outbox.open();
    } catch (error) {
      this.outbox = null;
      this.logger.warn({ reason: messageOf(error) }, "OBKV's answers are sent one by one, which is slower");
    }
    return this.outbox ?? undefined;
  }
}
