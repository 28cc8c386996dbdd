/** One client, from its login to its close. It runs one command at a time, without a promise unless that has to wait. */
import { AtollError, errors, toAtollError } from '@atoll/contracts';
import {
  asksForTls,
  Capability,
  CommandCode,
  LOGIN_TIMEOUT_MS,
  PayloadReader,
  readChangeUser,
  readLogin,
  type Login,
} from '@atoll/mysql-protocol';
import { withSpan, type Logger } from '@atoll/service-kit';
import type { Channel, Encryption, SocketChannel } from '@atoll/session-link';
import {
  assignNames,
  collationOfId,
  decodeLeniently,
  runTask,
  Session,
  waitFor,
  type AccountName,
  type Task,
} from '@atoll/sql';
import type { SecureContext } from 'node:tls';
import type { Leadership } from '../replicas/leadership';
import type { Authenticator, Challenge } from './authenticator';
import { Responder } from './responder';
import { StatementTable } from './statement-table';
import { Wire, type WireListener } from './wire';

/** After these the two sides may no longer agree on where a packet starts, or on the transaction's state. */
const FATAL_ERRORS = [
  errors.malformedPacket,
  errors.packetsOutOfOrder,
  errors.packetTooLarge,
  errors.notLeader,
];

export interface Arrival extends Challenge {
  readonly channel: Channel;
  readonly connectionId: number;
  readonly traceparent?: string;
  /** Set if a proxy has ended the client's TLS. */
  readonly encryption?: Encryption;
  /** Set if the client came straight here, and may ask for TLS. */
  readonly tls?: { readonly channel: SocketChannel; readonly context: SecureContext };
}

export interface Surroundings {
  readonly authenticator: Authenticator;
  readonly logger: Logger;
  readonly onClose: (connection: Connection) => void;
}

interface LoggedIn {
  readonly leadership: Leadership;
  readonly login: Login;
  readonly session: Session;
  readonly statements: StatementTable;
}

export class Connection implements WireListener {
  readonly wire: Wire;
  private readonly responder: Responder;
  private state: LoggedIn | undefined;
  private encryption: Encryption | undefined;
  private isBusy = false;
  private idleSince = 0;

  /** The greeting, which is packet 0, has been sent. */
  constructor(
    private readonly arrival: Arrival,
    private readonly surroundings: Surroundings,
  ) {
    this.wire = new Wire(arrival.channel, this);
    this.responder = new Responder(this.wire);
    this.encryption = arrival.encryption;
    this.wire.reader.sequence = arrival.encryption === undefined ? 1 : 2;
    this.wire.deadline = performance.now() + LOGIN_TIMEOUT_MS;
  }

  get session(): Session | undefined {
    return this.state?.session;
  }

  onInput(): void {
    while (!this.isBusy && !this.wire.isClosed) {
      let payload: Buffer | undefined;
      try {
        payload = this.wire.take();
      } catch (error) {
        return this.fail(error);
      }
      if (payload === undefined) return;
      this.isBusy = true;
      this.wire.deadline = Infinity;
      const pending = runTask(this.serve(payload));
      if (pending instanceof Promise) return void pending.then(this.resume, this.abort);
      this.becomeIdle();
    }
  }

  /** A running statement is interrupted, and the session closes when that has ended. */
  onClose(): void {
    if (this.isBusy) return this.state?.session.interrupt();
    this.logOut();
    this.surroundings.onClose(this);
  }

  /** Ends the connection, or its transaction, if that has run out of time. */
  sweep(now: number): void {
    if (now > this.wire.deadline) this.wire.close();
    else if (!this.isBusy) this.state?.session.transactions.expireIfOverdue(now, this.idleSince);
  }

  private readonly resume = (): void => {
    this.becomeIdle();
    this.onInput();
  };

  /** The client left, or kept us waiting too long, while it was being answered. */
  private readonly abort = (): void => {
    this.wire.close();
    this.becomeIdle();
  };

  private becomeIdle(): void {
    this.isBusy = false;
    if (this.wire.isClosed) return this.onClose();
    this.wire.reader.sequence = 0;
    this.idleSince = performance.now();
    this.wire.deadline = this.idleSince + (this.state?.session.settings.idleTimeoutMs ?? 0);
  }

  private *serve(payload: Buffer): Task<void> {
    const { responder, state } = this;
    try {
      if (state === undefined) yield this.answerGreeting(payload);
      else yield* this.dispatch(payload, state);
    } catch (error) {
      while (responder.readRestOfFile !== undefined && !isFatal(error)) yield responder.readRestOfFile();
      this.fail(error);
    }
    const drained = responder.flush();
    if (drained !== undefined) yield drained;
  }

  private fail(error: unknown): void {
    if (!(error instanceof AtollError))
      this.surroundings.logger.error(
        { err: error, connectionId: this.arrival.connectionId },
        'A command failed',
      );
    this.responder.fail(toAtollError(error));
    if (this.state === undefined || isFatal(error)) this.wire.close();
  }

