/**
 * One epoch in which this server leads a tenant: the sequencer of all its threads.
 * It has a SQL runtime of its own, without sessions, for its own changes to the catalog and to the progress of tasks.
 */
import { electionEvent, errors, type Server } from '@atoll/contracts';
import type { Swept, TabletProgress } from '@atoll/expiry';
import type { ChangeSource, LogWriter } from '@atoll/log-stream';
import {
  NO_LISTENER,
  Tenant,
  type CatalogChanges,
  type Counters,
  type EventRun,
  type LoadLog,
  type NamedLocks,
  type Sequencer,
  type StatisticsChange,
} from '@atoll/sql';
import type { StatementCounters } from '../audit/statement-counters';
import { ObserverHost } from '../runtime/observer-host';
import { hasRunOutOfSpace } from '../storage/damage';
import { loadLogOf } from '../storage/load-log';
import type { Urgency } from '../threads/protocol';
import { SharedCounters } from '../threads/shared-locks';
import type { SqlThread } from '../threads/sql-thread';
import { BusServices } from './bus-services';
import { EventScheduler } from './event-scheduler';
import { ExpiryRunner } from './expiry-runner';
import { LeaderTasks } from './leader-tasks';
import { oldestOf, Term, type TermParts } from './term';
import { ThreadWrites } from './thread-writes';

export class Leadership extends Term implements Sequencer {
  override readonly role = 'leader';
  /** Set while the log has no room, because it waits for the archive. */
  logRefusal: Error | undefined;
  readonly namedLocks: NamedLocks = this.namedLockServer.locks;
  readonly counters: Counters = new SharedCounters(this.kernel, this.storage);
  readonly tenant: Tenant;
  readonly expiry: ExpiryRunner;
  readonly tasks = new LeaderTasks();
  readonly threadWrites = new ThreadWrites((transaction) => this.openLoadLog(transaction));
  private readonly events = new EventScheduler(this);
  private unacknowledgedCommits = 0;
  private stopListening: (() => void) | undefined;

  constructor(
    parts: TermParts,
    readonly writer: LogWriter,
    private readonly statistics: StatementCounters,
  ) {
    super(parts);
    const { store, disk, directory, settings, thread: scheduler } = parts;
    this.tenant = new Tenant({
      host: new ObserverHost({ directory, scheduler, settings, services: new BusServices(parts, settings) }),
      shard: { storage: store, disk, createSorter: (options) => store.createSorter(options) },
      sequencer: this,
      monitor: { counters: statistics, listenTo: () => NO_LISTENER },
      peers: {
        totals: this.totals,
        startedAtUs: this.startedAtUs,
        newPlanId: refuseSessions,
        newShortUuid: () => parts.terms.pool.counts.newShortUuid(),
        listSessions: () => Promise.resolve([]),
        forward: refuseSessions,
        shareStatistics: (change) => this.shareStatistics(change),
      },
    });
    this.expiry = new ExpiryRunner(this, parts.pacer);
    this.noteLease(writer.leaseEndsAt);
  }

  /** Whether the log says that this tenant is primary. Its `RoleManager` decides. */
  get isPrimary(): boolean {
    return this.state.isPrimary;
  }

  /** Once another role is wanted, no new write starts. Those under way may still commit in this epoch. */
  get isStandby(): boolean {
    return !this.isPrimary || this.settings.role !== 'PRIMARY';
  }

  get serverId(): number {
    return this.parts.serverId;
  }

  get sqlThreads(): number {
    return this.parts.terms.pool.size;
  }

  get readableScn(): bigint {
    return this.parts.applier.readableScn;
  }

  /** The main thread applies every commit itself, so it is never behind. */
  catchUp(): void {
    return;
  }

  followerFor(): Server | undefined {
    return refuseSessions();
  }

  override oldestSnapshot(): bigint {
    return oldestOf(super.oldestSnapshot(), this.tasks.snapshots);
  }

  override shareStatistics(change: StatisticsChange, from?: SqlThread): void {
    if (from !== undefined) this.tenant.statistics.apply(change, this.tenant.catalog);
    super.shareStatistics(change, from);
  }

  /** The writer calls this for each record. While no commit is on its way, that keeps the threads' snapshots moving. */
  noteLease(endsAt: number): void {
    if (this.unacknowledgedCommits === 0) this.logState.readableScn = this.readableScn;
    this.logState.setLease(endsAt);
  }

  commit(transaction: number, changes?: CatalogChanges): Promise<bigint> {
    const refusal = this.findRefusal();
    if (refusal !== undefined) return Promise.reject(refusal);
    if (!this.isPrimary) return Promise.reject(errors.standbyReadOnly());
    const exportBatch = (bytesWanted: number) => this.storage.exportBatch(transaction, bytesWanted);
    return this.write({ id: transaction, exportBatch }, changes);
  }

