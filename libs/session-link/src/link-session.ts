/** One session's share of a link. Credit keeps a slow client from filling the other side's memory. */
import { type Usage, type UsageCounter } from './usage';
import type { Channel, ChannelListener } from './channel';
import { FrameType } from './frames';

/** The bytes that may be under way in each direction. */
export const WINDOW_BYTES = 256 * 1024;
const NOTHING = Buffer.alloc(0);

export interface FrameSender {
  readonly usage: UsageCounter;
  sendFrame(type: FrameType, sessionId: number, source: Buffer, start: number, end: number): void;
  forget(sessionId: number): void;
}

export class LinkSession implements Channel {
  onSignal: ((payload: Buffer) => void) | undefined;
  /** Whether it closed with its link, rather than by the will of either end. */
  isLost = false;
  private listener: ChannelListener | undefined;
  private credit = WINDOW_BYTES;
  /** Written beyond the credit. A writer that obeys `write` adds to it once. */
  private readonly backlog: Buffer[] = [];
  private uncredited = 0;
  private paused = false;
  private state: 'open' | 'closing' | 'closed' = 'open';

  constructor(
    private readonly link: FrameSender,
    private readonly id: number,
  ) {}

  listen(listener: ChannelListener): void {
    this.listener = listener;
  }

  write(source: Buffer, start: number, end: number): boolean {
    if (this.state !== 'open') return true;
    const sent = this.backlog.length === 0 ? this.send(source, start, end) : start;
    if (sent === end) return true;
    this.backlog.push(Buffer.from(source.subarray(sent, end)));
    return false;
  }

  /** It passes what is waiting for credit. */
  signal(payload: Buffer): void {
    if (this.state === 'open') this.link.sendFrame(FrameType.signal, this.id, payload, 0, payload.length);
  }

  noteUsage(usage: Usage): void {
    this.link.usage.add(usage);
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
    this.grantCredit();
  }

  close(): void {
    if (this.state === 'closed') return;
    this.state = 'closing';
    if (this.backlog.length > 0) return;
    this.link.sendFrame(FrameType.close, this.id, NOTHING, 0, 0);
    this.receiveClose();
  }

  receiveData(bytes: Buffer): void {
    this.uncredited += bytes.length;
    if (this.state === 'open') this.listener?.onData(bytes);
    this.grantCredit();
  }

  receiveCredit(bytes: number): void {
    this.credit += bytes;
    if (this.backlog.length === 0) return;
    for (let next = this.backlog.shift(); next !== undefined; next = this.backlog.shift()) {
      const sent = this.send(next, 0, next.length);
      if (sent === next.length) continue;
      this.backlog.unshift(next.subarray(sent));
      return;
    }
    if (this.state === 'closing') this.close();
    else this.listener?.onDrain();
  }

  receiveClose(isLost = false): void {
    if (this.state === 'closed') return;
    this.isLost = isLost;
    this.state = 'closed';
    this.link.forget(this.id);
    this.listener?.onClose();
  }

  /** Sends what the credit allows, and returns where it stopped. */
  private send(source: Buffer, start: number, end: number): number {
    const stop = Math.min(end, start + this.credit);
    if (stop > start) this.link.sendFrame(FrameType.data, this.id, source, start, stop);
    this.credit -= stop - start;
    return stop;
  }

  private grantCredit(): void {
    if (this.paused || this.state === 'closed' || this.uncredited < WINDOW_BYTES / 4) return;
    const payload = Buffer.allocUnsafe(4);
    payload.writeUInt32LE(this.uncredited);
    this.uncredited = 0;
    this.link.sendFrame(FrameType.credit, this.id, payload, 0, 4);
  }
}
