import { readFileSync } from 'node:fs';

/** Its lines, without the byte-order mark that some editors add. A backup and its restore must read them alike. */
export function readPasswordFile(path: string): string[] {
  return new TextDecoder().decode(readFileSync(path)).split(/\r?\n/);
}
