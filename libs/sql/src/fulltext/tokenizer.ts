/**
 * Cuts text into the words that a FULLTEXT index holds. A stored format: a row's entries are found again by cutting
 * its text again. So the separators are a fixed list, and do not follow the Unicode version that Node ships.
 */
import { encodeTextPrefix, partEncoderOf, type EncodePart } from '../encoding/key';
import type { StringType } from '../types/sql-type';

export const WORD_LENGTH = { least: 3, most: 84 };
export const NGRAM_LENGTH = 2;

/** InnoDB's default list. */
const STOP_WORDS =
  'a about an are as at be by com de en for from how i in is it la of on or that the this to was what when where who will with und www'.split(
    ' ',
  );

const ASCII_SEPARATORS = String.raw`\0-/:-@[-^\x60{-\x7f`;
/** Punctuation, symbols and spaces. As in MySQL, all characters beyond the basic plane are among them. */
const OTHER_SEPARATORS = [
  String.raw`\x80-\xa9\xab-\xb1\xb4\xb6-\xb8\xbb\xbf\xd7\xf7\u037e\u0387\u055a-\u055f\u0589\u058a\u05be\u05c0\u05c3\u05f3`,
  String.raw`\u05f4\u060c\u061b\u061f\u066a-\u066d\u06d4\u0964\u0965\u0e4f\u0e5a\u0e5b\u1680\u2000-\u206f\u20a0-\u20cf\u2116`,
  String.raw`\u2122\u2190-\u245f\u2500-\u2775\u2794-\u2bff\u2e00-\u2e7f\u3000-\u3004\u3008-\u3020\u3030\u30fb\ud800-\uf8ff`,
  String.raw`\ufe10-\ufe1f\ufe30-\ufe6f\ufeff\uff00-\uff0f\uff1a-\uff20\uff3b-\uff40\uff5b-\uff65\uffe0-\uffff`,
].join('');
const WORD = new RegExp(`[^${ASCII_SEPARATORS}${OTHER_SEPARATORS}]+`, 'g');
const NGRAM_RUN = new RegExp(`[^${ASCII_SEPARATORS}]+`, 'g');

export interface TokenizerOptions {
  readonly parser?: 'ngram';
  readonly keepsStopWords?: true;
}

export class Tokenizer {
  readonly isNgram: boolean;
  /** The same for words that the collation takes as equal. None starts with another. */
  readonly keyOf: EncodePart;
  private readonly stopKeys: ReadonlySet<string>;

  constructor(
    private readonly type: StringType,
    { parser, keepsStopWords }: TokenizerOptions,
  ) {
    this.isNgram = parser === 'ngram';
    this.keyOf = partEncoderOf(type);
    this.stopKeys = new Set(keepsStopWords ? [] : STOP_WORDS.map(this.keyOf));
  }

  /** The runs of characters between separators. */
  runsOf(text: string): string[] {
    return text.match(this.isNgram ? NGRAM_RUN : WORD) ?? [];
  }

  /** All words in order, with those that no index holds. */
  *wordsOf(text: string): Generator<string, void, undefined> {
    for (const [run] of text.matchAll(this.isNgram ? NGRAM_RUN : WORD)) {
      if (!this.isNgram) {
        yield run;
        continue;
      }
      let previous = '';
      for (const character of run) {
        if (previous !== '') yield previous + character;
        previous = character;
      }
    }
  }

  /** Undefined for a word that is too short, too long or a stop word, and for an n-gram that contains a stop word. */
  indexedKeyOf(word: string): string | undefined {
    if (this.isNgram) {
      for (const character of word) if (this.stopKeys.has(this.keyOf(character))) return undefined;
    } else if (word.length < WORD_LENGTH.least || word.length > WORD_LENGTH.most) return undefined;
    const key = this.keyOf(word);
    return this.stopKeys.has(key) ? undefined : key;
  }

  /** What the keys of all words that start so start with. */
  prefixKeyOf(start: string): string {
    return encodeTextPrefix(this.type, start);
  }
}
