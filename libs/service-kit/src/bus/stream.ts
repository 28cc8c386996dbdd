/**
 * A JetStream stream used as an append-only log with compare-and-set.
 *
 * A writer must keep at most one append in flight. The server compares only a sequence number,
 * so a second append could land behind another writer's message.
 *
 * In a cluster, `read` is answered by any replica. What it gives is true, but the end that it sees may be old.
 * A replica whose files were damaged has holes that NATS does not notice, so reads look for a missing message in the others.
 */
import { errors, type StreamName } from '@atoll/contracts';
import { DiscardPolicy, headers, NatsError, StorageType, type JetStreamManager, type StreamInfo } from 'nats';
import { pause } from '../waiting';
import type { Bus } from './bus';
import { describeBusFailure } from './connection-facts';
import { asBuffer, readAnyReplica, readEachReplica, type Batch, type StreamMessage } from './direct-get';

const REQUEST_TIMEOUT_MS = 2000;
/** A request to a stream without a leader is dropped, so asking again soon is what ends an outage soon. */
const LEADER_TIMEOUT_MS = 600;
const APPEND_BYTES_PER_MS = 1000;
/** Peers answer a heartbeat every second, but NATS calls a dead one current for ten. */
const PEER_SILENCE_NS_MAX = 2.5e9;
const RETRY_PAUSE_MS = 50;
/** Longer than a JetStream election, which takes up to 9 s. */
const APPEND_TIMEOUT_MS = 15_000;
const FIRST_ELECTION_MS = 5000;
const SEARCH_BYTES_MAX = 2 ** 20;

const STREAM_NOT_FOUND = 10059;
const MESSAGE_NOT_FOUND = 10037;
/** A peer is removed all the same. */
const NO_REPLACEMENT_PEER = 10075;
const WRONG_LAST_SEQUENCE = [10071, 10164];

/** `taken`: another writer has that sequence. `unknown`: the message may yet be stored. */
export type AppendResult =
  { readonly outcome: 'stored' | 'taken' } | { readonly outcome: 'unknown'; readonly reason: string };

/** A NATS server that holds the stream. */
export interface StreamPeer {
  readonly name: string;
  readonly isLeader: boolean;
  readonly isCurrent: boolean;
}

interface Acknowledgement {
  readonly seq?: number;
  readonly error?: { readonly err_code: number; readonly description: string };
}

/** A message did not come. It may have been trimmed, or be on a server that does not answer. */
export class StreamGapError extends Error {}

/** A message was stored and has not been trimmed, but no server can read it. */
export class LostMessageError extends StreamGapError {
  constructor(
    { stream }: StreamName,
    readonly sequence: number,
  ) {
    super(`NATS has lost message ${sequence} of ${stream}, as its files were damaged`);
  }
}

export class Stream {
  constructor(
    private readonly bus: Bus,
    readonly name: StreamName,
  ) {}

  get payloadBytesMax(): number {
    return this.bus.payloadBytesMax;
  }

  /** Does nothing if the stream exists. It keeps every message until trimmed, or only the newest, or that many. */
  async create({
    replicas,
    keeps = 'all',
  }: {
    replicas: number;
    keeps?: 'all' | 'newest' | number;
  }): Promise<void> {
    const configuration = {
      name: this.name.stream,
      subjects: [this.name.subject],
      storage: StorageType.File,
      allow_direct: true,
      num_replicas: replicas,
      ...(keeps === 'all'
        ? { discard: DiscardPolicy.New }
        : { discard: DiscardPolicy.Old, max_msgs: keeps === 'newest' ? 1 : keeps }),
    };
    await this.withRetries(async () => {
      if ((await this.bounds()) === undefined)
        await this.ask((manager) => manager.streams.add(configuration));
    });
  }

  async delete(): Promise<void> {
    await this.ask((manager) => manager.streams.delete(this.name.stream).catch(tolerate(STREAM_NOT_FOUND)));
  }

  /** The first and last sequence, or undefined if the stream does not exist. */
  async bounds(): Promise<{ first: number; last: number } | undefined> {
    const info = await this.describe();
    return info && { first: info.state.first_seq, last: info.state.last_seq };
  }

  async storedBytes(): Promise<number> {
    return (await this.describe())?.state.bytes ?? 0;
  }

  async replicaCount(): Promise<number | undefined> {
    return (await this.describe())?.config.num_replicas;
  }

  /** None unless NATS is a cluster. */
  async peers(): Promise<StreamPeer[]> {
    return this.bus.isClustered ? peersIn(await this.describe()) : [];
  }

  /** As `peers`, but a lone server is listed too. */
  async replicas(): Promise<StreamPeer[]> {
    const info = await this.describe();
    if (this.bus.isClustered || info === undefined) return peersIn(info);
    return [{ name: this.bus.connection.info?.server_name ?? '', isLeader: true, isCurrent: true }];
  }

