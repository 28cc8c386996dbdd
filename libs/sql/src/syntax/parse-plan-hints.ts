/** The optimizer hints that choose indexes and a join order. They are advice: one that is malformed or unknown is no error. */
import type { IndexHint } from './from-nodes';

export interface PlanHints {
  /** The aliases to join first, in this order; or `written`, for the order of the FROM clause. */
  readonly order: readonly string[] | 'written';
  readonly indexes: readonly (IndexHint & { readonly alias: string })[];
}

/** A word, and what stands in the parentheses after it. */
export const HINT = /\b(\w+)(?:\s*\(([^()]*)\))?/g;
const NAME = /`([^`]+)`|[^\s,`]+/g;

/** Reads both MySQL's and OceanBase's names for them. */
export function parsePlanHints(comment: string, isStraight: boolean): PlanHints {
  let order: PlanHints['order'] = isStraight ? 'written' : [];
  const indexes: PlanHints['indexes'][number][] = [];
  for (const [, word = '', list = ''] of comment.matchAll(HINT)) {
    const names = [...list.matchAll(NAME)].map(([bare, quoted]) => quoted ?? bare);
    const [alias = '', ...named] = names;
    const hint = word.toUpperCase();
    if (hint === 'ORDERED' || hint === 'JOIN_FIXED_ORDER') order = 'written';
    else if (hint === 'LEADING' || hint === 'JOIN_PREFIX') order = names;
    else if (hint === 'INDEX') indexes.push({ alias, action: 'FORCE', indexes: named });
    else if (hint === 'NO_INDEX' && named.length > 0)
      indexes.push({ alias, action: 'IGNORE', indexes: named });
    else if (hint === 'NO_INDEX' || hint === 'FULL') indexes.push({ alias, action: 'USE', indexes: [] });
  }
  return { order, indexes };
}
