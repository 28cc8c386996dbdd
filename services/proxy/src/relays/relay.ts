/**
 * One client's connection. The proxy greets it, ends its TLS, and reads its login to learn the tenant.
 * From then on a `BackendSession` only passes bytes: the observer checks the password and reads every later packet.
 */
import { errors } from '@atoll/contracts';
import {
  asksForTls,
  createScramble,
  LOGIN_BYTES_MAX,
  LOGIN_TIMEOUT_MS,
  PacketReader,
  PacketWriter,
  parseLoginName,
  readLogin,
  writeGreeting,
} from '@atoll/mysql-protocol';
import type { SpanRecorder } from '@atoll/service-kit';
import type { SocketChannel } from '@atoll/session-link';
import type { SecureContext } from 'node:tls';
import type { Router } from '../routing/router';
import { BackendSession } from './backend-session';
import { refuse } from './refuse';

export interface IncomingConnection {
  readonly client: SocketChannel;
  readonly clientHost: string;
  readonly connectionId: number;
  readonly tlsContext: SecureContext | undefined;
}

export class Relay {
  /** Set once its tenant is known. */
  backend: BackendSession | undefined;
  /** As it logged in. A later change of user is not seen here. */
  user = '';
  readonly acceptedAt = performance.now();
  private readonly scramble = createScramble();
  private readonly reader = new PacketReader(LOGIN_BYTES_MAX);
  /** Everything that the client has sent from its login on, which the observer will get as it came. */
  private readonly received: Buffer[] = [];
  private readonly loginTimer: NodeJS.Timeout;
  private state: 'greeted' | 'secured' | 'routing' | 'closed' = 'greeted';

  constructor(
    readonly incoming: IncomingConnection,
    private readonly router: Router,
    private readonly spans: Pick<SpanRecorder, 'record'>,
    version: string,
  ) {
    const { client, connectionId, tlsContext } = incoming;
    this.loginTimer = setTimeout(() => client.close(), LOGIN_TIMEOUT_MS);
    client.listen({
      onData: (bytes) => this.readLogin(bytes),
      onDrain: () => undefined,
      onClose: () => this.leave('closed'),
    });
    const writer = new PacketWriter();
    writeGreeting(writer, version, connectionId, this.scramble, tlsContext !== undefined);
    client.write(writer.buffer, 0, writer.length);
    this.reader.sequence = writer.sequence;
  }

  private readLogin(bytes: Buffer): void {
    if (this.state === 'closed') return;
    this.received.push(bytes);
    if (this.state === 'routing') return;
    try {
      this.reader.push(bytes);
      const payload = this.reader.next();
      if (payload === undefined) return;
      if (this.state === 'greeted' && asksForTls(payload)) return this.startTls();
      const { name } = readLogin(payload);
      this.leave('routing');
      this.incoming.client.pause();
      this.connect(name).catch((error: unknown) => this.fail(error));
    } catch (error) {
      this.fail(error);
    }
  }

  private startTls(): void {
    const { client, tlsContext } = this.incoming;
    if (tlsContext === undefined) throw errors.tlsNotOffered();
    this.state = 'secured';
    this.received.length = 0;
    client.startTls(tlsContext, this.reader.takeUnread());
  }

  private async connect(loginName: string): Promise<void> {
    const { encryption } = this.incoming.client;
    const login = parseLoginName(loginName);
    const { tenantId, traceparent } = await this.router.directory.beginLogin(login);
    this.user = login.user;
    if (this.state === 'closed') return;
    const { client, clientHost, connectionId } = this.incoming;
    const opening = {
      clientHost,
      connectionId,
      scramble: this.scramble.toString('base64'),
      traceparent,
      encryption,
    };
    const parts = {
      client,
      opening,
      router: this.router,
      spans: this.spans,
      loginSequence: this.reader.sequence,
    };
    this.backend = new BackendSession(parts, tenantId, this.received.splice(0));
  }

  private fail(error: unknown): void {
    this.leave('closed');
    refuse(this.incoming.client, error, this.reader.sequence);
  }

  private leave(state: 'routing' | 'closed'): void {
    clearTimeout(this.loginTimer);
    this.state = state;
  }
}
