/**
 * The threads that run statements. One more than is in use is kept started, up to `ATOLL_SQL_THREADS`.
 * A thread that crashes or is stuck is replaced, and takes only its own sessions with it.
 */
import { errors } from '@atoll/contracts';
import { LOGGER, pause, SETTINGS, type Logger } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import type { ObserverSettings } from '../settings';
import { STATUS_INTERVAL_MS, type FeedMessage, type TenantUsage, type ThreadCalls } from './protocol';
import { ServerCounts } from './shared-memory';
import { SqlThread, type ThreadParts } from './sql-thread';

/** Counted in looks, not time, so that a pause of the whole process is not taken for one thread's. It is less than a link bears. */
const SILENT_TICKS_MAX = 12_000 / STATUS_INTERVAL_MS;
/** A thread that has been silent for longer gets no new connection, if another can take it. */
const BUSY_TICKS = 2000 / STATUS_INTERVAL_MS;
/** A thread that has not answered by then is left out of a report. */
const REPORT_TIMEOUT_MS = 1500;
const STOP_TIMEOUT_MS = 1000;

type Result<Name extends keyof ThreadCalls> = Awaited<ReturnType<ThreadCalls[Name]>>;

@Injectable()
export class ThreadPool {
  readonly size: number;
  readonly counts: ServerCounts;
  /** By number. */
  private readonly threads = new Map<number, SqlThread>();
  private readonly endListeners: ((thread: SqlThread) => Promise<void> | void)[] = [];
  private readonly replacements: Counter;
  private serve: ThreadParts['serve'] | undefined;
  private watchdog: NodeJS.Timeout | undefined;
  private isStopping = false;
  /** A number is not used again before the locks of the thread that had it are free. */
  private readonly ending = new Set<number>();

  constructor(
    @Inject(SETTINGS) private readonly settings: ObserverSettings,
    @Inject(LOGGER) private readonly logger: Logger,
    @Inject(Registry) metrics: Registry,
  ) {
    this.size = settings.ATOLL_SQL_THREADS;
    this.counts = ServerCounts.create(this.size);
    const started: Gauge = new Gauge({
      name: 'atoll_sql_threads',
      help: 'The SQL threads that have been started',
      registers: [metrics],
      collect: () => started.set(this.threads.size),
    });
    this.replacements = new Counter({
      name: 'atoll_sql_threads_replaced_total',
      help: 'SQL threads that were replaced because they were stuck or had crashed',
      registers: [metrics],
    });
  }

  get all(): SqlThread[] {
    return [...this.threads.values()];
  }

  /**
   * It keeps pace with the clock while the threads fill half of the cores, or one. The proxy, NATS and the
   * kernel's threads are taken to need the rest.
   */
  busyMs(): number {
    let busyMs = performance.now() - performance.nodeTiming.idleTime;
    for (const thread of this.threads.values()) busyMs += thread.busyMs;
    return busyMs / Math.max(1, this.size / 2);
  }

  /** `serve` makes what answers each thread. It resolves once the first can take a connection. */
  async start(serve: ThreadParts['serve']): Promise<void> {
    this.serve = serve;
    const first = this.add(1);
    const failure = await Promise.race([first.started, first.ended]);
    if (typeof failure === 'string') throw new Error(`No SQL thread can start: ${failure}`);
    this.watchdog = setInterval(() => this.watch(), STATUS_INTERVAL_MS);
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearInterval(this.watchdog);
    await askThreads(this.all, STOP_TIMEOUT_MS, 'stop');
    await Promise.all(this.all.map((thread) => thread.terminate('the server is stopping')));
  }

  /** The listener frees what the thread held. */
  onThreadEnd(listener: (thread: SqlThread) => Promise<void> | void): void {
    this.endListeners.push(listener);
  }

