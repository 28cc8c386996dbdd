/**
 * State as a fold of the events in one stream.
 *
 * The events of one decision share a message, so they count together or not at all. The message
 * is appended at the sequence that the decision saw; if another process got there first, the
 * decision is made again on the newer state.
 */
import { callerSchema, errors, type Caller } from '@atoll/contracts';
import { z } from 'zod';
import { currentTraceId, currentTraceparent, withSpan } from '../tracing';
import { SerialQueue } from '../waiting';
import type { Stream } from './stream';

const FORMAT_VERSION = 1;
const CONFLICTS_MAX = 10;
/** The traces of only so many of the latest jobs are remembered. */
const TRACED_JOBS_MAX = 4096;

const envelopeSchema = z.object({
  version: z.literal(FORMAT_VERSION, 'these events were written by a newer release'),
  time: z.iso.datetime(),
  caller: callerSchema,
  traceId: z.string().optional(),
  /** Of a decision that starts a job. The job's steps go under this span, whichever process takes them, and whenever. */
  traceparent: z.string().optional(),
  events: z.array(z.unknown()),
});

/** One decision, as it was stored. */
export interface Recorded<Event> extends Omit<z.infer<typeof envelopeSchema>, 'version' | 'events'> {
  readonly sequence: number;
  readonly events: readonly Event[];
}

export interface Aggregate<State, Event> {
  readonly eventSchema: z.ZodType<Event>;
  readonly initial: State;
  /** Returns a new state and leaves the old one alone. */
  readonly evolve: (state: State, event: Event, time: string) => State;
  /** Names the job that an event starts, if it starts one. */
  readonly jobStartedBy?: (event: Event) => string | undefined;
}

export class EventStore<State, Event> {
  private current: State;
  private sequence = 0;
  private readonly queue = new SerialQueue();
  private readonly jobTraces = new Map<string, string>();

  constructor(
    private readonly stream: Stream,
    private readonly aggregate: Aggregate<State, Event>,
  ) {
    this.current = aggregate.initial;
  }

  async open(replicas: number): Promise<void> {
    await this.stream.create({ replicas });
    await this.load();
  }

  /** The newest state, and the sequence of the last decision in it. */
  load(): Promise<{ state: State; sequence: number }> {
    return this.queue.run(async () => {
      await this.catchUp();
      return { state: this.current, sequence: this.sequence };
    });
  }

  /** Appends the events that `decide` returns, and says whether there were any. `decide` must be pure. */
  change(caller: Caller, decide: (state: State) => readonly Event[]): Promise<boolean> {
    return this.queue.run(async () => {
      for (let conflicts = 0; conflicts < CONFLICTS_MAX; conflicts++) {
        await this.catchUp();
        const events = decide(this.current);
        if (events.length === 0) return false;
        const jobs = events.flatMap((event) => this.aggregate.jobStartedBy?.(event) ?? []);
        // A job is traced even if a schedule starts it.
        const appending =
          jobs.length === 0
            ? this.append(caller, events)
            : withSpan('start_job', undefined, () => this.append(caller, events, currentTraceparent()), {
                keeps: true,
                tags: { job: jobs.slice(0, 10).join(', ') },
              });
        if (await appending) return true;
      }
      throw errors.timeout('too many concurrent changes');
    });
  }

  /** Runs a step of a job in the trace of the command that started it. */
  traceStep<T>(job: string, step: () => Promise<T>): Promise<T> {
    return withSpan('job_step', this.jobTraces.get(job), step, { tags: { job } });
  }

  /** Some of the decisions from `sequence` on, for projections. */
  async read(sequence: number): Promise<Recorded<Event>[]> {
    return (await this.stream.readLatest(sequence)).map((message) =>
      this.decode(message.sequence, message.data),
    );
  }

  /** False if another process got there first. */
  private async append(caller: Caller, events: readonly Event[], traceparent?: string): Promise<boolean> {
    const envelope = {
      version: FORMAT_VERSION,
      time: new Date().toISOString(),
      caller,
      traceId: currentTraceId(),
      traceparent,
      events,
    };
    const data = Buffer.from(JSON.stringify(envelope));
    // Decoded first: what could not be read back must never be stored.
    const recorded = this.decode(this.sequence + 1, data);
    const result = await this.stream.append(recorded.sequence, data);
    if (result.outcome === 'unknown') throw errors.outcomeUnknown(result.reason);
    if (result.outcome === 'stored') this.fold(recorded);
    return result.outcome === 'stored';
  }

  private async catchUp(): Promise<void> {
    for (;;) {
      const decisions = await this.read(this.sequence + 1);
      if (decisions.length === 0) return;
      for (const decision of decisions) this.fold(decision);
    }
  }

  private fold({ sequence, time, events, traceparent }: Recorded<Event>): void {
    this.current = events.reduce((state, event) => this.aggregate.evolve(state, event, time), this.current);
    this.sequence = sequence;
    if (traceparent === undefined) return;
    const { jobTraces } = this;
    for (const job of events.flatMap((event) => this.aggregate.jobStartedBy?.(event) ?? [])) {
      jobTraces.set(job, traceparent);
      if (jobTraces.size > TRACED_JOBS_MAX) jobTraces.delete(jobTraces.keys().next().value ?? '');
    }
  }

  private decode(sequence: number, data: Buffer): Recorded<Event> {
    const envelope = envelopeSchema.parse(JSON.parse(data.toString()));
    return {
      ...envelope,
      sequence,
      events: envelope.events.map((event) => this.aggregate.eventSchema.parse(event)),
    };
  }
}
