/**
 * One end of a link that carries many sessions between a proxy and an observer.
 *
 * All frames of one turn of the event loop leave as one message. Messages are numbered: after a
 * gap nobody knows whose bytes were lost, so the link closes with all its sessions.
 */
import { USAGE_SESSION_ID, UsageCounter } from './usage';
import { z } from 'zod';
import {
  FRAME_HEADER_BYTES,
  FrameType,
  MESSAGE_HEADER_BYTES,
  nextSequence,
  resetMessage,
  sequenceOf,
  writeMessageHeader,
} from './frames';
import { LinkSession, WINDOW_BYTES, type FrameSender } from './link-session';
import { encryptionSchema } from './tls';

export const MESSAGE_BYTES_MAX = 2 * WINDOW_BYTES;
/** Answers leave after this much work on a message, so that the peer has something to do while we finish it. */
const SLICE_MS = 0.4;
const TICK_MS = 1000;
/** Counted in ticks, not time, so that a pause of our own is not taken for the peer's silence. */
const SILENT_TICKS_MAX = 15;
const SLOW_TICKS = 2;

const sessionOpeningSchema = z.object({
  clientHost: z.string(),
  connectionId: z.int(),
  /** The challenge of the proxy's greeting, in base64. The client's answer is the session's first data. */
  scramble: z.string(),
  traceparent: z.string().optional(),
  /** Set if the client speaks TLS to the proxy. Its login is then packet 2, not 1. */
  encryption: encryptionSchema.optional(),
  /** Set by a proxy that takes signals. With `resumed`, signals restore the session, and there is no login. */
  mobility: z.enum(['new', 'resumed']).optional(),
  /** Commands that end within this many bytes were sent to an observer that was then lost. It may have run them. */
  doubtfulBytes: z.int().optional(),
  /** `wanted`: the leader has sent the session here for weak reads. `failed`: it is back from a follower that was of no use. */
  follower: z.enum(['wanted', 'failed']).optional(),
  /** Set if the session is one exchange of messages (see `exchange.ts`), or has OBKV's frames. */
  carries: z.enum(['key-value', 'obkv']).optional(),
});
export type SessionOpening = z.infer<typeof sessionOpeningSchema>;

export interface LinkListener {
  readonly onSession?: (channel: LinkSession, opening: SessionOpening) => void;
  readonly onClose: (reason: string) => void;
}

export interface LinkOptions extends LinkListener {
  readonly id: number;
  /** Sends the first `length` bytes. It returns true if it still needs the buffer, which is otherwise used again. */
  readonly send: (buffer: Buffer, length: number) => boolean;
}

export class Link implements FrameSender {
  /** On the observer, what is yet to be told. On the proxy, what has been told and not taken. */
  readonly usage = new UsageCounter();
  private readonly sessions = new Map<number, LinkSession>();
  private outgoing = Buffer.allocUnsafeSlow(MESSAGE_BYTES_MAX);
  private outgoingBytes = MESSAGE_HEADER_BYTES;
  private flushScheduled = false;
  private sentSequence = 0;
  private receivedSequence = 0;
  private silentTicks = 0;
  private lastSessionId = 0;
  private closed = false;
  private readonly ticker = setInterval(() => this.tick(), TICK_MS);

  constructor(private readonly options: LinkOptions) {}

  get isOpen(): boolean {
    return !this.closed;
  }

  /** Whether the peer has missed its last heartbeats. Its thread may be stuck. */
  get isSlow(): boolean {
    return this.silentTicks > SLOW_TICKS;
  }

  get sessionCount(): number {
    return this.sessions.size;
  }

  open(opening: SessionOpening): LinkSession {
    do this.lastSessionId = (this.lastSessionId + 1) >>> 0;
    while (this.sessions.has(this.lastSessionId) || this.lastSessionId === USAGE_SESSION_ID);
    const payload = Buffer.from(JSON.stringify(opening));
    this.sendFrame(FrameType.open, this.lastSessionId, payload, 0, payload.length);
    const session = this.addSession(this.lastSessionId);
    // Later, so that the caller can listen first.
    if (this.closed) setImmediate(() => session.receiveClose(true));
    return session;
  }