  private *dispatch(payload: Buffer, state: LoggedIn): Task<void> {
    const { responder } = this;
    const { session, statements, leadership } = state;
    const command = payload[0];
    if (command === CommandCode.query || command === CommandCode.execute) {
      // Without the lease another server may lead by now, and what is read here could be stale.
      if (
        !leadership.writer.holdsLease(performance.now()) &&
        !(yield* waitFor(leadership.writer.confirmLease()))
      ) {
        throw errors.notLeader('this server has lost its lease');
      }
      responder.isBinary = command === CommandCode.execute;
      return yield* responder.isBinary
        ? statements.execute(payload)
        : session.query(payload.toString('latin1', 1), responder.has(Capability.multiStatements));
    }
    switch (command) {
      case CommandCode.prepare: {
        const { id, prepared } = statements.add(payload.toString('latin1', 1));
        return responder.prepared(id, prepared);
      }
      case CommandCode.sendLongData:
        return statements.addLongData(payload);
      case CommandCode.closeStatement:
        return statements.close(payload);
      case CommandCode.quit:
        return this.wire.close();
      case CommandCode.changeUser:
        return yield* waitFor(this.logIn(readChangeUser(payload, responder.capabilities)));
      case CommandCode.fieldList: {
        const [table = ''] = payload.toString('latin1', 1).split('\0');
        return responder.listFields(
          session.prepare(`SELECT * FROM \`${table.replaceAll('`', '``')}\``).columns,
        );
      }
      case CommandCode.setOption: {
        const isOn = new PayloadReader(payload, 1).unsigned(2) === 0;
        responder.capabilities =
          (responder.capabilities & ~Capability.multiStatements) | (isOn ? Capability.multiStatements : 0);
        return responder.end();
      }
      case CommandCode.statistics:
        return this.wire.writer
          .begin()
          .byteString(`Uptime: ${Math.floor(process.uptime())}  Threads: ${session.tenant.sessions.size}`)
          .end();
      default:
        this.runPlainCommand(payload, state);
        responder.finish();
    }
  }

  /** The commands whose answer is OK. */
  private runPlainCommand(payload: Buffer, { session, statements, leadership, login }: LoggedIn): void {
    session.diagnostics.clear();
    switch (payload[0]) {
      case CommandCode.ping:
        return;
      case CommandCode.initDatabase:
        return session.useDatabase(decodeLeniently(payload.toString('latin1', 1), session.settings.charset));
      case CommandCode.resetStatement:
        return statements.reset(payload);
      case CommandCode.processKill:
        return session.kill(new PayloadReader(payload, 1).unsigned(4), false);
      case CommandCode.resetConnection:
        this.logOut();
        return this.openSession(leadership, session.identity, { ...login, database: session.database });
      case undefined:
        throw errors.malformedPacket();
      default:
        throw errors.unknownCommand(payload[0]);
    }
  }

  private async answerGreeting(payload: Buffer): Promise<void> {
    if (this.encryption !== undefined || !asksForTls(payload)) return this.logIn(readLogin(payload));
    const { tls } = this.arrival;
    if (tls === undefined) throw errors.tlsNotOffered();
    tls.channel.startTls(tls.context, this.wire.reader.takeUnread());
    const login = readLogin(await this.wire.receive(LOGIN_TIMEOUT_MS));
    this.encryption = tls.channel.encryption;
    return this.logIn(login);
  }

  /** A failed change of user closes the connection, as a failed login does. */
  private logIn(login: Login): Promise<void> {
    const { arrival, responder, surroundings } = this;
    this.logOut();
    responder.capabilities = login.capabilities;
    return withSpan('observer login', arrival.traceparent, async () => {
      try {
        const { leadership, account } = await surroundings.authenticator.admit(
          this.wire,
          login,
          arrival,
          this.encryption !== undefined,
        );
        this.openSession(leadership, account, login);
        responder.finish();
      } catch (error) {
        surroundings.logger.info(
          { login: login.name, clientHost: arrival.clientHost, errno: toAtollError(error).errno },
          'Refused a login',
        );
        throw error;
      }
    });
  }

  private openSession(leadership: Leadership, { user, host }: AccountName, login: Login): void {
    const { clientHost, connectionId, isOnSocket } = this.arrival;
    if (leadership.hasEnded) throw errors.notLeader('this server has just stepped down');
    if (leadership.tenant.sessions.has(connectionId))
      throw errors.badHandshake('the connection id is taken; connect again');
    const identity = { user, host, clientHost, connectionId, isOnSocket, encryption: this.encryption };
    const session = new Session(leadership.tenant, identity, this.responder);
    try {
      leadership.tenant.checkConnectionCount(session);
      const collation = collationOfId(login.collationId);
      session.setVariables(assignNames(collation.charset.name, collation.name));
      if (login.capabilities & Capability.interactive)
        session.setVariables([['wait_timeout', session.readVariable('interactive_timeout', 'session')]]);
      session.useDatabase(login.database);
    } catch (error) {
      session.close();
      throw error;
    }
    this.state = { leadership, login, session, statements: new StatementTable(session) };
    this.responder.session = session;
    this.wire.reader.payloadBytesMax = session.settings.packetBytesMax;
  }

  private logOut(): void {
    this.state?.session.close();
    this.state = this.responder.session = undefined;
  }
}

function isFatal(error: unknown): boolean {
  return FATAL_ERRORS.some((kind) => kind.matches(error));
}
