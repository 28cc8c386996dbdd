import { portSetting, readSettings, type Environment } from '@atoll/service-kit';
import { z } from 'zod';

export function readProxySettings(environment: Environment) {
  return readSettings(environment, {
    ATOLL_SQL_PORT: portSetting,
    /** `auto` takes the observer's RPC port where it can be reached. */
    ATOLL_LINK: z.enum(['auto', 'bus']).default('auto'),
  });
}

export type ProxySettings = ReturnType<typeof readProxySettings>;
