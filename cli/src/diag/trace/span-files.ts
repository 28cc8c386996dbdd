/** Finds a trace's spans in files: OTLP JSON, whole or an export to a line, and OceanBase's trace.log. */
import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { z } from 'zod';
import { filesAt, LINE_LENGTH_MAX, linesOf } from '../text-files';
import type { ShownSpan } from './tree';

type FoundSpan = ShownSpan & { readonly traceId: string };

const SPANS_MAX = 200_000;

const oceanBaseSchema = z.array(
  z.object({
    trace_id: z.string(),
    id: z.string(),
    name: z.string(),
    parent_id: z.string().optional(),
    start_ts: z.number(),
    end_ts: z.number().default(0),
    tags: z.array(z.record(z.string(), z.unknown())).default([]),
    logs: z.unknown().optional(),
  }),
);

const attributesSchema = z
  .array(z.object({ key: z.string(), value: z.record(z.string(), z.unknown()).default({}) }))
  .default([])
  .transform((all) => all.map(({ key, value }) => [key, valueOf(value)] as const));
const microsecondsSchema = z
  .union([z.int().nonnegative(), z.string().regex(/^\d{1,20}$/)])
  .default(0)
  .transform((nanoseconds) => Number(BigInt(nanoseconds) / 1000n));
const otlpSpanSchema = z.object({
  traceId: z.string(),
  spanId: z.string(),
  parentSpanId: z.string().optional(),
  name: z.string(),
  startTimeUnixNano: microsecondsSchema,
  endTimeUnixNano: microsecondsSchema,
  attributes: attributesSchema,
  events: z.array(z.object({ name: z.string().default('') })).default([]),
});
const otlpSchema = z.object({
  resourceSpans: z.array(
    z.object({
      resource: z.object({ attributes: attributesSchema }).optional(),
      scopeSpans: z.array(z.object({ spans: z.array(otlpSpanSchema).default([]) })).default([]),
    }),
  ),
});

export async function readSpanFiles(paths: readonly string[], traceId: string) {
  const spans: ShownSpan[] = [];
  let skippedLines = 0;
  const take = (found: readonly FoundSpan[]) => {
    for (const span of found)
      if (span.traceId.replaceAll('-', '').toLowerCase() === traceId) spans.push(span);
    if (spans.length > SPANS_MAX) throw new Error(`The trace has more than ${SPANS_MAX} spans.`);
  };
  for (const path of filesAt(paths)) {
    let isFirst = true;
    for await (const line of linesOf(path)) {
      const found = line.startsWith('[') ? fromOceanBase(line, path) : fromOtlp(line);
      const whole =
        found === undefined && isFirst && line.startsWith('{') ? await readWhole(path) : undefined;
      isFirst = false;
      take(found ?? whole ?? []);
      if (whole !== undefined) break;
      if (found === undefined) skippedLines++;
    }
  }
  return { spans, skippedLines };
}

async function readWhole(path: string): Promise<FoundSpan[] | undefined> {
  if ((await stat(path)).size > LINE_LENGTH_MAX) return undefined;
  return fromOtlp((await readFile(path, 'utf8')).trim());
}

/** Such a line does not say which server wrote it, so its file stands for the node. */
function fromOceanBase(line: string, path: string): FoundSpan[] | undefined {
  const start = line.indexOf('{');
  if (start < 0) return undefined;
  const node = `${basename(path).startsWith('obproxy') ? 'OBPROXY' : 'OBSERVER'}(${path})`;
  return oceanBaseSchema.safeParse(parseJson(`[${line.slice(start)}]`)).data?.map((span) => ({
    traceId: span.trace_id,
    id: span.id,
    parentId: parentOf(span.parent_id),
    name: span.name,
    startUs: span.start_ts,
    endUs: span.end_ts || undefined,
    node,
    tags: span.tags.flatMap((tag) => Object.entries(tag)),
    logs: span.logs,
  }));
}

function fromOtlp(text: string): FoundSpan[] | undefined {
  return otlpSchema.safeParse(parseJson(text)).data?.resourceSpans.flatMap(({ resource, scopeSpans }) => {
    const attributes = new Map(resource?.attributes.map(([key, value]) => [key, String(value)]));
    const service = attributes.get('atoll.service') ?? attributes.get('service.name') ?? 'unknown';
    const node = nodeNameOf(
      service,
      attributes.get('service.instance.id') ?? attributes.get('host.name') ?? '-',
    );
    return scopeSpans
      .flatMap(({ spans }) => spans)
      .map((span) => ({
        traceId: span.traceId,
        id: span.spanId.toLowerCase(),
        parentId: parentOf(span.parentSpanId?.toLowerCase()),
        name: span.name,
        startUs: span.startTimeUnixNano,
        endUs: span.endTimeUnixNano || undefined,
        node,
        tags: span.attributes,
        logs: span.events.length > 0 ? span.events.map(({ name }) => name) : undefined,
      }));
  });
}

export function nodeNameOf(service: string, address: string): string {
  return `${service === 'proxy' ? 'OBPROXY' : service.toUpperCase()}(${address})`;
}

/** A root's parent is all zeros, or left out. */
function parentOf(id: string | undefined): string | undefined {
  return id === undefined || /^[0-]*$/.test(id) ? undefined : id;
}

function valueOf(typed: Record<string, unknown>): unknown {
  const { intValue } = typed;
  return Number.isSafeInteger(Number(intValue)) ? Number(intValue) : Object.values(typed)[0];
}

/** Integers that a double would round, such as hashes and nanoseconds, come as text. */
function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/(?<!\\)":\s*(-?\d{17,})(?=\s*[,}])/g, '":"$1"'));
  } catch {
    return undefined;
  }
}
