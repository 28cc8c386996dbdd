import {
  clusterViews,
  errors,
  tenantCommands as commands,
  type Caller,
  type InputOf,
  type View,
} from '@atoll/contracts';
import { Bus, Handles, readRows } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStore } from '../cluster/cluster-store';
import { addressedTenant } from '../tenants/addressed-tenant';
import { TenantJobs } from '../tenants/tenant-jobs';
import { provisionTenant, resizeTenant } from './provisioning-decisions';

@Controller()
export class ProvisioningController {
  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(TenantJobs) private readonly jobs: TenantJobs,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(commands.read, 'rest')
  async read({ name }: InputOf<typeof commands.read>, caller: Caller) {
    const { id } = addressedTenant(await this.store.state(), caller, name);
    const ownRows = async (view: View) =>
      (await readRows(this.bus, view)).filter((row) => row.TENANT_ID === id);
    const [[tenant], units, replicas] = await Promise.all([
      ownRows(clusterViews.tenants),
      ownRows(clusterViews.units),
      ownRows(clusterViews.allLocations),
    ]);
    if (tenant === undefined) throw errors.unknownTenant(name);
    return { tenant, units, replicas };
  }

  @Handles(commands.provision, 'rest')
  async provision(input: InputOf<typeof commands.provision>, caller: Caller) {
    const outcome = await this.store.change(caller, (state) => provisionTenant(state, input));
    await this.jobs.waitFor(input.name);
    return outcome;
  }

  @Handles(commands.resize, 'rest')
  resize(input: InputOf<typeof commands.resize>, caller: Caller) {
    return this.store.change(caller, (state) => resizeTenant(state, input));
  }
}
