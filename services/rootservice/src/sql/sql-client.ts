/** Logs in to a tenant as any MySQL client would. So its passwords, privileges, quotas and SQL audit all apply. */
import {
  addressOf,
  errors,
  messageOf,
  observerCommands,
  type Caller,
  type Server,
  type SqlLogin,
} from '@atoll/contracts';
import { loadTrust, requireIdentity } from '@atoll/security';
import { Bus, pause, SETTINGS } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import type { Connection } from 'mysql2';
import { once } from 'node:events';
import { checkServerIdentity } from 'node:tls';
import { ClusterStore } from '../cluster/cluster-store';
import { byId } from '../cluster/state';
import type { RootSettings } from '../settings';
import { addressedTenant } from '../tenants/addressed-tenant';
import { refusalOf, SqlSession } from './sql-session';

const SESSIONS_MAX = 16;
const SESSION_SECONDS_MAX = 60;
const LOCATE_TIMEOUT_MS = 3000;

export interface SqlTarget {
  readonly tenant?: string;
  readonly login?: SqlLogin;
  readonly database?: string;
  /** By default, the tenant's leader. */
  readonly serverId?: number;
}

@Injectable()
export class SqlClient {
  private sessions = 0;

  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  async withSession<T>(
    target: SqlTarget,
    caller: Caller,
    work: (session: SqlSession) => Promise<T>,
  ): Promise<T> {
    if (this.sessions >= SESSIONS_MAX)
      throw errors.unavailable('SQL by REST', `${SESSIONS_MAX} requests are running already`);
    this.sessions++;
    const done = new AbortController();
    let connection: Connection | undefined;
    try {
      const state = await this.store.state();
      const tenant = addressedTenant(state, caller, target.tenant);
      const server = byId(state.servers, target.serverId ?? (await this.leaderOf(tenant.id)));
      connection = await this.connect(server, tenant.name, target);
      const expiry = pause(1000 * SESSION_SECONDS_MAX, done.signal).then(() => {
        throw errors.timeout(`a statement by REST may take ${SESSION_SECONDS_MAX} s; use a MySQL client`);
      });
      return await Promise.race([work(new SqlSession(connection)), expiry]);
    } finally {
      done.abort();
      connection?.destroy();
      this.sessions--;
    }
  }

  private async leaderOf(tenantId: number): Promise<number> {
    const options = { address: tenantId, timeoutMs: LOCATE_TIMEOUT_MS };
    return (await this.bus.send(observerCommands.locateLeader, {}, options)).serverId;
  }

  private async connect(server: Server, tenant: string, { login, database }: SqlTarget): Promise<Connection> {
    const { user, password } = login ?? { user: 'root', password: this.settings.ATOLL_ROOT_PASSWORD };
    // These would make the login name another tenant.
    if (/[@#:]/.test(user)) throw errors.invalidArgument('login.user: give the name alone, without a tenant');
    // Imported late, so that a cluster which never uses these routes does not carry a MySQL client.
    const { createConnection } = await import('mysql2');
    const connection = createConnection({
      host: server.host,
      port: server.sqlPort,
      user: `${user}@${tenant}`,
      password,
      database,
      charset: 'utf8mb4_general_ci',
      flags: ['-LOCAL_FILES', '-FOUND_ROWS', '-IGNORE_SPACE'],
      ssl: this.settings.ATOLL_TLS === 'on' ? { ...loadTrust(this.settings) } : undefined,
    });
    // The statement that is running reports it.
    connection.on('error', () => undefined);
    requireIdentity(connection, server.host, checkServerIdentity);
    await once(connection, 'connect').catch((error: unknown) => {
      connection.destroy();
      throw refusalOf(error) ?? errors.unavailable(`Server ${addressOf(server)}`, messageOf(error));
    });
    return connection;
  }
}
