/**
 * OpenTelemetry context. One trace id follows a command across the bus and into every log line.
 *
 * Tracking context slows every promise in the process, so it is switched off whenever no span is
 * open. That keeps its cost off the per-statement path.
 */
import {
  defaultTextMapGetter,
  defaultTextMapSetter,
  ROOT_CONTEXT,
  SpanStatusCode,
  trace,
} from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { W3CTraceContextPropagator } from '@opentelemetry/core';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';

const contextManager = new AsyncLocalStorageContextManager();
const propagator = new W3CTraceContextPropagator();
const tracer = new BasicTracerProvider().getTracer('atoll');
let openSpans = 0;

/** Runs `work` in a span under `traceparent`, or else under the span that is open here. */
export async function withSpan<T>(
  name: string,
  traceparent: string | undefined,
  work: () => T | Promise<T>,
): Promise<T> {
  const parent = traceparent
    ? propagator.extract(ROOT_CONTEXT, { traceparent }, defaultTextMapGetter)
    : contextManager.active();
  const span = tracer.startSpan(name, {}, parent);
  openSpans++;
  try {
    return await contextManager.with(trace.setSpan(parent, span), work);
  } catch (error) {
    span.setStatus({ code: SpanStatusCode.ERROR });
    throw error;
  } finally {
    span.end();
    if (--openSpans === 0) contextManager.disable();
  }
}

export function currentTraceparent(): string | undefined {
  const carrier: { traceparent?: string } = {};
  propagator.inject(contextManager.active(), carrier, defaultTextMapSetter);
  return carrier.traceparent;
}

export function currentTraceId(): string | undefined {
  return trace.getSpanContext(contextManager.active())?.traceId;
}
