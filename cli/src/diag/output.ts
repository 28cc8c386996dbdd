/** Tables and result files. What a node or a file supplied is printed as text, never as terminal commands. */
import { escapeUnprintable } from '@atoll/contracts';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

export type Cell = string | number;

/** A cell that is wider than this sticks out, so that it does not widen every row. */
const WIDTH_MAX = 160;

export function drawTable(header: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const texts = [header, ...rows].map((row) => row.map((cell) => escapeUnprintable(String(cell))));
  const widths = header.map((_, column) =>
    texts.reduce((most, row) => Math.min(WIDTH_MAX, Math.max(most, row[column]?.length ?? 0)), 0),
  );
  const rule = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+`;
  const [head = '', ...body] = texts.map(
    (row) => `| ${widths.map((width, column) => (row[column] ?? '').padEnd(width)).join(' | ')} |`,
  );
  return [rule, head, rule, ...body, rule].join('\n');
}

/** Results may quote statements, so only their owner may read them. */
export function storeResult(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${text}\n`, { mode: 0o600 });
}

/** For a file's name: `yyyyMMddHHmmssSSS`, in UTC. */
export function stampOf(time: Date): string {
  return time.toISOString().replace(/\D/g, '');
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
