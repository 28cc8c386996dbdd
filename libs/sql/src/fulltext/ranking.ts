/**
 * Lists of rows in the order of their ids, how a search's operators combine them, and InnoDB's ranking: each word that
 * a row matches adds its frequency there times the square of its inverse document frequency, in single precision.
 */
import { present } from '../common/invariant';
import { STEP_SIZE, type Steps } from '../common/steps';
import type { Comparable } from '../encoding/key';
import type { Operator } from './query';

/** See `catalog/search-index.ts`. */
export type RowId = Comparable;

const ROWS_PER_STEP = 1024;
/** What InnoDB takes for a word that every row has. */
const IDF_LEAST = Math.log10(1.0001);

/** `values[i]` belongs to `rowIds[i]`. */
export interface RowList<Value> {
  readonly rowIds: readonly RowId[];
  readonly values: readonly Value[];
}

/** How often each row has a word. */
export interface Postings extends RowList<number> {
  /** More than the rows, if it is a prefix that a row has several words with. */
  readonly entries: number;
  /** InnoDB counts a word's rows again each time that the search names it. */
  uses: number;
  /** What `rank` keeps: the inverse document frequency, and how far it has come in the list. */
  readonly ranking: { idf: number; at: number };
}

interface Hit {
  /** From the operators `>`, `<` and `~`. */
  readonly bias: number;
  readonly words: readonly Postings[];
}

export type Hits = RowList<Hit>;

export const NO_ROWS: RowList<never> = { rowIds: [], values: [] };

export function hitsOf(word: Postings): Hits {
  return { rowIds: word.rowIds, values: new Array<Hit>(word.rowIds.length).fill({ bias: 0, words: [word] }) };
}

/** The position of the first id that is not less than this one. */
export function seek(rowIds: readonly RowId[], rowId: RowId, from = 0): number {
  if ((rowIds[from] ?? rowId) >= rowId) return from;
  let low = from + 1;
  let high = low;
  // The id is usually near, so the stretch to search is found by doubling.
  for (let step = 1; (rowIds[high] ?? rowId) < rowId; step *= 2) {
    low = high + 1;
    high += step;
  }
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((rowIds[middle] ?? rowId) < rowId) low = middle + 1;
    else high = middle;
  }
  return low;
}

function joined(known: Hit | undefined, found: Hit, step: number): Hit {
  if (known === undefined && step === 0) return found;
  const bias = Math.max(-1, Math.min(1, (known?.bias ?? 0) + found.bias + step));
  return {
    bias,
    words: known
      ? [...known.words, ...found.words.filter((word) => !known.words.includes(word))]
      : found.words,
  };
}

/** Applies a clause that has `found` these rows to those `known` so far. The first `+` of a group may add rows, and later ones may not. */
export function* combine(
  known: Hits,
  found: Hits,
  operator: Operator | undefined,
  isNarrowed: boolean,
): Steps<Hits> {
  const keepsUnfound = operator !== '+';
  const addsRows = operator === '+' ? !isNarrowed : operator !== '~' && operator !== '-';
  const step = operator === '>' ? 1 : operator === '<' || operator === '~' ? -1 : 0;
  if (known.rowIds.length === 0 && addsRows && step === 0) return found;
  const rowIds: RowId[] = [];
  const values: Hit[] = [];
  for (let knownAt = 0, foundAt = 0, steps = 1; ; steps++) {
    if (steps % ROWS_PER_STEP === 0) yield STEP_SIZE;
    const knownId = known.rowIds[knownAt];
    const foundId = found.rowIds[foundAt];
    const rowId = knownId === undefined || (foundId !== undefined && foundId < knownId) ? foundId : knownId;
    if (rowId === undefined) return { rowIds, values };
    const before = knownId === rowId ? known.values[knownAt++] : undefined;
    const hit = foundId === rowId ? found.values[foundAt++] : undefined;
    const isKept = hit === undefined ? keepsUnfound : before === undefined ? addsRows : operator !== '-';
    const value = isKept && (hit === undefined ? before : joined(before, hit, step));
    if (!value) continue;
    rowIds.push(rowId);
    values.push(value);
  }
}

/** Rows must come in order. */
function relevanceOf(rowId: RowId, { bias, words }: Hit): number {
  let relevance = bias;
  for (const { rowIds, values, ranking } of words) {
    ranking.at = seek(rowIds, rowId, ranking.at);
    relevance = Math.fround(relevance + Math.fround((values[ranking.at++] ?? 0) * ranking.idf * ranking.idf));
  }
  return relevance;
}

/** The relevances, without the rows that have none. `rowCount` is that of the table. */
export function* rank(hits: Hits, words: Iterable<Postings>, rowCount: number): Steps<RowList<number>> {
  for (const word of words) {
    const [rows, total] = [word.entries * word.uses, Math.max(rowCount, word.rowIds.length)];
    word.ranking.idf = rows === total ? IDF_LEAST : Math.log10(total / rows);
  }
  const rowIds: RowId[] = [];
  const values: number[] = [];
  for (let position = 0, rowId; (rowId = hits.rowIds[position]) !== undefined;) {
    const relevance = relevanceOf(rowId, present(hits.values[position]));
    if (++position % ROWS_PER_STEP === 0) yield STEP_SIZE;
    if (relevance === 0) continue;
    rowIds.push(rowId);
    values.push(relevance);
  }
  return { rowIds, values };
}
