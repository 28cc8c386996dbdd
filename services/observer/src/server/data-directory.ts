/** The server's own small files, beside its replicas. */
import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export function socketPathIn(dataDirectory: string): string {
  return resolve(dataDirectory, 'run', 'sql.sock');
}

/** After a crash the file is whole, old or new. Once this returns, it is new. */
export function storeJson(path: string, content: object): void {
  writeFileSync(`${path}.new`, JSON.stringify(content), { flush: true });
  renameSync(`${path}.new`, path);
  const folder = openSync(dirname(path), 'r');
  try {
    fsyncSync(folder);
  } finally {
    closeSync(folder);
  }
}
