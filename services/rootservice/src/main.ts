import { allCommands, allViews, routesOfView } from '@atoll/contracts';
import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { ClusterModule } from './cluster/cluster.module';
import { ConsoleModule } from './console/console.module';
import { DiskModule } from './disk/disk.module';
import { FreezesModule } from './freezes/freezes.module';
import { HistoryModule } from './history/history.module';
import { ParametersModule } from './parameters/parameters.module';
import { ProceduresModule } from './procedures/procedures.module';
import { ProvisioningModule } from './provisioning/provisioning.module';
import { ReplicasModule } from './replicas/replicas.module';
import { ResourcesModule } from './resources/resources.module';
import { ServersModule } from './servers/servers.module';
import { readRootSettings } from './settings';
import { SqlModule } from './sql/sql.module';
import { StatusModule } from './status/status.module';
import { StreamsModule } from './streams/streams.module';
import { TenantsModule } from './tenants/tenants.module';
import { TokensModule } from './tokens/tokens.module';
import { TracesModule } from './traces/traces.module';
import { UpgradesModule } from './upgrades/upgrades.module';

const FEATURES = [
  ClusterModule,
  ConsoleModule,
  DiskModule,
  FreezesModule,
  HistoryModule,
  ParametersModule,
  ProceduresModule,
  ProvisioningModule,
  ReplicasModule,
  ResourcesModule,
  ServersModule,
  SqlModule,
  StatusModule,
  StreamsModule,
  TenantsModule,
  TokensModule,
  TracesModule,
  UpgradesModule,
];

export function start(environment: Environment): Promise<RunningService> {
  const everyRoute = [...allCommands, ...allViews.flatMap(routesOfView)];
  return startService('rootservice', readRootSettings(environment), FEATURES, everyRoute);
}
