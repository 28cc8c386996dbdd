/** Takes each running job of one kind through its steps. The state alone says what is left to do, so a restart resumes. */
import { AtollError, errors, failureOf, messageOf } from '@atoll/contracts';
import { Loop, pause } from '@atoll/service-kit';
import type { Failure } from './events';
import type { Ledger } from './ledger';
import { isRunning, jobOf, type BackupState, type Job } from './state';

const INTERVAL_MS = 1000;
const JOBS_AT_ONCE = 4;
/** A job fails when a server, a service or a destination has been away for this long. */
const PATIENCE_MS = 120_000;
const RETRY_DELAY_MS = 500;

/** Where the jobs are recorded. */
export interface JobSource<State> extends Pick<Ledger, 'logger' | 'onChange' | 'traceStep'> {
  state(): Promise<State>;
}

export interface JobKind<Kind extends Job, State = BackupState> {
  readonly name: string;
  jobsOf(state: State): readonly Kind[];
  /** It must be harmless to repeat, also in two processes at once. */
  step(job: Kind, stopping: AbortSignal): Promise<void>;
  fail(job: Kind, failure: Failure): Promise<void>;
}

export class JobRunner<Kind extends Job, State = BackupState> {
  /** What each job is waiting for. */
  readonly obstacles = new Map<number, string>();
  private readonly workers = new Map<number, Promise<void>>();
  private readonly loop: Loop;

  constructor(
    private readonly ledger: JobSource<State>,
    private readonly kind: JobKind<Kind, State>,
  ) {
    this.loop = new Loop(kind.name, INTERVAL_MS, ledger.logger, (stopping) => this.staff(stopping));
    ledger.onChange(() => this.loop.wake());
  }

  start(): void {
    this.loop.start();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    // A step may be stuck on a dead destination, and the next start repeats it anyway.
    await Promise.race([Promise.all(this.workers.values()), pause(INTERVAL_MS)]);
  }

  private async staff(stopping: AbortSignal): Promise<void> {
    const running = this.kind.jobsOf(await this.ledger.state()).filter(isRunning);
    for (const { jobId, isCancelAsked } of running) {
      if (this.workers.has(jobId) || (this.workers.size >= JOBS_AT_ONCE && !isCancelAsked)) continue;
      const worker = this.work(jobId, stopping)
        .catch((error: unknown) =>
          this.ledger.logger.warn({ err: error, jobId }, `${this.kind.name} failed, and will be retried`),
        )
        .finally(() => {
          this.workers.delete(jobId);
          this.obstacles.delete(jobId);
        });
      this.workers.set(jobId, worker);
    }
  }

  private async work(jobId: number, stopping: AbortSignal): Promise<void> {
    for (let failingSince: number | undefined; !stopping.aborted;) {
      const job = jobOf(this.kind.jobsOf(await this.ledger.state()), jobId);
      if (job === undefined || !isRunning(job)) return;
      try {
        await this.ledger.traceStep(jobId, () => this.kind.step(job, stopping));
        failingSince = undefined;
        this.obstacles.delete(jobId);
      } catch (error) {
        failingSince ??= performance.now();
        this.obstacles.set(jobId, messageOf(error));
        if (mayPass(error) && performance.now() - failingSince < PATIENCE_MS)
          await pause(RETRY_DELAY_MS, stopping);
        else await this.kind.fail(job, failureOf(error));
      }
    }
  }
}

export function mayPass(error: unknown): boolean {
  const passing = [
    errors.unavailable,
    errors.outcomeUnknown,
    errors.timeout,
    errors.destinationUnreachable,
    errors.objectStoreFault,
  ];
  return !(error instanceof AtollError) || passing.some(({ errno }) => errno === error.errno);
}
