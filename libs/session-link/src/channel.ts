import type { Socket } from 'node:net';

export interface ChannelListener {
  /** `bytes` stays valid, and may be kept. */
  onData(bytes: Buffer): void;
  /** The peer has caught up after a `write` that returned false. */
  onDrain(): void;
  onClose(): void;
}

/** A client's byte stream: its own socket, or its share of a link between proxy and observer. */
export interface Channel {
  listen(listener: ChannelListener): void;
  /** Copies the bytes. False asks the writer to wait for `onDrain`. */
  write(source: Buffer, start: number, end: number): boolean;
  /** Asks the peer to stop sending. What is under way still arrives. */
  pause(): void;
  resume(): void;
  /** Delivers what was written, then closes. */
  close(): void;
}

/** How long after we close a peer has to read the rest and close too. */
const LINGER_MS = 10_000;

export class SocketChannel implements Channel {
  private listener: ChannelListener | undefined;

  constructor(private readonly socket: Socket) {
    socket.on('data', (bytes) => this.listener?.onData(bytes));
    socket.on('drain', () => this.listener?.onDrain());
    socket.on('close', () => this.listener?.onClose());
    // 'close' follows every error.
    socket.on('error', () => undefined);
  }

  listen(listener: ChannelListener): void {
    this.listener = listener;
  }

  write(source: Buffer, start: number, end: number): boolean {
    const copy = Buffer.allocUnsafe(end - start);
    source.copy(copy, 0, start, end);
    return this.forward(copy);
  }

  /** Like `write`, without the copy: the caller must leave `bytes` alone. */
  forward(bytes: Buffer): boolean {
    return !this.socket.writable || this.socket.write(bytes);
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(): void {
    // What the peer still sends is read and dropped: closing on unread bytes would reset the connection, and lose our last words.
    const timer = setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.socket.once('close', () => clearTimeout(timer));
    this.socket.removeAllListeners('data').resume().end();
  }
}
