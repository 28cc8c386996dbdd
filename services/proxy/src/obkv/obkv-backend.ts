/**
 * An OBKV client's session on one leader. It repeats the client's login there, and then keeps each request until
 * that is answered, so that the request can go to the next leader.
 */
import { channelIdOf, FrameSplitter, needsRerouting, PacketCode, packetCodeOf } from '@atoll/obkv-protocol';
import type { LinkSession } from '@atoll/session-link';
import type { Route } from '../routing/router';

export interface Call {
  readonly frame: Buffer;
  /** By `performance.now()`. After it, the request is sent to no leader. */
  readonly deadline: number;
  /** How many leaders were lost while they had it. */
  lostLeaders: number;
}

export interface BackendListener {
  onLoginAnswer(answer: Buffer): void;
  /** `notes` are of the cursors that have moved or closed with this answer, or before it. */
  onAnswer(call: Call, answer: Buffer, notes: readonly Buffer[]): void;
  /** The server leads no more, and has not run the call, or the login. */
  onRefused(call: Call | undefined): void;
  /** `isLost` unless the observer has closed it on purpose. */
  onClose(isLost: boolean): void;
}

const NO_NOTES: readonly Buffer[] = [];

export class ObkvBackend {
  /** By channel id. */
  readonly unanswered = new Map<number, Call>();
  /** Only a `ready` one is given requests. A `leaving` one still answers those that it has. */
  state: 'logging-in' | 'ready' | 'leaving' | 'closed' = 'logging-in';
  private readonly session: LinkSession;
  private notes = NO_NOTES;

  constructor(
    readonly route: Route,
    clientHost: string,
    login: Buffer,
    private readonly listener: BackendListener,
  ) {
    const session = route.link.open({ clientHost, connectionId: 0, scramble: '', carries: 'obkv' });
    // An observer keeps its answers within a limit of its own.
    const splitter = new FrameSplitter(Infinity, (frame) => this.receive(frame));
    session.listen({
      onData: (bytes) => splitter.push(bytes),
      onDrain: () => undefined,
      onClose: () => {
        if (this.state !== 'closed') listener.onClose(session.isLost);
      },
    });
    this.session = session;
    this.write(login);
  }

  send(call: Call): void {
    this.unanswered.set(channelIdOf(call.frame), call);
    this.write(call.frame);
  }

  write(frame: Buffer): void {
    this.session.write(frame, 0, frame.length);
  }

  pause(): void {
    this.session.pause();
  }

  resume(): void {
    this.session.resume();
  }

  close(): void {
    this.state = 'closed';
    this.session.close();
  }

  private receive(frame: Buffer): void {
    const { listener, notes, state } = this;
    if (state === 'closed') return;
    if (packetCodeOf(frame) === PacketCode.cursorNote) {
      // A copy, as it is kept for long and its message is large.
      this.notes = [...notes, Buffer.from(frame)];
      return;
    }
    const channelId = channelIdOf(frame);
    const call = this.unanswered.get(channelId);
    this.unanswered.delete(channelId);
    if (needsRerouting(frame)) {
      this.state = 'leaving';
      listener.onRefused(call);
    } else if (state === 'logging-in') listener.onLoginAnswer(frame);
    else if (call !== undefined) {
      this.notes = NO_NOTES;
      listener.onAnswer(call, frame, notes);
    }
  }
}
