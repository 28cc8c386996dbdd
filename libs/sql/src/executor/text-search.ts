/**
 * Runs a full-text search, and ranks its rows as InnoDB does: each word that a row matches adds its frequency there
 * times the square of its inverse document frequency, in single precision.
 *
 * The index has no positions. A phrase is looked for in the text of the rows that have all its words.
 */
import { WORD_WORK, type FullTextIndex } from '../catalog/search-index';
import type { Row } from '../catalog/table';
import { STEP_SIZE, type Steps } from '../common/steps';
import type { Task } from '../common/task';
import { successorOf } from '../encoding/key';
import { parseSearch, type Clause, type Operator, type SearchMode, type Term } from '../fulltext/query';
import { Reservation } from './cursor';
import type { Batch, SearchReader } from './search-reader';

const BATCH_KEYS = 1024;
/** Roughly what one row takes in a map, without its id. */
const ENTRY_BYTES = 96;
/** What InnoDB takes for a word that every row has. */
const IDF_LEAST = Math.log10(1.0001);
/** InnoDB applies the clauses in three passes. */
const PASSES: readonly (readonly (Operator | undefined)[])[] = [[undefined, '>', '<', '~'], ['+'], ['-']];

/** Relevance by row id, without the rows that have none. */
export type Relevances = ReadonlyMap<string, number>;

interface Postings {
  /** By row id. */
  readonly frequencies: Map<string, number>;
  entries: number;
  /** InnoDB counts a word's rows again each time that the search names it. */
  uses: number;
}

interface Hit {
  /** From the operators `>`, `<` and `~`. */
  readonly bias: number;
  readonly words: readonly Postings[];
}

type Hits = Map<string, Hit>;

