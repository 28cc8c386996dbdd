import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Results may quote statements, so only their owner may read them. */
export function storeResult(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `${text}\n`, { mode: 0o600 });
}

/** For a file's name: `yyyyMMddHHmmssSSS`, in UTC. */
export function stampOf(time: Date): string {
  return time.toISOString().replace(/\D/g, '');
}
