/**
 * A service's logger. Code just calls `logger.info(fields, message)`. The bundler puts `at(site)` before each
 * such call (tools/log-sites.mjs), which gives it its module, file and line with no stack trace to pay for.
 */
import { levelOfModule, LOG_LEVELS, parameterValue, type ParameterTexts } from '@atoll/contracts';
import { basename } from 'node:path';
import pino from 'pino';
import { LogSink, type Origin, type SinkOptions } from './logs/log-sink';
import { moduleOfFile } from './logs/modules';
import { currentTraceId } from './tracing';

type LevelName = Lowercase<(typeof LOG_LEVELS)[number]>;

/** The field `traceId` overrides the open span's. A child that is bound to a `module` logs as that. */
export type Logger = pino.Logger<LevelName>;

/** The token under which the service's logger is injected. */
export const LOGGER = Symbol('logger');

export interface ServiceLog {
  readonly logger: Logger;
  /** Takes up the cluster's parameters. */
  configure(texts: ParameterTexts): void;
  close(): void;
}

const LEVEL_NUMBERS = { debug: 10, trace: 20, wdiag: 24, ediag: 27, info: 30, warn: 40, error: 50 };

export function openLog(service: string, options: SinkOptions = {}): ServiceLog {
  const sink = new LogSink(service, options);
  let rules = parameterValue('syslog_level', {});
  const logger = pino<LevelName>(
    {
      base: null,
      timestamp: false,
      customLevels: LEVEL_NUMBERS,
      useOnlyCustomLevels: true,
      formatters: { level: (level) => ({ level: level.toUpperCase() }) },
      mixin: () => ({ traceId: currentTraceId() }),
    },
    sink,
  );

  /** For each logger, a child for each place that has used it. */
  let sites = new WeakMap<Logger, Map<string, Logger>>();
  /** `site` is `path:line:function`, and from another thread perhaps `:module`. Children inherit this method. */
  function at(this: Logger, site: string): Logger {
    const known = sites.get(this)?.get(site);
    if (known !== undefined) return known;
    const [path = '', line = '', functionName = '', given] = site.split(':');
    const { module = given ?? moduleOfFile(path) } = this.bindings() as Partial<Origin>;
    const origin: Origin = { module, functionName, place: `${basename(path)}:${line}` };
    const child: Logger = this.child({ origin }, { level: levelOfModule(rules, module).toLowerCase() });
    sites.set(this, (sites.get(this) ?? new Map<string, Logger>()).set(site, child));
    return child;
  }
  Object.assign(logger, { at });

  return {
    logger,
    configure(texts) {
      sink.configure(texts);
      rules = parameterValue('syslog_level', texts);
      sites = new WeakMap();
      logger.level = levelOfModule(rules, 'COMMON').toLowerCase();
    },
    close: () => sink.close(),
  };
}

/** The logger of a place in the code, for a line that another thread has made there. */
export function loggerAt(logger: Logger, site: string): Logger {
  return (logger as Logger & { at(site: string): Logger }).at(site);
}

/** For tools: lines go to standard output. */
export function createLogger(service: string): Logger {
  return openLog(service).logger;
}

/** When the process ends, what waits is written, and so is the error that ends it. */
export function flushLogOnExit(log: ServiceLog): void {
  // One process may run every service.
  process.setMaxListeners(process.getMaxListeners() + 1);
  process.on('uncaughtExceptionMonitor', (error) =>
    log.logger.error({ err: error }, 'The process has crashed'),
  );
  process.on('exit', () => log.close());
}
