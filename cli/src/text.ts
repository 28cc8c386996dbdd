/** Text for a terminal. What a node or a file supplied is printed as text, never as terminal commands. */
import { escapeUnprintable } from '@atoll/contracts';

export type Cell = string | number;

/** A cell that is wider than this sticks out, so that it does not widen every row. */
const WIDTH_MAX = 160;

export function drawTable(header: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const texts = [header, ...rows].map((row) => row.map((cell) => escapeUnprintable(String(cell))));
  const widths = widthsOf(texts);
  const rule = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+`;
  const [head = '', ...body] = texts.map(
    (row) => `| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`,
  );
  return [rule, head, rule, ...body, rule].join('\n');
}

/** Without rules, so that its lines can be split at blanks. A cell without a value is `-`. */
export function drawColumns(
  header: readonly string[],
  rows: readonly (readonly (Cell | null | undefined)[])[],
): string {
  const texts = [header, ...rows].map((row) => row.map((cell) => printable(String(cell ?? '')) || '-'));
  const widths = widthsOf(texts);
  return texts
    .map((row) =>
      row
        .map((text, column) => text.padEnd(widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

function widthsOf(texts: readonly (readonly string[])[]): number[] {
  return (texts[0] ?? []).map((_, column) =>
    texts.reduce((most, row) => Math.min(WIDTH_MAX, Math.max(most, row[column]?.length ?? 0)), 0),
  );
}

/** Makes visible what a terminal would hide, or obey. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