  /** Asks the stream's leader to pass its role to the named peer. That stalls appends for a moment only. */
  async moveLeader(peer: string): Promise<void> {
    await this.administer('LEADER.STEPDOWN', { placement: { preferred: peer } });
  }

  /** The server deletes its replica. NATS gives the place to another server, if it has one to spare. */
  async removePeer(peer: string): Promise<void> {
    await this.administer('PEER.REMOVE', { peer }, NO_REPLACEMENT_PEER);
  }

  /** A replica that this adds is copied from the stream's leader. */
  async setReplicaCount(count: number): Promise<void> {
    await this.ask((manager) => manager.streams.update(this.name.stream, { num_replicas: count }));
  }

  /** Stores `data` as message `sequence`, and resolves once JetStream has it on disk. */
  async append(sequence: number, data: Buffer, stopping?: AbortSignal): Promise<AppendResult> {
    const deadline = performance.now() + APPEND_TIMEOUT_MS;
    const expectation = headers();
    expectation.set('Nats-Expected-Last-Sequence', String(sequence - 1));
    const timeout = this.leaderTimeoutMs + Math.floor(data.length / APPEND_BYTES_PER_MS);
    const options = { headers: expectation, timeout };
    for (;;) {
      let reason: string;
      try {
        const { seq, error } = (
          await this.bus.connection.request(this.name.subject, data, options)
        ).json<Acknowledgement>();
        if (error === undefined && seq === sequence) return { outcome: 'stored' };
        reason =
          error === undefined
            ? `it was stored as message ${String(seq)} instead of ${sequence}`
            : `the log is not available: ${error.description}`;
        if (error !== undefined && WRONG_LAST_SEQUENCE.includes(error.err_code)) {
          // An earlier try of ours may be what took the slot.
          const stored = await this.get({ seq: sequence });
          if (stored !== undefined) return { outcome: stored.data.equals(data) ? 'stored' : 'taken' };
          const { first = 0, last = Infinity } = (await this.bounds()) ?? {};
          if (first > sequence)
            return { outcome: 'unknown', reason: 'another server has taken over the log, and trimmed it' };
          if (!this.bus.isClustered && last < sequence - 1)
            return { outcome: 'unknown', reason: `NATS has lost the messages after ${last}` };
          reason = `the log is not available: NATS has not settled message ${sequence} (${error.description}); it may lack a majority`;
        }
      } catch (error) {
        reason = `the log is not available: ${this.describeAppendFailure(error)}`;
      }
      if (stopping?.aborted === true || performance.now() > deadline) return { outcome: 'unknown', reason };
      await pause(RETRY_PAUSE_MS, stopping);
    }
  }

  /** Some of the messages from `sequence` on, with none left out; none at the end of the stream. */
  async read(sequence: number): Promise<StreamMessage[]> {
    const messages = await readAnyReplica(this.bus.connection, this.name, { sequence });
    const unbroken = unbrokenFrom(sequence, messages);
    if (unbroken.length > 0 || messages.length === 0) return unbroken;
    const found = await this.findMissing(sequence);
    this.bus.logger.warn(
      { stream: this.name.stream, sequence },
      'A NATS server lacks a message, which was read from another',
    );
    return found;
  }

  /** Like `read`, but it gives none only if the stream's leader has none. */
  async readLatest(sequence: number): Promise<StreamMessage[]> {
    // The leader is asked first: it is the one whose absence should be noticed soon.
    const info = await this.describe(this.leaderTimeoutMs);
    if (info === undefined) throw errors.unavailable(this.name.stream, 'it does not exist');
    if (sequence > info.state.last_seq) return [];
    const messages = await this.read(sequence);
    return messages.length > 0 ? messages : this.findMissing(sequence);
  }

  /** Each named server's own messages, holes and all. */
  readEach(batch: Batch, servers: readonly string[]): ReturnType<typeof readEachReplica> {
    return readEachReplica(this.bus.connection, this.name, batch, servers);
  }

  /** Undefined if the stream is empty, or does not exist. */
  last(): Promise<StreamMessage | undefined> {
    return this.withRetries(async () => {
      const end = (await this.describe(this.leaderTimeoutMs))?.state.last_seq ?? 0;
      if (end === 0) return undefined;
      const newest = await this.get({ last_by_subj: this.name.subject });
      return newest !== undefined && newest.sequence >= end ? newest : (await this.findMissing(end)).at(-1);
    });
  }

  /** Removes the messages below `sequence`. */
  async trim(sequence: number): Promise<void> {
    // Nothing is below 1, and NATS takes a purge below 0, and before 2.14.2 below 1, for a purge of everything.
    if (sequence <= 1) return;
    await this.ask((manager) => manager.streams.purge(this.name.stream, { seq: sequence }));
  }

