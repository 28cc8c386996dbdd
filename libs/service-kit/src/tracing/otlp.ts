/** Sends spans to a collector by OTLP/HTTP. The exporter reads the OTEL_EXPORTER_OTLP_* settings itself. */
import { ATOLL_VERSION, type Span } from '@atoll/contracts';
import type * as Api from '@opentelemetry/api';
import type { OTLPTraceExporter } from '@opentelemetry/exporter-trace-otlp-http';
import type * as Resources from '@opentelemetry/resources';
import { createRequire } from 'node:module';
import type { Environment } from '../settings';

type ExportedSpan = Parameters<OTLPTraceExporter['export']>[0][number];

/** Unlike OpenTelemetry's SDK, Atoll sends nothing until it is told to. */
export function wantsOtlp(environment: Environment): boolean {
  const { OTEL_SDK_DISABLED: disabled, OTEL_TRACES_EXPORTER: exporters } = environment;
  if (disabled?.toLowerCase() === 'true') return false;
  if (exporters) return exporters.split(',').some((name) => name.trim() === 'otlp');
  return (
    Boolean(environment.OTEL_EXPORTER_OTLP_ENDPOINT) ||
    Boolean(environment.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT)
  );
}

export function createOtlpSender(service: string, node: string): (spans: readonly Span[]) => Promise<void> {
  // Loaded only now: most clusters have no collector.
  const load = createRequire(__filename);
  const library = load('@opentelemetry/exporter-trace-otlp-http') as {
    OTLPTraceExporter: typeof OTLPTraceExporter;
  };
  const { SpanKind, SpanStatusCode, TraceFlags } = load('@opentelemetry/api') as typeof Api;
  const resources = load('@opentelemetry/resources') as typeof Resources;
  const exporter = new library.OTLPTraceExporter();
  const resource = resources
    .resourceFromAttributes({
      'service.name': `atoll-${service}`,
      'service.instance.id': node,
      'service.version': ATOLL_VERSION,
      'atoll.service': service,
    })
    .merge(resources.detectResources({ detectors: [resources.envDetector] }));
  const instrumentationScope = { name: 'atoll', version: ATOLL_VERSION };

  const convert = ({ traceId, spanId, parentId, name, startUs, endUs, tenantId, tags }: Span) =>
    ({
      name,
      kind: SpanKind.INTERNAL,
      spanContext: () => ({ traceId, spanId, traceFlags: TraceFlags.SAMPLED }),
      parentSpanContext: parentId && { traceId, spanId: parentId, traceFlags: TraceFlags.SAMPLED },
      startTime: timeOf(startUs),
      endTime: timeOf(endUs),
      duration: timeOf(endUs - startUs),
      status: { code: 'err_code' in tags ? SpanStatusCode.ERROR : SpanStatusCode.UNSET },
      attributes: tenantId === undefined ? tags : { ...tags, tenant_id: tenantId },
      links: [],
      events: [],
      ended: true,
      resource,
      instrumentationScope,
      droppedAttributesCount: 0,
      droppedEventsCount: 0,
      droppedLinksCount: 0,
    }) as ExportedSpan;

  return (spans) =>
    new Promise((resolve, reject) =>
      exporter.export(spans.map(convert), ({ error }) => (error === undefined ? resolve() : reject(error))),
    );
}

function timeOf(microseconds: number): Api.HrTime {
  return [Math.floor(microseconds / 1e6), (microseconds % 1e6) * 1000];
}
