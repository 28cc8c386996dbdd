/** Reads the scripts of SQLite's sqllogictest corpus, as the engine `mysql`. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

export type LogicRecord = { readonly sql: string } & (
  | { readonly kind: 'statement'; readonly fails: boolean }
  | {
      readonly kind: 'query';
      readonly types: string;
      readonly sort: string;
      readonly expected: readonly string[];
    }
);

export interface Script {
  readonly name: string;
  readonly records: readonly LogicRecord[];
}

const ENGINE = 'mysql';

export function scriptNamesIn(folder: string): string[] {
  return readdirSync(folder).filter((name) => /\.test(\.gz)?$/.test(name));
}

export function readScript(folder: string, name: string): Script {
  const bytes = readFileSync(join(folder, name));
  const records: LogicRecord[] = [];
  for (const block of (name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().split(/(?:\r?\n){2,}/)) {
    const lines = block.split(/\r?\n/).filter((line) => line !== '' && !line.startsWith('#'));
    let applies = true;
    for (let guard; (guard = /^(skipif|onlyif) (\S+)/.exec(lines[0] ?? '')); lines.shift())
      applies &&= (guard[2] === ENGINE) === (guard[1] === 'onlyif');
    const [kind, first = '', sort = 'nosort'] = lines.shift()?.split(/\s+/) ?? [];
    if (!applies) continue;
    if (kind === 'halt') break;
    if (kind === 'statement') records.push({ kind, fails: first === 'error', sql: lines.join('\n') });
    if (kind !== 'query') continue;
    const divider = lines.includes('----') ? lines.indexOf('----') : lines.length;
    records.push({
      kind,
      types: first,
      sort,
      sql: lines.slice(0, divider).join('\n'),
      expected: lines.slice(divider + 1),
    });
  }
  return { name, records };
}
