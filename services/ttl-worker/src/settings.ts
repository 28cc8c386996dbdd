import { readSettings, type Environment } from '@atoll/service-kit';
import { z } from 'zod';

export function readWorkerSettings(environment: Environment) {
  return readSettings(environment, { ATOLL_POSTGRES_URL: z.url() });
}

export type WorkerSettings = ReturnType<typeof readWorkerSettings>;
