/**
 * One OBKV client, as a proxy passes it on: a login, and then many requests at once. It belongs to one term.
 *
 * Invariant: an answer asks for rerouting only if its request has changed nothing. The proxy then gives that to the next leader.
 * The proxy also limits how many requests, and how many bytes, are unanswered here.
 */
import { AtollError, errors, toAtollError } from '@atoll/contracts';
import { labelsOf, performObkv, type KeyValueSession } from '@atoll/key-value';
import {
  answerFrameOf,
  bodyOf,
  cursorNoteFrameOf,
  failureOf,
  FRAME_BYTES_MAX,
  FrameSplitter,
  loginAnswerOf,
  PacketCode,
  packetCodeOf,
  readCursorNote,
  readObkvLogin,
  readRequest,
  timeoutMsOf,
  type Request,
} from '@atoll/obkv-protocol';
import type { ThreadLogger } from '@atoll/service-kit';
import type { Channel, ChannelListener } from '@atoll/session-link';
import { runTask, type Task } from '@atoll/sql';
import { awaitLease, lacksLease } from '../clients/lease';
import { TurnGate } from '../clients/turn-gate';
import type { KeyValueService } from '../key-value/key-value-service';
import { logIn, type LoggedIn } from './obkv-login';

/** A request up to this size is not counted toward its tenant's memory. */
const SMALL_FRAME_BYTES = 64 * 1024;

export interface ObkvContext {
  readonly service: KeyValueService;
  readonly logger: ThreadLogger;
  readonly onClose: (connection: ObkvConnection) => void;
}

export class ObkvConnection implements ChannelListener {
  private state: LoggedIn | undefined;
  private readonly waiting: { readonly frame: Buffer; readonly arrivedAt: number }[] = [];
  private readonly splitter = new FrameSplitter(FRAME_BYTES_MAX, (frame) => this.receive(frame));
  private readonly turns = new TurnGate(() => this.startWaiting());
  /** Set while the proxy has not taken the last answers. */
  private isBlocked = false;
  private isClosed = false;

  constructor(
    private readonly channel: Channel,
    private readonly clientHost: string,
    private readonly context: ObkvContext,
  ) {
    channel.listen(this);
  }

  onData(bytes: Buffer): void {
    try {
      this.splitter.push(bytes);
    } catch (error) {
      this.abort(error);
    }
    this.startWaiting();
  }

  onDrain(): void {
    this.isBlocked = false;
    this.startWaiting();
  }

  onClose(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.waiting.length = 0;
    this.state?.sessions.close();
    this.state?.cursors.release();
    this.context.onClose(this);
  }

  sweep(now: number): void {
    this.state?.sessions.closeSpare(now);
    this.state?.cursors.closeIdle();
  }

  /** The proxy sends nothing else until the login is answered. */
  private receive(frame: Buffer): void {
    if (this.state === undefined) void this.answerLogin(frame);
    else if (packetCodeOf(frame) === PacketCode.cursorNote) this.state.cursors.restore(readCursorNote(frame));
    else this.waiting.push({ frame, arrivedAt: performance.now() });
  }

  private async answerLogin(frame: Buffer): Promise<void> {
    const { clientHost, context } = this;
    let name: string | undefined;
    try {
      const login = readObkvLogin(bodyOf(frame));
      name = login.name;
      const state = await logIn(context.service, login, {
        clientHost,
        report: (note) => this.send(cursorNoteFrameOf(note)),
        disconnect: () => this.close(),
      });
      if (this.isClosed) return state.sessions.close();
      this.state = state;
      this.send(answerFrameOf(frame, loginAnswerOf(state.credential, state.runtime.tenantId)));
    } catch (error) {
      const { errno } = toAtollError(error);
      if (!isDeposed(error)) context.logger.info({ login: name, clientHost, errno }, 'Refused a login');
      this.refuse(frame, error);
    }
  }

  private startWaiting(): void {
    const { state, waiting, turns } = this;
    if (state === undefined) return;
    const { runtime, sessions } = state;
    for (let next; !this.isBlocked && !turns.isWaiting && (next = waiting[0]);) {
      let session: KeyValueSession | undefined;
      try {
        if (runtime.settings.recycled !== undefined)
          throw errors.badLoginTenant(runtime.settings.recycled.originalName);
        if (runtime.state.isDraining || runtime.hasEnded)
          throw errors.notLeader('this server is stepping down');
        if (!turns.pass(runtime.thread) || (session = sessions.take()) === undefined) return;
      } catch (error) {
        waiting.shift();
        this.refuse(next.frame, error);
        continue;
      }
      waiting.shift();
      const pending = runTask(this.serve(state, session, next.frame, next.arrivedAt), runtime.thread);
      if (pending instanceof Promise) pending.then(this.resume, this.abort);
    }
  }

  /** The answer is sent from here, so that nothing comes between it and its cursor's note. */
  private *serve(state: LoggedIn, session: KeyValueSession, frame: Buffer, arrivedAt: number): Task<void> {
    const { runtime, sessions, cursors } = state;
    let request: Request | undefined;
    let outcome: 'ok' | 'error' = 'error';
    try {
      const refusal = frame.length > SMALL_FRAME_BYTES ? session.admitPacket(frame.length) : undefined;
      if (refusal !== undefined) throw refusal;
      request = readRequest(packetCodeOf(frame), bodyOf(frame));
      if (request.target.credential !== state.credential) throw errors.notLoggedIn();
      runtime.catchUp();
      if (lacksLease(runtime) && !(yield* awaitLease(runtime, session)))
        throw errors.notLeader('this server has lost its lease');
      if (this.isClosed) return;
      const timeoutMs = timeoutMsOf(frame) - (performance.now() - arrivedAt);
      if (timeoutMs <= 0) throw errors.timeout('the request could not start in time');
      this.send(answerFrameOf(frame, yield* performObkv(session, cursors, request, timeoutMs)));
      outcome = 'ok';
    } catch (error) {
      if (!(error instanceof AtollError)) this.context.service.noteFault(runtime, error);
      if (isDeposed(error)) request = undefined;
      this.refuse(frame, error);
    } finally {
      session.admitPacket(0);
      sessions.giveBack(session);
      // A page that ended after the connection did has saved its cursor.
      if (this.isClosed) cursors.release();
    }
    if (request === undefined) return;
    const { model, operation } = labelsOf(request);
    const labels = { tenant: runtime.settings.name, model, operation, outcome, protocol: 'obkv' } as const;
    this.context.service.times.observe(labels, (performance.now() - arrivedAt) / 1000);
  }

  private refuse(frame: Buffer, error: unknown): void {
    this.send(answerFrameOf(frame, failureOf(error), isDeposed(error)));
    if (errors.malformedRequest.matches(error)) this.close();
  }

  private send(frame: Buffer): void {
    if (!this.channel.write(frame, 0, frame.length)) this.isBlocked = true;
  }

  private close(): void {
    this.channel.close();
    this.onClose();
  }

  private readonly resume = (): void => this.startWaiting();

  private readonly abort = (error: unknown): void => {
    this.context.logger.error({ err: error, clientHost: this.clientHost }, 'An OBKV connection failed');
    this.close();
  };
}

/** After these, nothing has been committed. */
function isDeposed(error: unknown): boolean {
  return errors.notLeader.matches(error) || errors.transactionLost.matches(error);
}
