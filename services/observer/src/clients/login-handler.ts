/** Gives a connection its session: by a login, a change of user, a reset, or from what a proxy brings. */
import { reportUsage } from './usage-reporter';
import {
  errors,
  newSpanId,
  parseTraceparent,
  toAtollError,
  wallMicroseconds,
  type LocalSpan,
  type SpanTags,
  serviceNameIn,
} from '@atoll/contracts';
import {
  asksForTls,
  Capability,
  LOGIN_TIMEOUT_MS,
  readChangeUser,
  readLogin,
  type Login,
  parseLoginName,
} from '@atoll/mysql-protocol';
import type { ThreadLogger } from '@atoll/service-kit';
import type { Channel, Encryption, LinkSession, SessionOpening, SocketChannel } from '@atoll/session-link';
import { assignNames, collationOfId, Session } from '@atoll/sql';
import type { SecureContext } from 'node:tls';
import type { Runtimes } from '../runtime/runtimes';
import type { DrainableConnection } from '../runtime/session-drainer';
import type { TenantRuntime } from '../runtime/tenant-runtime';
import { admit, type Challenge } from './authenticator';
import type { Responder } from './responder';
import type { Admission, MovableSession, Resumption } from './state-reporter';
import { StatementTable } from './statement-table';
import type { Wire } from './wire';

export interface IncomingConnection
  extends Challenge, Pick<SessionOpening, 'mobility' | 'doubtfulBytes' | 'follower'> {
  /** Set if the channel is to a proxy that can move the session. */
  readonly link?: LinkSession;
  readonly channel: Channel;
  readonly connectionId: number;
  readonly traceparent?: string;
  /** Set if a proxy has ended the client's TLS. */
  readonly encryption?: Encryption;
  /** Set if the client came straight here, and may ask for TLS. */
  readonly tls?: { readonly channel: SocketChannel; readonly context: SecureContext };
}

/** What all connections of a thread share. */
export interface LoginContext {
  readonly runtimes: Runtimes;
  readonly logger: ThreadLogger;
  readonly recordSpan: (span: LocalSpan) => void;
}

/** The connection that logs in. */
export interface LoginClient extends DrainableConnection {
  readonly wire: Wire;
  /** Another server leads the tenant, and the proxy must repeat the login there. */
  leaveForLeader(tenantId: number, hadLoggedIn: boolean): void;
  /** Resolves once no other connection of the server has this one's id. */
  claimId(): Promise<void>;
}

export interface LoggedIn extends MovableSession {
  readonly runtime: TenantRuntime;
}

export class LoginHandler {
  state: LoggedIn | undefined;
  private encryption: Encryption | undefined;

  constructor(
    private readonly incoming: IncomingConnection,
    private readonly context: LoginContext,
    private readonly client: LoginClient,
    private readonly responder: Responder,
  ) {
    this.encryption = incoming.encryption;
  }

  async answerGreeting(payload: Buffer): Promise<void> {
    if (this.incoming.mobility === 'resumed') return this.changeUser(payload);
    if (this.encryption !== undefined || !asksForTls(payload)) return this.logIn(readLogin(payload));
    const { tls } = this.incoming;
    if (tls === undefined) throw errors.tlsNotOffered();
    tls.channel.startTls(tls.context, this.client.wire.reader.takeUnread());
    const login = readLogin(await this.client.wire.receive(LOGIN_TIMEOUT_MS));
    this.encryption = tls.channel.encryption;
    return this.logIn(login);
  }

  /** A failed one closes the connection, as a failed login does. */
  changeUser(payload: Buffer): Promise<void> {
    return this.logIn(readChangeUser(payload, this.responder.capabilities));
  }

  /** Gives the same user a new session, in the same database. */
  reset({ runtime, admission, session }: LoggedIn): void {
    this.logOut();
    this.startSession(runtime, admission, session.database);
  }

  private async logIn(login: Login): Promise<void> {
    const { incoming, context } = this;
    const startUs = wallMicroseconds();
    const parent = parseTraceparent(incoming.traceparent);
    let tags: SpanTags = {};
    try {
      await this.admit(login);
    } catch (error) {
      const { errno } = toAtollError(error);
      tags = { err_code: -errno };
      context.logger.info(
        { login: login.name, clientHost: incoming.clientHost, errno, traceId: parent?.traceId },
        'Refused a login',
      );
      throw error;
    } finally {
      if (parent?.isKept === true) {
        const ids = { traceId: parent.traceId, parentId: parent.spanId, spanId: newSpanId() };
        context.recordSpan({ ...ids, name: 'observer login', startUs, endUs: wallMicroseconds(), tags });
      }
    }
  }

