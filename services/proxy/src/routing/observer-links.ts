/** One thread's links to each observer, one for each of its SQL threads. A link is made when all the others have sessions. */
import { messageOf, type Server } from '@atoll/contracts';
import { loadTrust, type Trust } from '@atoll/security';
import type { ThreadLogger } from '@atoll/service-kit';
import {
  connectOverBus,
  connectOverTcp,
  type Link,
  type OpenBusLine,
  UsageCounter,
  type Usage,
} from '@atoll/session-link';
import type { ProxySettings } from '../settings';

interface Slot {
  readonly connecting: Promise<Link>;
  link?: Link;
  /** Sessions that have chosen it, and are not on it yet. */
  arriving: number;
}

export type LinkLogger = Pick<ThreadLogger, 'info' | 'warn'>;

export class ObserverLinks {
  /** Both by server. */
  private readonly slots = new Map<number, Set<Slot>>();
  private readonly threadCounts = new Map<number, number>();
  private readonly directLinks = new WeakSet<Link>();
  private readonly usage = new UsageCounter();
  private readonly trust: Trust | undefined;

  constructor(
    private readonly settings: ProxySettings,
    private readonly logger: LinkLogger,
    private readonly openBusLine: OpenBusLine,
  ) {
    this.trust = settings.ATOLL_TLS === 'on' ? loadTrust(settings) : undefined;
  }

  /** The link with the fewest sessions. `sqlThreads` is what the server has just said of itself. */
  async linkTo(server: Server, sqlThreads = this.threadCounts.get(server.id) ?? 1): Promise<Link> {
    this.threadCounts.set(server.id, sqlThreads);
    const slots = this.slots.get(server.id) ?? new Set();
    this.slots.set(server.id, slots);
    let [slot] = [...slots].sort((one, other) => loadOf(one) - loadOf(other));
    if (slot === undefined || (loadOf(slot) > 0 && slots.size < sqlThreads))
      slot = this.addSlot(server, slots);
    const chosen = slot;
    chosen.arriving++;
    chosen.link = await chosen.connecting;
    // The caller opens its session within this turn.
    setImmediate(() => chosen.arriving--);
    return chosen.link;
  }

  /** What this thread's sessions have done since the last call. */
  takeUsage(): Usage {
    for (const slots of this.slots.values()) for (const slot of slots) this.collectUsage(slot);
    return this.usage.take();
  }

  private collectUsage({ link }: Slot): void {
    if (link !== undefined) this.usage.add(link.usage.take());
  }

  async close(): Promise<void> {
    const slots = [...this.slots.values()].flatMap((each) => [...each]);
    for (const link of await Promise.all(slots.map(({ connecting }) => connecting)))
      link.close('the proxy is stopping');
  }

  private addSlot(server: Server, slots: Set<Slot>): Slot {
    const forget = () => {
      this.collectUsage(slot);
      slots.delete(slot);
    };
    const slot: Slot = { connecting: this.connect(server, slots, forget), arriving: 0 };
    slots.add(slot);
    return slot;
  }

  private async connect(server: Server, slots: ReadonlySet<Slot>, forget: () => void): Promise<Link> {
    const { id: serverId, host, rpcPort } = server;
    const onClose = (reason: string) => {
      forget();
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
    const earlier = [...slots].find(({ link }) => link?.isOpen && this.directLinks.has(link))?.link;
    if (direct === undefined && earlier !== undefined) {
      // The thread may only be slow to start, and a link over the bus would stay. The next session tries again.
      forget();
      return earlier;
    }
    if (direct !== undefined) this.directLinks.add(direct);
    this.logger.info({ serverId, carrier: direct ? 'tcp' : 'bus' }, 'Linked to an observer');
    return direct ?? connectOverBus(this.openBusLine, serverId, onClose);
  }
}

/** A slow link comes last. */
function loadOf({ link, arriving }: Slot): number {
  return (link?.sessionCount ?? 0) + arriving + (link?.isSlow === true ? 2 ** 32 : 0);
}
