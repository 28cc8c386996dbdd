/** Boots a service: its logger, bus, Nest providers, commands and HTTP routes. */
import 'reflect-metadata';
import type { Command } from '@atoll/contracts';
import { loadIdentity } from '@atoll/security';
import { Module, type Provider } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { collectDefaultMetrics, Registry } from 'prom-client';
import { Bus } from './bus/bus';
import { answerForMetrics } from './bus/metrics-responder';
import { TopologyWatcher } from './bus/topology-watcher';
import { endpointsOf, type Endpoint } from './commands';
import { answerForDiagnosis } from './diagnosis/node-responder';
import { diagnosisEndpoints } from './diagnosis/relay';
import { keepLastWords, LOGGER, openLog } from './logger';
import type { AnswersKeyValue } from './rest/key-value-routes';
import { openFilesOf } from './rest/open-files';
import { addRoutes } from './rest/routes';
import type { CommonSettings } from './settings';
import { listenToSpans, SpanRecorder } from './tracing';

/** The token under which the service's settings are injected. */
export const SETTINGS = Symbol('settings');

/** A provider with this method takes part in `/healthz`. */
export interface ReportsHealth {
  /** Why the service cannot do its work now, if it cannot. */
  findProblem(): string | undefined;
}

export interface RunningService {
  /** Resolves if the service must end, as its release cannot work with the cluster. */
  readonly refusal: Promise<Error>;
  stop(): Promise<void>;
}

@Module({})
class ServiceModule {}

/**
 * Providers can inject `SETTINGS`, `LOGGER`, `Bus`, `TopologyWatcher`, `SpanRecorder` and the metrics `Registry`.
 * The routes of `forwarded` commands are served here too, by asking their owners.
 */
export async function startService(
  name: string,
  settings: CommonSettings,
  providers: readonly Provider[],
  forwarded: readonly Command[] = [],
): Promise<RunningService> {
  const https = settings.ATOLL_TLS === 'on' ? loadIdentity(settings) : undefined;
  const metrics = new Registry();
  const log = openLog(name, {
    directory: settings.ATOLL_LOG_DIR,
    format: settings.ATOLL_LOG_FORMAT,
    metrics,
  });
  const { logger } = log;
  keepLastWords(log);
  const bus = await Bus.connect(settings.ATOLL_NATS_URL, name, logger, settings);
  const topology = new TopologyWatcher(bus, logger);
  topology.onChange(({ parameters }) => log.configure(parameters));
  metrics.setDefaultLabels({ service: name });
  collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 200 });
  // Gauges that are named like counters, which Prometheus's linter refuses. Each has a twin without `_total`.
  for (const kind of ['handles', 'requests', 'resources'])
    metrics.removeSingleMetric(`nodejs_active_${kind}_total`);
  const spans = new SpanRecorder({ service: name, node: nodeAddressOf(settings), bus, logger, metrics });
  listenToSpans((span) => spans.recordStep(span));

  const shared: Provider[] = [
    { provide: SETTINGS, useValue: settings },
    { provide: LOGGER, useValue: logger },
    { provide: Bus, useValue: bus },
    { provide: TopologyWatcher, useValue: topology },
    { provide: SpanRecorder, useValue: spans },
    { provide: Registry, useValue: metrics },
  ];
  const application = await NestFactory.create<NestFastifyApplication>(
    { module: ServiceModule, providers: [...shared, ...providers] },
    new FastifyAdapter({ forceCloseConnections: true, ...(https && { https }) }),
    { logger: false, abortOnError: false },
  );

  const instances = [...application.get(ModulesContainer).values()]
    .flatMap((module) => [...module.providers.values()])
    .map((wrapper): unknown => wrapper.instance);
  const endpoints = instances.flatMap(endpointsOf);
  const reporters = instances.filter(reportsHealth);
  addRoutes(application.getHttpAdapter().getInstance(), {
    service: name,
    adminToken: settings.ATOLL_ADMIN_TOKEN,
    endpoints: [...endpoints, ...diagnosisEndpoints(bus, topology)],
    forwarded: forwarded.map((command): Endpoint => ({
      command,
      handler: (input, caller) => bus.send(command, input, { caller }),
    })),
    openFiles: instances.flatMap(openFilesOf),
    keyValue: instances.find(answersKeyValue),
    metrics,
    logger,
    findProblem: () =>
      bus.isConnected ? reporters.map((each) => each.findProblem()).find(Boolean) : 'NATS is not reachable',
  });

  await application.init();
  for (const { command, handler } of new Map(
    endpoints.map((each) => [each.command.subject, each]),
  ).values()) {
    bus.serve(command, handler);
  }
  answerForDiagnosis(bus, name, settings, answerForMetrics(bus, name, settings, metrics));
  await application.listen(settings.ATOLL_HTTP_PORT, settings.ATOLL_HOST);
  logger.info({ httpPort: settings.ATOLL_HTTP_PORT }, 'Started');

  return {
    refusal: topology.refusal,
    async stop() {
      await application.close();
      await topology.stop();
      await spans.close();
      await bus.close();
      logger.info('Stopped');
    },
  };
}

/** The port that operators know the service by. */
function nodeAddressOf(
  settings: CommonSettings & { readonly ATOLL_RPC_PORT?: number; readonly ATOLL_SQL_PORT?: number },
): string {
  return `${settings.ATOLL_ADVERTISED_HOST}:${settings.ATOLL_RPC_PORT ?? settings.ATOLL_SQL_PORT ?? settings.ATOLL_HTTP_PORT}`;
}

function answersKeyValue(provider: unknown): provider is AnswersKeyValue {
  return typeof provider === 'object' && provider !== null && 'answerKeyValue' in provider;
}

function reportsHealth(provider: unknown): provider is ReportsHealth {
  return typeof provider === 'object' && provider !== null && 'findProblem' in provider;
}
