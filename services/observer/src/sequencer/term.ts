/**
 * One stretch in which a tenant's sessions may run on this server, as the main thread sees it: the SQL threads that
 * have joined, and what they share. As it is, it serves a follower's weak reads. `Leadership` adds the log.
 */
import { wallMicroseconds } from '@atoll/contracts';
import { loadAddon, type KernelSequencer, type Store } from '@atoll/native-storage';
import { Totals, type StatisticsChange } from '@atoll/sql';
import type { DiskAccount } from '../quotas/disk-account';
import type { Applier } from '../storage/applier';
import type { DiskSpace } from '../storage/disk-space';
import type { ReplicaPlace, ReplicaSettings } from '../storage/replica-settings';
import type { FeedMessage, Role, SchemaChangeEntry, TermState, TermStatus } from '../threads/protocol';
import { SharedLocks } from '../threads/shared-locks';
import { LogState, MAIN_THREAD } from '../threads/shared-memory';
import type { SqlThread } from '../threads/sql-thread';
import type { ThreadPool } from '../threads/thread-pool';
import { NamedLockServer } from './named-lock-server';

/** What all terms of a server share. */
export interface TermRegistry {
  readonly pool: Pick<ThreadPool, 'size' | 'counts' | 'busyMs' | 'leastBusy'>;
  /** Each is here until its sessions have gone. */
  readonly open: Map<number, Term>;
}

export interface TermParts extends ReplicaPlace {
  readonly terms: TermRegistry;
  readonly store: Store;
  readonly applier: Applier;
  /** The cells of the tenant's `CpuAccount`. */
  readonly cpu: BigInt64Array;
  readonly disk: DiskAccount;
  readonly space: DiskSpace;
  readonly settings: () => ReplicaSettings;
}

interface Member {
  status: TermStatus;
  abandoning?: Promise<void>;
}

let lastId = 0;

export class Term {
  readonly id = ++lastId;
  readonly role: Role = 'follower';
  readonly storage: Store;
  readonly locks: SharedLocks;
  readonly namedLockServer = new NamedLockServer();
  readonly totals: Totals;
  readonly startedAtUs = wallMicroseconds();
  state: TermState = {
    isPrimary: false,
    isDraining: false,
    isHandingOver: false,
    hasEnded: false,
    followers: [],
  };
  protected readonly kernel: KernelSequencer = new (loadAddon().Sequencer)(MAIN_THREAD);
  protected readonly logState = new LogState();
  private readonly members = new Map<SqlThread, Member>();
  private readonly signals: Int32Array;
  private readonly totalsBuffer: SharedArrayBuffer;

  constructor(protected readonly parts: TermParts) {
    const rows = 1 + parts.terms.pool.size;
    this.storage = parts.store;
    this.signals = new Int32Array(new SharedArrayBuffer(rows * Int32Array.BYTES_PER_ELEMENT));
    this.totalsBuffer = Totals.allocate(rows);
    this.totals = new Totals(this.totalsBuffer, MAIN_THREAD);
    this.locks = new SharedLocks(this.kernel, this.signals, MAIN_THREAD);
    parts.terms.open.set(this.id, this);
  }

  get tenantId(): number {
    return this.parts.tenantId;
  }

  get settings(): ReplicaSettings {
    return this.parts.settings();
  }

  get hasEnded(): boolean {
    return this.state.hasEnded;
  }

  get threads(): SqlThread[] {
    return [...this.members.keys()];
  }

  /** As the threads last reported them. */
  get schemaChanges(): SchemaChangeEntry[] {
    return [...this.members.values()].flatMap(({ status }) => status.schemaChanges);
  }

  /** The oldest snapshot that a session reads from, or can still take. */
  oldestSnapshot(): bigint {
    return oldestOf(
      this.joiningScn,
      [...this.members.values()].map(({ status }) => status.oldestSnapshot),
    );
  }

  /** Does nothing for a thread that has joined already. */
  join(thread: SqlThread): void {
    if (this.members.has(thread) || thread.hasEnded) return;
    const { tenantId, serverId, directory, disk, cpu } = this.parts;
    const scn = this.joiningScn;
    this.members.set(thread, { status: { termId: this.id, oldestSnapshot: scn, schemaChanges: [] } });
    thread.tenantIds.add(tenantId);
    thread.feed.send({
      kind: 'open',
      termId: this.id,
      tenantId,
      serverId,
      role: this.role,
      state: this.state,
      settings: this.settings,
      directory,
      store: this.storage.share(),
      sequencer: this.kernel.share(),
      scn,
      analyses: this.listAnalyses(),
      startedAtUs: this.startedAtUs,
      logState: this.logState.cells,
      signals: this.signals,
      totals: this.totalsBuffer,
      cpu,
      isDiskLimited: disk.limitFlag,
    });
  }

  update(change: Partial<TermState>): void {
    this.state = { ...this.state, ...change };
    this.send({ kind: 'state', termId: this.id, state: this.state });
  }

  noteStatus(thread: SqlThread, status: TermStatus): void {
    const member = this.members.get(thread);
    if (member !== undefined) member.status = status;
  }

  shareStatistics(change: StatisticsChange, from?: SqlThread): void {
    this.send({ kind: 'statistics', termId: this.id, change }, from);
  }

  /** Frees all that a thread which has gone had here. */
  async abandon(thread: SqlThread): Promise<void> {
    const member = this.members.get(thread);
    if (member === undefined) return;
    member.abandoning ??= Promise.resolve(this.settleWritesOf?.(thread)).then(() => {
      this.storage.abandon(this.kernel.transactionsOf(thread.number));
      this.locks.abandon(thread.number);
      this.namedLockServer.abandon(thread);
      this.totals.clearGauges(thread.number);
      this.members.delete(thread);
    });
    await member.abandoning;
  }

  /** Resolves once its sessions have gone. Until then they hold locks that a new term would not know of. */
  async end(): Promise<void> {
    this.update({ hasEnded: true, isDraining: true });
    const leave = (thread: SqlThread) =>
      thread.rpc.call('leaveTerm', this.id).catch(() => this.abandon(thread));
    await Promise.all([...this.threads.map(leave), this.stopOwnWork()]);
    this.locks.close();
    this.parts.terms.open.delete(this.id);
  }

  /** Where a thread that joins now loads its catalog. */
  protected get joiningScn(): bigint {
    return this.parts.applier.readableScn;
  }

  protected listAnalyses(): StatisticsChange[] {
    return [];
  }

  /** A transaction keeps its locks until its commit is settled, even if its thread has gone. */
  protected settleWritesOf?(thread: SqlThread): Promise<unknown>;

  protected stopOwnWork(): Promise<unknown> {
    return Promise.resolve();
  }

  protected send(message: FeedMessage, except?: SqlThread): void {
    for (const thread of this.members.keys()) if (thread !== except) thread.feed.send(message);
  }
}

export function oldestOf(first: bigint, others: readonly bigint[]): bigint {
  return others.reduce((one, other) => (one < other ? one : other), first);
}
