/** Boots a service: a Nest application that is a microservice on the bus, and has an HTTP port. */
import { listenOptionsOf } from './listen-options';
import type { Command } from '@atoll/contracts';
import { loadIdentity } from '@atoll/security';
import { Global, Module, type DynamicModule, type Type, type ValueProvider } from '@nestjs/common';
import { DiscoveryModule, DiscoveryService, NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { collectDefaultMetrics, Registry } from 'prom-client';
import 'reflect-metadata';
import { Bus } from './bus/bus';
import { TopologyWatcher } from './bus/topology-watcher';
import { DiagnosisModule } from './diagnosis/diagnosis.module';
import { flushLogOnExit, LOGGER, openLog } from './logger';
import { identifiesTokens } from './rest/access';
import { AuditLog } from './rest/audit-log';
import type { AnswersKeyValue } from './rest/key-value-routes';
import { openFilesOf } from './rest/open-files';
import { addRoutes } from './rest/routes';
import { SERVICE_NAME, SETTINGS, type CommonSettings } from './settings';
import { SpanRecorder } from './tracing';
import { startTracing } from './tracing/sdk';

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

@Global()
@Module({})
class PlatformModule {
  static of(providers: ValueProvider[]): DynamicModule {
    return { module: PlatformModule, providers, exports: providers.map(({ provide }) => provide) };
  }
}

@Module({ imports: [DiscoveryModule, DiagnosisModule] })
class ServiceModule {}

/**
 * Every feature module can inject `SETTINGS`, `LOGGER`, `Bus`, `TopologyWatcher`, `SpanRecorder`, `AuditLog` and the metrics `Registry`.
 * The routes of `forwarded` commands are served here too, by asking their owners.
 */
export async function startService(
  name: string,
  settings: CommonSettings,
  features: readonly Type[],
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
  flushLogOnExit(log);
  const bus = await Bus.connect(settings.ATOLL_NATS_URL, name, logger, settings);
  const topology = new TopologyWatcher(bus, logger);
  topology.onChange(({ parameters, revision }) => {
    log.configure(parameters);
    logger.debug({ revision }, 'Took up a new topology');
  });
  metrics.setDefaultLabels({ service: name });
  collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 200 });
  // Gauges that are named like counters, which Prometheus's linter refuses. Each has a twin without `_total`.
  for (const kind of ['handles', 'requests', 'resources'])
    metrics.removeSingleMetric(`nodejs_active_${kind}_total`);
  const tracing = startTracing({ service: name, node: nodeAddressOf(settings), bus, logger, metrics });

  const auditLog = new AuditLog(bus, topology, logger);

  const platform = PlatformModule.of([
    { provide: SERVICE_NAME, useValue: name },
    { provide: SETTINGS, useValue: settings },
    { provide: LOGGER, useValue: logger },
    { provide: Bus, useValue: bus },
    { provide: TopologyWatcher, useValue: topology },
    { provide: SpanRecorder, useValue: tracing.spans },
    { provide: AuditLog, useValue: auditLog },
    { provide: Registry, useValue: metrics },
  ]);
  const application = await NestFactory.create<NestFastifyApplication>(
    { module: ServiceModule, imports: [platform, ...features] },
    new FastifyAdapter({ forceCloseConnections: true, ...(https && { https }) }),
    { logger: false, abortOnError: false },
  );
  application.connectMicroservice({ strategy: bus.server });

  const providers = application
    .get(DiscoveryService)
    .getProviders()
    .map((wrapper): unknown => wrapper.instance);
  const reporters = providers.filter(reportsHealth);
  addRoutes(application.getHttpAdapter().getInstance(), {
    service: name,
    adminToken: settings.ATOLL_ADMIN_TOKEN,
    bus,
    topology,
    auditLog,
    namedTokens: providers.find(identifiesTokens),
    forwarded,
    openFiles: providers.flatMap(openFilesOf),
    keyValue: providers.find(answersKeyValue),
    metrics,
    findProblem: () =>
      bus.isConnected ? reporters.map((each) => each.findProblem()).find(Boolean) : 'NATS is not reachable',
  });

  await application.init();
  await application.startAllMicroservices();
  await application.listen(listenOptionsOf(settings.ATOLL_HOST, settings.ATOLL_HTTP_PORT));
  logger.info({ httpPort: settings.ATOLL_HTTP_PORT }, 'Started');

  return {
    refusal: topology.refusal,
    async stop() {
      await application.close();
      await topology.stop();
      await tracing.stop();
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
