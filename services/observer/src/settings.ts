import { parseSizeBytes, SERVER_MEMORY_SHARE } from '@atoll/contracts';
import { portSetting, readSettings, type Environment } from '@atoll/service-kit';
import { totalmem } from 'node:os';
import { z } from 'zod';

export function readObserverSettings(environment: Environment) {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return readSettings(environment, {
    ATOLL_DATA_DIR: z.string().min(1),
    ATOLL_ZONE: z
      .string()
      .regex(/^\w{1,128}$/)
      .default('zone1'),
    ATOLL_SQL_PORT: portSetting,
    ATOLL_RPC_PORT: portSetting,
    /** What the units on this server may add up to. */
    ATOLL_MEMORY_LIMIT: z
      .string()
      .transform((text) => parseSizeBytes(text, 1))
      .pipe(z.int('expected a size such as 8G'))
      .default(Math.floor(machineBytes * SERVER_MEMORY_SHARE)),
  });
}

export type ObserverSettings = ReturnType<typeof readObserverSettings>;
