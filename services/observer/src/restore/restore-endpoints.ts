/** The commands that the restore service addresses to this server. */
import { errors, observerRestoreSteps as steps, type TableChecksums } from '@atoll/contracts';
import { Bus } from '@atoll/service-kit';
import { exportTable, tabletsOf } from '@atoll/sql';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import type { Leadership } from '../replicas/leadership';
import { ReplicaManager } from '../replicas/replica-manager';
import { Membership } from '../server/membership';
import { importTable, RowExporter } from './table-transfer';

@Injectable()
export class RestoreEndpoints implements OnModuleInit {
  constructor(
    @Inject(Bus) private readonly bus: Bus,
    @Inject(Membership) private readonly membership: Membership,
    @Inject(ReplicaManager) private readonly manager: ReplicaManager,
  ) {}

  onModuleInit(): void {
    this.membership.whenKnown(({ serverId }) => this.serve(serverId));
  }

  private serve(serverId: number): void {
    const { bus } = this;
    const exporter = new RowExporter();
    bus.serve(
      steps.describeSeeding,
      ({ tenantId }) => {
        const replica = this.manager.replicas.get(tenantId);
        return { ...(replica?.seeder.report() ?? { bytes: 0 }), isDone: replica?.isCurrent ?? false };
      },
      serverId,
    );
    bus.serve(steps.describeRecovery, ({ tenantId }) => this.led(tenantId).roleKeeper.report(), serverId);
    bus.serve(
      steps.listTables,
      ({ tenantId }) => ({
        tables: this.led(tenantId)
          .leadership.tenant.catalog.all('table')
          .map(({ database, name }) => ({ database, name })),
      }),
      serverId,
    );
    bus.serve(
      steps.exportTable,
      ({ tenantId, table }) => ({ table: exportTable(this.led(tenantId).leadership.tenant, table) }),
      serverId,
    );
    bus.serve(
      steps.exportRows,
      (input) => exporter.read(this.led(input.tenantId).leadership, input),
      serverId,
    );
    bus.serve(
      steps.importTable,
      async (input) => {
        const { leadership } = this.led(input.tenantId);
        if (leadership.isStandby) throw errors.standbyReadOnly();
        if (leadership.settings.readOnly) throw errors.readOnlyTenant();
        return {
          result: await leadership.errands.advance(input.errand, () => importTable(leadership, bus, input)),
        };
      },
      serverId,
    );
    bus.serve(
      steps.checksumTables,
      async ({ tenantId, errand }) => {
        const { leadership } = this.led(tenantId);
        return {
          result: await leadership.errands.advance(
            errand,
            () => checksumTables(leadership),
            leadership.readableScn,
          ),
        };
      },
      serverId,
    );
  }

  private led(tenantId: number) {
    const { leadership, roleKeeper } = this.manager.replicas.get(tenantId) ?? {};
    if (leadership === undefined || roleKeeper === undefined)
      throw errors.notLeader('this server does not lead it');
    return { leadership, roleKeeper };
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
