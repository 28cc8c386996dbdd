/** Runs a full-text search. The index has no positions, so a phrase is looked for in the text of the rows that have all its words. */
import { WORD_WORK, type FullTextIndex } from '../catalog/search-index';
import type { Row } from '../catalog/table';
import { STEP_SIZE, type Steps } from '../common/steps';
import type { Task } from '../common/task';
import { compareComparables, successorOf } from '../encoding/key';
import { parseSearch, type Clause, type Operator, type SearchMode, type Term } from '../fulltext/query';
import {
  combine,
  hitsOf,
  NO_ROWS,
  rank,
  type Hits,
  type Postings,
  type RowId,
  type RowList,
} from '../fulltext/ranking';
import { Reservation } from './cursor';
import type { Batch, SearchReader } from './search-reader';

const BATCH_KEYS = 2048;
/** Roughly what one row takes in the lists that hold it. */
const ENTRY_BYTES = 48;
/** InnoDB applies the clauses in three passes. */
const PASSES: readonly (readonly (Operator | undefined)[])[] = [[undefined, '>', '<', '~'], ['+'], ['-']];

export type Relevances = RowList<number>;

export class TextSearch {
  /** By the start of their keys. */
  private readonly postings = new Map<string, Postings>();
  private readonly memory: Reservation;

  constructor(
    private readonly reader: SearchReader,
    private readonly index: FullTextIndex,
  ) {
    this.memory = new Reservation(reader.frame);
  }

  /** `rowCount` is that of the table. The result stays counted against the work area. */
  *run(text: string, mode: SearchMode, rowCount: number): Task<Relevances> {
    const found = yield* this.group(parseSearch(text, mode, this.index.tokenizer));
    const hits = mode === 'expansion' ? yield* this.expand(found) : found;
    const relevances = yield* this.reader.frame.inTurns(rank(hits, this.postings.values(), rowCount));
    this.memory.release();
    this.memory.add(ENTRY_BYTES * relevances.rowIds.length);
    return relevances;
  }

  private *group(clauses: readonly Clause[]): Task<Hits> {
    let hits: Hits = NO_ROWS;
    let isNarrowed = false;
    for (const operators of PASSES)
      for (const { operator, term } of clauses) {
        if (!operators.includes(operator)) continue;
        hits = yield* this.reader.frame.inTurns(combine(hits, yield* this.term(term), operator, isNarrowed));
        isNarrowed ||= operator === '+';
      }
    return hits;
  }

  private *term(term: Term): Task<Hits> {
    const { tokenizer } = this.index;
    if (term.kind === 'group') return yield* this.group(term.clauses);
    if (term.kind === 'phrase') return yield* this.phrase(term);
    const isPrefix = term.kind === 'prefix';
    return hitsOf(
      yield* this.postingsOf(
        isPrefix ? tokenizer.prefixKeyOf(term.word) : tokenizer.keyOf(term.word),
        isPrefix,
      ),
    );
  }

  /** Words that no index holds count too, except at the start. */
  private *phrase({ words, distance }: Term & { kind: 'phrase' }): Task<Hits> {
    const { reader, index } = this;
    const indexed = words.map((word) => index.tokenizer.indexedKeyOf(word));
    const keys = new Set(indexed.filter((key) => key !== undefined));
    let hits: Hits = NO_ROWS;
    for (const [position, key] of indexed.filter((each) => each !== undefined).entries())
      hits = yield* reader.frame.inTurns(
        combine(hits, hitsOf(yield* this.postingsOf(key)), '+', position > 0),
      );
    const sequence = words.slice(indexed.findIndex((key) => key !== undefined)).map(index.tokenizer.keyOf);
    if (sequence.length === 1) return hits;
    const verdicts: boolean[] = [];
    for (const rowId of hits.rowIds) {
      const row = yield* reader.read(index, rowId);
      const search =
        distance === undefined ? this.hasSequence(row, sequence) : this.hasWithin(row, keys, distance);
      verdicts.push(yield* reader.frame.inTurns(search));
    }
    return {
      rowIds: hits.rowIds.filter((_, at) => verdicts[at]),
      values: hits.values.filter((_, at) => verdicts[at]),
    };
  }

