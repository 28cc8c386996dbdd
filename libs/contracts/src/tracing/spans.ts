/** Spans, as they are stored and read, and the three ways to write a trace id. */
import { z } from 'zod';
import { defineCommand } from '../command';
import { errors } from '../errors';

export const spanSchema = z.object({
  /** 32 hexadecimal digits, as in W3C Trace Context. */
  traceId: z.string(),
  /** 16 hexadecimal digits. */
  spanId: z.string(),
  /** The parent may be missing from a trace: it may be an application's, or have been dropped. */
  parentId: z.string().optional(),
  name: z.string(),
  /** Unix time, by the clock of its node. */
  startUs: z.number(),
  endUs: z.number(),
  /** Such as `observer` or `proxy`. */
  service: z.string(),
  /** `host:port`: an observer's RPC port, a proxy's SQL port, or another service's HTTP port. */
  node: z.string(),
  tenantId: z.int().optional(),
  /** One that failed has `err_code`. */
  tags: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
});
export type Span = z.infer<typeof spanSchema>;
export type SpanTags = Span['tags'];
/** Before its service has said where it ran. */
export type LocalSpan = Omit<Span, 'service' | 'node'>;

/** What an observer tells a proxy, which reads no statements, of the span that it should record. */
export interface ProxySpan extends Pick<Span, 'traceId' | 'spanId' | 'parentId'> {
  /** How long the observer has had the statement. */
  readonly elapsedMs: number;
}

/** A stored format. Each message has some spans of one trace, whose id ends its subject. */
export const SPANS_STREAM = { stream: 'ATOLL_SPANS', subjectPrefix: 'atoll.spans.' } as const;
export const spanBatchSchema = z.object({ version: z.literal(1), spans: z.array(spanSchema) });

export const readTrace = defineCommand({
  subject: 'atoll.traces.read',
  summary: 'The spans of one trace, by start time. There are none if it was not kept, or is no longer.',
  scope: 'sys',
  input: z.object({ traceId: z.string().max(64) }),
  output: z.object({ traceId: z.string(), spans: z.array(spanSchema) }),
  route: { method: 'GET', path: '/traces/:traceId' },
});

export interface SpanContext {
  readonly traceId: string;
  readonly spanId: string;
  /** Whether the trace is being recorded. */
  readonly isKept: boolean;
}

export function traceparentOf({ traceId, spanId, isKept }: SpanContext): string {
  return `00-${traceId}-${spanId}-${isKept ? '01' : '00'}`;
}

/** As the standard asks, one that is malformed counts as none. */
export function parseTraceparent(text: string | undefined): SpanContext | undefined {
  const [, traceId, spanId, flags] =
    /^00-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})$/.exec(text ?? '') ?? [];
  if (traceId === undefined || spanId === undefined || flags === undefined) return undefined;
  return { traceId, spanId, isKept: (parseInt(flags, 16) & 1) === 1 };
}

/** Ids need only be distinct, not secret. The first digit is never 0, so neither is the id. */
export function newSpanId(): string {
  const half = () => Math.floor(2 ** 28 + Math.random() * (2 ** 32 - 2 ** 28)).toString(16);
  return half() + half();
}

/** As FLT_TRACE_ID shows it. */
export function fltTraceIdOf(traceId: string): string {
  return traceId.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** As log lines, TRACE_ID and `last_trace_id()` show it. */
export function logTraceIdOf(traceId: string): string {
  return `Y${traceId.slice(16)}-${traceId.slice(0, 16)}-0-0`.toUpperCase();
}

/** Takes any of the three forms. */
export function parseTraceId(text: string): string {
  const digits = text
    .trim()
    .toLowerCase()
    .replace(/^y([\da-f]{16})-([\da-f]{16})-0-0$/, '$2$1')
    .replaceAll('-', '');
  if (!/^[\da-f]{32}$/.test(digits))
    throw errors.invalidArgument('a trace id looks like 00060aa3-d607-f5f2-328b-388e17f687cb');
  return digits;
}
