/** Prometheus's text format. */
import type { Labels } from '@atoll/promql';

const SERIES_LENGTH_MAX = 16_384;
const NAME = /^[a-zA-Z_:][\w:]*/;
const LABEL = /\s*([a-zA-Z_]\w*)\s*=\s*"((?:[^"\\]|\\.)*)"\s*(?:,|(?=\}))/y;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;
const SPECIAL_VALUES = new Map([
  ['nan', NaN],
  ...['inf', '+inf', 'infinity', '+infinity'].map((text) => [text, Infinity] as const),
  ...['-inf', '-infinity'].map((text) => [text, -Infinity] as const),
]);

export interface Metadata {
  type: string;
  help: string;
  unit: string;
}

export interface PageReader {
  /** `series` is the name with its labels, unparsed: a scraper has seen most of them before. */
  sample(series: string, value: number): void;
  describe(name: string, field: 'type' | 'help', text: string): void;
}

/** A sample's own timestamp is ignored. */
export function readPage(page: string, reader: PageReader): void {
  for (const [index, untrimmed] of page.split('\n').entries()) {
    const line = untrimmed.trim();
    try {
      if (line.startsWith('#')) {
        const [, kind, name = '', text = ''] = /^#\s+(HELP|TYPE)\s+(\S+)\s*(.*)/.exec(line) ?? [];
        if (kind !== undefined) reader.describe(name, kind === 'HELP' ? 'help' : 'type', text);
      } else if (line !== '') {
        const end = line.lastIndexOf('}') + 1 || line.search(/\s|$/);
        if (end > SERIES_LENGTH_MAX)
          throw new Error(`a series is longer than ${SERIES_LENGTH_MAX} characters`);
        reader.sample(line.slice(0, end), parseValue(line.slice(end).trimStart()));
      }
    } catch (error) {
      throw new Error(`line ${index + 1}: ${(error as Error).message}`, { cause: error });
    }
  }
}

function parseValue(rest: string): number {
  const text = rest.slice(0, rest.search(/\s|$/));
  const value =
    text.length < 400 && NUMBER.test(text) ? Number(text) : SPECIAL_VALUES.get(text.toLowerCase());
  if (value === undefined) throw new Error(`expected a number, not "${text.slice(0, 40)}"`);
  return value;
}

export function parseSeries(text: string): Labels {
  const name = NAME.exec(text)?.[0];
  if (name === undefined) throw new Error("expected a metric's name");
  const labels = new Map([['__name__', name]]);
  const rest = text.slice(name.length).trimStart();
  let at = 1;
  for (LABEL.lastIndex = at; ; at = LABEL.lastIndex) {
    const [, label, value = ''] = LABEL.exec(rest) ?? [];
    if (label === undefined) break;
    if (labels.has(label)) throw new Error(`the label ${label} is given twice`);
    labels.set(label, unescape(value));
  }
  if (rest !== '' && (!rest.startsWith('{') || rest.slice(at).trim() !== '}'))
    throw new Error(`the labels of ${name} are malformed`);
  return Object.fromEntries(labels);
}

function unescape(value: string): string {
  // PostgreSQL stores no NUL.
  return value
    .replace(/\\([\\"n])/g, (_, letter: string) => (letter === 'n' ? '\n' : letter))
    .replaceAll('\0', '\ufffd');
}
