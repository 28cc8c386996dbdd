/** The clients of one thread. */
import { messageOf, PROXY_SESSIONS_MAX, type Election } from '@atoll/contracts';
import { loadTlsContext } from '@atoll/security';
import type { SpanRecorder } from '@atoll/service-kit';
import { clientHostOf, Outbox, SocketChannel, type Usage } from '@atoll/session-link';
import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { untilDrained } from '../drain';
import type { LinkLogger } from '../routing/observer-links';
import type { Router } from '../routing/router';
import type { ProxySettings } from '../settings';
import { Relay } from './relay';

/** A client that connected just before the proxy began to stop has this long to log in and send its first statements. */
const NEW_CLIENT_GRACE_MS = 2000;

export interface Greeting {
  readonly connectionId: number;
  readonly serverVersion: string;
}

export interface RelayedSession {
  readonly connectionId: number;
  readonly tenantId: number;
  readonly serverId: number | undefined;
  readonly user: string;
  readonly clientHost: string;
  readonly isEncrypted: boolean;
}

type ByteCounts = SocketChannel['traffic'];
export type TrafficCounts = ByteCounts & Usage;

/** The same for the main thread's own clients, and for those of a worker. */
export interface RelayGroup {
  readonly clientCount: number;
  /** Nothing may have been read from the socket. */
  accept(socket: Socket, greeting: Greeting): void;
  noteElection(election: Election): void;
  listSessions(): RelayedSession[] | Promise<RelayedSession[]>;
  /** Since the last call. */
  takeTraffic(): TrafficCounts | Promise<TrafficCounts>;
  /** Lets each client finish its statement or transaction, and closes it. */
  drain(): Promise<void>;
}

export interface RelayGroupParts {
  readonly settings: ProxySettings;
  readonly router: Router;
  readonly spans: Pick<SpanRecorder, 'record'>;
  readonly logger: LinkLogger;
}

export class LocalRelayGroup implements RelayGroup {
  /** Each with the bytes that have been counted of it. They are read from the sockets, so a statement pays nothing. */
  private readonly relays = new Map<Relay, ByteCounts>();
  private traffic: ByteCounts = { received: 0, sent: 0 };
  private readonly tlsContext: SecureContext | undefined;
  private readonly outbox: Outbox | undefined;

  constructor(private readonly parts: RelayGroupParts) {
    const { logger, settings } = parts;
    try {
      this.outbox = Outbox.open();
    } catch (error) {
      logger.warn({ reason: messageOf(error) }, 'One thread sends all answers one by one, which is slower');
    }
    this.tlsContext = loadTlsContext(settings);
  }

  /** The addon that an outbox needs also hands sockets to other threads. */
  get hasAddon(): boolean {
    return this.outbox !== undefined;
  }

  get clientCount(): number {
    return this.relays.size;
  }

  accept(socket: Socket, { connectionId, serverVersion }: Greeting): void {
    const { tlsContext, outbox, parts } = this;
    const client = new SocketChannel(socket, outbox);
    const incoming = { client, clientHost: clientHostOf(socket), connectionId, tlsContext };
    const relay = new Relay(incoming, parts.router, parts.spans, serverVersion);
    this.relays.set(relay, { received: 0, sent: 0 });
    socket.resume().once('close', () => {
      this.count(relay);
      this.relays.delete(relay);
    });
  }

  noteElection(election: Election): void {
    for (const { backend } of this.relays.keys()) backend?.noteElection(election);
  }

  listSessions(): RelayedSession[] {
    return [...this.relays.keys()].slice(0, PROXY_SESSIONS_MAX).flatMap(({ backend, incoming, user }) => {
      if (backend === undefined) return [];
      const { connectionId, clientHost, client } = incoming;
      const { currentTenantId: tenantId, serverId } = backend;
      return {
        connectionId,
        tenantId,
        serverId,
        user,
        clientHost,
        isEncrypted: client.encryption !== undefined,
      };
    });
  }

  takeTraffic(): TrafficCounts {
    for (const relay of this.relays.keys()) this.count(relay);
    const { traffic } = this;
    this.traffic = { received: 0, sent: 0 };
    return { ...traffic, ...this.parts.router.links.takeUsage() };
  }

  drain(): Promise<void> {
    return untilDrained(() => {
      const relays = [...this.relays.keys()];
      const isNew = ({ acceptedAt }: Relay) => performance.now() - acceptedAt < NEW_CLIENT_GRACE_MS;
      for (const relay of relays) if (!isNew(relay)) relay.backend?.drain();
      return relays.every(
        (relay) => relay.incoming.client.isFinished || (relay.backend === undefined && !isNew(relay)),
      );
    });
  }

  private count(relay: Relay): void {
    const counted = this.relays.get(relay);
    for (const direction of ['received', 'sent'] as const) {
      const total = relay.incoming.client.traffic[direction];
      if (counted === undefined || !(total > counted[direction])) continue;
      this.traffic[direction] += total - counted[direction];
      counted[direction] = total;
    }
  }
}
