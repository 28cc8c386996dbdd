/** The connections of one SQL thread: sockets that the main thread has accepted, and the sessions of proxies' links. */
import { errors, limits, messageOf } from '@atoll/contracts';
import { createScramble, writeError, writeGreeting } from '@atoll/mysql-protocol';
import { loadTlsContext } from '@atoll/security';
import { poll } from '@atoll/service-kit';
import {
  acceptOverTcp,
  clientHostOf,
  Link,
  SocketChannel,
  type LinkListener,
  type LinkSession,
  type SessionOpening,
} from '@atoll/session-link';
import type { Socket } from 'node:net';
import type { SecureContext } from 'node:tls';
import { Connection, type ConnectionContext } from '../clients/connection';
import type { IncomingConnection } from '../clients/login-handler';
import type { KeyValueService } from '../key-value/key-value-service';
import type { RestHandler } from '../key-value/rest-handler';
import { ObkvConnection } from '../obkv/obkv-connection';
import type { Runtimes } from '../runtime/runtimes';
import type { ThreadContext } from '../runtime/thread-context';
import type { AcceptedSocket } from '../threads/protocol';

/** Over all tenants and threads, logged in or not. Each tenant also has its own `max_connections`. */
const CONNECTIONS_MAX = limits.connectionsOfObserver.most;
/** How long a session that comes back to this server waits for its earlier connection to end. */
const SUPERSEDE_TIMEOUT_MS = 5000;

export class Connections {
  private readonly connections = new Set<Connection>();
  private readonly obkvConnections = new Set<ObkvConnection>();
  /** Those that own their id. */
  private readonly byId = new Map<number, Connection>();
  private readonly busLinks = new Map<number, Link>();
  private readonly connectionContext: ConnectionContext;
  private readonly tlsContext: SecureContext | undefined;
  private readonly linkListener: LinkListener = {
    onSession: (channel, opening) => this.acceptSession(channel, opening),
    onClose: (reason) =>
      this.context.logger.info({ reason }, 'A link from a proxy closed, with its sessions'),
  };

  constructor(
    private readonly context: ThreadContext,
    runtimes: Runtimes,
    private readonly keyValue: RestHandler,
    private readonly keyValueService: KeyValueService,
  ) {
    const { main, logger, settings } = context;
    this.tlsContext = loadTlsContext(settings);
    this.connectionContext = {
      runtimes,
      logger,
      recordSpan: (span) => main.notify('recordSpan', span),
      claimId: async (connection, id, scramble) => {
        await main.call('claimConnectionId', id, scramble.toString('base64'));
        this.byId.set(id, connection);
      },
      onClose: (connection) => this.forget(connection),
    };
  }

  adopt(socket: Socket, accepted: AcceptedSocket): void {
    socket.once('close', () => this.context.main.notify('noteSocketClosed', accepted.kind));
    if (accepted.kind === 'proxy') this.acceptProxy(socket);
    else this.acceptClient(socket, accepted);
  }

  receiveOverBus(id: number, message: Buffer): void {
    const { main } = this.context;
    const link =
      this.busLinks.get(id) ??
      new Link({
        id,
        onSession: this.linkListener.onSession,
        send(buffer, length) {
          main.notify('sendOverBus', id, new Uint8Array(buffer.subarray(0, length)));
          return false;
        },
        onClose: (reason) => {
          this.busLinks.delete(id);
          main.notify('noteLinkClosed', id);
          this.linkListener.onClose(reason);
        },
      });
    this.busLinks.set(id, link);
    link.receive(message);
  }

  async close(id: number): Promise<void> {
    const connection = this.byId.get(id);
    if (connection === undefined) return;
    connection.wire.close();
    await poll(() => this.byId.get(id) !== connection || undefined, { timeoutMs: SUPERSEDE_TIMEOUT_MS });
  }

  /** Sockets close with the thread. */
  closeBusLinks(): void {
    for (const link of this.busLinks.values()) link.close('the observer is stopping');
  }

  sweep(): void {
    const now = performance.now();
    for (const connection of this.connections) connection.sweep(now);
    for (const connection of this.obkvConnections) connection.sweep(now);
  }

  private acceptClient(socket: Socket, accepted: Extract<AcceptedSocket, { kind: 'client' }>): void {
    const { connectionId, isOnSocket, serverVersion } = accepted;
    const channel = new SocketChannel(socket);
    const incoming = {
      channel,
      tls: this.tlsContext && { channel, context: this.tlsContext },
      clientHost: isOnSocket ? '127.0.0.1' : clientHostOf(socket),
      isOnSocket,
      connectionId,
      scramble: createScramble(),
    };
    const wire = this.open(incoming, 0)?.wire;
    if (wire === undefined) return;
    writeGreeting(wire.writer, serverVersion, connectionId, incoming.scramble, incoming.tls !== undefined);
    void wire.flush(0);
  }

  private acceptProxy(socket: Socket): void {
    const peer = clientHostOf(socket);
    const { ATOLL_ADMIN_TOKEN: secret, ATOLL_TLS: tls } = this.context.settings;
    const context = tls === 'on' ? this.tlsContext : undefined;
    acceptOverTcp(socket, secret, this.linkListener, context).catch((error: unknown) => {
      this.context.logger.warn({ peer, reason: messageOf(error) }, 'Refused a connection to the RPC port');
    });
  }

  /** The proxy has sent the greeting and read the login, so an answer is packet 2, or 3 after a request for TLS. */
  private acceptSession(channel: LinkSession, opening: SessionOpening): void {
    if (opening.carries === 'key-value') return void this.keyValue.answerProxy(channel);
    if (opening.carries === 'obkv') return this.acceptObkv(channel, opening.clientHost);
    this.open(
      {
        ...opening,
        isOnSocket: false,
        channel,
        link: opening.mobility && channel,
        scramble: Buffer.from(opening.scramble, 'base64'),
      },
      opening.encryption ? 3 : 2,
    );
  }

  /** Its sessions count toward their tenant's limit. */
  private acceptObkv(channel: LinkSession, clientHost: string): void {
    const { obkvConnections: all, keyValueService: service } = this;
    const onClose = (connection: ObkvConnection) => void all.delete(connection);
    all.add(new ObkvConnection(channel, clientHost, { service, logger: this.context.logger, onClose }));
  }

  private open(incoming: IncomingConnection, refusalSequence: number): Connection | undefined {
    const connection = new Connection(incoming, this.connectionContext);
    const { counts, thread } = this.context;
    counts.setConnections(thread, this.connections.add(connection).size);
    if (counts.connections <= CONNECTIONS_MAX) return connection;
    const { errno, sqlState, message } = errors.tooManyConnections();
    connection.wire.writer.sequence = refusalSequence;
    writeError(connection.wire.writer, errno, sqlState, message);
    connection.wire.close();
    return undefined;
  }

  private forget(connection: Connection): void {
    const { counts, thread, main } = this.context;
    this.connections.delete(connection);
    counts.setConnections(thread, this.connections.size);
    if (this.byId.get(connection.id) !== connection) return;
    this.byId.delete(connection.id);
    main.notify('releaseConnectionId', connection.id);
  }
}
