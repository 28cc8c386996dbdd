/** Reads what `--files` names. */
import { createReadStream, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** An OTLP export may be one line. */
export const LINE_LENGTH_MAX = 64 * 2 ** 20;

/** A directory stands for all the files below it. */
export function filesAt(paths: readonly string[]): string[] {
  const files = paths.flatMap((path) => {
    const found = statSync(path, { throwIfNoEntry: false });
    if (found === undefined) throw new Error(`There is no file or directory ${path}.`);
    if (!found.isDirectory()) return [path];
    return readdirSync(path, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name))
      .sort();
  });
  return [...new Set(files)];
}

/** Those that are not blank, trimmed. One that is too long comes cut. */
export async function* linesOf(path: string): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of createReadStream(path, 'utf8') as AsyncIterable<string>) {
    const [first = '', ...others] = chunk.split('\n');
    if (rest.length < LINE_LENGTH_MAX) rest += first;
    for (const next of others) {
      if (rest.trim() !== '') yield rest.trim();
      rest = next;
    }
  }
  if (rest.trim() !== '') yield rest.trim();
}
