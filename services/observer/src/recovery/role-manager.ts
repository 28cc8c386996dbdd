/**
 * Brings a leader into the role that the topology wants, and keeps a standby replaying.
 *
 * A primary steps back by ending its epoch, which ends its transactions and loads. The next epoch
 * closes the lineage first, so whoever has replayed that commit has everything.
 */
import { failureOf, type Failure, type RecoveryReport, hasLogSource } from '@atoll/contracts';
import { DEFAULT_TENANT } from '@atoll/mysql-protocol';
import { Loop } from '@atoll/service-kit';
import { runTask } from '@atoll/sql';
import { randomUUID } from 'node:crypto';
import { CatalogFollower } from '../runtime/catalog-follower';
import type { Leadership } from '../sequencer/leadership';
import type { ReplicaPlace } from '../storage/replica-settings';
import { chain } from '../storage/chain';
import { Recovery } from './recovery';
import {
  lineageBatch,
  readLineage,
  readRoleRecord,
  roleRecordBatch,
  type Lineage,
  type TenantRoleRecord,
} from './role-record';

/** How often a standby looks for more log. */
const INTERVAL_MS = 500;

export class RoleManager {
  private roleRecord: TenantRoleRecord;
  private recovery: Recovery | undefined;
  /** While the source commits nothing, the role record stays behind this. */
  private reachedScn: bigint | undefined;
  private failure: Failure | undefined;
  private readonly catalog: CatalogFollower;
  private readonly loop: Loop;

  private constructor(
    private readonly place: ReplicaPlace,
    private readonly leadership: Leadership,
  ) {
    const { identity, origin } = leadership.settings;
    const position = origin && { source: origin.source, sequence: origin.sequence, scn: origin.scn };
    this.roleRecord = readRoleRecord(leadership.storage, identity) ?? {
      isPrimary: !origin,
      roleChanges: 0,
      position,
    };
    this.catalog = new CatalogFollower(leadership.tenant);
    this.loop = new Loop('Role management', INTERVAL_MS, place.logger, (stopping) => this.look(stopping));
  }

  /** Resolves once sessions may come. */
  static async start(place: ReplicaPlace, leadership: Leadership): Promise<RoleManager> {
    const manager = new RoleManager(place, leadership);
    if (manager.shouldBePrimary) await manager.promote();
    else if (manager.roleRecord.isPrimary) await manager.demote();
    manager.loop.start();
    return manager;
  }

  report(): RecoveryReport {
    const { isPrimary, settings, storage, readableScn } = this.leadership;
    const { position } = this.roleRecord;
    const stored = BigInt(position?.scn ?? 0);
    const reached = this.reachedScn ?? 0n;
    return {
      isPrimary,
      roleChanges: settings.roleChanges,
      recoveredScn: position === undefined ? null : String(stored > reached ? stored : reached),
      resumesAt: position && { source: position.source, sequence: position.sequence },
      readScn: (this.recovery?.serves(settings.recovery) && this.recovery.readScn?.toString()) || null,
      isAtSwitchover: readLineage(storage).closed !== undefined,
      readableScn: String(readableScn),
      failure: this.failure,
    };
  }

  wake(): void {
    this.loop.wake();
  }

  async stop(): Promise<void> {
    await this.loop.stop();
    this.recovery?.disconnect();
  }

  private get shouldBePrimary(): boolean {
    const { role, roleChanges } = this.leadership.settings;
    return roleChanges < this.roleRecord.roleChanges ? this.roleRecord.isPrimary : role === 'PRIMARY';
  }

  private async look(stopping: AbortSignal): Promise<void> {
    const { leadership } = this;
    if (!this.shouldBePrimary && leadership.isPrimary)
      return leadership.handOver('now', () => Promise.resolve(this.place.serverId));
    if (leadership.isPrimary) return;
    try {
      await (this.shouldBePrimary ? this.promote() : this.replay(stopping));
      this.failure = undefined;
    } catch (error) {
      if (stopping.aborted) return;
      this.failure = failureOf(error);
      throw error;
    }
  }

  private async replay(stopping: AbortSignal): Promise<void> {
    const { leadership } = this;
    const wanted = leadership.settings.recovery;
    if (this.recovery?.serves(wanted) === false) await this.endRecovery();
    if (leadership.logRefusal !== undefined) throw leadership.logRefusal;
    if (wanted === undefined || (!hasLogSource(wanted) && leadership.settings.role !== 'RESTORE')) return;
    const recovery = (this.recovery ??= new Recovery(
      leadership,
      wanted,
      this.place.secrets,
      this.roleRecord.position,
      (batches, position) => this.record({ ...this.roleRecord, position }, batches),
    ));
    const isWanted = () =>
      !stopping.aborted &&
      !this.shouldBePrimary &&
      leadership.logRefusal === undefined &&
      recovery.serves(leadership.settings.recovery);
    await recovery.advance(isWanted);
    this.reachedScn = recovery.recoveredScn ?? this.reachedScn;
  }

  private async endRecovery(): Promise<void> {
    const { recovery } = this;
    this.recovery = undefined;
    await recovery?.close();
  }

  private async promote(): Promise<void> {
    const { leadership } = this;
    await this.endRecovery();
    if (!this.roleRecord.isPrimary)
      await this.changeRole(true, { follows: readLineage(leadership.storage).closed?.name });
    // Opening commits. It notes the scratch tablets that are left over before any session can add one.
    leadership.update({ isPrimary: true });
    const { initialDatabases, initialVariables, isSys, name } = leadership.settings;
    await runTask(leadership.tenant.open(initialDatabases, initialVariables));
    const { rootPassword } = this.place;
    // The first two tenants had no CREATE TENANT, in which an operator could have invited other machines.
    if (rootPassword)
      await runTask(leadership.tenant.giveFirstPassword(rootPassword, isSys || name === DEFAULT_TENANT));
  }

  private demote(): Promise<void> {
    return this.changeRole(false, {
      closed: { name: randomUUID(), scn: String(this.leadership.readableScn) },
    });
  }

  private async changeRole(isPrimary: boolean, lineage: Lineage): Promise<void> {
    await this.record({ isPrimary, roleChanges: this.leadership.settings.roleChanges }, [
      lineageBatch(lineage),
    ]);
    this.reachedScn = undefined;
    this.place.logger.info(isPrimary ? 'The tenant has become primary' : 'The tenant has become a standby');
  }

  private async record(roleRecord: TenantRoleRecord, batches: Iterable<Buffer>): Promise<void> {
    const { leadership } = this;
    const scn = await leadership.commitBatches(
      chain(batches, [roleRecordBatch(leadership.settings.identity, roleRecord)]),
    );
    this.roleRecord = roleRecord;
    this.catalog.catchUp(scn);
  }
}
