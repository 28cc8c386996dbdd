/** Any one statement, and the end of a session. */
import {
  addressOf,
  errors,
  PROXY_CONNECTION_IDS,
  proxySessionCommands,
  sqlCommands as commands,
  statementViews,
  SYS_TENANT_ID,
  type Caller,
  type InputOf,
} from '@atoll/contracts';
import { Bus, Handles, readRows } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { addressedTenant } from '../tenants/addressed-tenant';
import { SqlClient } from './sql-client';

const WARNINGS_MAX = 64;

@Controller()
export class SqlController {
  constructor(
    @Inject(SqlClient) private readonly client: SqlClient,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(commands.run, 'rest')
  run({ sql, limit, ...target }: InputOf<typeof commands.run>, caller: Caller) {
    return this.client.withSession(target, caller, async (session) => {
      // The session ends with the request, so nothing could commit later.
      await session.run('SET autocommit = 1', 0);
      const { isInTransaction, ...result } = await session.run(sql, limit);
      if (isInTransaction)
        throw errors.notSupported('A transaction by REST, where each statement has a session of its own,');
      const { rows } = result.isTruncated ? { rows: [] } : await session.run('SHOW WARNINGS', WARNINGS_MAX);
      const warnings = rows.map(([, errno, message]) => ({
        errno: Number(errno),
        sqlState: '01000',
        message: message ?? '',
      }));
      return { ...result, warnings };
    });
  }

  @Handles(commands.killSession, 'rest')
  async kill({ id, server, ...target }: InputOf<typeof commands.killSession>, caller: Caller) {
    const state = await this.store.state();
    const { name } = addressedTenant(state, caller, target.tenant);
    const [session, ...others] = (await readRows(this.bus, statementViews.sessions))
      .filter(({ ID, TENANT }) => Number(ID) === id && TENANT === name)
      .map(({ SVR_IP, SVR_PORT }) => `${String(SVR_IP)}:${String(SVR_PORT)}`)
      .filter((address) => server === undefined || address === server);
    if (session === undefined) throw errors.unknownThread(id);
    // A proxy's session has one id in the whole cluster, and ending it needs no login.
    if (id >= PROXY_CONNECTION_IDS.least)
      return this.bus.send(
        proxySessionCommands.kill,
        { id },
        { caller: { ...caller, tenantId: SYS_TENANT_ID } },
      );
    if (others.length > 0)
      throw errors.invalidArgument(`server: give one of ${[session, ...others].join(', ')}`);
    const serverId = state.servers.find((each) => addressOf(each) === session)?.id;
    await this.client.withSession({ ...target, serverId }, caller, (own) => own.run(`KILL ${id}`, 0));
    return { changed: true };
  }
}
