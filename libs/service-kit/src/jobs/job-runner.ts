/**
 * Takes each job of one kind through its steps, beside the others, so that a slow job holds up no other.
 *
 * Invariant: the store's state alone says what is left to do. A step may be repeated, also by two processes
 * at once, and records its end with `recordIfUnchanged`. So a restart simply resumes.
 */
import { messageOf } from '@atoll/contracts';
import type { ServiceStore } from '../bus/service-store';
import { pause } from '../waiting';
import { BackgroundJob } from './background-job';

const RETRY_DELAY_MS = 500;
const STOP_TIMEOUT_MS = 1000;

export type JobSource<State> = Pick<
  ServiceStore<State, never>,
  'logger' | 'state' | 'onChange' | 'traceStep'
>;

export interface JobRunnerOptions {
  /** For the log, as in "Running backups". */
  readonly name: string;
  /** Between searches for jobs. A change of the state starts one at once. */
  readonly intervalMs: number;
  /** Between the steps of a job that waits. It defaults to `intervalMs`. */
  readonly pollIntervalMs?: number;
}

/** `wait` delays the next step for the poll interval, or until the state changes. */
export type StepOutcome = 'continue' | 'wait';

class Worker {
  waking = new AbortController();
  /** Set while its steps fail. */
  failing: { readonly since: number; readonly reason: string } | undefined;
  ended: Promise<void> = Promise.resolve();
}

export abstract class JobRunner<State, Job> extends BackgroundJob {
  private readonly workers = new Map<string, Worker>();

  protected constructor(
    private readonly source: JobSource<State>,
    private readonly options: JobRunnerOptions,
  ) {
    super(options.name, options.intervalMs, source.logger);
  }

  override onApplicationBootstrap(): void {
    this.source.onChange(() => this.wake());
    super.onApplicationBootstrap();
  }

  override async onModuleDestroy(): Promise<void> {
    await super.onModuleDestroy();
    this.wake();
    // A step may be stuck on a dead destination, and the next start repeats it anyway.
    const endings = [...this.workers.values()].map(({ ended }) => ended);
    await Promise.race([Promise.all(endings), pause(STOP_TIMEOUT_MS)]);
  }

  override wake(): void {
    super.wake();
    for (const { waking } of this.workers.values()) waking.abort();
  }

  /** Why the job's last step failed, if it did so in this process. */
  retryReasonOf(job: Job): string | undefined {
    return this.workers.get(this.nameOf(job))?.failing?.reason;
  }

  /** The jobs that have a step left. */
  protected abstract dueJobs(state: State): readonly Job[];

  /** The name that the aggregate's `jobStartedBy` gives it. */
  protected abstract nameOf(job: Job): string;

  protected abstract step(job: Job, stopping: AbortSignal): Promise<StepOutcome>;

  /** Called once for each new reason why a step is retried. */
  protected abstract logRetry(job: Job, reason: string): void;

  /** Ends the job if it should not outlast this error, and says whether it did. Without it, every error is retried. */
  protected giveUp?(job: Job, error: unknown, failingMs: number): Promise<boolean>;

  /** Without it, all jobs run at once. */
  protected mayStart?(job: Job, runningCount: number): boolean;

  protected async repeat(stopping: AbortSignal): Promise<void> {
    for (const job of this.dueJobs(await this.source.state())) {
      const name = this.nameOf(job);
      if (this.workers.has(name) || this.mayStart?.(job, this.workers.size) === false) continue;
      this.source.logger.trace({ job: name }, 'Took up a job');
      const worker = new Worker();
      this.workers.set(name, worker);
      worker.ended = this.work(name, worker, stopping)
        .catch((error: unknown) =>
          this.source.logger.warn(
            { err: error, job: name },
            `${this.options.name} failed, and will be retried`,
          ),
        )
        .finally(() => this.workers.delete(name));
    }
  }

  private async work(name: string, worker: Worker, stopping: AbortSignal): Promise<void> {
    const { intervalMs, pollIntervalMs = intervalMs } = this.options;
    while (!stopping.aborted) {
      // Before the state is read, so that no change after that is slept through.
      worker.waking = new AbortController();
      const job = this.dueJobs(await this.source.state()).find((each) => this.nameOf(each) === name);
      if (job === undefined) return;
      try {
        const outcome = await this.source.traceStep(name, () => this.step(job, stopping));
        worker.failing = undefined;
        if (outcome === 'wait') await pause(pollIntervalMs, worker.waking.signal);
      } catch (error) {
        await this.handleError(job, worker, error, stopping);
      }
    }
  }

  private async handleError(job: Job, worker: Worker, error: unknown, stopping: AbortSignal): Promise<void> {
    // The stop itself may be what failed the step.
    if (stopping.aborted) return;
    const reason = messageOf(error);
    const isNewReason = reason !== worker.failing?.reason;
    const since = worker.failing?.since ?? performance.now();
    worker.failing = { since, reason };
    if (await this.giveUp?.(job, error, performance.now() - since)) return;
    if (isNewReason) this.logRetry(job, reason);
    // No change ends this pause: a step that records an event and then fails would never rest.
    await pause(RETRY_DELAY_MS);
  }
}
