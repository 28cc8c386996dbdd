/** The latest deadlocks whose victim ran on this runtime. */
import type { TenantContext } from '../context/contexts';
import type { ListedSession } from '../context/peers';
import { listOwnSessions } from '../information-schema/sessions';

const DEADLOCKS_MAX = 100;
const MEMBERS_MAX = 32;
const STATEMENT_LENGTH_MAX = 1024;

export interface Deadlock {
  readonly atUs: number;
  /** The victim comes first. Each waited for the next, and the last for the victim. */
  readonly cycle: readonly ListedSession[];
}

export class DeadlockHistory {
  readonly latest: Deadlock[] = [];

  constructor(private readonly tenant: TenantContext) {}

  async note(victim: number): Promise<void> {
    const { host, peers } = this.tenant;
    const atUs = host.clock.unixMicroseconds();
    const own = listOwnSessions(this.tenant);
    const sessions = [...own, ...(await peers.listSessions().catch(() => []))];
    const byTransaction = new Map(sessions.map((session) => [session.transaction?.id ?? 0, session]));
    const cycle: ListedSession[] = [];
    for (let member = byTransaction.get(victim); member !== undefined && cycle.length < MEMBERS_MAX;) {
      cycle.push({ ...member, statement: member.statement?.slice(0, STATEMENT_LENGTH_MAX) });
      const holder: number = member.transaction?.wait?.holder ?? victim;
      member = holder === victim ? undefined : byTransaction.get(holder);
    }
    if (this.latest.push({ atUs, cycle }) > DEADLOCKS_MAX) this.latest.shift();
  }
}
