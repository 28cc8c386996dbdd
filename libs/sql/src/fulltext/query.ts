/** Parses what stands in AGAINST, with InnoDB's grammar. */
import { errors, limits } from '@atoll/contracts';
import { characterCount } from '../types/charset';
import { NGRAM_LENGTH, WORD_LENGTH, type Tokenizer } from './tokenizer';

export type SearchMode = 'natural' | 'boolean' | 'expansion';

const OPERATORS = ['+', '-', '~', '<', '>'] as const;
export type Operator = (typeof OPERATORS)[number];

export type Term =
  | { readonly kind: 'word' | 'prefix'; readonly word: string }
  /** With `distance`, the words may come in any order within a stretch of so many. */
  | { readonly kind: 'phrase'; readonly words: readonly string[]; readonly distance?: number }
  | { readonly kind: 'group'; readonly clauses: readonly Clause[] };

export interface Clause {
  readonly operator: Operator | undefined;
  readonly term: Term;
}

/** A quote without its partner on the same line matches neither, and so is passed over. */
const NATURAL_TOKEN = /"[^"\n]*"|[^"]+/g;
const BOOLEAN_TOKEN = /"[^"\n]*"|[-+~<>()*@]|[^-+~<>()*@"%\s]+/g;
const MARK = /^[-+~<>()*@]$/;

export function parseSearch(text: string, mode: SearchMode, tokenizer: Tokenizer): Clause[] {
  const most = limits.searchLength.most;
  if (text.length > most) throw errors.overLimit('A full-text search', `${most} characters`);
  if (mode === 'boolean') return new BooleanParser(text, tokenizer).parse();
  const terms = (text.match(NATURAL_TOKEN) ?? []).flatMap((token): Term[] =>
    token.startsWith('"') && !tokenizer.isNgram
      ? [{ kind: 'phrase', words: [...tokenizer.wordsOf(token)] }]
      : Array.from(tokenizer.wordsOf(token), (word) => ({ kind: 'word', word })),
  );
  return terms.map((term) => ({ operator: undefined, term }));
}

class BooleanParser {
  private readonly tokens: readonly string[];
  private at = 0;

  constructor(
    text: string,
    private readonly tokenizer: Tokenizer,
  ) {
    this.tokens = text.match(BOOLEAN_TOKEN) ?? [];
  }

  parse(): Clause[] {
    const clauses = this.clauses(1);
    if (this.at < this.tokens.length) throw this.unexpected();
    return clauses;
  }

  private clauses(depth: number): Clause[] {
    const most = limits.searchDepth.most;
    if (depth > most) throw errors.overLimit('A full-text search', `${most} levels of parentheses`);
    const clauses: Clause[] = [];
    while (this.at < this.tokens.length && this.tokens[this.at] !== ')') {
      const operator = OPERATORS.find((each) => this.accept(each));
      for (const term of this.terms(depth)) clauses.push({ operator, term });
    }
    return clauses;
  }

  /** A token such as `a.b` is several words, and its operator applies to each. */
  private terms(depth: number): Term[] {
    if (this.accept('(')) {
      const clauses = this.clauses(depth + 1);
      if (!this.accept(')')) throw this.unexpected();
      return clauses.length === 0 ? [] : [{ kind: 'group', clauses }];
    }
    while (this.accept('*')) continue;
    const token = this.take(/./);
    const { tokenizer } = this;
    if (token.startsWith('"')) {
      const distance = this.accept('@') ? Number(this.take(/^\d+$/)) : undefined;
      return token === '""' ? [] : [{ kind: 'phrase', words: [...tokenizer.wordsOf(token)], distance }];
    }
    const isPrefix = this.accept('*');
    const runs = tokenizer.runsOf(token);
    return runs.flatMap((word, position): Term[] => {
      if (tokenizer.isNgram && characterCount(word) >= NGRAM_LENGTH)
        return [{ kind: 'phrase', words: [...tokenizer.wordsOf(word)] }];
      if (isPrefix && position === runs.length - 1) return [{ kind: 'prefix', word }];
      const isDropped = word.length > WORD_LENGTH.most || (position > 0 && word.length < WORD_LENGTH.least);
      return isDropped ? [] : [{ kind: 'word', word }];
    });
  }

  private take(pattern: RegExp): string {
    const token = this.tokens[this.at];
    if (token === undefined || MARK.test(token) || !pattern.test(token)) throw this.unexpected();
    this.at++;
    return token;
  }

  private accept(mark: string): boolean {
    const isNext = this.tokens[this.at] === mark;
    if (isNext) this.at++;
    return isNext;
  }

  private unexpected(): Error {
    const token = this.tokens[this.at];
    const problem =
      token === undefined
        ? 'the search string ends too early'
        : `the search string has an unexpected '${token}'`;
    return errors.syntax(problem, this.tokens.slice(this.at, this.at + 8).join(''), 1);
  }
}
