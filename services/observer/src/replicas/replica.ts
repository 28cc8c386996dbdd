/**
 * This server's copy of one tenant. It follows the log, leads when its turn comes, and fetches a
 * peer's files when its own will not do.
 *
 * Leadership rides on the log: whoever appends the first record of a new epoch leads.
 */
import {
  errors,
  FIRST_LOG_STREAM_ID,
  isDamage,
  isOutOfSpace,
  logStreamName,
  messageOf,
  type ReplicaReport,
} from '@atoll/contracts';
import {
  DamagedLogError,
  LogWriter,
  ShortLogError,
  TrimmedLogError,
  type LogIdentity,
  type LogTail,
} from '@atoll/log-stream';
import type { Store } from '@atoll/native-storage';
import { Loop, pause, Stream } from '@atoll/service-kit';
import { Count, SCHEMA_VERSION_COUNTER } from '@atoll/sql';
import { dirname } from 'node:path';
import { StatementCounters } from '../audit/statement-counters';
import { CpuAccount } from '../quotas/cpu-account';
import { DiskAccount } from '../quotas/disk-account';
import { RoleManager } from '../recovery/role-manager';
import { Seeder } from '../recovery/seeder';
import { BusServices } from '../sequencer/bus-services';
import { Leadership } from '../sequencer/leadership';
import { Term, type TermParts, type TermRegistry } from '../sequencer/term';
import { Applier } from '../storage/applier';
import { DamagedStorageError, hasRunOutOfSpace, openStore } from '../storage/damage';
import { DiskSpace } from '../storage/disk-space';
import type { ReplicaPlace, ReplicaSettings } from '../storage/replica-settings';
import { Follower } from './follower';
import { Housekeeper } from './housekeeper';
import { LeaderMaintenance } from './leader-maintenance';
import { MajorCompaction } from './major-compaction';
import { rebuild } from './rebuild';

const RETRY_INTERVAL_MS = 500;
const REBUILD_RETRY_MS = 2000;
const REPORTED_SCHEMA_CHANGES_MAX = 20;

/** What there is while the replica's files are open. */
interface Opened {
  readonly store: Store;
  readonly applier: Applier;
  readonly compaction: MajorCompaction;
  /** Aborts when the replica is stopping or, with the error as its reason, when its files prove damaged. */
  readonly closing: AbortController;
}

export class Replica {
  /** Set while this server leads the tenant. */
  leadership: Leadership | undefined;
  roleManager: RoleManager | undefined;
  readonly seeder: Seeder;
  /** Of the main thread's own work. Each SQL thread has others. */
  readonly counters = new StatementCounters();
  readonly services: BusServices;
  readonly disk = new DiskAccount();
  readonly space: DiskSpace;
  /** Why it does not lead. */
  status = 'it is starting';
  private readonly cpu: BigInt64Array;
  private opened: Opened | undefined;
  private follower: Follower | undefined;
  /** Made for the first weak read, and ended when this server stops following. */
  private followerReads: Term | undefined;
  maintenance: LeaderMaintenance | undefined;
  /** Resolves once the sessions of the last epoch have gone. */
  private sessionsEnded = Promise.resolve();
  private isRebuilding = false;
  /** Where this process's last epoch as leader ended. */
  private lastLedSequence: number | undefined;
  private readonly identity: LogIdentity;
  private readonly stream: Stream;
  private readonly loop: Loop;

  constructor(
    private readonly place: ReplicaPlace,
    private readonly terms: TermRegistry,
    public settings: ReplicaSettings,
  ) {
    this.identity = { tenantId: place.tenantId, logStreamId: FIRST_LOG_STREAM_ID };
    this.stream = new Stream(place.bus, logStreamName(place.tenantId, FIRST_LOG_STREAM_ID));
    this.services = new BusServices(place, () => this.settings);
    this.cpu = CpuAccount.allocate(terms.pool.size);
    this.seeder = new Seeder(place);
    this.space = new DiskSpace(dirname(place.directory), () => this.settings.memtableBytes, place.logger);
    this.loop = new Loop('Running the replica', RETRY_INTERVAL_MS, place.logger, (stopping) =>
      this.run(stopping),
    );
    this.loop.start();
  }

  /** The server that this replica is following, if it is up to date. */
  get followedId(): number | undefined {
    return this.follower?.isCurrent ? this.follower.tail?.leaderId : undefined;
  }

  get isCurrent(): boolean {
    return this.leadership !== undefined || this.followedId !== undefined;
  }

  /** In which its sessions run, if any can. */
  get term(): Term | undefined {
    return this.leadership ?? this.followerReads;
  }

  /** How many its clients have sent since it took its role. */
  get requests(): number {
    return this.term?.totals.sum(Count.requests) ?? 0;
  }

  reconfigure(settings: ReplicaSettings): void {
    this.settings = settings;
    this.maintenance?.wake();
    this.roleManager?.wake();
  }

  requireOpen(): Pick<Opened, 'store' | 'applier' | 'compaction'> {
    if (this.opened === undefined)
      throw errors.unavailable(`The replica of ${this.settings.name}`, this.status);
    return this.opened;
  }

