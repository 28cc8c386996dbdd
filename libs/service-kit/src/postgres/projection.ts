/**
 * Keeps PostgreSQL tables up to date with a stream of events.
 *
 * Rows and the checkpoint change in one transaction, so each event is applied once. An empty
 * database is migrated and filled again from the first event. The service works on without it.
 */
import type { EntityManager } from 'typeorm';
import type { Recorded } from '../bus/event-store';
import type { Logger } from '../logger';
import { Loop } from '../loop';
import { SerialQueue } from '../waiting';
import { checkpoints, CreateCheckpoints, type Checkpoint } from './checkpoints';
import { Database, type DatabaseOptions } from './database';

const POLL_INTERVAL_MS = 1000;
const TIMEOUT_MS = 5000;
const CONNECTIONS_MAX = 2;

export interface ProjectionOptions<Event> extends Pick<
  DatabaseOptions,
  'name' | 'url' | 'entities' | 'migrations'
> {
  readonly logger: Logger;
  readonly read: (sequence: number) => Promise<readonly Recorded<Event>[]>;
  readonly apply: (manager: EntityManager, recorded: Recorded<Event>) => Promise<void>;
}

export class Projection<Event> {
  private readonly database: Database;
  private readonly queue = new SerialQueue();
  private readonly loop: Loop;

  constructor(private readonly options: ProjectionOptions<Event>) {
    const { name, url, entities = [], migrations } = options;
    this.database = new Database({
      name,
      url,
      entities: [checkpoints, ...entities],
      migrations: [CreateCheckpoints, ...migrations],
      connectionsMax: CONNECTIONS_MAX,
      connectTimeoutMs: TIMEOUT_MS,
      driverOptions: { query_timeout: TIMEOUT_MS },
    });
    this.loop = new Loop(`The projection ${name}`, POLL_INTERVAL_MS, options.logger, () =>
      this.query(() => Promise.resolve()),
    );
  }

  start(): void {
    this.loop.start();
  }

  /** Reads the tables once they have every event so far. */
  query<T>(read: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.queue.run(async () => {
      let hasAdvanced = true;
      while (hasAdvanced) hasAdvanced = await this.database.transaction((manager) => this.advance(manager));
      return this.database.use(read);
    });
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    this.database.close();
  }

  /** Applies the next events, and says whether there were any. The row lock lets two processes share the work. */
  private async advance(manager: EntityManager): Promise<boolean> {
    const { name, read, apply, logger } = this.options;
    const repository = manager.getRepository<Checkpoint>(checkpoints.name);
    const checkpoint = await repository.findOne({ where: { name }, lock: { mode: 'pessimistic_write' } });
    if (checkpoint === null) {
      await repository.createQueryBuilder().insert().values({ name, sequence: '0' }).orIgnore().execute();
      return true;
    }
    const decisions = await read(Number(checkpoint.sequence) + 1);
    const last = decisions.at(-1);
    if (last === undefined) return false;
    for (const decision of decisions) await apply(manager, decision);
    await repository.update({ name }, { sequence: String(last.sequence) });
    logger.debug({ name, sequence: last.sequence }, 'Projected events into PostgreSQL');
    return true;
  }
}
