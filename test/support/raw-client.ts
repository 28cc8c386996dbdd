/** A MySQL client that sends exactly the bytes that it is given. */
import { connect, type Socket } from 'node:net';
import { eventually } from './waiting';

/** Protocol 4.1, with a one-byte password length and several statements a query. */
const CAPABILITIES = 0x38200;

export class RawClient {
  private received = Buffer.alloc(0);

  private constructor(readonly socket: Socket) {
    socket
      .on('data', (bytes) => (this.received = Buffer.concat([this.received, bytes])))
      .on('error', () => undefined);
  }

  /** Returns once the greeting has been read. */
  static async connect(port: number): Promise<RawClient> {
    const client = new RawClient(connect(port, '127.0.0.1'));
    await client.read();
    return client;
  }

  static async logIn(port: number): Promise<RawClient> {
    const client = await RawClient.connect(port);
    client.sendLogin('root');
    if ((await client.read())[0] !== 0) throw new Error('the login was refused');
    return client;
  }

  sendLogin(name: string, proof = Buffer.alloc(0)): void {
    const header = Buffer.alloc(32);
    header.writeUInt32LE(CAPABILITIES);
    this.send(Buffer.concat([header, Buffer.from(`${name}\0`), Buffer.of(proof.length), proof]), 1);
  }

  send(payload: Buffer | string, sequence = 0): void {
    const bytes = typeof payload === 'string' ? Buffer.from(payload, 'latin1') : payload;
    const header = Buffer.from([0, 0, 0, sequence]);
    header.writeUIntLE(bytes.length, 0, 3);
    this.socket.write(Buffer.concat([header, bytes]));
  }

  async read(): Promise<Buffer> {
    const end = await eventually('a packet', () => 4 + this.received.readUIntLE(0, 3));
    await eventually('the rest of a packet', () => this.received.length >= end);
    const payload = this.received.subarray(4, end);
    this.received = this.received.subarray(end);
    return payload;
  }

  /** The payloads that have arrived whole, and were not read. */
  unread(): Buffer[] {
    const payloads: Buffer[] = [];
    for (let at = 0, end; at + 4 <= this.received.length; at = end) {
      end = at + 4 + this.received.readUIntLE(at, 3);
      if (end <= this.received.length) payloads.push(this.received.subarray(at + 4, end));
    }
    return payloads;
  }

  /** The number in the next packet, which must be an error. */
  async readErrno(): Promise<number | undefined> {
    const payload = await this.read();
    return payload[0] === 0xff ? payload.readUInt16LE(1) : undefined;
  }

  async closed(): Promise<void> {
    // Not by `once`, which would fail on the reset of a server that leaves input unread.
    if (!this.socket.closed) await new Promise((resolve) => this.socket.once('close', resolve));
  }
}