  /** Within one column. */
  private *hasSequence(row: Row, sequence: readonly string[]): Steps<boolean> {
    const { tokenizer } = this.index;
    for (const text of this.index.textsOf(row)) {
      // How far each match that is under way has come.
      let lengths: number[] = [];
      for (const word of tokenizer.wordsOf(text)) {
        const key = tokenizer.keyOf(word);
        lengths = [...lengths, 0].filter((length) => sequence[length] === key).map((length) => length + 1);
        if (lengths[0] === sequence.length) return true;
        yield WORD_WORK + lengths.length;
      }
    }
    return false;
  }

  /** The columns count as one text. */
  private *hasWithin(row: Row, keys: ReadonlySet<string>, distance: number): Steps<boolean> {
    const { tokenizer } = this.index;
    // In the order in which they were last seen.
    const positions = new Map<string, number>();
    let position = 0;
    for (const word of tokenizer.wordsOf(this.index.textsOf(row).join(' '))) {
      const key = tokenizer.keyOf(word);
      if (++position % (STEP_SIZE / WORD_WORK) === 0) yield STEP_SIZE;
      if (!keys.has(key)) continue;
      positions.delete(key);
      const [earliest = position] = positions.set(key, position).values();
      if (positions.size === keys.size && position - earliest < distance) return true;
    }
    return false;
  }

  /** Searches again, for every word of the rows that were found. */
  private *expand(found: Hits): Task<Hits> {
    const { reader, index } = this;
    let lists = [found];
    for (const rowId of found.rowIds) {
      const row = yield* reader.read(index, rowId);
      for (const word of index.tokenizer.wordsOf(index.textsOf(row).join(' '))) {
        const turn = reader.frame.takeTurn();
        if (turn !== undefined) yield turn;
        const key = index.tokenizer.indexedKeyOf(word);
        if (key !== undefined && !this.postings.has(key)) lists.push(hitsOf(yield* this.postingsOf(key)));
      }
    }
    // There may be thousands of words, so their lists are merged in pairs.
    while (lists.length > 1) {
      const merged: Hits[] = [];
      for (let at = 0; at < lists.length; at += 2)
        merged.push(
          yield* reader.frame.inTurns(
            combine(lists[at] ?? NO_ROWS, lists[at + 1] ?? NO_ROWS, undefined, false),
          ),
        );
      lists = merged;
    }
    return lists[0] ?? NO_ROWS;
  }

  private *postingsOf(term: string, isPrefix = false): Task<Postings> {
    const postings = this.postings.get(term) ?? (yield* this.readPostings(term, isPrefix));
    this.postings.set(term, postings);
    postings.uses++;
    return postings;
  }

  private *readPostings(term: string, isPrefix: boolean): Task<Postings> {
    const rowIds: RowId[] = [];
    const frequencies: number[] = [];
    const end = successorOf(this.index.prefix + term);
    for (let start: string | undefined = this.index.prefix + term; start !== undefined;) {
      const { values, next }: Batch = yield* this.reader.scan(this.index, { start, end }, BATCH_KEYS, 2);
      for (let at = 0; at < values.length; at += 2) {
        rowIds.push(values[at] as RowId);
        frequencies.push(values[at + 1] as number);
      }
      this.memory.add(ENTRY_BYTES * (1 + values.length / 2));
      start = next;
    }
    const counts = { entries: rowIds.length, uses: 0, ranking: { idf: 0, at: 0 } };
    if (!isPrefix) return { rowIds, values: frequencies, ...counts };
    // Of a row's several words with the prefix, the first gives the frequency.
    const firsts = [...rowIds.keys()]
      .sort((left, right) => compareComparables(rowIds[left] ?? 0, rowIds[right] ?? 0))
      .filter((at, position, sorted) => rowIds[at] !== rowIds[sorted[position - 1] ?? -1]);
    return {
      rowIds: firsts.map((at) => rowIds[at] ?? 0),
      values: firsts.map((at) => frequencies[at] ?? 0),
      ...counts,
    };
  }
}
