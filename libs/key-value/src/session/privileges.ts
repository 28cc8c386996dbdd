/** The privileges that key-value operations need, as bits, so that a session can remember which it has checked. */
import type { Privilege } from '@atoll/sql';

export const [SELECT, INSERT, UPDATE, DELETE] = [1, 2, 4, 8];
const NAMES: readonly Privilege[] = ['SELECT', 'INSERT', 'UPDATE', 'DELETE'];

/** An operation that also shows something of a row, as by a filter, needs SELECT too. */
export const NEEDS = {
  get: SELECT,
  query: SELECT,
  scan: SELECT,
  insert: INSERT,
  update: UPDATE,
  delete: DELETE,
  replace: INSERT | DELETE,
  insert_or_update: INSERT | UPDATE,
  increment: INSERT | UPDATE,
  append: INSERT | UPDATE,
  put: INSERT | UPDATE,
  check_and_upsert: SELECT | INSERT | UPDATE,
  checkAndPut: SELECT | INSERT | UPDATE,
  checkAndDelete: SELECT | DELETE,
};

export function privilegesIn(needs: number): Privilege[] {
  return NAMES.filter((_, bit) => needs & (1 << bit));
}
