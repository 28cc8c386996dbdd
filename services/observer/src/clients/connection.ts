/**
 * One client, from its login to its close. It runs one command at a time, without a promise unless that has to wait.
 *
 * This is only that loop, with its time limits. What a command does is in `command-dispatcher.ts`, when the session
 * goes to another server in `session-migrator.ts`, what may run again in `retry-policy.ts`, and whose turn it is in `turn-gate.ts`.
 */
import { reportUsage } from './usage-reporter';
import { AtollError, errors, toAtollError } from '@atoll/contracts';
import { LOGIN_TIMEOUT_MS } from '@atoll/mysql-protocol';
import { spanSignal } from '@atoll/session-link';
import { runTask, type Session, type Task } from '@atoll/sql';
import { CommandDispatcher } from './command-dispatcher';
import {
  LoginHandler,
  type IncomingConnection,
  type LoggedIn,
  type LoginClient,
  type LoginContext,
} from './login-handler';
import { Responder } from './responder';
import { RetryPolicy } from './retry-policy';
import { SessionMigrator } from './session-migrator';
import { StateReporter } from './state-reporter';
import { TurnGate } from './turn-gate';
import { Wire, type WireListener } from './wire';

/** After these the two sides may no longer agree on where a packet starts, or on the transaction's state. */
const FATAL_ERRORS = [errors.malformedPacket, errors.packetsOutOfOrder, errors.packetTooLarge];

export interface ConnectionContext extends LoginContext {
  /** Resolves once no other connection of the server has the id. An earlier one of the same client is closed for that. */
  readonly claimId: (connection: Connection, connectionId: number, scramble: Buffer) => Promise<void>;
  readonly onClose: (connection: Connection) => void;
}

export class Connection implements WireListener, LoginClient {
  readonly wire: Wire;
  private readonly responder: Responder;
  private readonly logins: LoginHandler;
  private readonly migrator: SessionMigrator;
  private readonly retries: RetryPolicy;
  private readonly dispatcher: CommandDispatcher;
  private readonly turns = new TurnGate(() => this.onInput());
  private isBusy = false;
  /** Set once its proxy is about to stop. */
  private isProxyDraining = false;
  private idleSince = 0;
  private claim: Promise<void> | undefined;

  /** The greeting, which is packet 0, has been sent. */
  constructor(
    private readonly incoming: IncomingConnection,
    private readonly context: ConnectionContext,
  ) {
    const { channel, link } = incoming;
    const wire = new Wire(channel, this);
    wire.reader.sequence = incoming.encryption === undefined ? 1 : 2;
    wire.deadline = performance.now() + LOGIN_TIMEOUT_MS;
    wire.reader.admit = (bytes) => this.session?.admitPacket(bytes);
    this.wire = wire;
    this.responder = new Responder(wire, link && ((span) => link.signal(spanSignal(span))));
    this.logins = new LoginHandler(incoming, context, this, this.responder);
    const reporter = link && new StateReporter(link, () => this.closeWhenFree());
    this.migrator = new SessionMigrator(wire, this.responder, reporter, incoming.follower === 'failed');
    this.retries = new RetryPolicy(wire, this.responder, this.migrator, incoming.doubtfulBytes ?? 0);
    this.dispatcher = new CommandDispatcher(wire, this.responder, this.logins, this.migrator, this.retries);
    if (incoming.mobility !== 'resumed') return;
    this.isBusy = true;
    reporter?.awaitResumption(
      (resumption) => void this.logins.takeOver(resumption).then(this.resume, this.giveUp),
    );
  }

  get id(): number {
    return this.incoming.connectionId;
  }

  get session(): Session | undefined {
    return this.state?.session;
  }

  get isFree(): boolean {
    const { session } = this;
    if (this.isBusy || session === undefined || session.transactions.isOpen || session.isPinned) return false;
    return this.migrator.canLeave;
  }

  leave(): void {
    if (!this.isBusy) return this.migrator.leave();
    // A command that waits for its client cannot be answered in time. Any other ends soon, and comes back here.
    if (this.wire.deadline !== Infinity) this.wire.close();
    else this.session?.interrupt(errors.transactionLost());
  }

  leaveForLeader(tenantId: number, hadLoggedIn: boolean): void {
    if (hadLoggedIn) this.migrator.reportLoggedOut(tenantId);
    this.migrator.leave();
  }

