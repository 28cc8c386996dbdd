/**
 * A log line as it is written and read back, in OceanBase's text form or as JSON.
 *
 * Invariant: a record is exactly one line. Whatever could end it, or steer a terminal, is escaped,
 * and all that a user can influence comes after the fixed head. So no text can pose as a line.
 */
import { z } from 'zod';
import { logTraceIdOf } from '../tracing';
import { parseLogLevel, type LogLevel } from './levels';

export const LOG_FORMATS = ['text', 'json'] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

export interface LogRecord {
  readonly timeUs: number;
  readonly level: LogLevel;
  readonly service: string;
  readonly module: string;
  readonly functionName: string;
  /** `file:line`. */
  readonly place: string;
  readonly pid: number;
  /** 32 hexadecimal digits. */
  readonly traceId: string | undefined;
  /** How long the line before took to format and write. */
  readonly lastLineUs: number;
  /** How many lines were dropped since the line before. */
  readonly droppedLines: number;
  readonly message: string;
  readonly fields: Readonly<Record<string, unknown>>;
}

/** What a reader learns of a line. */
export interface ReadLine {
  readonly timeMs: number;
  readonly level: LogLevel;
  readonly module: string;
  readonly place: string;
  /** As `logTraceIdOf` writes it. */
  readonly traceId: string | undefined;
  readonly droppedLines: number;
  readonly message: string;
  /** The fields, in the line's own notation. */
  readonly details: string;
}

const NO_TRACE = 'Y0-0';
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const TEXT_LINE =
  /^\[(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6})\] (\w+) +\[([\w.]+)\] \S+ \((\S+)\) \[\d+\]\[(Y[\dA-F-]+)\] \[lt=\d+\] \[dc=(\d+)\] (.*)$/;

const jsonLineSchema = z.object({
  time: z.string(),
  level: z.string(),
  module: z.string(),
  file: z.string(),
  traceId: z.string().optional(),
  dc: z.number(),
  msg: z.string(),
  fields: z.unknown().optional(),
});

/** As JSON would write them, so escaped JSON is still JSON. */
export function escapeUnprintable(text: string): string {
  return text.replace(UNPRINTABLE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Without its line end. Times are in UTC. */
export function formatLogLine(record: LogRecord, format: LogFormat): string {
  const { timeUs, level, service, module, functionName, place, pid, traceId, message, fields } = record;
  const { lastLineUs: lt, droppedLines: dc } = record;
  const time = `${new Date(timeUs / 1000).toISOString().slice(0, 19)}.${String(timeUs % 1e6).padStart(6, '0')}`;
  if (format === 'json') {
    const head = { time: `${time}Z`, level, service, module, function: functionName, file: place, pid };
    return escapeUnprintable(JSON.stringify({ ...head, traceId, lt, dc, msg: message, fields }));
  }
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return escapeUnprintable(
    `[${time.replace('T', ' ')}] ${level.padEnd(5)} [${module}] ${functionName} (${place}) ` +
      `[${pid}][${traceId === undefined ? NO_TRACE : logTraceIdOf(traceId)}] [lt=${lt}] [dc=${dc}] ` +
      (pairs.length === 0 ? message : `${message}(${pairs.join(', ')})`),
  );
}

/** Undefined for a line that is cut or foreign. */
export function parseLogLine(line: string): ReadLine | undefined {
  const read = line.startsWith('{') ? parseJsonLine(line) : parseTextLine(line);
  const level = parseLogLevel(read?.level ?? '');
  return read === undefined || level === undefined || Number.isNaN(read.timeMs)
    ? undefined
    : { ...read, level };
}

function parseTextLine(line: string) {
  const [, time, level, module = '', place = '', traceId, dropped, text = ''] = TEXT_LINE.exec(line) ?? [];
  if (time === undefined) return undefined;
  const fieldsAt = text.search(/\(\w+=/);
  return {
    timeMs: Date.parse(`${time.replace(' ', 'T')}Z`),
    level,
    module,
    place,
    traceId: traceId === NO_TRACE ? undefined : traceId,
    droppedLines: Number(dropped),
    message: fieldsAt < 0 ? text : text.slice(0, fieldsAt),
    details: fieldsAt < 0 ? '' : text.slice(fieldsAt + 1, -1),
  };
}

function parseJsonLine(line: string) {
  try {
    const { time, level, module, file, traceId, dc, msg, fields } = jsonLineSchema.parse(JSON.parse(line));
    return {
      timeMs: Date.parse(time),
      level,
      module,
      place: file,
      traceId: traceId && logTraceIdOf(traceId),
      droppedLines: dc,
      message: msg,
      details: JSON.stringify(fields ?? {}).slice(1, -1),
    };
  } catch {
    return undefined;
  }
}
