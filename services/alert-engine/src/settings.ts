import { parseDuration } from '@atoll/promql';
import { readSettings, type Environment } from '@atoll/service-kit';
import { z } from 'zod';

const durationMs = (text: string, leastMs: number, mostMs = Infinity) =>
  z
    .string()
    .default(text)
    .transform((given) => parseDuration(given))
    .pipe(z.number(`expected a duration such as ${text}`).min(leastMs).max(mostMs));
const count = (value: number) => z.coerce.number().int().min(1).default(value);

const HOUR_MS = 3_600_000;

export function readEngineSettings(environment: Environment) {
  return readSettings(environment, {
    ATOLL_POSTGRES_URL: z.url(),
    ATOLL_SCRAPE_INTERVAL: durationMs('5s', 200, 60_000),
    ATOLL_SERIES_MAX: count(50_000),
    ATOLL_QUERY_SAMPLES_MAX: count(5_000_000),
    ATOLL_RAW_RETENTION: durationMs('1d', 2 * HOUR_MS),
    ATOLL_MINUTE_RETENTION: durationMs('7d', 2 * HOUR_MS),
    ATOLL_FIVE_MINUTE_RETENTION: durationMs('30d', 2 * HOUR_MS),
    ATOLL_SQL_RETENTION: durationMs('7d', HOUR_MS),
    ATOLL_SLOW_SQL_TIME: durationMs('100ms', 1),
    ATOLL_ALERT_SCRIPT_DIR: z.string().min(1).optional(),
  });
}

export type EngineSettings = ReturnType<typeof readEngineSettings>;
