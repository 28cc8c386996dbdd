/**
 * An OBKV client that has sent its login. Its requests go to its tenant's leader, and to the next one when that changes.
 *
 * Invariant: a write goes to a second leader only if the first has said that it did not run it. If a leader is lost
 * with a write unanswered, the client learns that its outcome is unknown, by a code on which it does not send it again.
 */
import { errors, type Election } from '@atoll/contracts';
import {
  answerFrameOf,
  bodyOf,
  channelIdOf,
  codeOfAnswer,
  failureOf,
  isReadOnly,
  packetCodeOf,
  readCursorNote,
  readRequest,
  timeoutMsOf,
  TRY_AGAIN,
} from '@atoll/obkv-protocol';
import { pause } from '@atoll/service-kit';
import type { Router } from '../routing/router';
import { ObkvBackend, type BackendListener, type Call } from './obkv-backend';

/** Longer than a failover. */
const LEADER_TIMEOUT_MS = 20_000;
const RETRY_PAUSE_MS = 20;
/** While there is no leader, the calls that have run out of time are answered this often. */
const SEARCH_MS = 500;
/** A request may be what ended its leader, and must not end every replica in turn. */
const LOST_LEADERS_MAX = 2;

export interface SessionOwner {
  readonly clientHost: string;
  send(frame: Buffer): void;
  /** Called for the first answer to the login. */
  onLogin(isAccepted: boolean): void;
  /** The session cannot go on. */
  onEnd(): void;
}

export class ObkvSession implements BackendListener {
  /** Of the calls that are not answered yet. */
  unansweredBytes = 0;
  private readonly login: Call;
  private tenantId: number | undefined;
  private isAccepted = false;
  private backend: ObkvBackend | undefined;
  /** Those that wait for a leader, by channel id. */
  private readonly waiting = new Map<number, Call>();
  /** The last note of each open cursor. */
  private readonly cursors = new Map<number, Buffer>();
  private isSearching = false;
  private isClosed = false;

  constructor(
    private readonly router: Router,
    private readonly owner: SessionOwner,
    loginFrame: Buffer,
    private readonly findTenant: () => Promise<number>,
  ) {
    this.login = callOf(Buffer.from(loginFrame));
    this.search(0);
  }

  /** Without the login. */
  get unansweredCount(): number {
    return this.waiting.size + (this.backend?.unanswered.size ?? 0);
  }

  submit(frame: Buffer): void {
    const { backend, waiting } = this;
    const channelId = channelIdOf(frame);
    if (backend?.unanswered.has(channelId) === true || waiting.has(channelId))
      throw errors.malformedRequest('its channel id is that of a request under way');
    this.unansweredBytes += frame.length;
    if (backend?.state === 'ready') return backend.send(callOf(frame));
    waiting.set(channelId, callOf(frame));
    this.search(0);
  }

  /** A leader that was replaced without handing over may be frozen, and never answer. */
  noteElection({ tenantId, serverId, epoch, wasHandedOver }: Election): void {
    const route = this.backend?.route;
    if (route === undefined || wasHandedOver || tenantId !== this.tenantId) return;
    if (route.serverId !== serverId && route.epoch < epoch) this.onClose(true);
  }

  pause(): void {
    this.backend?.pause();
  }

  resume(): void {
    this.backend?.resume();
  }

  close(): void {
    this.isClosed = true;
    this.detach();
  }

  onLoginAnswer(answer: Buffer): void {
    const { backend } = this;
    const body = bodyOf(answer);
    if (backend === undefined || codeOfAnswer(body) !== 0) return this.fail(body);
    backend.state = 'ready';
    for (const note of this.cursors.values()) backend.write(note);
    this.expireWaiting(errors.notLeader('none was found in time'));
    for (const call of this.waiting.values()) backend.send(call);
    this.waiting.clear();
    if (this.isAccepted) return;
    this.isAccepted = true;
    this.owner.onLogin(true);
    this.owner.send(answer);
  }

