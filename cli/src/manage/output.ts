/** How the commands that manage a cluster print. */
import type { Outcome, ViewCell } from '@atoll/contracts';
import { completeHints } from '../hints';
import { drawColumns, printable } from '../text';

export interface ListOptions {
  readonly json?: boolean;
}

/** `columns` are by their headings. With `--json` the items are printed whole. */
export function printList<Item>(
  items: readonly Item[],
  { json = false }: ListOptions,
  columns: Readonly<Record<string, (item: Item) => ViewCell | undefined>>,
  empty: string,
): void {
  if (json) return printJson(items);
  if (items.length === 0) return console.log(completeHints(empty));
  const rows = items.map((item) => Object.values(columns).map((cellOf) => cellOf(item)));
  console.log(drawColumns(Object.keys(columns), rows));
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, undefined, 2));
}

export function printOutcome({ changed, warnings = [] }: Outcome, done: string): void {
  console.log(changed ? completeHints(done) : 'It was so already.');
  for (const { message } of warnings) console.log(`Warning: ${completeHints(printable(message))}`);
}

/** As `--until` reads it. */
export function showTime(time: ViewCell | undefined, decimals = 0): string | null {
  if (time === null || time === undefined) return null;
  return `${String(time)
    .slice(0, decimals === 0 ? 19 : 20 + decimals)
    .replace('T', ' ')} UTC`;
}
