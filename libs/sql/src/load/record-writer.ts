/** Writes fields so that `RecordReader`, given the same format, reads exactly them back. */
import type { TextFormat } from '../syntax/file-nodes';
import type { CharsetName } from '../types/charset';
import { firstBytesOf, wideCharacterOf } from './record-reader';

/** After an escape these stand for something else, so they cannot protect themselves with one. */
const ESCAPE_LETTERS = /^[0bnrtZN]/;
const ESCAPED: Readonly<Record<string, string>> = { '\0': '0', '\r': 'r' };

export class RecordWriter {
  /** Set once a field was written that this format cannot tell from another, or from its separators. */
  isAmbiguous = false;
  private readonly escapes: boolean;
  /** Where one terminator starts with the other, a field that starts with the difference would complete the longer. */
  private readonly difference: string;
  /** These find whole wide characters too, and the stray bytes that could join what follows into one. */
  private readonly special: Readonly<Record<'enclosed' | 'bare', RegExp>>;

  constructor(
    private readonly format: TextFormat,
    charset: CharsetName,
  ) {
    const { escape, enclosure, fieldEnd, lineEnd } = format;
    this.escapes = escape !== '' && escape !== enclosure;
    const [shorter = '', longer = ''] = [fieldEnd, lineEnd].sort((left, right) => left.length - right.length);
    this.difference = longer.startsWith(shorter) ? longer.charAt(shorter.length) : '';
    const wide = wideCharacterOf(format, charset);
    const patternOf = (texts: readonly string[]) =>
      new RegExp(`${wide === undefined ? '' : `${wide}|[\\x80-\\xff]|`}${firstBytesOf(texts)}`, 'g');
    this.special = {
      enclosed: patternOf(this.escapes ? [escape, enclosure, '\0'] : [enclosure]),
      bare: patternOf([
        escape,
        enclosure,
        fieldEnd,
        lineEnd,
        this.difference,
        ...(this.escapes ? Object.keys(ESCAPED) : []),
      ]),
    };
  }

  /** Fields are strings of bytes. One that needs it is enclosed even if `encloses` does not say so. */
  write(fields: readonly (string | null)[], encloses: (position: number) => boolean): string {
    const { lineStart, fieldEnd, lineEnd } = this.format;
    return (
      lineStart +
      fields.map((field, position) => this.field(field, encloses(position))).join(fieldEnd) +
      lineEnd
    );
  }

  private field(field: string | null, isEnclosed: boolean): string {
    const { escape, enclosure } = this.format;
    if (field === null) {
      if (!this.escapes && enclosure === '') this.isAmbiguous = true;
      return this.escapes ? `${escape}N` : 'NULL';
    }
    const bare = isEnclosed && enclosure !== '' ? undefined : this.bare(field);
    if (bare !== undefined) return bare;
    if (enclosure !== '') return enclosure + this.enclosed(field) + enclosure;
    this.isAmbiguous = true;
    return field;
  }

  private enclosed(field: string): string {
    const { escape, enclosure } = this.format;
    return field.replace(this.special.enclosed, (found) => {
      if (found.length > 1) return found;
      if (this.escapes) return escape + (ESCAPED[found] ?? found);
      // No wide character has a later byte below this one.
      if (found !== enclosure && enclosure >= '@') this.isAmbiguous = true;
      return found === enclosure ? found + found : found;
    });
  }

  /** Undefined if it cannot stand without an enclosure. */
  private bare(field: string): string | undefined {
    const { escape, enclosure, fieldEnd, lineEnd } = this.format;
    let isPossible = enclosure === '' || field !== 'NULL';
    const written = field.replace(this.special.bare, (found, at: number) => {
      const mayEnd = [fieldEnd, lineEnd].some((end) => end.startsWith(field.slice(at, at + end.length)));
      if (found.length > 1 && !mayEnd) return found;
      if (this.escapes && !ESCAPE_LETTERS.test(found))
        return Array.from(found, (byte) => escape + (ESCAPED[byte] ?? byte)).join('');
      const isStray = found >= '\x80' && at === field.length - 1;
      if (found === escape || found === enclosure || mayEnd || isStray || found === this.difference)
        isPossible = false;
      return found;
    });
    return isPossible ? written : undefined;
  }
}
