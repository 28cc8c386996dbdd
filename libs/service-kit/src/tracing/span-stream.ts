/**
 * The latest spans, by trace id. The stream is in NATS's memory: on disk each message would be
 * synced, and tracing a slow commit would make the next one slower.
 */
import { CLUSTER_EVENTS, errors, spanBatchSchema, SPANS_STREAM, type Span } from '@atoll/contracts';
import { DiscardPolicy, ErrorCode, NatsError, RequestStrategy, StorageType } from 'nats';
import type { Bus } from '../bus/bus';

const STREAM_BYTES_MAX = 32 * 2 ** 20;
const STREAM_MESSAGES_MAX = 20_000;
const TIMEOUT_MS = 2000;
/** A span's tags take a few kilobytes at most, so these fit a message. */
const SPANS_PER_MESSAGE = 100;
/** Of a longer trace, the first are read. */
const READ_MESSAGES_MAX = 2000;
const READ_SPANS_MAX = 10_000;

/** Makes the stream if there is none: it is gone whenever all of NATS has restarted. */
export async function storeSpans(bus: Bus, spans: readonly Span[]): Promise<void> {
  const messages: [subject: string, data: string][] = [];
  const byTrace = new Map<string, Span[]>();
  for (const span of spans)
    if (byTrace.get(span.traceId)?.push(span) === undefined) byTrace.set(span.traceId, [span]);
  for (const [traceId, all] of byTrace)
    for (let start = 0; start < all.length; start += SPANS_PER_MESSAGE)
      messages.push([
        SPANS_STREAM.subjectPrefix + traceId,
        JSON.stringify({ version: 1, spans: all.slice(start, start + SPANS_PER_MESSAGE) }),
      ]);
  const send = async () => {
    // The last one's acknowledgement paces the sender, and tells whether anything listens.
    for (const [subject, data] of messages.slice(0, -1)) bus.connection.publish(subject, data);
    const [subject, data] = messages.at(-1) ?? [];
    if (subject !== undefined) await bus.connection.request(subject, data, { timeout: TIMEOUT_MS });
  };
  try {
    await send();
  } catch (error) {
    if (!hasNoResponder(error)) throw error;
    await createStream(bus);
    await send();
  }
}

/** By start time. `traceId` is as `parseTraceId` gives it. */
export async function readSpans(bus: Bus, traceId: string): Promise<Span[]> {
  const request = { seq: 1, next_by_subj: SPANS_STREAM.subjectPrefix + traceId, batch: READ_MESSAGES_MAX };
  const spans = new Map<string, Span>();
  const sorted = () => [...spans.values()].sort((one, other) => one.startUs - other.startUs);
  try {
    const replies = await bus.connection.requestMany(
      `$JS.API.DIRECT.GET.${SPANS_STREAM.stream}`,
      JSON.stringify(request),
      { strategy: RequestStrategy.SentinelMsg, maxWait: TIMEOUT_MS },
    );
    for await (const reply of replies) {
      // An empty message marks the end.
      if (reply.data.length === 0 || spans.size >= READ_SPANS_MAX) return sorted();
      for (const span of spanBatchSchema.parse(reply.json()).spans) spans.set(span.spanId, span);
    }
  } catch (error) {
    if (hasNoResponder(error)) return [];
    throw error;
  }
  throw errors.unavailable(SPANS_STREAM.stream, 'it did not answer in time');
}

async function createStream(bus: Bus): Promise<void> {
  const { streams } = await bus.connection.jetstreamManager({ checkAPI: false, timeout: TIMEOUT_MS });
  await streams.add({
    name: SPANS_STREAM.stream,
    subjects: [`${SPANS_STREAM.subjectPrefix}*`],
    storage: StorageType.Memory,
    discard: DiscardPolicy.Old,
    max_bytes: STREAM_BYTES_MAX,
    max_msgs: STREAM_MESSAGES_MAX,
    allow_direct: true,
    num_replicas: (await streams.info(CLUSTER_EVENTS.stream)).config.num_replicas,
  });
}

function hasNoResponder(error: unknown): boolean {
  return error instanceof NatsError && error.code === (ErrorCode.NoResponders as string);
}