function joined(known: Hit | undefined, found: Hit, step = 0): Hit {
  if (known === undefined && step === 0) return found;
  const bias = Math.max(-1, Math.min(1, (known?.bias ?? 0) + found.bias + step));
  return {
    bias,
    words: known
      ? [...known.words, ...found.words.filter((word) => !known.words.includes(word))]
      : found.words,
  };
}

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
    const hits = yield* this.group(parseSearch(text, mode, this.index.tokenizer));
    if (mode === 'expansion') yield* this.expand(hits);
    const relevances = new Map<string, number>();
    const idfs = new Map<Postings, number>();
    for (const word of this.postings.values()) {
      const [rows, total] = [word.entries * word.uses, Math.max(rowCount, word.frequencies.size)];
      idfs.set(word, rows === total ? IDF_LEAST : Math.log10(total / rows));
    }
    yield* this.forEach(hits, (rowId, { bias, words }) => {
      let relevance = bias;
      for (const word of words) {
        const idf = idfs.get(word) ?? 0;
        relevance = Math.fround(relevance + Math.fround((word.frequencies.get(rowId) ?? 0) * idf * idf));
      }
      if (relevance !== 0) relevances.set(rowId, relevance);
    });
    this.memory.release();
    this.memory.add(ENTRY_BYTES * relevances.size);
    return relevances;
  }

  private *group(clauses: readonly Clause[]): Task<Hits> {
    let hits: Hits = new Map();
    let isNarrowed = false;
    for (const operators of PASSES)
      for (const { operator, term } of clauses) {
        if (!operators.includes(operator)) continue;
        const found = yield* this.term(term);
        const kept: Hits = operator === '+' ? new Map<string, Hit>() : hits;
        const addsRows = operator === '+' ? !isNarrowed : operator !== '~';
        const step = operator === '>' ? 1 : operator === '<' || operator === '~' ? -1 : 0;
        const before = hits;
        if (operator === '-') yield* this.forEach(found, (rowId) => kept.delete(rowId));
        else if (before.size === 0 && addsRows && step === 0) hits = found;
        else {
          yield* this.forEach(found, (rowId, hit) => {
            const known = before.get(rowId);
            if (known !== undefined || addsRows) kept.set(rowId, joined(known, hit, step));
          });
          hits = kept;
        }
        isNarrowed ||= operator === '+';
      }
    return hits;
  }

  private *term(term: Term): Task<Hits> {
    const { tokenizer } = this.index;
    if (term.kind === 'group') return yield* this.group(term.clauses);
    if (term.kind === 'phrase') return yield* this.phrase(term);
    const start = term.kind === 'prefix' ? tokenizer.prefixKeyOf(term.word) : tokenizer.keyOf(term.word);
    return yield* this.rowsWithAll([yield* this.postingsOf(start)]);
  }

  private *rowsWithAll(words: readonly Postings[]): Task<Hits> {
    const hits: Hits = new Map();
    const hit = { bias: 0, words };
    const [rarest, ...others] = words.toSorted((left, right) => left.entries - right.entries);
    if (rarest !== undefined)
      yield* this.forEach(rarest.frequencies, (rowId) => {
        if (others.every(({ frequencies }) => frequencies.has(rowId))) hits.set(rowId, hit);
      });
    return hits;
  }

  /** Words that no index holds count too, except at the start. */
  private *phrase({ words, distance }: Term & { kind: 'phrase' }): Task<Hits> {
    const { reader, index } = this;
    const indexed = words.map((word) => index.tokenizer.indexedKeyOf(word));
    const keys = new Set(indexed.filter((key) => key !== undefined));
    const postings: Postings[] = [];
    for (const key of keys) postings.push(yield* this.postingsOf(key));
    const hits = yield* this.rowsWithAll(postings);
    const sequence = words.slice(indexed.findIndex((key) => key !== undefined)).map(index.tokenizer.keyOf);
    if (sequence.length === 1) return hits;
    for (const rowId of hits.keys()) {
      const row = yield* reader.read(index, rowId);
      const search =
        distance === undefined ? this.hasSequence(row, sequence) : this.hasWithin(row, keys, distance);
      if (!(yield* reader.frame.inTurns(search))) hits.delete(rowId);
    }
    return hits;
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
  private *expand(hits: Hits): Task<void> {
    const { reader, index } = this;
    for (const rowId of [...hits.keys()]) {
      const row = yield* reader.read(index, rowId);
      for (const word of index.tokenizer.wordsOf(index.textsOf(row).join(' '))) {
        const turn = reader.frame.takeTurn();
        if (turn !== undefined) yield turn;
        const key = index.tokenizer.indexedKeyOf(word);
        if (key === undefined || this.postings.has(key)) continue;
        const hit = { bias: 0, words: [yield* this.postingsOf(key)] };
        for (const { frequencies } of hit.words)
          yield* this.forEach(frequencies, (other) => hits.set(other, joined(hits.get(other), hit)));
      }
    }
  }

  /** Of a row's several words with one prefix, the first gives the frequency. */
  private *postingsOf(term: string): Task<Postings> {
    const postings = this.postings.get(term) ?? {
      frequencies: new Map<string, number>(),
      entries: 0,
      uses: 0,
    };
    if (postings.uses++ > 0) return postings;
    this.postings.set(term, postings);
    const { frequencies } = postings;
    const end = successorOf(this.index.prefix + term);
    for (let start: string | undefined = this.index.prefix + term; start !== undefined;) {
      const { values, next }: Batch = yield* this.reader.scan(this.index, { start, end }, BATCH_KEYS, 2);
      for (let at = 0; at < values.length; at += 2)
        if (!frequencies.has(values[at] as string))
          frequencies.set(values[at] as string, values[at + 1] as number);
      postings.entries += values.length / 2;
      this.memory.add(ENTRY_BYTES * (1 + values.length / 2));
      start = next;
    }
    return postings;
  }

  private *forEach<Item>(
    items: ReadonlyMap<string, Item>,
    visit: (rowId: string, item: Item) => unknown,
  ): Task<void> {
    for (const [rowId, item] of items) {
      visit(rowId, item);
      const turn = this.reader.frame.takeTurn();
      if (turn !== undefined) yield turn;
    }
  }
}
