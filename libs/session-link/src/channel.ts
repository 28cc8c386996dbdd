import type { Socket } from 'node:net';
import { TLSSocket, type SecureContext } from 'node:tls';
import type { Outbox, Recipient } from './outbox';
import type { Encryption } from './tls';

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
  private readonly recipient: Recipient;

  constructor(
    private socket: Socket,
    private outbox?: Outbox,
  ) {
    this.recipient = { socket, bytesSent: 0, isWaiting: false };
    this.attach();
    // A TLS socket closes the socket under it, so this is heard in either case.
    socket.on('close', () => this.listener?.onClose());
  }

  /** Whether it is closed, and nothing that was written is still in this process. */
  get isFinished(): boolean {
    return this.socket.writableFinished || this.socket.destroyed;
  }

  /** As they crossed the network, so with TLS's own. */
  get traffic(): { received: number; sent: number } {
    const { socket, bytesSent } = this.recipient;
    return { received: socket.bytesRead, sent: socket.bytesWritten + bytesSent };
  }

  /** What was agreed with the client, once its first encrypted bytes have arrived. */
  get encryption(): Encryption | undefined {
    const { socket } = this;
    if (!(socket instanceof TLSSocket)) return undefined;
    return { version: socket.getProtocol() ?? '', cipher: socket.getCipher().name };
  }

  /** Goes over to TLS. A client does not wait for an answer, so `unread` may hold the start of its handshake. */
  startTls(secureContext: SecureContext, unread: Buffer): void {
    this.leaveOutbox();
    this.socket.removeAllListeners('data').removeAllListeners('drain').pause().unshift(unread);
    const secure = new TLSSocket(this.socket, { isServer: true, secureContext });
    secure.disableRenegotiation();
    this.socket = secure;
    this.attach();
  }

  listen(listener: ChannelListener): void {
    this.listener = listener;
  }

  write(source: Buffer, start: number, end: number): boolean {
    if (!this.socket.writable || this.outbox?.post(this.recipient, source, start, end)) return true;
    const copy = Buffer.allocUnsafe(end - start);
    source.copy(copy, 0, start, end);
    return this.socket.write(copy);
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(): void {
    this.leaveOutbox();
    // What the peer still sends is read and dropped: closing on unread bytes would reset the connection, and lose our last words.
    const timer = setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.socket.once('close', () => clearTimeout(timer));
    this.socket.removeAllListeners('data').resume().end();
  }

  private leaveOutbox(): void {
    if (this.recipient.isWaiting) this.outbox?.flush();
    this.outbox = undefined;
  }

  private attach(): void {
    this.socket.on('data', (bytes) => this.listener?.onData(bytes));
    this.socket.on('drain', () => this.listener?.onDrain());
    // 'close' follows every error.
    this.socket.on('error', () => undefined);
  }
}
