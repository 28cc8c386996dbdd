/** Gives a session's counts to its link, for the proxy's metrics. It runs on a timer and at the session's end, never for a statement. */
import type { LinkSession, Usage } from '@atoll/session-link';
import type { Session } from '@atoll/sql';

const reported = new WeakMap<Session, Usage>();

export function reportUsage(session: Session | undefined, link: LinkSession | undefined): void {
  if (session === undefined || link === undefined) return;
  const { requests } = session;
  const { commits, rollbacks } = session.transactions;
  const before = reported.get(session) ?? { requests: 0, commits: 0, rollbacks: 0 };
  if (requests === before.requests && rollbacks === before.rollbacks && commits === before.commits) return;
  reported.set(session, { requests, commits, rollbacks });
  link.noteUsage({
    requests: requests - before.requests,
    commits: commits - before.commits,
    rollbacks: rollbacks - before.rollbacks,
  });
}
