/**
 * The sessions of one OBKV connection. A session runs one request at a time, so there is one for each that is
 * under way. Each counts toward the tenant's `max_connections`.
 */
import { errors } from '@atoll/contracts';
import { KeyValueSession } from '@atoll/key-value';
import type { Identity } from '@atoll/sql';
import type { LeaderRuntime } from '../runtime/leader-runtime';

const SESSIONS_MAX = 256;
/** After this long without work, all but one are closed. */
const SPARE_MS = 5000;

export interface PoolParts {
  readonly runtime: LeaderRuntime;
  readonly database: string;
  readonly newIdentity: () => Identity;
  /** For KILL. */
  readonly disconnect: () => void;
}

export class SessionPool {
  /** The one that was used last is last. */
  private readonly idle: KeyValueSession[] = [];
  private readonly busy = new Set<KeyValueSession>();
  private isClosed = false;

  constructor(private readonly parts: PoolParts) {}

  /** Undefined if it must wait for one of the others. It throws if there are none, and the tenant allows no more. */
  take(): KeyValueSession | undefined {
    const session = this.idle.pop() ?? this.open();
    if (session !== undefined) this.busy.add(session);
    return session;
  }

  giveBack(session: KeyValueSession): void {
    this.busy.delete(session);
    if (this.isClosed) session.close();
    else this.idle.push(session);
  }

  closeSpare(now: number): void {
    while (this.idle.length > 1 && now - (this.idle[0]?.startedAt ?? now) > SPARE_MS)
      this.idle.shift()?.close();
  }

  /** Running requests are interrupted, and their sessions close when those have ended. */
  close(): void {
    this.isClosed = true;
    for (const session of this.idle.splice(0)) session.close();
    for (const session of this.busy) session.interrupt();
  }

  private open(): KeyValueSession | undefined {
    const { runtime, database, newIdentity, disconnect } = this.parts;
    const { busy, idle } = this;
    if (busy.size >= SESSIONS_MAX) return undefined;
    const session = new KeyValueSession(runtime.tenant, newIdentity(), database, disconnect);
    try {
      runtime.tenant.checkConnectionCount(session);
    } catch (error) {
      session.close();
      if (busy.size > 0) return undefined;
      throw error;
    }
    runtime.drainer.add(session, {
      get isFree() {
        return !busy.has(session);
      },
      leave() {
        if (busy.has(session)) session.interrupt(errors.transactionLost());
        else if (idle.includes(session)) idle.splice(idle.indexOf(session), 1)[0]?.close();
      },
    });
    return session;
  }
}
