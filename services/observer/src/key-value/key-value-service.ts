/** What the key-value fronts of one SQL thread share, and the way of a request that brings its own password. */
import { AtollError, errors, type KeyValueRequest, type KeyValueResult } from '@atoll/contracts';
import { KeyValueSession, performJson } from '@atoll/key-value';
import { runTask, type AccountDefinition, type Identity } from '@atoll/sql';
import { RequestTimes } from '../audit/request-times';
import { admitByPassword, type Credentials } from '../clients/authenticator';
import type { LeaderRuntime } from '../runtime/leader-runtime';
import type { Runtimes } from '../runtime/runtimes';
import type { ThreadContext } from '../runtime/thread-context';

/** Each thread has so many, above those of MySQL connections. */
const CONNECTION_IDS = 2 ** 32;

export class KeyValueService {
  readonly times = new RequestTimes();
  private sessions = 0;

  constructor(
    private readonly context: ThreadContext,
    private readonly runtimes: Runtimes,
  ) {}

  async leadershipFor(loginName: string): Promise<LeaderRuntime> {
    return this.runtimes.leadershipOf(await this.runtimes.tenantIdOf(loginName));
  }

  newIdentity({ user, host }: AccountDefinition, clientHost: string): Identity {
    const connectionId = this.context.thread * CONNECTION_IDS + (this.sessions++ % CONNECTION_IDS);
    return { user, host, clientHost, connectionId };
  }

  /** For an error that is not the client's. */
  noteFault(leadership: LeaderRuntime, error: unknown): void {
    this.context.logger.error({ err: error, tenant: leadership.settings.name }, 'A key-value request failed');
    leadership.noteFailure(error);
  }

  /** `readRequest` is called only for a user who is let in. After error 4038 or 6002, nothing has been committed. */
  async perform(credentials: Credentials, readRequest: () => KeyValueRequest): Promise<KeyValueResult> {
    const leadership = await this.leadershipFor(credentials.login);
    const account = await admitByPassword(leadership, credentials);
    if (leadership.thread.isBusy) await leadership.thread.turn();
    // Without the lease another server may lead by now, and what is read here could be stale.
    const holdsLease = await leadership.confirmLease();
    if (!holdsLease || leadership.state.isDraining) throw errors.notLeader('this server is stepping down');
    const request = readRequest();
    const identity = this.newIdentity(account, credentials.clientHost);
    return this.run(leadership, new KeyValueSession(leadership.tenant, identity, request.database), request);
  }

  private async run(
    leadership: LeaderRuntime,
    session: KeyValueSession,
    request: KeyValueRequest,
  ): Promise<KeyValueResult> {
    const startedAt = performance.now();
    let outcome: 'ok' | 'error' = 'error';
    try {
      leadership.tenant.checkConnectionCount(session);
      const result = await runTask(performJson(session, request), leadership.thread);
      outcome = 'ok';
      return result;
    } catch (error) {
      if (!(error instanceof AtollError)) this.noteFault(leadership, error);
      throw error;
    } finally {
      session.close();
      const { model, operation } = request;
      const labels = { tenant: leadership.settings.name, model, operation: operation.operation, outcome };
      this.times.observe(labels, (performance.now() - startedAt) / 1000);
    }
  }
}
