/** What a leader does for the other replicas: it trims the log behind them all, and hands over to a better one. */
import { StandbyHolds } from './standby-holds';
import { NANOSECONDS_PER_MS, readArchiveProgress } from '@atoll/log-stream';
import { Loop, SerialQueue, type Stream } from '@atoll/service-kit';
import { isDeepStrictEqual } from 'node:util';
import type { Leadership } from '../sequencer/leadership';
import type { ReplicaPlace, ReplicaSettings } from '../storage/replica-settings';
import type { Urgency } from '../threads/protocol';
import { LogTrimmer } from './log-trimmer';
import { askPeers, type Peer } from './peers';

const INTERVAL_MS = 1000;
/** Clients wait while a successor applies what it lacks. */
const SUCCESSOR_LAG_MS_MAX = 2000;
/** A replica that has just come back must look well this often in a row before it gets the lead back. */
const HEALTHY_ROUNDS = 3;
/** After a hand-over that sessions stood in the way of. Each try holds new work back for a moment. */
const RETRY_AFTER_MS = 15_000;

export class LeaderMaintenance {
  readonly standbys: StandbyHolds;
  private readonly startedAt = performance.now();
  /** From which record each peer last said that it needs the log, and when. */
  private readonly needs = new Map<number, { readonly sequence: number; readonly heardAt: number }>();
  private readonly handOvers = new SerialQueue();
  private readonly trimmer: LogTrimmer;
  private readonly loop: Loop;
  private healthyRounds = 0;
  private retryAt = 0;

  constructor(
    private readonly place: ReplicaPlace,
    private readonly stream: Stream,
    private readonly leadership: Leadership,
    private readonly settings: () => ReplicaSettings,
  ) {
    const readHold = async () => (await readArchiveProgress(place.bus, place.tenantId)).progress?.hold;
    this.standbys = new StandbyHolds(settings().roleChanges > 0);
    this.trimmer = new LogTrimmer(stream, readHold, place.logger);
    this.loop = new Loop('Leader maintenance', INTERVAL_MS, place.logger, () => this.look());
    this.loop.start();
  }

  wake(): void {
    this.loop.wake();
  }

  stop(): Promise<void> {
    return this.loop.stop();
  }

  /** For a server that is shutting down. */
  async resign(): Promise<void> {
    if ((await this.findSuccessor('now')) !== undefined) await this.handOver('now');
  }

  private async look(): Promise<void> {
    const peers = await askPeers(this.place, this.settings());
    const fit = peers.filter((peer) => this.isFit(peer));
    const followers = this.settings().servers.filter(({ id }) => fit.some(({ serverId }) => serverId === id));
    if (!isDeepStrictEqual(followers, this.leadership.state.followers)) this.leadership.update({ followers });
    const urgency = this.urgency();
    this.healthyRounds = this.successorAmong(peers, urgency) === undefined ? 0 : this.healthyRounds + 1;
    const isDue =
      urgency === 'soon'
        ? this.healthyRounds > 0
        : this.healthyRounds >= HEALTHY_ROUNDS && performance.now() >= this.retryAt;
    if (isDue) await this.handOver(urgency);
    if (!this.leadership.hasEnded) await this.trim(peers);
  }

  private urgency(): Urgency {
    const own = this.settings().candidates.find(({ serverId }) => serverId === this.place.serverId);
    return own?.isWilling ? 'when-free' : 'soon';
  }

  private handOver(urgency: Urgency): Promise<void> {
    return this.handOvers.run(async () => {
      await this.leadership.handOver(urgency, () => this.findSuccessor(urgency));
      this.retryAt = performance.now() + RETRY_AFTER_MS;
    });
  }

  private async findSuccessor(urgency: Urgency): Promise<number | undefined> {
    return this.successorAmong(await askPeers(this.place, this.settings()), urgency);
  }

  private successorAmong(peers: readonly Peer[], urgency: Urgency): number | undefined {
    // Peers are in the same order, so the better ones come before this server's own place.
    const rank = this.settings().candidates.findIndex(({ serverId }) => serverId === this.place.serverId);
    return (urgency === 'when-free' ? peers.slice(0, rank) : peers).find((peer) => this.isFit(peer))
      ?.serverId;
  }

  private isFit({ isWilling, report }: Peer): boolean {
    const oldest = this.leadership.readableScn - BigInt(SUCCESSOR_LAG_MS_MAX) * NANOSECONDS_PER_MS;
    return isWilling && report?.isCurrent === true && BigInt(report.scn) >= oldest;
  }

  /** The record at a stored position stays: replay checks that the next one follows from it. */
  private async trim(peers: readonly Peer[]): Promise<void> {
    const now = performance.now();
    const needed = peers.map(({ serverId, report }) => {
      if (report !== undefined && (report.role !== 'absent' || report.isRebuilding))
        this.needs.set(serverId, { sequence: report.durableSequence, heardAt: now });
      const { sequence, heardAt } = this.needs.get(serverId) ?? { sequence: 0, heardAt: this.startedAt };
      return now - heardAt > this.settings().permanentOfflineMs ? Infinity : sequence;
    });
    const sequence = Math.min(this.leadership.storage.durable().sequence, ...needed);
    const roomBytes = this.settings().unarchivedBytesMax;
    const held = this.standbys.sequence;
    // A standby never stops its primary's writes.
    const isHeld = held < sequence && (await this.stream.storedBytes()) <= roomBytes;
    await this.trimmer.trim(isHeld ? held : sequence, roomBytes);
    this.leadership.logRefusal = this.trimmer.refusal;
  }
}
