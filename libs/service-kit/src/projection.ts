/**
 * Keeps PostgreSQL tables up to date with a stream of events.
 *
 * Rows and the checkpoint change in one transaction, so each event is applied once. An empty
 * database is migrated and filled again from the first event. The service works on without it.
 */
import { errors, messageOf } from '@atoll/contracts';
import type { DataSource, DataSourceOptions, EntityManager } from 'typeorm';
import type { Recorded } from './bus/event-store';
import type { Logger } from './logger';
import { Loop } from './loop';
import { SerialQueue } from './waiting';

const POLL_INTERVAL_MS = 1000;
const TIMEOUT_MS = 5000;
const CONNECTIONS_MAX = 2;

export interface ProjectionOptions<Event> extends Pick<DataSourceOptions, 'entities' | 'migrations'> {
  readonly name: string;
  readonly url: string;
  readonly logger: Logger;
  readonly read: (sequence: number) => Promise<readonly Recorded<Event>[]>;
  readonly apply: (manager: EntityManager, recorded: Recorded<Event>) => Promise<void>;
}

export class Projection<Event> {
  private source: DataSource | undefined;
  private readonly queue = new SerialQueue();
  private readonly loop: Loop;

  constructor(private readonly options: ProjectionOptions<Event>) {
    this.loop = new Loop(`The projection ${options.name}`, POLL_INTERVAL_MS, options.logger, () =>
      this.query(() => Promise.resolve()),
    );
  }

  start(): void {
    this.loop.start();
  }

  /** Reads the tables once they have every event so far. */
  query<T>(read: (manager: EntityManager) => Promise<T>): Promise<T> {
    return this.queue.run(async () => {
      try {
        const source = (this.source ??= await this.connect());
        while (await source.transaction((manager) => this.advance(manager)));
        return await read(source.manager);
      } catch (error) {
        await this.disconnect();
        throw errors.unavailable('PostgreSQL', messageOf(error));
      }
    });
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    await this.disconnect();
  }

  private async connect(): Promise<DataSource> {
    const { name, url, entities, migrations } = this.options;
    // Loaded here, so that services without projections do not carry it.
    const { DataSource: Source } = await import('typeorm');
    const source = new Source({
      type: 'postgres',
      url,
      entities,
      migrations,
      migrationsTableName: `${name}_migrations`,
      poolSize: CONNECTIONS_MAX,
      connectTimeoutMS: TIMEOUT_MS,
      extra: { query_timeout: TIMEOUT_MS },
      poolErrorHandler: () => undefined,
    });
    this.source = await source.initialize();
    await source.runMigrations({ transaction: 'all' });
    await source.query(
      'CREATE TABLE IF NOT EXISTS projection_checkpoints (name text PRIMARY KEY, sequence bigint NOT NULL)',
    );
    await source.query('INSERT INTO projection_checkpoints VALUES ($1, 0) ON CONFLICT DO NOTHING', [name]);
    return source;
  }

  private async disconnect(): Promise<void> {
    const { source } = this;
    this.source = undefined;
    await source?.destroy().catch(() => undefined);
  }

  /** Applies the next events, and says whether there were any. The row lock lets two processes share the work. */
  private async advance(manager: EntityManager): Promise<boolean> {
    const { name, read, apply } = this.options;
    const [checkpoint] = await manager.query<{ sequence: string }[]>(
      'SELECT sequence FROM projection_checkpoints WHERE name = $1 FOR UPDATE',
      [name],
    );
    const decisions = await read(Number(checkpoint?.sequence) + 1);
    const last = decisions.at(-1);
    if (last === undefined) return false;
    for (const decision of decisions) await apply(manager, decision);
    await manager.query('UPDATE projection_checkpoints SET sequence = $2 WHERE name = $1', [
      name,
      last.sequence,
    ]);
    return true;
  }
}
