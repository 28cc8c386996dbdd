/** The commands that are addressed to a tenant's leader. */
import {
  observerCommands as commands,
  measureTables,
  type Caller,
  type InputOf,
  countPartitions,
  PARTITION_REPLICAS_MAX,
  holdLogForStandby,
} from '@atoll/contracts';
import { Handles } from '@atoll/service-kit';
import { runTask, tabletsOf } from '@atoll/sql';
import { Controller, Inject } from '@nestjs/common';
import { measureSlice } from '../sequencer/table-sizes';
import { ReplicaManager } from './replica-manager';

@Controller()
export class LeaderController {
  constructor(@Inject(ReplicaManager) private readonly manager: ReplicaManager) {}

  @Handles(commands.locateLeader, 'tenant')
  locate(_input: unknown, _caller: Caller, tenantId: number) {
    const { serverId, writer, sqlThreads } = this.manager.requireLease(tenantId);
    return { serverId, epoch: writer.epoch, sqlThreads };
  }

  @Handles(commands.setGlobalVariables, 'tenant')
  async setVariables(
    { variables }: InputOf<typeof commands.setGlobalVariables>,
    _caller: Caller,
    tenantId: number,
  ) {
    await runTask(this.manager.requireLeadership(tenantId).tenant.setGlobalVariables(variables));
    return {};
  }

  @Handles(commands.findTablet, 'tenant')
  findTablet({ tabletId }: InputOf<typeof commands.findTablet>, _caller: Caller, tenantId: number) {
    const { catalog } = this.manager.requireLeadership(tenantId).tenant;
    return { exists: catalog.all('table').some((table) => tabletsOf(table).includes(tabletId)) };
  }

  @Handles(holdLogForStandby, 'tenant')
  holdLog({ standby, sequence }: InputOf<typeof holdLogForStandby>, _caller: Caller, tenantId: number) {
    this.manager.require(tenantId).maintenance?.standbys.note(standby, sequence);
    return {};
  }

  @Handles(countPartitions, 'tenant')
  countPartitions(_input: unknown, _caller: Caller, tenantId: number) {
    const { catalog } = this.manager.requireLeadership(tenantId).tenant;
    const tables = catalog.all('table').slice(0, PARTITION_REPLICAS_MAX + 1);
    return { tables: tables.map(({ id, indexes }) => ({ id, partitions: indexes[0]?.tablets.length ?? 0 })) };
  }

  @Handles(measureTables, 'tenant')
  measureTables({ from }: InputOf<typeof measureTables>, _caller: Caller, tenantId: number) {
    return measureSlice(this.manager.requireLease(tenantId), from);
  }
}