  claimId(): Promise<void> {
    const { connectionId, scramble } = this.incoming;
    return (this.claim ??= this.context.claimId(this, connectionId, scramble));
  }

  onInput(): void {
    const { wire, turns } = this;
    while (!this.isBusy && !turns.isWaiting && !wire.isClosed) {
      if (this.isProxyDraining && this.isFree) return wire.close();
      const runtime = this.state?.runtime;
      if (runtime?.state.isDraining && (runtime.hasEnded || this.isFree)) return this.migrator.leave();
      if (runtime !== undefined && wire.reader.bufferedBytes > 0 && !turns.pass(runtime.thread)) return;
      let payload: Buffer | undefined;
      try {
        payload = wire.take();
      } catch (error) {
        return this.fail(error);
      }
      if (payload === undefined) return;
      this.isBusy = true;
      wire.deadline = Infinity;
      const pending = runTask(this.serve(payload), runtime?.thread);
      if (pending instanceof Promise) {
        pending.then(this.resume, this.abort);
        return;
      }
      this.becomeIdle();
    }
  }

  /** A running statement is interrupted, and the session closes when that has ended. */
  onClose(): void {
    if (this.isBusy) return this.session?.interrupt();
    this.logins.logOut();
    this.context.onClose(this);
  }

  /** Ends the connection, or its transaction, if that has run out of time. */
  sweep(now: number): void {
    if (now > this.wire.deadline || this.logins.isTurnedAway) return this.wire.close();
    reportUsage(this.session, this.incoming.link);
    if (this.isBusy) return;
    this.session?.transactions.expireIfOverdue(now, this.idleSince);
    // The tenant may have got its second replica since the last command.
    if (!this.migrator.isReporting) this.migrator.report(this.state);
  }

  private get state(): LoggedIn | undefined {
    return this.logins.state;
  }

  private closeWhenFree(): void {
    this.isProxyDraining = true;
    this.onInput();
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

  private readonly giveUp = (error: unknown): void => {
    const { connectionId } = this.incoming;
    if (errors.notLeader.matches(error)) this.migrator.leave();
    else this.context.logger.warn({ err: error, connectionId }, 'A session could not be resumed');
    this.abort();
  };

  private becomeIdle(): void {
    this.isBusy = false;
    if (this.wire.isClosed) return this.onClose();
    this.wire.reader.sequence = 0;
    this.session?.admitPacket(0);
    this.migrator.report(this.state);
    this.idleSince = performance.now();
    this.wire.deadline = this.idleSince + (this.session?.settings.idleTimeoutMs ?? LOGIN_TIMEOUT_MS);
  }

  private *serve(payload: Buffer): Task<void> {
    const { responder, state, retries } = this;
    retries.noteStart(state);
    try {
      if (state === undefined) yield this.logins.answerGreeting(payload);
      else yield* this.dispatcher.dispatch(payload, state);
    } catch (error) {
      if (retries.retryElsewhere(payload, this.state, error)) return;
      while (responder.readRestOfFile !== undefined && !isFatal(error))
        yield responder.readRestOfFile().catch(ignoreRefusal);
      this.fail(error);
    }
    this.migrator.noteAnswered();
    const drained = responder.flush();
    if (drained !== undefined) yield drained;
  }

  private fail(error: unknown): void {
    const { logger } = this.context;
    const ids = { connectionId: this.incoming.connectionId, traceId: this.session?.record.traceId };
    if (error instanceof AtollError) {
      // Not its message: that may quote a password without the words that mark it as one.
      logger.wdiag({ errno: error.errno, ...ids }, 'A statement was refused');
    } else {
      logger.error({ err: error, ...ids }, 'A command failed');
      this.state?.runtime.noteFailure(error);
    }
    this.responder.fail(toAtollError(error));
    const cannotReachLeader = errors.notLeader.matches(error) && !this.migrator.isReporting;
    if (this.state === undefined || isFatal(error) || cannotReachLeader) this.wire.close();
  }
}

function isFatal(error: unknown): boolean {
  return FATAL_ERRORS.some((kind) => kind.matches(error));
}

function ignoreRefusal(error: unknown): void {
  if (!errors.outOfMemory.matches(error)) throw error;
}
