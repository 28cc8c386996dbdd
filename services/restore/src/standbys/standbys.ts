/** What a standby follows, and changes of role. Rootservice records them, and the tenant's leader carries them out. */
import {
  findFormat,
  listPieces,
  parseDestination,
  requireAllowed,
  withDestinationTimeout,
  isServiceText,
  LogService,
  parseServiceAddress,
  unlockArchive,
} from '@atoll/backup-store';
import {
  archiveCommands,
  errors,
  restoreCommands as commands,
  rootRestoreSteps,
  SYS_TENANT_ID,
  withWarnings,
  type Caller,
  type InputOf,
  type Outcome,
  type Recovery,
  type RecoveryReport,
  type TenantTopology,
  hasLogSource,
  identityOf,
  messageOf,
  requireUpgradeTo,
  VERSION_0_2,
} from '@atoll/contracts';
import { pause, poll } from '@atoll/service-kit';
import { Inject, Injectable } from '@nestjs/common';
import { RestoreAdvice } from '../advice/restore-advice';
import { Cluster } from '../cluster/cluster';
import { scnsOf, showScn } from '../plans/point';
import { sourcesOf, serviceOf } from './log-sources';
import { StandbyHolds } from './standby-holds';

/** Two of these are less than the sender waits, so that it hears why. */
const POLLING = { timeoutMs: 12_000, intervalMs: 50 };
const HOLD_WAIT_MS = 2000;

@Injectable()
export class Standbys {
  constructor(
    @Inject(Cluster) private readonly cluster: Cluster,
    @Inject(StandbyHolds) private readonly holds: StandbyHolds,
    @Inject(RestoreAdvice) private readonly advice: RestoreAdvice,
  ) {}

  async setLogSource(
    { tenant: name, location, password }: InputOf<typeof commands.setLogSource>,
    caller: Caller,
  ) {
    const tenant = await this.cluster.tenantFor(name, caller);
    const untilScn = tenant.recovery?.untilScn;
    if (location === '') return this.setRecovery(tenant, { untilScn, uris: [] }, caller);
    if (isServiceText(location)) return this.setService(tenant, location, caller);
    const destination = parseDestination(location);
    const topology = await this.cluster.topology();
    await requireAllowed(destination, caller, topology, sourcesOf(tenant, this.cluster.secrets));
    const format = await withDestinationTimeout(destination.path, findFormat(destination.medium));
    if (format?.type !== 'archive_log')
      throw errors.formatFileMissing(destination.path, 'a standby follows the destination of an archive');
    if (format.clusterId === topology.clusterId && format.tenantId === tenant.id)
      throw errors.invalidArgument('a tenant cannot follow its own archive');
    const uri = await unlockArchive(location, password === undefined ? [] : [password]);
    if (uri !== location) requireUpgradeTo(VERSION_0_2, topology.minVersion, 'An encrypted archive');
    return this.setRecovery(tenant, { untilScn, uris: [this.cluster.secrets.seal(uri)] }, caller);
  }

  async recover({ tenant: name, cancel, ...until }: InputOf<typeof commands.recoverStandby>, caller: Caller) {
    const tenant = requireRole(await this.cluster.tenantFor(name, caller), 'STANDBY', 'RECOVER STANDBY');
    if (!hasLogSource(tenant.recovery) && !cancel)
      throw errors.refused('LOG_RESTORE_SOURCE is not set', 'RECOVER STANDBY');
    const recoveredScn = BigInt((await this.cluster.describeRecovery(tenant.id)).recoveredScn ?? 0);
    const untilScn = cancel ? recoveredScn : scnsOf(until)?.toScn;
    if (untilScn !== undefined && untilScn < recoveredScn)
      throw errors.refused(`The standby has reached ${showScn(recoveredScn)}`, 'going back');
    return this.setRecovery(tenant, { uris: [], ...tenant.recovery, untilScn: untilScn?.toString() }, caller);
  }