  private async admit(login: Login): Promise<void> {
    const { incoming, responder, client } = this;
    const { runtimes } = this.context;
    const hadLoggedIn = this.state !== undefined || incoming.mobility === 'resumed';
    this.logOut();
    responder.capabilities = login.capabilities;
    await client.claimId();
    const tenantId = await runtimes.tenantIdOf(login.name);
    const runtime = await runtimes.leadershipOf(tenantId).catch((error: unknown) => {
      if (incoming.link === undefined || !errors.notLeader.matches(error)) throw error;
    });
    if (runtime === undefined) return client.leaveForLeader(tenantId, hadLoggedIn);
    const { user, host } = await admit(runtime, client.wire, login, incoming, this.encryption !== undefined);
    const wantsPrimary = serviceNameIn(parseLoginName(login.name).tenant) !== undefined;
    const isInteractive = (login.capabilities & Capability.interactive) !== 0;
    this.startSession(
      runtime,
      { user, host, collationId: login.collationId, isInteractive, program: login.program, wantsPrimary },
      login.database,
    );
    responder.finish();
  }

  async takeOver(resumption: Resumption): Promise<void> {
    const { admission, tenantId } = resumption;
    this.responder.capabilities = resumption.capabilities;
    this.client.wire.deadline = Infinity;
    if (admission === undefined) return;
    // If it is the link that was lost, this server may not have noticed yet.
    await this.client.claimId();
    const { runtimes } = this.context;
    const runtime = await (this.incoming.follower === 'wanted'
      ? runtimes.followerReadsOf(tenantId)
      : runtimes.leadershipOf(tenantId));
    if (runtime.hasEnded) throw errors.notLeader('this server has just stepped down');
    this.openSession(runtime, admission, (movable) => resumption.restore(movable));
  }

  private startSession(runtime: TenantRuntime, admission: Admission, database: string | undefined): void {
    this.openSession(runtime, admission, ({ session }) => {
      runtime.tenant.checkConnectionCount(session);
      const collation = collationOfId(admission.collationId);
      session.setVariables(assignNames(collation.charset.name, collation.name));
      if (admission.isInteractive)
        session.setVariables([['wait_timeout', session.readVariable('interactive_timeout', 'session')]]);
      if (this.incoming.link !== undefined && runtime.settings.proxiesReadWeakly)
        session.setVariables([['ob_read_consistency', 'WEAK']]);
      session.useDatabase(database);
      runtime.monitor.counters.logons++;
    });
  }

  /** If the leadership has just ended, the session leaves before its first command. */
  private openSession(
    runtime: TenantRuntime,
    admission: Admission,
    fill: (movable: MovableSession) => void,
  ): void {
    const { clientHost, connectionId, isOnSocket } = this.incoming;
    if (runtime.hasEnded && this.incoming.link === undefined)
      throw errors.notLeader('this server has just stepped down');
    const { user, host, program } = admission;
    const identity = {
      user,
      host,
      program,
      clientHost,
      connectionId,
      isOnSocket,
      encryption: this.encryption,
    };
    const session = new Session(runtime.tenant, identity, this.responder);
    const state = { runtime, admission, session, statements: new StatementTable(session) };
    try {
      fill(state);
    } catch (error) {
      session.close();
      throw error;
    }
    runtime.drainer.add(session, this.client);
    this.state = state;
    this.responder.serve(session);
    this.client.wire.reader.payloadBytesMax = session.settings.packetBytesMax;
  }

  /** Whether its tenant is no longer one that this login would reach. */
  get isTurnedAway(): boolean {
    if (this.state === undefined) return false;
    const { recycled, role } = this.state.runtime.settings;
    return recycled !== undefined || (this.state.admission.wantsPrimary === true && role !== 'PRIMARY');
  }

  logOut(): void {
    this.state?.session.close();
    reportUsage(this.state?.session, this.incoming.link);
    this.state = undefined;
    this.responder.serve(undefined);
  }
}