  onAnswer(call: Call, answer: Buffer, notes: readonly Buffer[]): void {
    for (const note of notes) {
      const { cursor, position } = readCursorNote(note);
      if (position === '') this.cursors.delete(cursor);
      else this.cursors.set(cursor, note);
    }
    this.unansweredBytes -= call.frame.length;
    this.owner.send(answer);
    this.leaveIfDone();
  }

  onRefused(call: Call | undefined): void {
    if (call !== undefined) this.waiting.set(channelIdOf(call.frame), call);
    this.leaveIfDone();
  }

  onClose(isLost: boolean): void {
    for (const call of this.detach()) {
      if (isLost && ++call.lostLeaders < LOST_LEADERS_MAX && isRepeatable(call.frame))
        this.waiting.set(channelIdOf(call.frame), call);
      else
        this.answer(
          call,
          failureOf(errors.outcomeUnknown('its session on the leader ended before it was answered')),
        );
    }
    if (isLost) this.search(RETRY_PAUSE_MS);
    else this.fail(failureOf(errors.interrupted()), true);
  }

  /** Only then are the cursors' notes complete. */
  private leaveIfDone(): void {
    if (this.backend?.state !== 'leaving' || this.backend.unanswered.size > 0) return;
    this.detach();
    this.search(RETRY_PAUSE_MS);
  }

  /** Gives the calls that the leader has not answered. */
  private detach(): Call[] {
    const { backend } = this;
    this.backend = undefined;
    backend?.close();
    return [...(backend?.unanswered.values() ?? [])];
  }

  private get needsLeader(): boolean {
    return !this.isClosed && this.backend === undefined && (!this.isAccepted || this.waiting.size > 0);
  }

  /** An idle session finds its next leader with its next request. */
  private search(delayMs: number): void {
    if (this.isSearching || !this.needsLeader) return;
    this.isSearching = true;
    void this.attach(delayMs)
      .catch((error: unknown) => {
        if (errors.notLeader.matches(error)) this.expireWaiting(error);
        else this.fail(failureOf(error));
      })
      .finally(() => {
        this.isSearching = false;
        this.search(RETRY_PAUSE_MS);
      });
  }

  private async attach(delayMs: number): Promise<void> {
    if (delayMs > 0) await pause(delayMs);
    this.expireWaiting(errors.notLeader('none was found in time'));
    this.tenantId ??= await this.findTenant();
    const route = await this.router.route(this.tenantId, performance.now() + SEARCH_MS);
    if (this.needsLeader)
      this.backend = new ObkvBackend(route, this.owner.clientHost, this.login.frame, this);
  }

  /** A call that waits has changed nothing, so its client may send it again for as long as it cares to. */
  private expireWaiting(reason: Error): void {
    const now = performance.now();
    if (!this.isAccepted && this.backend === undefined && now > this.login.deadline)
      return this.fail(failureOf(reason));
    for (const [channelId, call] of this.waiting) {
      if (now <= call.deadline) continue;
      this.waiting.delete(channelId);
      this.answer(call, failureOf(reason, TRY_AGAIN));
    }
  }

  /** A login that a later leader refuses, as after a change of password, ends the connection. */
  private fail(body: string, endsConnection = this.isAccepted): void {
    if (this.isClosed) return;
    this.close();
    if (!this.isAccepted) this.owner.send(answerFrameOf(this.login.frame, body));
    const calls = [...this.waiting.values()];
    this.waiting.clear();
    for (const call of calls) this.answer(call, body);
    if (endsConnection) this.owner.onEnd();
    else this.owner.onLogin(false);
  }

  private answer({ frame }: Call, body: string): void {
    this.unansweredBytes -= frame.length;
    this.owner.send(answerFrameOf(frame, body));
  }
}

function callOf(frame: Buffer): Call {
  return {
    frame,
    deadline: performance.now() + Math.min(timeoutMsOf(frame), LEADER_TIMEOUT_MS),
    lostLeaders: 0,
  };
}

/** Only here does a proxy read a request's body. One that cannot be read is refused by any leader. */
function isRepeatable(frame: Buffer): boolean {
  try {
    return isReadOnly(readRequest(packetCodeOf(frame), bodyOf(frame)));
  } catch {
    return true;
  }
}
