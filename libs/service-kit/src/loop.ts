import { messageOf } from '@atoll/contracts';
import type { Logger } from './logger';
import { pause } from './waiting';

/** Background work that repeats until it is stopped. A failure is logged once, and tried again. */
export class Loop {
  private readonly stopping = new AbortController();
  private waking = new AbortController();
  private running: Promise<void> | undefined;

  constructor(
    private readonly name: string,
    private readonly intervalMs: number,
    private readonly logger: Logger,
    private readonly step: (stopping: AbortSignal) => Promise<void>,
  ) {}

  start(): void {
    this.running ??= this.run();
  }

  /** Runs the next step without waiting for the interval. */
  wake(): void {
    this.waking.abort();
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake();
    await this.running;
  }

  private async run(): Promise<void> {
    let lastFailure: string | undefined;
    while (!this.stopping.signal.aborted) {
      if (this.waking.signal.aborted) this.waking = new AbortController();
      try {
        await this.step(this.stopping.signal);
        if (lastFailure !== undefined) this.logger.info(`${this.name} works again`);
        lastFailure = undefined;
      } catch (error) {
        if (messageOf(error) !== lastFailure)
          this.logger.warn({ err: error }, `${this.name} failed, and will be retried`);
        lastFailure = messageOf(error);
      }
      await pause(this.intervalMs, this.waking.signal);
    }
  }
}
