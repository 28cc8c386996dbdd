import { startService, type Environment, type RunningService } from '@atoll/service-kit';
import { FrontDoor } from './clients/front-door';
import { SessionList } from './clients/session-list';
import { KeyValueRelay } from './key-value/key-value-relay';
import { ObserverLinks } from './routing/observer-links';
import { Router } from './routing/router';
import { readProxySettings } from './settings';

export function start(environment: Environment): Promise<RunningService> {
  return startService('proxy', readProxySettings(environment), [
    FrontDoor,
    Router,
    ObserverLinks,
    SessionList,
    KeyValueRelay,
  ]);
}