  /** Commits changes that no session made. */
  commitBatches(batches: Iterable<Buffer>): Promise<bigint> {
    const rest = batches[Symbol.iterator]();
    let next = rest.next();
    return this.write({
      id: this.locks.newTransactionId(),
      exportBatch() {
        const batch = next.done ? Buffer.alloc(0) : next.value;
        next = rest.next();
        return { batch, more: !next.done };
      },
    });
  }

  openLoadLog(transaction: number): LoadLog {
    const refusal = this.findRefusal();
    if (refusal !== undefined) throw refusal;
    return loadLogOf({ commit: (source) => this.write(source) }, this.parts.applier.loads, transaction);
  }

  /** Runs one batch of a TTL task on the least busy thread. */
  sweep(tablet: TabletProgress, workMsWanted: number): Promise<Swept> {
    if (this.hasEnded) throw errors.notLeader('this server has just stepped down');
    const thread = this.parts.terms.pool.leastBusy();
    this.join(thread);
    return thread.rpc.call('sweepTablet', this.id, tablet, workMsWanted);
  }

  get runsEvents(): boolean {
    const isServing = this.stopListening !== undefined && !this.hasEnded && !this.state.isDraining;
    return isServing && !this.isStandby && !this.settings.readOnly && this.findRefusal() === undefined;
  }

  async runEvent(run: EventRun, slot: number): Promise<void> {
    const thread = this.parts.terms.pool.leastBusy();
    this.join(thread);
    await thread.rpc.call('runEvent', this.id, run, slot);
  }

  /** Starts to answer the commands that are addressed to this tenant's leader, and tells the proxies. */
  announce(wasHandedOver: boolean): void {
    const { bus, tenantId, serverId } = this.parts;
    this.stopListening = bus.server.listenAt('tenant', tenantId);
    const { writer, sqlThreads } = this;
    bus.emit(electionEvent, { tenantId, serverId, epoch: writer.epoch, wasHandedOver, sqlThreads });
  }

  /** Throws if another server may lead by now. */
  requireLease(): void {
    if (!this.writer.holdsLease(performance.now())) throw errors.notLeader('this server has lost its lease');
  }

  /** Sends the sessions away and passes the log on. If that cannot be done now, this server leads on. */
  async handOver(urgency: Urgency, findSuccessor: () => Promise<number | undefined>): Promise<void> {
    const { writer, id } = this;
    const isFree = urgency === 'now' || (await this.askEach(({ rpc }) => rpc.call('waitForOpenWork', id)));
    if (!isFree && urgency === 'when-free') return;
    // Asked before the drain, so that a silent peer does not keep the clients waiting.
    const successorId = await findSuccessor();
    if (successorId === undefined || this.hasEnded) return;
    this.withdraw();
    this.update({ isDraining: true });
    if ((await this.askEach(({ rpc }) => rpc.call('drain', id, urgency))) || urgency !== 'when-free') {
      this.update({ isHandingOver: true });
      writer.handOverTo(successorId);
      await writer.ended;
    } else if (!this.state.hasEnded) {
      this.update({ isDraining: false });
      this.announce(true);
    }
  }

  protected override get joiningScn(): bigint {
    return this.logState.readableScn;
  }

  protected override listAnalyses(): StatisticsChange[] {
    return this.tenant.statistics.listAnalyses(this.tenant.catalog);
  }

  protected override settleWritesOf(thread: SqlThread): Promise<void> {
    return this.threadWrites.settle(thread);
  }

  protected override stopOwnWork(): Promise<unknown> {
    this.withdraw();
    this.events.stop();
    return Promise.all([this.expiry.stop(), this.tasks.settle()]);
  }

  /** Whether every thread says yes. One that has gone has no sessions that could object. */
  private async askEach(ask: (thread: SqlThread) => Promise<boolean>): Promise<boolean> {
    const answers = await Promise.all(this.threads.map((thread) => ask(thread).catch(() => true)));
    return answers.every(Boolean);
  }

  /** Asked before a commit is logged: after that, a failure leaves its outcome unknown to the client. */
  private findRefusal(): Error | undefined {
    const { space } = this.parts;
    return this.logRefusal ?? (hasRunOutOfSpace(this.storage) ? space.noteFull() : space.refusal);
  }

  private withdraw(): void {
    this.stopListening?.();
    this.stopListening = undefined;
  }

  /** Commits are acknowledged in their order, so threads get each change to the catalog before any later SCN. */
  private async write(source: ChangeSource, changes?: CatalogChanges): Promise<bigint> {
    const exportBatch = (bytesWanted: number) => {
      const exported = source.exportBatch(bytesWanted);
      this.statistics.loggedBytes += exported.batch.length;
      return exported;
    };
    this.unacknowledgedCommits++;
    try {
      const scn = await this.writer.commit({ id: source.id, exportBatch });
      if (changes !== undefined && changes.size > 0) {
        this.tenant.catalog.install(changes, scn);
        this.send({ kind: 'catalog', termId: this.id, changes, scn });
      }
      this.logState.readableScn = scn;
      return scn;
    } finally {
      this.unacknowledgedCommits--;
    }
  }
}

function refuseSessions(): never {
  throw new Error('no session runs on the main thread');
}
