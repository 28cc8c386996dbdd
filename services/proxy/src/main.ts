import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { ClientsModule } from './clients/clients.module';
import { KeyValueModule } from './key-value/key-value.module';
import { ObkvModule } from './obkv/obkv.module';
import { RoutingModule } from './routing/routing.module';
import { readProxySettings } from './settings';

const FEATURES = [ClientsModule, KeyValueModule, ObkvModule, RoutingModule];

export function start(environment: Environment): Promise<RunningService> {
  return startService('proxy', readProxySettings(environment), FEATURES);
}
