/** KILL and session tracing, for a session of any runtime. A user may reach their own sessions, and with SUPER anyone's in the tenant. */
import { errors } from '@atoll/contracts';
import { waitFor, type Task } from '../common/task';
import type { RequestOutcome, SessionAction, SessionRequest } from '../context/peers';
import type { Session } from './session';
import type { Tenant } from './tenant';

/** Returns whether the session may do that. */
export function* reachSession(session: Session, connectionId: number, action: SessionAction): Task<boolean> {
  const { tenant, identity, authority } = session;
  const request = { connectionId, action, user: authority.has('SUPER') ? undefined : identity.user };
  let outcome = answerRequest(tenant, request);
  if (outcome === 'unknown') outcome = yield* waitFor(tenant.peers.forward(request));
  if (outcome === 'unknown') throw errors.unknownThread(connectionId);
  return outcome === 'done';
}

export function answerRequest(
  tenant: Tenant,
  { connectionId, user, action }: SessionRequest,
): RequestOutcome {
  const target = tenant.sessions.get(connectionId);
  if (target === undefined) return 'unknown';
  if (user !== undefined && user !== (target.identity.loginUser ?? target.identity.user)) return 'denied';
  if (action.kind === 'trace') {
    target.application = { ...target.application, rule: action.rule };
    target.revision++;
  } else if (action.kind === 'interrupt') target.interrupt();
  else target.terminate();
  return 'done';
}
