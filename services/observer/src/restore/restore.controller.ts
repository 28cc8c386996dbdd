/** The commands that the restore service addresses to this server. */
import { errors, observerRestoreSteps as steps, type InputOf, type TableChecksums } from '@atoll/contracts';
import { Bus, Handles } from '@atoll/service-kit';
import { exportTable, tabletsOf } from '@atoll/sql';
import { Controller, Inject } from '@nestjs/common';
import { ReplicaManager } from '../replicas/replica-manager';
import type { Leadership } from '../sequencer/leadership';
import { importTable, RowExporter } from './table-transfer';

type Input<Name extends keyof typeof steps> = InputOf<(typeof steps)[Name]>;

@Controller()
export class RestoreController {
  private readonly exporter = new RowExporter();

  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(ReplicaManager) private readonly manager: ReplicaManager,
  ) {}

  @Handles(steps.describeSeeding, 'server')
  describeSeeding({ tenantId }: Input<'describeSeeding'>) {
    const replica = this.manager.replicas.get(tenantId);
    return { ...(replica?.seeder.report() ?? { bytes: 0 }), isDone: replica?.isCurrent ?? false };
  }

  @Handles(steps.describeRecovery, 'server')
  describeRecovery({ tenantId }: Input<'describeRecovery'>) {
    const networkStandbys = this.manager.replicas.get(tenantId)?.maintenance?.standbys.count;
    return { ...this.led(tenantId).roleManager.report(), networkStandbys };
  }

  @Handles(steps.listTables, 'server')
  listTables({ tenantId }: Input<'listTables'>) {
    const { catalog } = this.led(tenantId).leadership.tenant;
    return { tables: catalog.all('table').map(({ database, name }) => ({ database, name })) };
  }

  @Handles(steps.exportTable, 'server')
  exportTable({ tenantId, table }: Input<'exportTable'>) {
    return { table: exportTable(this.led(tenantId).leadership.tenant, table) };
  }

  @Handles(steps.exportRows, 'server')
  exportRows(input: Input<'exportRows'>) {
    return this.exporter.read(this.led(input.tenantId).leadership, input);
  }

  @Handles(steps.importTable, 'server')
  async importTable(input: Input<'importTable'>) {
    const { leadership } = this.led(input.tenantId);
    if (leadership.isStandby) throw errors.standbyReadOnly();
    if (leadership.settings.readOnly) throw errors.readOnlyTenant();
    const work = () => importTable(leadership, this.bus, input);
    return { result: await leadership.tasks.advance(input.errand, work) };
  }

  @Handles(steps.checksumTables, 'server')
  async checksumTables({ tenantId, errand }: Input<'checksumTables'>) {
    const { leadership } = this.led(tenantId);
    const work = () => checksumTables(leadership);
    return { result: await leadership.tasks.advance(errand, work, leadership.readableScn) };
  }

  private led(tenantId: number) {
    const { leadership, roleManager } = this.manager.replicas.get(tenantId) ?? {};
    if (leadership === undefined || roleManager === undefined)
      throw errors.notLeader('this server does not lead it');
    return { leadership, roleManager };
  }
}

/** Of rows and index entries alike. */
async function checksumTables(leadership: Leadership): Promise<TableChecksums> {
  const { readableScn: scn, storage, tenant } = leadership;
  const checksums: [string, string][] = [];
  for (const table of tenant.catalog.all('table')) {
    if (leadership.hasEnded) throw errors.notLeader('this server has stopped leading it');
    checksums.push([
      `${table.database}.${table.name}`,
      await storage.checksumOfTablets(scn, tabletsOf(table)),
    ]);
  }
  return { scn: String(scn), checksums: Object.fromEntries(checksums) };
}
