/** OBKV clients for tests: one on a cluster's port, and one on the in-memory backend. */
import { Cursors, KeyValueSession, performObkv } from '@atoll/key-value';
import {
  bodyOf,
  channelIdOf,
  failureOf,
  frameOf,
  FrameSplitter,
  readRequest,
  type CursorNote,
} from '@atoll/obkv-protocol';
import { runTask, type Tenant } from '@atoll/sql';
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { Cluster } from './cluster';
import { loginCall, readAnswer, type Call } from './obkv-requests';

export class ObkvClient {
  credential = '';
  readonly closed: Promise<unknown>;
  private readonly waiting = new Map<number, (body: string) => void>();
  private lastChannelId = 0;

  private constructor(readonly socket: Socket) {
    const splitter = new FrameSplitter(Infinity, (frame) => {
      this.waiting.get(channelIdOf(frame))?.(bodyOf(frame));
      this.waiting.delete(channelIdOf(frame));
    });
    socket.on('data', (bytes) => splitter.push(bytes)).on('error', () => undefined);
    this.closed = new Promise((resolve) => socket.once('close', resolve));
    socket.once('close', () => this.waiting.forEach((settle) => settle(failureOf(new Error('closed'), -1))));
  }

  static async open(cluster: Cluster, host = '127.0.0.1'): Promise<ObkvClient> {
    const socket = connect({ host, port: 2966 + cluster.portOffset, noDelay: true });
    await once(socket, 'connect');
    return new ObkvClient(socket);
  }

  static async logIn(
    cluster: Cluster,
    name = 'root@test',
    password?: string,
    database?: string,
  ): Promise<ObkvClient> {
    const client = await ObkvClient.open(cluster);
    try {
      client.credential = (await client.call(loginCall(name, password, database))).credential;
      return client;
    } catch (error) {
      client.close();
      throw error;
    }
  }

  /** It fails with -1 if the connection closes first. `damage` may change the frame. */
  async call<Answer>(
    call: Call<Answer>,
    timeoutMs = 30_000,
    damage?: (frame: Buffer) => void,
  ): Promise<Answer> {
    const frame = frameOf(call.code, ++this.lastChannelId, call.body(this.credential), timeoutMs);
    damage?.(frame);
    if (!this.socket.writable) throw Object.assign(new Error('closed'), { errno: -1 });
    this.socket.write(frame);
    return readAnswer(call, await new Promise((resolve) => this.waiting.set(this.lastChannelId, resolve)));
  }

  close(): void {
    this.socket.destroy();
  }
}

export class MemoryObkvClient {
  /** What a proxy would keep. */
  private readonly notes = new Map<number, CursorNote>();
  private readonly session: KeyValueSession;
  private cursors: Cursors;

  constructor(private readonly tenant: Tenant) {
    const identity = { user: 'root', host: '%', clientHost: '127.0.0.1', connectionId: 2 ** 32 };
    this.session = new KeyValueSession(tenant, identity, 'test');
    this.cursors = this.newCursors();
  }

  /** It throws the engine's own errors. */
  async perform(packetCode: number, body: string): Promise<string> {
    return runTask(performObkv(this.session, this.cursors, readRequest(packetCode, body), Infinity));
  }

  async call<Answer>(call: Call<Answer>): Promise<Answer> {
    return readAnswer(call, await this.perform(call.code, call.body('')).catch(failureOf));
  }

  /** Leaves only the notes of its cursors, as a change of leader does. */
  move(): void {
    this.cursors.release();
    this.cursors = this.newCursors();
    for (const note of this.notes.values()) this.cursors.restore(note);
  }

  private newCursors(): Cursors {
    return new Cursors(this.tenant, (note) => {
      if (note.position === '') this.notes.delete(note.cursor);
      else this.notes.set(note.cursor, note);
    });
  }
}
