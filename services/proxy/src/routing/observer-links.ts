/** One link to each observer, made when it is first needed. */
import { messageOf, type Server } from '@atoll/contracts';
import { loadTrust, type Trust } from '@atoll/security';
import { Bus, LOGGER, SETTINGS, type Logger } from '@atoll/service-kit';
import { connectOverBus, connectOverTcp, type Link } from '@atoll/session-link';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { ProxySettings } from '../settings';

@Injectable()
export class ObserverLinks implements OnApplicationShutdown {
  private readonly links = new Map<number, Promise<Link>>();
  private readonly trust: Trust | undefined;

  constructor(
    @Inject(SETTINGS) private readonly settings: ProxySettings,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(Bus) private readonly bus: Bus,
  ) {
    this.trust = settings.ATOLL_TLS === 'on' ? loadTrust(settings) : undefined;
  }

  linkTo(server: Server): Promise<Link> {
    const link = this.links.get(server.id) ?? this.connect(server);
    this.links.set(server.id, link);
    return link;
  }

  async onApplicationShutdown(): Promise<void> {
    for (const link of await Promise.all(this.links.values())) link.close('the proxy is stopping');
  }

  private async connect({ id: serverId, host, rpcPort }: Server): Promise<Link> {
    const onClose = (reason: string) => {
      this.links.delete(serverId);
      this.logger.info({ serverId, reason }, 'A link to an observer closed, with its sessions');
    };
    const tryDirect = () =>
      connectOverTcp(host, rpcPort, this.settings.ATOLL_ADMIN_TOKEN, onClose, this.trust).catch(
        (error: unknown) => {
          this.logger.warn({ serverId, reason: messageOf(error) }, "The observer's RPC port cannot be used");
          return undefined;
        },
      );
    const direct = this.settings.ATOLL_LINK === 'auto' ? await tryDirect() : undefined;
    this.logger.info({ serverId, carrier: direct ? 'tcp' : 'bus' }, 'Linked to an observer');
    return direct ?? connectOverBus(this.bus, serverId, onClose);
  }
}
