import {
  errors,
  failureOf,
  RESTORE_EVENTS,
  SYSTEM_CALLER,
  type Caller,
  type Outcome,
  type RestoreEvent,
  type RestoreOrder,
  type RestorePlan,
} from '@atoll/contracts';
import { Bus, EventStore, LOGGER, openEventStore, Stream, type Logger } from '@atoll/service-kit';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { isRunning, restoreAggregate, type Job, type RestoreState } from './job-state';

const RUNNING_JOBS_MAX = 64;

@Injectable()
export class JobStore implements OnModuleInit {
  /** Hears of each change that this process has made. */
  onChange: () => void = () => undefined;
  private readonly events: EventStore<RestoreState, RestoreEvent>;

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    this.events = new EventStore(new Stream(bus, RESTORE_EVENTS), restoreAggregate);
  }

  onModuleInit(): Promise<void> {
    return openEventStore(this.events, this.bus, this.logger);
  }

  async state(): Promise<RestoreState> {
    return (await this.events.load()).state;
  }

  traceStep(jobId: number, step: () => Promise<void>): Promise<void> {
    return this.events.traceStep(String(jobId), step);
  }

  /** `order` is given the next id, and throws if the job may not start. */
  async start(
    caller: Caller,
    order: (id: number, state: RestoreState) => RestoreOrder,
    plan?: RestorePlan,
  ): Promise<{ jobId: number }> {
    let id = 0;
    await this.change(caller, (state) => {
      if (state.jobs.filter(isRunning).length >= RUNNING_JOBS_MAX)
        throw errors.notAllowed(`Running more than ${RUNNING_JOBS_MAX} restores at once`);
      id = state.lastId + 1;
      return [
        { type: 'job-started', order: order(id, state) },
        ...(plan ? [{ type: 'restore-planned', id, plan } as const] : []),
      ];
    });
    return { jobId: id };
  }

  /** Records a step, unless a cancellation or another process has changed the job since it was read. */
  async record(job: Job, event: RestoreEvent): Promise<void> {
    await this.change(SYSTEM_CALLER, ({ jobs }) => (jobs.includes(job) ? [event] : []));
  }

  async cancel(
    caller: Caller,
    what: string,
    find: (state: RestoreState) => Job | undefined,
  ): Promise<Outcome> {
    const changed = await this.change(caller, (state) => {
      const job = find(state);
      if (job === undefined || job.decidedAt !== undefined)
        throw errors.refused(`${what} is not running`, 'cancelling it');
      return [{ type: 'job-decided', id: job.id, failure: failureOf(errors.canceled(what)) }];
    });
    return { changed };
  }

  private async change(
    caller: Caller,
    decide: (state: RestoreState) => readonly RestoreEvent[],
  ): Promise<boolean> {
    const changed = await this.events.change(caller, decide);
    if (changed) this.onChange();
    return changed;
  }
}