  oldestSnapshot(): bigint | undefined {
    return this.term?.oldestSnapshot();
  }

  /** Undefined unless this replica is following, and up to date. */
  openFollowerReads(): Term | undefined {
    if (this.opened === undefined || this.followedId === undefined) return undefined;
    return (this.followerReads ??= new Term(this.termPartsOf(this.opened)));
  }

  report(): ReplicaReport {
    const { opened, leadership, settings } = this;
    return {
      tenantId: this.place.tenantId,
      role: opened === undefined ? 'absent' : leadership === undefined ? 'follower' : 'leader',
      isRebuilding: this.isRebuilding,
      dataVersion: settings.dataVersion,
      schemaVersion: opened && schemaVersionOf(opened.store),
      schemaChanges: (leadership?.schemaChanges ?? []).slice(0, REPORTED_SCHEMA_CHANGES_MAX),
      isCurrent: this.isCurrent,
      epoch: leadership?.writer.epoch ?? this.follower?.tail?.epoch ?? 0,
      sequence: opened?.applier.sequence ?? 0,
      scn: String(opened?.applier.readableScn ?? 0),
      durableSequence: opened?.store.durable().sequence ?? 0,
      memtableBytes: opened?.store.statistics().memtableBytes ?? 0,
      memstoreBytes: opened === undefined ? 0 : opened.store.statistics().memstoreBytes,
      freezeTriggerBytes: settings.memtableBytes,
      memstoreLimitBytes: settings.memstoreLimitBytes,
      diskBytes: opened?.store.statistics().diskBytes ?? 0,
      compactions: opened?.compaction.history ?? [],
      freezeCount: opened?.store.freezeCount() ?? 0,
    };
  }

  /** Closes a store that has run out of space, once that is of use: to a peer at once, and else when there is room. */
  async checkSpace(): Promise<void> {
    const { opened } = this;
    const hasStopped = opened !== undefined && hasRunOutOfSpace(opened.store);
    if (hasStopped) this.space.noteFull();
    const isFull = (await this.space.check()) !== undefined;
    if (hasStopped && (!isFull || this.hasPeers)) opened.closing.abort();
  }

  /** Starts a rebuild if the error shows damage. With no peer to copy from, the rows that can still be read are better than none. */
  noteFailure(error: unknown): void {
    if (isDamage(error) && this.hasPeers) this.opened?.closing.abort(new DamagedStorageError(error));
  }

