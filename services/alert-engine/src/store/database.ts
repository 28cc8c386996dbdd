/** The engine's connections to PostgreSQL. Nothing that raises or sends an alert waits for them. */
import { errors, messageOf } from '@atoll/contracts';
import { SETTINGS } from '@atoll/service-kit';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Pool, type PoolClient, type QueryResultRow } from 'pg';
import type { EngineSettings } from '../settings';
import { MIGRATIONS } from './migrations';

const CONNECTIONS_MAX = 3;
const CONNECT_TIMEOUT_MS = 3000;
const STATEMENT_TIMEOUT_MS = 60_000;

@Injectable()
export class Database implements OnApplicationShutdown {
  private readonly pool: Pool;
  private migrating: Promise<void> | undefined;

  constructor(@Inject(SETTINGS) settings: Pick<EngineSettings, 'ATOLL_POSTGRES_URL'>) {
    this.pool = new Pool({
      connectionString: settings.ATOLL_POSTGRES_URL,
      max: CONNECTIONS_MAX,
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: STATEMENT_TIMEOUT_MS,
      statement_timeout: STATEMENT_TIMEOUT_MS,
      options: '-c jit=off',
    });
    // A lost connection fails the statement that needs it.
    this.pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  }

  query<Row extends QueryResultRow>(text: string, values: readonly unknown[] = []): Promise<Row[]> {
    return this.migrated(async () => (await this.pool.query<Row>(text, [...values])).rows);
  }

  transaction<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    return this.migrated(() => this.atomically(work));
  }

  onApplicationShutdown(): void {
    // Not awaited: a frozen server would keep the engine from stopping.
    void this.pool.end();
  }

  private async migrated<T>(work: () => Promise<T>): Promise<T> {
    try {
      await (this.migrating ??= this.atomically(migrate));
      return await work();
    } catch (error) {
      // The database that comes back may be an empty one.
      this.migrating = undefined;
      throw errors.unavailable('PostgreSQL', messageOf(error));
    }
  }

  private async atomically<T>(work: (client: PoolClient) => Promise<T>): Promise<T> {
    const client = await this.pool.connect();
    let hasFailed = true;
    try {
      await client.query('BEGIN');
      const result = await work(client);
      await client.query('COMMIT');
      hasFailed = false;
      return result;
    } finally {
      client.release(hasFailed);
    }
  }
}

async function migrate(client: PoolClient): Promise<void> {
  await client.query(`SELECT pg_advisory_xact_lock(hashtext('monitor_migrations'));
    CREATE TABLE IF NOT EXISTS monitor_migrations (version integer PRIMARY KEY)`);
  const applied = (await client.query('SELECT version FROM monitor_migrations')).rows.length;
  if (applied > MIGRATIONS.length) throw new Error('a newer release has changed the monitoring tables');
  for (const [index, statements] of MIGRATIONS.entries()) {
    if (index < applied) continue;
    await client.query(statements);
    await client.query('INSERT INTO monitor_migrations VALUES ($1)', [index + 1]);
  }
}
