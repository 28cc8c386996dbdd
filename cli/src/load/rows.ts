/** Splits text into rows of cells, as spreadsheets write them: RFC 4180 quotes, and any mix of line ends. */
import { CsvError, Parser } from 'csv-parse';
import type { LoadOptions } from './options';
import type { TextFile } from './text-file';

const ROW_BYTES_MAX = 64 * 2 ** 20;
const LINE_ENDS = /\r\n|\n|\r/g;

export interface Row {
  /** Where it starts. */
  readonly line: number;
  readonly cells: readonly string[];
}

export function isBlank({ cells }: Row): boolean {
  return cells.every((cell) => cell.trim() === '');
}

export class MalformedRowError extends Error {}

/** Gives the rows in batches, blank ones too. */
export async function* readRows(
  file: TextFile,
  separator: string,
  { verbatim = false }: Pick<LoadOptions, 'verbatim'>,
): AsyncGenerator<Row[]> {
  const parser = new Parser({
    delimiter: separator,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    trim: !verbatim,
    max_record_size: ROW_BYTES_MAX,
  });
  let rows: Row[] = [];
  let line = 1;
  // Rows are taken as they are pushed: a stream would drop those that it still holds when it fails.
  parser.push = (cells: string[] | null) => {
    if (cells === null) return true;
    rows.push({ line: line++, cells });
    for (const cell of cells) if (cell.length > 0) line += cell.match(LINE_ENDS)?.length ?? 0;
    return true;
  };
  parser.on('error', () => undefined);
  function* deliver(error: unknown): Generator<Row[]> {
    yield rows;
    rows = [];
    if (error === null || error === undefined) return;
    throw new MalformedRowError(`${file.path}, line ${line}: ${causeOf(error)}.`);
  }
  for await (const text of file.text()) yield* deliver(await new Promise((done) => parser.write(text, done)));
  yield* deliver(await new Promise((done) => parser.end(done)));
}

function causeOf(error: unknown): string {
  const code = error instanceof CsvError ? error.code : undefined;
  if (code === 'CSV_MAX_RECORD_SIZE') return 'the row is longer than 64 MB, or a quote is not closed';
  return code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is not closed' : 'text follows a closing quote';
}
