import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** The path of a public data set, or undefined where it is absent. Such sets are kept outside the repository. */
export function findPublicData(name: string): string | undefined {
  const path = resolve(process.env.ATOLL_TEST_DATA ?? '../shared/data', name);
  return existsSync(path) ? path : undefined;
}
