/** A whole switchover. Invariant: the old primary gets its role back only if the standby is known not to have taken it. */
import { SecretBox, showDestination } from '@atoll/backup-store';
import {
  archiveCommands,
  errors,
  messageOf,
  procedureCommands,
  restoreCommands,
  restoreViews,
  withWarnings,
  type AtollError,
  type Caller,
  type InputOf,
  type Outcome,
} from '@atoll/contracts';
import { Bus, Handles, readRows, SETTINGS } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import type { TenantState } from '../cluster/state';
import type { RootSettings } from '../settings';
import { requireTenant } from '../tenants/tenant-decisions';

@Controller()
export class TakeOverController {
  constructor(
    @Inject(SETTINGS) private readonly settings: RootSettings,
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(procedureCommands.takeOver, 'rest')
  async takeOver(input: InputOf<typeof procedureCommands.takeOver>, caller: Caller): Promise<Outcome> {
    const state = await this.store.state();
    const [standby, primary] = [requireTenant(state, input.tenant), requireTenant(state, input.primary)];
    await this.check(standby, primary);
    const switchOver = ({ name: tenant }: TenantState, to: 'PRIMARY' | 'STANDBY') =>
      this.bus.send(restoreCommands.switchOver, { tenant, to }, { caller });
    const undo = async (error: unknown): Promise<never> => {
      await this.bus.send(restoreCommands.activate, { tenant: primary.name }, { caller }).catch(() => {
        throw errors.outcomeUnknown(
          `${messageOf(error)}; '${primary.name}' may be a standby, until it is activated`,
        );
      });
      throw errors.refused(`${messageOf(error)}; '${primary.name}' is still the primary`, 'the switchover');
    };

    await switchOver(primary, 'STANDBY').catch(undo);
    const { warnings = [] } = await switchOver(standby, 'PRIMARY').catch((error: unknown) => {
      if (errors.sourceNotSwitchable.matches(error)) return undo(error);
      throw errors.outcomeUnknown(
        `${messageOf(error)}; '${primary.name}' is a standby now, so activate one of the two unless '${standby.name}' is primary`,
      );
    });
    return {
      changed: true,
      ...withWarnings([...warnings, ...(await this.reverse(primary, standby, caller))]),
    };
  }

  /** All that can be known before the primary's connections are ended. */
  private async check(standby: TenantState, primary: TenantState): Promise<void> {
    const refuse = (reason: string) => errors.refused(reason, 'a switchover');
    if (standby.role !== 'STANDBY') throw refuse(`Tenant '${standby.name}' is not a standby`);
    if (primary.role !== 'PRIMARY') throw refuse(`Tenant '${primary.name}' is not a primary`);
    await this.bus.send(restoreCommands.switchOver, { tenant: primary.name, to: 'STANDBY', verify: true });
    await this.bus.send(restoreCommands.activate, { tenant: standby.name, verify: true });
    const source = (await readRows(this.bus, restoreViews.logSources)).find(
      ({ TENANT_ID }) => TENANT_ID === standby.id,
    );
    const { destination } = await this.bus.send(archiveCommands.describe, { tenantId: primary.id });
    const shown = String(source?.VALUE);
    const followsIt =
      source?.TYPE === 'SERVICE'
        ? /\bUSER=[^\s@]+@(\w+)/i.exec(shown)?.[1] === primary.name
        : destination !== undefined && shown.split(',').includes(showDestination(destination));
    if (!followsIt) throw refuse(`Tenant '${standby.name}' does not follow '${primary.name}'`);
    if (standby.recovery?.untilScn !== undefined)
      throw refuse(`Tenant '${standby.name}' is paused, and must first follow its source`);
  }

  /** Lets the old primary follow the new one. The switchover is done even if this fails, so it gives a warning. */
  private async reverse(
    { name: tenant }: TenantState,
    primary: TenantState,
    caller: Caller,
  ): Promise<AtollError[]> {
    try {
      const { destination, status } = await this.bus.send(archiveCommands.describe, { tenantId: primary.id });
      if (destination === undefined || status === 'STOP') throw new Error('that has no archive');
      const location = new SecretBox(this.settings.ATOLL_ADMIN_TOKEN).open(destination.sealedUri);
      await this.bus.send(restoreCommands.setLogSource, { tenant, location }, { caller });
      await this.bus.send(restoreCommands.recoverStandby, { tenant }, { caller });
      return [];
    } catch (error) {
      const problem = `does not follow '${primary.name}': ${messageOf(error)}`;
      return [
        errors.restoreAdvice(
          tenant,
          problem,
          `atoll standby follow ${tenant} --from <the place of its backups>`,
        ),
      ];
    }
  }
}
