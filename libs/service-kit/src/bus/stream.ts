/**
 * A JetStream stream used as an append-only log with compare-and-set.
 *
 * A writer must keep at most one append in flight. The server compares only a sequence number,
 * so a second append could land behind another writer's message.
 */
import { errors, type StreamName } from '@atoll/contracts';
import { DiscardPolicy, headers, NatsError, RequestStrategy, StorageType, type JetStreamManager } from 'nats';
import { pause } from '../waiting';
import { describeBusFailure, type Bus } from './bus';

const REQUEST_TIMEOUT_MS = 2000;
const RETRY_PAUSE_MS = 50;
/** Longer than a JetStream election, which takes up to 9 s. */
const APPEND_PATIENCE_MS = 15_000;
const READ_MESSAGES_MAX = 2000;
const READ_BYTES_MAX = 8 * 2 ** 20;

const STREAM_NOT_FOUND = 10059;
const MESSAGE_NOT_FOUND = 10037;
const WRONG_LAST_SEQUENCE = [10071, 10164];

export interface StreamMessage {
  readonly sequence: number;
  readonly data: Buffer;
}

/** `taken`: another writer has that sequence. `unknown`: the message may yet be stored. */
export type AppendResult =
  { readonly outcome: 'stored' | 'taken' } | { readonly outcome: 'unknown'; readonly reason: string };

interface Acknowledgement {
  readonly seq?: number;
  readonly error?: { readonly err_code: number; readonly description: string };
}

export class Stream {
  constructor(
    private readonly bus: Bus,
    readonly name: StreamName,
  ) {}

  get payloadBytesMax(): number {
    return this.bus.payloadBytesMax;
  }

  /** Does nothing if the stream exists. It keeps every message until trimmed, or only the newest. */
  async create(keeps: 'all' | 'newest' = 'all'): Promise<void> {
    if (await this.bounds()) return;
    const manager = await this.manager();
    await manager.streams.add({
      name: this.name.stream,
      subjects: [this.name.subject],
      storage: StorageType.File,
      allow_direct: true,
      ...(keeps === 'all' ? { discard: DiscardPolicy.New } : { discard: DiscardPolicy.Old, max_msgs: 1 }),
    });
  }

  async delete(): Promise<void> {
    const manager = await this.manager();
    await manager.streams.delete(this.name.stream).catch(tolerate(STREAM_NOT_FOUND));
  }

  /** The first and last sequence, or undefined if the stream does not exist. */
  async bounds(): Promise<{ first: number; last: number } | undefined> {
    const manager = await this.manager();
    const info = await manager.streams.info(this.name.stream).catch(tolerate(STREAM_NOT_FOUND));
    return info && { first: info.state.first_seq, last: info.state.last_seq };
  }

  /** Stores `data` as message `sequence`, and resolves once JetStream has it on disk. */
  async append(sequence: number, data: Buffer, stopping?: AbortSignal): Promise<AppendResult> {
    const deadline = performance.now() + APPEND_PATIENCE_MS;
    const expectation = headers();
    expectation.set('Nats-Expected-Last-Sequence', String(sequence - 1));
    const options = { headers: expectation, timeout: REQUEST_TIMEOUT_MS };
    for (;;) {
      let reason: string;
      try {
        const { seq, error } = (
          await this.bus.connection.request(this.name.subject, data, options)
        ).json<Acknowledgement>();
        if (error === undefined && seq === sequence) return { outcome: 'stored' };
        reason = error?.description ?? `it was stored as message ${String(seq)} instead of ${sequence}`;
        if (error !== undefined && WRONG_LAST_SEQUENCE.includes(error.err_code)) {
          // An earlier try of ours may be what took the slot.
          const stored = await this.get({ seq: sequence });
          if (stored !== undefined) return { outcome: stored.data.equals(data) ? 'stored' : 'taken' };
        }
      } catch (error) {
        reason = `the log is not available: ${describeBusFailure(error)}`;
      }
      if (stopping?.aborted === true || performance.now() > deadline) return { outcome: 'unknown', reason };
      await pause(RETRY_PAUSE_MS, stopping);
    }
  }

  /** Some of the messages from `sequence` on; none at the end of the stream. A gap is an error. */
  async read(sequence: number): Promise<StreamMessage[]> {
    const request = {
      seq: sequence,
      next_by_subj: this.name.subject,
      batch: READ_MESSAGES_MAX,
      max_bytes: READ_BYTES_MAX,
    };
    const replies = await this.bus.connection.requestMany(
      `$JS.API.DIRECT.GET.${this.name.stream}`,
      JSON.stringify(request),
      {
        strategy: RequestStrategy.SentinelMsg,
        maxWait: REQUEST_TIMEOUT_MS,
      },
    );
    const messages: StreamMessage[] = [];
    for await (const reply of replies) {
      // An empty message marks the end of the batch.
      if (reply.data.length === 0) return messages;
      const [found, expected] = [Number(reply.headers?.get('Nats-Sequence')), sequence + messages.length];
      if (found !== expected)
        throw new Error(`${this.name.stream} lacks message ${expected}; the next one is ${found}`);
      messages.push({ sequence: found, data: asBuffer(reply.data) });
    }
    if (messages.length === 0) throw errors.unavailable(this.name.stream, 'it did not answer in time');
    return messages;
  }

  last(): Promise<StreamMessage | undefined> {
    return this.get({ last_by_subj: this.name.subject }).catch(tolerate(STREAM_NOT_FOUND));
  }

  /** Removes the messages below `sequence`. */
  async trim(sequence: number): Promise<void> {
    const manager = await this.manager();
    await manager.streams.purge(this.name.stream, { seq: sequence });
  }

  /** Asks the stream's leader, unlike `read`, which any replica may answer. */
  private async get(query: { seq: number } | { last_by_subj: string }): Promise<StreamMessage | undefined> {
    const manager = await this.manager();
    const message = await manager.streams
      .getMessage(this.name.stream, query)
      .catch(tolerate(MESSAGE_NOT_FOUND));
    return message && { sequence: message.seq, data: asBuffer(message.data) };
  }

  private manager(): Promise<JetStreamManager> {
    return this.bus.connection.jetstreamManager({ checkAPI: false, timeout: REQUEST_TIMEOUT_MS });
  }
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function tolerate(code: number): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof NatsError && error.api_error?.err_code === code) return undefined;
    throw error;
  };
}
