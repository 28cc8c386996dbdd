import pino from 'pino';
import { currentTraceId } from './tracing';

export type Logger = pino.Logger<'debug' | 'trace'>;

/** The token under which the service's logger is injected. */
export const LOGGER = Symbol('logger');

/** JSON lines on standard output. As in OceanBase, and unlike in pino, DEBUG is more detailed than TRACE. */
export function createLogger(service: string): Logger {
  return pino({
    base: { service, pid: process.pid },
    customLevels: { debug: 10, trace: 20 },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
    mixin: () => ({ traceId: currentTraceId() }),
  });
}
