import {
  alertCommands,
  archiveViews,
  backupViews,
  messageOf,
  readHealth,
  type OutputOf,
} from '@atoll/contracts';
import { Bus, findNodes, Handles, readRows, singleFlight } from '@atoll/service-kit';
import { Controller, Inject } from '@nestjs/common';
import { ClusterStatus } from '../cluster/cluster-status';
import { ClusterStore } from '../cluster/cluster-store';
import { describeTenant, findProblems, type Facts } from './findings';
import { Processes } from './processes';

const BRIEFLY = { timeoutMs: 2000 };
const ALERTS_MAX = 5000;

/** It answers whatever else is down, as that is when it is wanted. */
@Controller()
export class HealthController {
  /** Every open console asks, so those that ask together share the work. */
  private readonly examine = singleFlight(() => this.examineNow());

  constructor(
    @Inject(ClusterStore) private readonly store: ClusterStore,
    @Inject(Processes) private readonly processes: Processes,
    @Inject(Bus) private readonly bus: Bus,
  ) {}

  @Handles(readHealth, 'rest')
  read() {
    return this.examine();
  }

  private async examineNow(): Promise<OutputOf<typeof readHealth>> {
    const { bus } = this;
    const failures: string[] = [];
    const noting = <T>(asking: Promise<T>) =>
      asking.catch((error: unknown) => void failures.push(messageOf(error)));
    const orUnknown = <T>(asking: Promise<T>) => asking.catch(() => undefined);
    const state = (await noting(this.store.state())) ?? this.store.events.state;
    const [status, processes = [], archives, sets, active] = await Promise.all([
      ClusterStatus.collect(bus, state),
      noting(this.processes.list()),
      orUnknown(readRows(bus, archiveViews.newestRounds, BRIEFLY)),
      orUnknown(readRows(bus, backupViews.sets, BRIEFLY)),
      orUnknown(bus.send(alertCommands.listAlerts, { status: 'Active', limit: ALERTS_MAX }, BRIEFLY)),
    ]);
    const silentServices = processes.length > 0 ? [] : (await findNodes(bus, [])).silent;
    const facts: Facts = { state, status, processes, silentServices, archives, sets, alerts: active?.alerts };
    const tenants = state.tenants.map((tenant) => describeTenant(facts, tenant));
    const problems = [
      ...findProblems(facts, tenants),
      ...failures.map((summary) => ({ severity: 'warning' as const, summary })),
    ];
    return { problems, tenants, droppedTenants: [...state.droppedTenants], activeAlerts: active?.total };
  }
}