  /** The thread that has the least of this kind. A thread that has missed its last reports comes last. */
  choose(kind: keyof SqlThread['load']): SqlThread {
    const costOf = ({ load, silentTicks }: SqlThread) =>
      load[kind] + (silentTicks > BUSY_TICKS ? 2 ** 32 : 0);
    const [least] = this.all.sort((one, other) => costOf(one) - costOf(other) || one.number - other.number);
    const chosen = (least === undefined || costOf(least) > 0 ? this.grow() : undefined) ?? least;
    if (chosen === undefined) throw errors.unavailable('The server', 'its SQL thread is being replaced');
    if (!this.all.some((thread) => thread !== chosen && thread.load[kind] === 0)) this.grow();
    return chosen;
  }

  /** For the server's own work, which starts no thread. */
  leastBusy(): SqlThread {
    const [least] = this.all.sort(
      (one, other) =>
        Number(one.silentTicks > BUSY_TICKS) - Number(other.silentTicks > BUSY_TICKS) ||
        one.busyMs - other.busyMs,
    );
    if (least === undefined) throw errors.unavailable('The server', 'its SQL thread is being replaced');
    return least;
  }

  send(message: FeedMessage): void {
    for (const { feed, tenantIds, usages } of this.threads.values()) {
      if (!('tenantId' in message) || tenantIds.has(message.tenantId)) feed.send(message);
      if (message.kind !== 'forget-tenant') continue;
      tenantIds.delete(message.tenantId);
      usages.delete(message.tenantId);
    }
  }

  askAll<Name extends keyof ThreadCalls>(name: Name, ...given: Parameters<ThreadCalls[Name]>) {
    return askThreads(this.all, REPORT_TIMEOUT_MS, name, ...given);
  }

  /** A thread that does not answer in time counts with its last answer, so that no counter falls for that. */
  async readUsage(tenantId: number | undefined): Promise<TenantUsage[]> {
    const read = async (thread: SqlThread) => {
      const [usages = []] = await askThreads([thread], REPORT_TIMEOUT_MS, 'readUsage', tenantId);
      for (const usage of usages) thread.usages.set(usage.tenantId, usage);
      return [...thread.usages.values()];
    };
    return (await Promise.all(this.all.map(read))).flat();
  }

  private grow(): SqlThread | undefined {
    for (let number = 1; number <= this.size && !this.isStopping; number++)
      if (!this.threads.has(number) && !this.ending.has(number)) return this.add(number);
    return undefined;
  }

  private add(number: number): SqlThread {
    const { settings, counts, serve } = this;
    if (serve === undefined) throw errors.unavailable('The server', 'it is starting');
    const onFailure = (error: unknown) =>
      this.logger.error({ err: error, thread: number }, 'A SQL thread failed');
    const thread = new SqlThread(number, { settings, counts, serve, onFailure });
    this.threads.set(number, thread);
    void thread.ended.then((reason) => this.remove(thread, reason));
    return thread;
  }

  private async remove(thread: SqlThread, reason: string): Promise<void> {
    const { number } = thread;
    this.threads.delete(number);
    this.ending.add(number);
    this.counts.setConnections(number, 0);
    if (!this.isStopping) {
      this.replacements.inc();
      this.logger.error(
        { thread: number, reason },
        'A SQL thread is being replaced, and its sessions have ended',
      );
    }
    await Promise.allSettled(this.endListeners.map(async (listener) => listener(thread)));
    this.ending.delete(number);
  }

  private watch(): void {
    if (this.threads.size === 0) this.grow();
    for (const thread of this.threads.values())
      if (++thread.silentTicks === SILENT_TICKS_MAX) void thread.terminate('it was stuck');
  }
}

/** The answers of those threads that give one in time, in the order of the threads. */
export async function askThreads<Name extends keyof ThreadCalls>(
  threads: Iterable<SqlThread>,
  timeoutMs: number,
  name: Name,
  ...given: Parameters<ThreadCalls[Name]>
): Promise<Result<Name>[]> {
  const answers: Result<Name>[][] = [];
  const asking = [...threads].map(async (thread, position) => {
    try {
      answers[position] = [await thread.rpc.call(name, ...given)];
    } catch (error) {
      if (!thread.hasEnded) throw error;
    }
  });
  const done = new AbortController();
  await Promise.race([Promise.all(asking), pause(timeoutMs, done.signal)]).finally(() => done.abort());
  return answers.flat();
}
