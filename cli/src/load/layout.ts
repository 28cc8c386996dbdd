/** Finds a file's separator, and where its table starts, from its first rows. */
import { readDate } from './dates';
import { readNumber } from './numbers';
import { SEPARATOR_NAMES, type LoadOptions } from './options';
import { isBlank, MalformedRowError, readRows, type Row } from './rows';
import type { TableColumn } from './table';
import type { TextFile } from './text-file';

const SAMPLED_ROWS = 200;
const TITLE_ROWS_MAX = 30;

export interface Layout {
  readonly separator: string;
  /** What stands above the table. */
  readonly titles: readonly Row[];
  readonly header: Row | undefined;
  /** The lines before this one are titles, the header, or blank. */
  readonly firstLine: number;
  /** How many fields a row has, without empty ones that every row ends with. */
  readonly width: number;
}

/** Names that differ only in case, spaces or punctuation are the same. */
export function nameKeyOf(name: string): string {
  return (
    name
      .normalize('NFKC')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]/gu, '') || name.trim()
  );
}

export function isSkipped({ line }: Row, { skipLines = [] }: LoadOptions): boolean {
  return skipLines.some(([first, last]) => line >= first && line <= last);
}

export async function detectLayout(
  file: TextFile,
  columns: readonly TableColumn[] | undefined,
  options: LoadOptions,
): Promise<Layout> {
  const { separator, rows } = await detectSeparator(file, options);
  const cellCount = commonestWidthOf(rows).width;
  const top = rows.slice(0, TITLE_ROWS_MAX);
  const named = options.header === false || columns === undefined ? -1 : findNames(top, columns);
  const start = named >= 0 ? named : findFirstFullRow(rows, cellCount, options.header !== false);
  const first = rows[start];
  if (first === undefined)
    throw new Error(
      `${file.path} has no rows${file.size === 0 ? ': it is empty' : ', or a quote in its first one is not closed'}.`,
    );
  const hasHeader =
    options.header ?? (named >= 0 || looksLikeHeader(first, rows.slice(start + 1), columns === undefined));
  const count = hasHeader ? first.cells.length : cellCount;
  const used = rows.slice(start).map(({ cells }) => cells.findLastIndex((cell) => cell.trim() !== '') + 1);
  // Without a header, only the table can tell an empty last column from a separator at the end of each line.
  const wanted = options.columns?.length ?? (hasHeader ? 0 : (columns?.length ?? count));
  return {
    separator,
    titles: rows.slice(0, start),
    header: hasHeader ? first : undefined,
    firstLine: first.line + Number(hasHeader),
    width: Math.min(count, Math.max(wanted, ...used)),
  };
}

/** The right one gives most rows the same number of fields. In a tie the comma loses, as it may be a decimal mark. */
async function detectSeparator(
  file: TextFile,
  options: LoadOptions,
): Promise<{ separator: string; rows: Row[] }> {
  const [first] = await sampleRows(file, '\0', { ...options, verbatim: true }, 1);
  const declared = /^sep=([^"])$/i.exec(first?.cells[0] ?? '')?.[1];
  const given = options.separator ?? declared;
  let best: { separator: string; rows: Row[]; share: number } | undefined;
  for (const separator of given === undefined ? SEPARATOR_NAMES.keys() : [given]) {
    const rows = await sampleRows(file, separator, options, SAMPLED_ROWS);
    const { width, count } = commonestWidthOf(rows);
    const share = width > 1 ? count : 0;
    if (best === undefined || share > best.share || best.share === 0) best = { separator, rows, share };
  }
  return best ?? { separator: ',', rows: [] };
}

async function sampleRows(
  file: TextFile,
  separator: string,
  options: LoadOptions,
  count: number,
): Promise<Row[]> {
  const sample: Row[] = [];
  try {
    for await (const rows of readRows(file, separator, options)) {
      sample.push(
        ...rows.filter((row) => !isBlank(row) && !isSkipped(row, options)).slice(0, count - sample.length),
      );
      if (sample.length === count) break;
    }
  } catch (error) {
    // With the wrong separator, quotes do not pair up. With the right one, the load itself reports this.
    if (!(error instanceof MalformedRowError)) throw error;
  }
  return sample;
}

/** In a tie the wider wins, as titles are narrow. */
function commonestWidthOf(rows: readonly Row[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  const [width = 0, count = 0] =
    [...counts].sort((left, right) => right[1] - left[1] || right[0] - left[0])[0] ?? [];
  return { width, count };
}

function filledOf({ cells }: Row): string[] {
  return cells.map((cell) => cell.trim()).filter((cell) => cell !== '');
}

function isTyped(cell: string): boolean {
  return (
    (readNumber(cell, 'point') ??
      readNumber(cell, 'comma') ??
      readDate(cell, 'dmy') ??
      readDate(cell, 'mdy')) !== undefined
  );
}

/** The first row that names most of the table's columns, or -1. It cannot come after a row that holds data. */
function findNames(rows: readonly Row[], columns: readonly TableColumn[]): number {
  const keys = new Set(columns.map(({ name }) => nameKeyOf(name)));
  const counts = rows.map(
    (row) =>
      new Set(
        filledOf(row)
          .map(nameKeyOf)
          .filter((key) => keys.has(key)),
      ).size,
  );
  const at = counts.indexOf(Math.max(1, ...counts));
  const filled = rows[at] === undefined ? 0 : filledOf(rows[at]).length;
  const followsData = rows
    .slice(0, at)
    .some((row) => filledOf(row).length >= filled && filledOf(row).some(isTyped));
  return at >= 0 && 2 * (counts[at] ?? 0) >= Math.min(filled, columns.length) && !followsData ? at : -1;
}

/**
 * Titles have fewer fields than the table. A spreadsheet pads them to its width, and they then look
 * like sparse data, so such rows count as titles only above a full row of names.
 */
function findFirstFullRow(rows: readonly Row[], width: number, mayHaveHeader: boolean): number {
  const top = rows.slice(0, TITLE_ROWS_MAX);
  const wide = Math.max(
    0,
    top.findIndex((row) => row.cells.length === width || 2 * filledOf(row).length > width),
  );
  const fullest = Math.max(
    ...rows.filter(({ cells }) => cells.length === width).map((row) => filledOf(row).length),
  );
  const full = top.findIndex(
    (row, at) => at >= wide && filledOf(row).length > Math.max(fullest / 2, Math.min(fullest - 1, 2)),
  );
  const names = top[full];
  return mayHaveHeader && names !== undefined && looksLikeHeader(names, rows.slice(full + 1), false)
    ? full
    : wide;
}

/** A header has only words, and stands above numbers or dates. Among nothing but words, `isLikely` decides. */
function looksLikeHeader(row: Row, below: readonly Row[], isLikely: boolean): boolean {
  const filled = filledOf(row);
  if (filled.some(isTyped)) return false;
  const isAboveTyped = (name: string, position: number) => {
    const cells = below.map(({ cells }) => cells[position]?.trim() ?? '').filter((cell) => cell !== '');
    return name.trim() !== '' && 2 * cells.filter(isTyped).length > cells.length;
  };
  return row.cells.some(isAboveTyped) || (isLikely && new Set(filled).size === filled.length);
}