  /** For a message that the stream should have, and that one replica did not give. */
  private async findMissing(sequence: number): Promise<StreamMessage[]> {
    const fromLeader = await this.get({ seq: sequence });
    if (fromLeader !== undefined) return [fromLeader];

    const replicas = await this.replicas();
    const current = replicas.filter(({ isCurrent }) => isCurrent).map(({ name }) => name);
    for await (const { messages } of this.readEach({ sequence, bytesMax: SEARCH_BYTES_MAX }, current)) {
      const unbroken = unbrokenFrom(sequence, messages);
      if (unbroken.length > 0) return unbroken;
    }
    const bounds = await this.bounds();
    // A trim always leaves the newest message.
    const isTrimmed = bounds === undefined || (bounds.first > sequence && bounds.first <= bounds.last);
    if (!isTrimmed && current.length === replicas.length) throw new LostMessageError(this.name, sequence);
    throw new StreamGapError(`${this.name.stream} lacks message ${sequence}`);
  }

  private async administer(action: string, request: object, toleratedCode?: number): Promise<void> {
    const reply = await this.bus.connection.request(
      `$JS.API.STREAM.${action}.${this.name.stream}`,
      JSON.stringify(request),
      { timeout: REQUEST_TIMEOUT_MS },
    );
    const { error } = reply.json<Acknowledgement>();
    if (error !== undefined && error.err_code !== toleratedCode)
      throw errors.unavailable(this.name.stream, error.description);
  }

  /** A server that cannot write a message does not answer it. */
  private describeAppendFailure(error: unknown): string {
    return this.bus.isConnected
      ? `${describeBusFailure(error)}; NATS may lack disk space or a majority`
      : 'NATS is not reachable';
  }

  /** Asks the stream's leader, unlike `read`, which any replica may answer. */
  private async get(query: { seq: number } | { last_by_subj: string }): Promise<StreamMessage | undefined> {
    const absent = 'seq' in query ? [MESSAGE_NOT_FOUND] : [MESSAGE_NOT_FOUND, STREAM_NOT_FOUND];
    const message = await this.ask(
      (manager) => manager.streams.getMessage(this.name.stream, query).catch(tolerate(...absent)),
      this.leaderTimeoutMs,
    );
    return message && { sequence: message.seq, data: asBuffer(message.data) };
  }

  /** A replica answers for a stream that has no leader, and what it says may be old. */
  private async describe(timeoutMs = REQUEST_TIMEOUT_MS): Promise<StreamInfo | undefined> {
    const info = await this.ask(
      (manager) => manager.streams.info(this.name.stream).catch(tolerate(STREAM_NOT_FOUND)),
      timeoutMs,
    );
    if (info !== undefined && info.config.num_replicas > 1 && !info.cluster?.leader)
      throw errors.unavailable(this.name.stream, 'NATS has no leader for it');
    return info;
  }

  private get leaderTimeoutMs(): number {
    return this.bus.isClustered ? LEADER_TIMEOUT_MS : REQUEST_TIMEOUT_MS;
  }

  private async ask<T>(
    request: (manager: JetStreamManager) => Promise<T>,
    timeout = REQUEST_TIMEOUT_MS,
  ): Promise<T> {
    try {
      return await request(await this.bus.connection.jetstreamManager({ checkAPI: false, timeout }));
    } catch (error) {
      throw errors.unavailable(this.name.stream, describeBusFailure(error));
    }
  }

  /** A new stream of a cluster drops requests until it has elected its first leader. */
  private async withRetries<T>(request: () => Promise<T>): Promise<T> {
    for (const deadline = performance.now() + FIRST_ELECTION_MS; ; await pause(RETRY_PAUSE_MS)) {
      try {
        return await request();
      } catch (error) {
        const mayPass = this.bus.isClustered && this.bus.isConnected && !(error instanceof LostMessageError);
        if (!mayPass || performance.now() > deadline) throw error;
      }
    }
  }
}

function unbrokenFrom(sequence: number, messages: readonly StreamMessage[]): StreamMessage[] {
  const gap = messages.findIndex((message, position) => message.sequence !== sequence + position);
  return messages.slice(0, gap < 0 ? undefined : gap);
}

function peersIn(info: StreamInfo | undefined): StreamPeer[] {
  const { leader, replicas = [] } = info?.cluster ?? {};
  if (leader === undefined) return [];
  const followers = replicas.map(({ name, current, active }) => ({
    name,
    isLeader: false,
    isCurrent: current && active < PEER_SILENCE_NS_MAX,
  }));
  return [{ name: leader, isLeader: true, isCurrent: true }, ...followers];
}

function tolerate(...codes: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof NatsError && codes.includes(error.api_error?.err_code ?? 0)) return undefined;
    throw error;
  };
}
