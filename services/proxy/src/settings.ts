import { requireCredentialsFor } from '@atoll/security';
import { portSetting, readSettings, type Environment } from '@atoll/service-kit';
import { availableParallelism } from 'node:os';
import { z } from 'zod';

const THREADS_MAX = 64;

export function readProxySettings(environment: Environment) {
  if (environment.ATOLL_OBKV_HOST) requireCredentialsFor(environment.ATOLL_OBKV_HOST, environment);
  return readSettings(environment, {
    ATOLL_SQL_PORT: portSetting,
    /** Without it, OBKV's protocol is not served. */
    ATOLL_OBKV_PORT: portSetting.optional(),
    /** Without it, that port is on loopback. */
    ATOLL_OBKV_HOST: z.string().min(1).optional(),
    /** `auto` takes the observer's RPC port where it can be reached. */
    ATOLL_LINK: z.enum(['auto', 'bus']).default('auto'),
    /** The most threads that serve clients. Passing a statement on costs less than running it, so half the cores will do. */
    ATOLL_PROXY_THREADS: z.coerce
      .number()
      .int()
      .min(1)
      .max(THREADS_MAX)
      .default(Math.min(Math.ceil(availableParallelism() / 2), THREADS_MAX)),
  });
}

export type ProxySettings = ReturnType<typeof readProxySettings>;