  /** Passes the lead on, if this server has it and another can take it. */
  async resign(): Promise<void> {
    await this.maintenance?.resign();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  private get hasPeers(): boolean {
    return this.settings.candidates.length > 1;
  }

  private get originScn(): bigint {
    return BigInt(this.settings.origin?.scn ?? 0);
  }

  /** Any failure closes the store. The log has everything, so the next run starts from what is on disk. */
  private async run(stopping: AbortSignal): Promise<void> {
    try {
      // With peers it stays closed, so that one of them leads.
      const refusal = await this.space.check();
      if (refusal !== undefined && this.hasPeers) throw refusal;
      await this.serve(stopping);
    } catch (cause) {
      const error = isOutOfSpace(cause) ? this.space.noteFull() : cause;
      this.status = messageOf(error);
      const isRepairable = error instanceof TrimmedLogError || error instanceof DamagedStorageError;
      if (!isRepairable || !this.hasPeers || stopping.aborted) throw error;
      await this.rebuild(messageOf(error), stopping);
    }
  }

  private async rebuild(cause: string, stopping: AbortSignal): Promise<void> {
    this.status = `it is being rebuilt, as ${cause}`;
    this.isRebuilding = true;
    try {
      const source = await rebuild(this.place, this.settings, stopping);
      this.place.logger.warn({ cause, ...source }, 'Rebuilt the replica');
      this.loop.wake();
    } catch (error) {
      this.isRebuilding = false;
      this.status = `${cause}, and it cannot be rebuilt: ${messageOf(error)}`;
      await pause(REBUILD_RETRY_MS, stopping);
      throw new Error(this.status, { cause: error });
    }
  }

  private async serve(stopping: AbortSignal): Promise<void> {
    const store = openStore(this.place.directory, this.settings);
    if (store.applied().scn < this.originScn) {
      await store.close();
      this.status = 'it is fetching its backup set';
      await this.seeder.seed(this.settings, stopping);
      return this.loop.wake();
    }
    // With no room to flush, the replay stays in memory. It is no longer than what was there before.
    if (this.space.refusal !== undefined) store.setMemtableBytes(Number.MAX_SAFE_INTEGER);
    const closing = new AbortController();
    const close = () => closing.abort();
    stopping.addEventListener('abort', close);
    this.disk.open(store);
    closing.signal.addEventListener('abort', () => this.disk.close());
    const housekeeper = new Housekeeper(store, this, this.place.logger);
    const applier = new Applier(store);
    const opened = {
      store,
      applier,
      closing,
      compaction: new MajorCompaction(store, (error) => this.noteCompactionFailure(error)),
    };
    this.opened = opened;
    this.isRebuilding = false;
    try {
      while (!closing.signal.aborted && applier.failure === undefined) await this.takeTurn(opened);
      if (closing.signal.reason instanceof DamagedStorageError) throw closing.signal.reason;
      if (applier.failure !== undefined) throw new DamagedStorageError(applier.failure);
      if (!hasRunOutOfSpace(store)) await store.flush();
    } catch (error) {
      if (applier.failure !== undefined) throw new DamagedStorageError(applier.failure);
      if (error instanceof DamagedLogError) await this.saveFromDamagedLog(opened, error);
      throw error;
    } finally {
      this.opened = this.follower = undefined;
      this.disk.close();
      stopping.removeEventListener('abort', close);
      await this.sessionsEnded;
      await housekeeper.stop();
      applier.close();
      await store.close();
    }
  }

  /** Memory may hold the last copy of what NATS has lost. A replay would go on without it, in silence. */
  private async saveFromDamagedLog({ store, applier }: Opened, error: DamagedLogError): Promise<void> {
    await store.flush();
    // Only a lone leader knows that nothing came after its own last record.
    if (!(error instanceof ShortLogError) || this.hasPeers || this.lastLedSequence !== applier.sequence)
      return;
    await this.stream.trim(store.durable().sequence + 1);
    this.place.logger.error(
      { reason: error.message },
      'NATS has lost the end of the log. Storage has those commits, and the log goes on after them',
    );
  }

  private async takeTurn(opened: Opened): Promise<void> {
    const follower = new Follower({
      stream: this.stream,
      identity: this.identity,
      serverId: this.place.serverId,
      applier: opened.applier,
      originScn: this.originScn,
      candidates: () => this.settings.candidates,
      leaseMs: () => this.settings.leaseMs,
      onStatus: (status) => (this.status = status),
    });
    this.follower = follower;
    const isCandidate = await follower.follow(opened.closing.signal).finally(() => {
      this.sessionsEnded = Promise.all([this.sessionsEnded, this.followerReads?.end()]).then(() => undefined);
      this.follower = this.followerReads = undefined;
    });
    if (!isCandidate) return;
    await this.sessionsEnded;
    await this.lead(opened, follower.tail);
  }

  private async lead(opened: Opened, tail: LogTail | undefined): Promise<void> {
    const { applier, closing } = opened;
    const { serverId } = this.place;
    const logger = this.place.logger.child({ module: 'ELECT' });
    const settings = () => this.settings;
    let leadership: Leadership | undefined;
    const writer = new LogWriter(
      {
        stream: this.stream,
        identity: this.identity,
        leaderId: serverId,
        leaseMs: () => this.settings.leaseMs,
        format: () => this.settings.logFormat,
        firstScn: BigInt(this.settings.origin?.minRestoreScn ?? 0),
        apply: (record) => applier.apply(record),
        busyMs: () => this.terms.pool.busyMs(),
        onLease: (endsAt) => leadership?.noteLease(endsAt),
      },
      tail,
    );
    const stepDown = () => writer.stop('the replica is closing');
    closing.signal.addEventListener('abort', stepDown);
    logger.trace({ sequence: applier.sequence, lastLeaderId: tail?.leaderId }, 'Starting an election');
    try {
      if (!closing.signal.aborted && (await writer.confirmLease())) {
        leadership = new Leadership(this.termPartsOf(opened), writer, this.counters);
        this.roleManager = await RoleManager.start(this.place, leadership);
        this.leadership = leadership;
        leadership.announce(tail?.leaderId === serverId);
        this.maintenance = new LeaderMaintenance(this.place, this.stream, leadership, settings);
        logger.info({ sequence: applier.sequence, epoch: writer.epoch }, 'Leading the log stream');
        await writer.ended;
      }
    } catch (error) {
      throw isDamage(error) ? new DamagedStorageError(error) : error;
    } finally {
      const { maintenance, roleManager } = this;
      this.leadership = this.maintenance = this.roleManager = undefined;
      closing.signal.removeEventListener('abort', stepDown);
      stepDown();
      this.status = await writer.ended;
      if (leadership !== undefined) this.lastLedSequence = applier.sequence;
      const isPlanned = closing.signal.aborted || leadership?.state.isDraining !== false;
      logger[isPlanned ? 'info' : 'warn']({ reason: this.status }, 'Not leading the log stream any more');
      // The log is followed meanwhile. Only the next epoch, or the store's closing, must wait.
      this.sessionsEnded = Promise.all([leadership?.end(), maintenance?.stop(), roleManager?.stop()]).then(
        () => undefined,
      );
    }
  }

  private termPartsOf({ store, applier }: Opened): TermParts {
    return {
      ...this.place,
      store,
      applier,
      terms: this.terms,
      cpu: this.cpu,
      disk: this.disk,
      space: this.space,
      settings: () => this.settings,
    };
  }

  private noteCompactionFailure(error: unknown): void {
    this.place.logger.error({ err: error }, 'A major compaction failed');
    this.noteFailure(error);
  }
}

/** A report must go out even if the store is damaged. */
function schemaVersionOf(store: Store): number | undefined {
  try {
    return Number(store.counter(SCHEMA_VERSION_COUNTER)) || undefined;
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
}