  receive(message: Buffer): void {
    this.silentTicks = 0;
    let sliceEndsAt = performance.now() + SLICE_MS;
    this.receivedSequence = nextSequence(this.receivedSequence);
    if (sequenceOf(message) !== this.receivedSequence)
      return this.close('the peer reset it, or a message was lost');
    for (let offset = MESSAGE_HEADER_BYTES; offset < message.length && !this.closed;) {
      const start = offset + FRAME_HEADER_BYTES;
      const end = start <= message.length ? start + message.readUInt32LE(offset + 5) : Infinity;
      if (end > message.length) return this.close('a frame was cut short');
      this.receiveFrame(
        message.readUInt8(offset),
        message.readUInt32LE(offset + 1),
        message.subarray(start, end),
      );
      offset = end;
      if (this.outgoingBytes === MESSAGE_HEADER_BYTES || performance.now() < sliceEndsAt) continue;
      this.flush();
      sliceEndsAt = performance.now() + SLICE_MS;
    }
  }

  close(reason: string): void {
    if (this.closed) return;
    if (this.outgoingBytes > MESSAGE_HEADER_BYTES) this.flush();
    this.closed = true;
    clearInterval(this.ticker);
    this.options.send(resetMessage(this.options.id), MESSAGE_HEADER_BYTES);
    for (const session of this.sessions.values()) session.receiveClose(true);
    this.options.onClose(reason);
  }

  sendFrame(type: FrameType, sessionId: number, source: Buffer, start: number, end: number): void {
    if (this.outgoingBytes + FRAME_HEADER_BYTES + end - start > MESSAGE_BYTES_MAX) this.flush();
    const { outgoing, outgoingBytes: offset } = this;
    outgoing[offset] = type;
    outgoing.writeUInt32LE(sessionId, offset + 1);
    outgoing.writeUInt32LE(end - start, offset + 5);
    this.outgoingBytes += FRAME_HEADER_BYTES + source.copy(outgoing, offset + FRAME_HEADER_BYTES, start, end);
    if (this.flushScheduled) return;
    this.flushScheduled = true;
    setImmediate(this.flushTurn);
  }

  forget(sessionId: number): void {
    this.sessions.delete(sessionId);
  }

  private receiveFrame(type: number, sessionId: number, payload: Buffer): void {
    // Frames for a session that this side has just closed are still under way, and are dropped.
    const session = this.sessions.get(sessionId);
    if (type === FrameType.data) session?.receiveData(payload);
    else if (type === FrameType.credit && payload.length === 4)
      session?.receiveCredit(payload.readUInt32LE());
    else if (type === FrameType.signal && sessionId === USAGE_SESSION_ID) this.usage.addSignal(payload);
    else if (type === FrameType.signal) session?.onSignal?.(payload);
    else if (type === FrameType.close) session?.receiveClose();
    else if (type === FrameType.open && session === undefined) this.receiveOpen(sessionId, payload);
    else this.close(`a frame of type ${type} was not expected`);
  }

  private receiveOpen(sessionId: number, payload: Buffer): void {
    let opening: SessionOpening;
    try {
      opening = sessionOpeningSchema.parse(JSON.parse(payload.toString()));
    } catch {
      return this.close('a session was opened with a malformed frame');
    }
    this.options.onSession?.(this.addSession(sessionId), opening);
  }

  private addSession(id: number): LinkSession {
    const session = new LinkSession(this, id);
    this.sessions.set(id, session);
    return session;
  }

  private readonly flushTurn = (): void => {
    this.flushScheduled = false;
    if (this.outgoingBytes > MESSAGE_HEADER_BYTES) this.flush();
  };

  private flush(): void {
    this.sentSequence = nextSequence(this.sentSequence);
    const length = this.outgoingBytes;
    writeMessageHeader(this.outgoing, this.options.id, this.sentSequence, length);
    this.outgoingBytes = MESSAGE_HEADER_BYTES;
    if (!this.closed && this.options.send(this.outgoing, length))
      this.outgoing = Buffer.allocUnsafeSlow(MESSAGE_BYTES_MAX);
  }

  private tick(): void {
    if (++this.silentTicks > SILENT_TICKS_MAX) return this.close('the peer has gone silent');
    const usage = this.options.onSession && this.usage.takeSignal();
    if (usage !== undefined) this.sendFrame(FrameType.signal, USAGE_SESSION_ID, usage, 0, usage.length);
    this.flush();
  }
}
