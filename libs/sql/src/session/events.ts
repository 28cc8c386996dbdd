/**
 * Runs events on a leader.
 *
 * Invariant: an event's counter holds the last due time that has been taken. Each commit of its body raises the counter
 * too. So after a failover, a run that has committed anything is not repeated, and one that has not is.
 */
import { errors, toAtollError, type AtollError } from '@atoll/contracts';
import { accountOf } from '../binder/bind-view';
import { present } from '../common/invariant';
import type { Task } from '../common/task';
import { SilentClient } from '../context/client';
import { SchemaChange } from '../ddl/schema-change';
import { nextDueTime } from '../program/event-times';
import { keyOfDefinition } from '../schema/definitions';
import type { EventDefinition } from '../schema/programs';
import { RequestType } from '../state/statement-record';
import { Transaction, WRITING } from '../transaction/transaction';
import { MICROSECONDS_PER_SECOND } from '../types/calendar';
import { quoteName } from '../types/display';
import { Session } from './session';
import type { Tenant } from './tenant';

/** A repeating event skips the due times that are longer past than this, as after a restore or a long stop. */
const CATCH_UP_SECONDS = 300;

export interface EventRun {
  readonly database: string;
  readonly name: string;
  /** Repeating events skip the due times up to this one, in seconds since 1970. */
  readonly skipsUpTo: number;
}

function nextRunOf(
  { shard, host }: Tenant,
  event: EventDefinition,
  skipsUpTo: number,
): { now: number; dueAt: number | undefined } {
  const now = host.clock.unixMicroseconds() / MICROSECONDS_PER_SECOND;
  const taken = Math.max(Number(shard.storage.counter(event.counter)), event.activeFrom - 1);
  const skipped = event.schedule.every === undefined ? 0 : Math.max(skipsUpTo, now - CATCH_UP_SECONDS);
  return { now, dueAt: nextDueTime(event, Math.max(taken, skipped)) };
}

/** Whether it is due, or has no due time left and must be put away. */
export function needsRun(tenant: Tenant, event: EventDefinition, skipsUpTo: number): boolean {
  if (event.status !== 'ENABLED') return false;
  const { now, dueAt = now } = nextRunOf(tenant, event, skipsUpTo);
  return dueAt <= now;
}

/** The session of one run. KILL ends the run, which then counts as done. */
export class EventSession extends Session {
  private constructor(
    tenant: Tenant,
    private readonly event: EventDefinition,
    connectionId: number,
  ) {
    const { user, host } = accountOf({ tenant }, event.definer) ?? event.definer;
    super(tenant, { user, host, clientHost: 'localhost', connectionId }, new SilentClient());
  }

  /** Returns the error that its body has ended with. Only one run of an event may be under way. */
  static *run(
    tenant: Tenant,
    { database, name, skipsUpTo }: EventRun,
    connectionId: number,
  ): Task<AtollError | undefined> {
    const event = tenant.catalog.event(database, name);
    if (event === undefined || !needsRun(tenant, event, skipsUpTo)) return undefined;
    const { dueAt } = nextRunOf(tenant, event, skipsUpTo);
    const session = new EventSession(tenant, event, connectionId);
    try {
      const failure = dueAt === undefined ? undefined : yield* session.runBody(dueAt);
      if (dueAt === undefined || nextDueTime(event, dueAt) === undefined) yield* session.putAway();
      return failure;
    } finally {
      session.close();
    }
  }

  private *runBody(dueAt: number): Task<AtollError | undefined> {
    const { event, tenant } = this;
    const take = (transaction: Transaction) => transaction.raiseCounter(event.counter, dueAt);
    this.transactions.beforeCommit = take;
    const failure = yield* this.attempt();
    this.transactions.rollBack();
    this.tableLocks.release();
    // The next leader runs it, unless it has committed.
    if (
      [errors.transactionLost, errors.notLeader, errors.outcomeUnknown].some((kind) => kind.matches(failure))
    )
      throw present(failure);
    if (tenant.shard.storage.counter(event.counter) >= dueAt) return failure;
    const transaction = new Transaction(tenant, WRITING);
    take(transaction);
    yield* transaction.commit();
    return failure;
  }

  private *attempt(): Task<AtollError | undefined> {
    const { event } = this;
    const source = this.settings.charset.encode(
      `EVENT ${quoteName(event.database)}.${quoteName(event.name)}`,
    );
    this.start(source);
    this.beginRecord(source, RequestType.query);
    try {
      if (accountOf(this, event.definer) === undefined)
        throw errors.noSuchDefiner(event.definer.user, event.definer.host);
      yield* this.programs.runEvent(event);
      this.endRecord(0, 0);
      return undefined;
    } catch (error) {
      const failure = toAtollError(error);
      this.endRecord(0, failure.errno);
      return failure;
    } finally {
      this.end();
    }
  }

  /** Drops or disables it, unless it has been changed meanwhile. */
  private *putAway(): Task<void> {
    const { event } = this;
    this.interruption = undefined;
    yield* SchemaChange.run(this, function* (change) {
      yield* change.lockName(keyOfDefinition(event));
      if (change.catalog.event(event.database, event.name)?.alteredAt !== event.alteredAt) return;
      if (event.isPreserved) change.put({ ...event, status: 'DISABLED' });
      else change.remove(keyOfDefinition(event));
    });
  }
}
