/** One client of the OBKV port: its frames, its login, and the limits on both. A bad frame closes this connection alone. */
import { errors, type Election } from '@atoll/contracts';
import {
  answerFrameOf,
  bodyOf,
  failureOf,
  FRAME_BYTES_MAX,
  FrameSplitter,
  PacketCode,
  packetCodeOf,
  readObkvLogin,
  requireSupported,
  TRY_AGAIN,
} from '@atoll/obkv-protocol';
import type { ChannelListener, SocketChannel } from '@atoll/session-link';
import type { Router } from '../routing/router';
import { ObkvSession, type SessionOwner } from './obkv-session';

/** Until a login is accepted. Java tries three times on one connection. */
const STRANGER = { timeoutMs: 10_000, frameBytesMax: 64 * 1024, loginsMax: 8 };
/** At either, the client's next requests stay unread. */
const UNANSWERED_MAX = { count: 1024, bytes: 2 * FRAME_BYTES_MAX };

export interface ClientContext {
  readonly router: Router;
  findTenant(loginName: string): Promise<number>;
}

export class ObkvClient implements ChannelListener, SessionOwner {
  private readonly splitter = new FrameSplitter(STRANGER.frameBytesMax, (frame) => this.receive(frame));
  private readonly loginTimer = setTimeout(() => this.onEnd(), STRANGER.timeoutMs);
  private session: ObkvSession | undefined;
  private failedLogins = 0;
  private isLoggedIn = false;
  /** Set while the client has not taken its answers. */
  private isBlocked = false;
  private isPaused = false;
  private isDraining = false;
  private isClosed = false;

  constructor(
    private readonly channel: SocketChannel,
    readonly clientHost: string,
    private readonly context: ClientContext,
  ) {
    channel.listen(this);
  }

  get isFinished(): boolean {
    return this.channel.isFinished;
  }

  noteElection(election: Election): void {
    this.session?.noteElection(election);
  }

  /** It closes once its requests are answered. The client is told to send later ones again, which it does on a new connection. */
  drain(): void {
    this.isDraining = true;
    if (!this.session?.unansweredCount) this.onEnd();
  }

  onData(bytes: Buffer): void {
    try {
      this.splitter.push(bytes);
    } catch (error) {
      const { refused } = this.splitter;
      if (refused !== undefined) this.send(answerFrameOf(refused, failureOf(error)));
      return this.onEnd();
    }
    this.regulate();
  }

  onDrain(): void {
    this.isBlocked = false;
    this.session?.resume();
    this.regulate();
  }

  onClose(): void {
    this.isClosed = true;
    clearTimeout(this.loginTimer);
    this.session?.close();
  }

  send(frame: Buffer): void {
    if (this.isClosed) return;
    if (!this.channel.write(frame, 0, frame.length)) {
      this.isBlocked = true;
      this.session?.pause();
    }
    if (this.isPaused) this.regulate();
  }

  onLogin(isAccepted: boolean): void {
    if (!isAccepted) {
      this.session = undefined;
      // After an earlier login there is no timer to end it.
      if (this.isLoggedIn) this.onEnd();
      return;
    }
    this.isLoggedIn = true;
    this.failedLogins = 0;
    this.splitter.frameBytesMax = FRAME_BYTES_MAX;
    clearTimeout(this.loginTimer);
  }

  onEnd(): void {
    if (this.isClosed) return;
    this.onClose();
    this.channel.close();
  }

  private receive(frame: Buffer): void {
    if (this.isClosed) return;
    const code = packetCodeOf(frame);
    if (this.isDraining)
      return this.send(
        answerFrameOf(frame, failureOf(errors.unavailable('The proxy', 'it is stopping'), TRY_AGAIN)),
      );
    try {
      if (code === PacketCode.login) return this.logIn(frame);
      requireSupported(code);
      if (this.session === undefined) throw errors.notLoggedIn();
      this.session.submit(frame);
    } catch (error) {
      this.send(answerFrameOf(frame, failureOf(error)));
      if (errors.malformedRequest.matches(error) || this.failedLogins > STRANGER.loginsMax) this.onEnd();
    }
  }

  /** A client whose login took too long for it sends another, which takes the first one's place. */
  private logIn(frame: Buffer): void {
    const { context, session } = this;
    if (++this.failedLogins > STRANGER.loginsMax)
      throw errors.overLimit('The number of logins', STRANGER.loginsMax);
    if (frame.length > STRANGER.frameBytesMax) throw errors.overLimit('A login', STRANGER.frameBytesMax);
    if (session?.unansweredCount) throw errors.notAllowed('A login while requests are under way');
    const { name } = readObkvLogin(bodyOf(frame));
    session?.close();
    this.session = new ObkvSession(context.router, this, frame, () => context.findTenant(name));
  }

  private regulate(): void {
    const { session } = this;
    const bytesMax = this.isLoggedIn ? UNANSWERED_MAX.bytes : STRANGER.frameBytesMax;
    const isFull =
      session !== undefined &&
      (session.unansweredCount >= UNANSWERED_MAX.count || session.unansweredBytes >= bytesMax);
    if (this.isClosed || this.isPaused === (isFull || this.isBlocked)) return;
    this.isPaused = !this.isPaused;
    if (this.isPaused) this.channel.pause();
    else this.channel.resume();
  }
}