  async activate({ tenant: name, verify }: InputOf<typeof commands.activate>, caller: Caller) {
    const tenant = await this.cluster.tenantFor(name, caller);
    await this.checkPromotion(tenant);
    return verify ? { changed: false } : this.changeRole(tenant, 'PRIMARY', caller);
  }

  async switchOver({ tenant: name, to, verify }: InputOf<typeof commands.switchOver>, caller: Caller) {
    const tenant = await this.cluster.tenantFor(name, caller);
    if (to === 'STANDBY') await this.checkDemotion(tenant);
    else if (tenant.role !== 'PRIMARY')
      await this.checkPromotion(tenant).then(() => this.requireAllLog(tenant));
    if (verify) return { changed: false };
    const outcome = await this.changeRole(tenant, to, caller);
    if (to === 'STANDBY') await this.archiveAll(tenant);
    return outcome;
  }

  /** The cluster's servers will connect to the address, so only sys may name one. */
  private async setService(tenant: TenantTopology, text: string, caller: Caller): Promise<Outcome> {
    if (caller.tenantId !== SYS_TENANT_ID) throw errors.privilegeNeeded('sys tenant');
    const { clusterId, minVersion } = await this.cluster.topology();
    requireUpgradeTo(VERSION_0_2, minVersion, 'A LOG_RESTORE_SOURCE of SERVICE');
    const { source, isArchiving } = await LogService.describe(parseServiceAddress(text));
    if (source === identityOf({ clusterId, tenantId: tenant.id }))
      throw errors.invalidArgument('a tenant cannot follow itself');
    const recovery = {
      untilScn: tenant.recovery?.untilScn,
      uris: [],
      service: this.cluster.secrets.seal(text),
    };
    const outcome = await this.setRecovery(tenant, recovery, caller);
    const risk = errors.archiveNotRunning(source, 'a standby that falls behind it must be restored again');
    return { ...outcome, ...withWarnings(isArchiving ? [] : [risk]) };
  }

  private async setRecovery(
    { id: tenantId }: TenantTopology,
    recovery: Recovery,
    caller: Caller,
  ): Promise<Outcome> {
    await this.cluster.bus.send(rootRestoreSteps.setRecovery, { tenantId, recovery }, onBehalfOf(caller));
    await this.updateHold(tenantId);
    return { changed: true };
  }

  /** So that the statement's effect on clean-up is there when it answers. A slow source, or an outage, only delays that. */
  private async updateHold(tenantId: number): Promise<void> {
    await Promise.race([this.holds.update(tenantId).catch(() => undefined), pause(HOLD_WAIT_MS)]);
  }

  private async checkPromotion({ id, name, origin }: TenantTopology): Promise<void> {
    if (origin?.isRemote)
      throw errors.refused(`Tenant '${name}' is from a quick restore`, 'a change to PRIMARY');
    await this.cluster.describeRecovery(id);
  }

  /** A standby learns from the archive, or over the network, that its primary has stepped back. */
  private async checkDemotion({ id: tenantId, name, role }: TenantTopology): Promise<void> {
    if (role === 'STANDBY') return;
    const { status } = await this.cluster.bus.send(archiveCommands.describe, { tenantId });
    const { networkStandbys = 0 } = await this.cluster.describeRecovery(tenantId);
    if (status !== 'DOING' && networkStandbys === 0)
      throw errors.archiveNotRunning(name, 'no standby could take over from it');
  }

  private async findEndOfSource(tenant: TenantTopology): Promise<bigint> {
    const service = serviceOf(tenant, this.cluster.secrets);
    if (service !== undefined) {
      const { endScn } = await LogService.describe(service).catch((error: unknown) => {
        throw errors.sourceNotSwitchable(`${messageOf(error)}; if it is lost, use ACTIVATE STANDBY`);
      });
      return BigInt(endScn);
    }
    const { pieces } = await listPieces(sourcesOf(tenant, this.cluster.secrets).map(({ medium }) => medium));
    const last = pieces.at(-1);
    if (last === undefined)
      throw errors.sourceNotSwitchable(
        'LOG_RESTORE_SOURCE names no archived log, so nothing shows that it is not primary',
      );
    return BigInt(last.checkpointScn);
  }

