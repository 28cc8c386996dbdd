/** Exports spans to the stream that SHOW TRACE and `atoll diag` read. */
import type { Span, SpanTags } from '@atoll/contracts';
import type { HrTime } from '@opentelemetry/api';
import { ExportResultCode, type ExportResult } from '@opentelemetry/core';
import type { ReadableSpan, SpanExporter } from '@opentelemetry/sdk-trace';
import type { Bus } from '../bus/bus';
import { pause } from '../waiting';
import { storeSpans } from './span-stream';

/** These outlast the first election of a new stream. */
const TRIES_MAX = 3;
const RETRY_PAUSE_MS = 500;

export class JetStreamExporter implements SpanExporter {
  constructor(
    private readonly bus: Bus,
    private readonly origin: Pick<Span, 'service' | 'node'>,
  ) {}

  export(spans: ReadableSpan[], done: (result: ExportResult) => void): void {
    this.store(spans.map((span) => this.convert(span))).then(
      () => done({ code: ExportResultCode.SUCCESS }),
      (error: unknown) => done({ code: ExportResultCode.FAILED, error: error as Error }),
    );
  }

  shutdown(): Promise<void> {
    return Promise.resolve();
  }

  private async store(spans: readonly Span[]): Promise<void> {
    for (let tries = 1; ; tries++) {
      try {
        await storeSpans(this.bus, spans);
        return this.bus.logger.debug({ count: spans.length }, 'Exported spans');
      } catch (error) {
        if (tries === TRIES_MAX || this.bus.connection.isClosed()) throw error;
        await pause(RETRY_PAUSE_MS);
      }
    }
  }

  private convert(span: ReadableSpan): Span {
    const { traceId, spanId } = span.spanContext();
    const { tenant_id: tenantId, ...tags } = span.attributes as SpanTags;
    return {
      traceId,
      spanId,
      parentId: span.parentSpanContext?.spanId,
      name: span.name,
      startUs: microsecondsOf(span.startTime),
      endUs: microsecondsOf(span.endTime),
      ...this.origin,
      tenantId: typeof tenantId === 'number' ? tenantId : undefined,
      tags,
    };
  }
}

function microsecondsOf([seconds, nanoseconds]: HrTime): number {
  return seconds * 1e6 + nanoseconds / 1000;
}
