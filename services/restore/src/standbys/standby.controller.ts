import { showDestination } from '@atoll/backup-store';
import {
  restoreCommands as commands,
  restoreViews,
  SYS_TENANT_ID,
  timestampOfScn,
  type Caller,
  type InputOf,
  type TenantTopology,
  hasLogSource,
} from '@atoll/contracts';
import { Handles, Supplies } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { Cluster } from '../cluster/cluster';
import { sourcesOf, serviceOf } from './log-sources';
import { StandbyHolds } from './standby-holds';
import { obstacleOf } from './standby-metrics';
import { Standbys } from './standbys';

@Controller()
export class StandbyController {
  constructor(
    @Inject(Cluster) private readonly cluster: Cluster,
    @Inject(StandbyHolds) private readonly holds: StandbyHolds,
    @Inject(Standbys) private readonly standbys: Standbys,
  ) {}

  @Handles(commands.setLogSource)
  setLogSource(input: InputOf<typeof commands.setLogSource>, caller: Caller) {
    return this.standbys.setLogSource(input, caller);
  }

  @Handles(commands.recoverStandby)
  recover(input: InputOf<typeof commands.recoverStandby>, caller: Caller) {
    return this.standbys.recover(input, caller);
  }

  @Handles(commands.activate)
  activate(input: InputOf<typeof commands.activate>, caller: Caller) {
    return this.standbys.activate(input, caller);
  }

  @Handles(commands.switchOver)
  switchOver(input: InputOf<typeof commands.switchOver>, caller: Caller) {
    return this.standbys.switchOver(input, caller);
  }

  @Supplies(restoreViews.logSources)
  async logSources(caller: Caller) {
    const { tenants } = await this.cluster.topology();
    const isShown = ({ id, recovery }: TenantTopology) =>
      hasLogSource(recovery) && [SYS_TENANT_ID, id].includes(caller.tenantId);
    return Promise.all(
      tenants.filter(isShown).map(async (tenant) => {
        const report = await this.cluster.describeRecovery(tenant.id).catch(() => undefined);
        const { gap, warning = '' } = this.holds.problemsOf(tenant.id);
        const service = serviceOf(tenant, this.cluster.secrets);
        return {
          TENANT_ID: tenant.id,
          ID: 1,
          TYPE: service ? 'SERVICE' : 'LOCATION',
          VALUE: service?.shown ?? sourcesOf(tenant, this.cluster.secrets).map(showDestination).join(),
          RECOVERY_UNTIL_SCN: tenant.recovery?.untilScn ?? null,
          RECOVERED_SCN: report?.recoveredScn ?? null,
          RECOVERED_SCN_DISPLAY: report?.recoveredScn ? timestampOfScn(report.recoveredScn) : null,
          COMMENT: obstacleOf(report, gap) || warning,
        };
      }),
    );
  }
}