  /** The old primary's step back must be the last thing in its log, and the standby must have replayed it. */
  private async requireAllLog(tenant: TenantTopology): Promise<void> {
    const endScn = await this.findEndOfSource(tenant);
    const untilScn = tenant.recovery?.untilScn;
    if (untilScn !== undefined && BigInt(untilScn) < endScn)
      throw errors.sourceNotSwitchable(
        'it stops short of the end of the log; run RECOVER STANDBY UNTIL UNLIMITED',
      );
    const hasAll = ({ readScn }: RecoveryReport) => BigInt(readScn ?? 0) >= endScn;
    // The source's step back has cut the standby's connection to it, which is no lasting failure.
    const hasFailed = ({ failure }: RecoveryReport) =>
      failure !== undefined &&
      (tenant.recovery?.service === undefined || failure.errno !== errors.unavailable.errno);
    const report = await this.waitFor(tenant, (each) => hasAll(each) || hasFailed(each));
    if (report === undefined)
      throw errors.sourceNotSwitchable(
        'the standby has not replayed all of its log yet; see DBA_OB_LOG_RESTORE_SOURCE',
      );
    if (report.failure !== undefined && hasFailed(report))
      throw errors.sourceNotSwitchable(report.failure.message);
    if (!report.isAtSwitchover)
      throw errors.sourceNotSwitchable('it is still primary; run SWITCHOVER TO STANDBY there first');
  }

  private async changeRole(
    tenant: TenantTopology,
    to: 'PRIMARY' | 'STANDBY',
    caller: Caller,
  ): Promise<Outcome> {
    const { id: tenantId, role: from } = tenant;
    await this.cluster.bus.send(rootRestoreSteps.changeRole, { tenantId, from, to }, onBehalfOf(caller));
    if (!(await this.waitFor(tenant, ({ isPrimary }) => isPrimary === (to === 'PRIMARY'))))
      throw errors.timeout(`tenant '${tenant.name}' will become ${to} as soon as it has a leader`);
    if (from === to || to === 'STANDBY') return { changed: from !== to };
    const [warnings] = await Promise.all([this.advice.forNewPrimary(tenant), this.updateHold(tenantId)]);
    return { changed: true, ...withWarnings(warnings) };
  }

  private async archiveAll({ id: tenantId, name }: TenantTopology): Promise<void> {
    const { status } = await this.cluster.bus.send(archiveCommands.describe, { tenantId });
    if (status !== 'DOING') return;
    const { readableScn: scn } = await this.cluster.describeRecovery(tenantId);
    const { round, comment } = await this.cluster.bus.send(archiveCommands.flush, { tenantId, scn });
    if (BigInt(round?.checkpointScn ?? 0) < BigInt(scn))
      throw errors.timeout(
        `tenant '${name}' is a standby now, but the end of its log is not archived yet. ${comment}`,
      );
  }

  private waitFor(
    { id }: TenantTopology,
    holds: (report: RecoveryReport) => boolean,
  ): Promise<RecoveryReport | undefined> {
    return poll(async () => {
      const report = await this.cluster.describeRecovery(id).catch(() => undefined);
      return report && holds(report) ? report : undefined;
    }, POLLING);
  }
}

function requireRole(tenant: TenantTopology, role: TenantTopology['role'], action: string): TenantTopology {
  if (tenant.role !== role)
    throw errors.refused(`Tenant '${tenant.name}' has the role ${tenant.role}`, action);
  return tenant;
}

/** Rootservice takes these steps from sys alone. Its history still says who asked. */
function onBehalfOf({ tenantId, user }: Caller): { caller: Caller } {
  return {
    caller: {
      tenantId: SYS_TENANT_ID,
      user: tenantId === SYS_TENANT_ID ? user : `${user} (from tenant ${tenantId})`,
    },
  };
}
