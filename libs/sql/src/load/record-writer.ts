/** Writes fields so that `RecordReader`, given the same format, reads exactly them back. */
import type { TextFormat } from '../syntax/file-nodes';
import type { CharsetName } from '../types/charset';
import { firstBytesOf, wideCharacterOf } from './record-reader';

/** After an escape these stand for something else, so they cannot protect themselves with one. */
const ESCAPE_LETTERS = /[0bnrtZN]/;

export class RecordWriter {
  /** Set once a field was written that this format cannot tell from another, or from its separators. */
  isAmbiguous = false;
  private readonly escapes: boolean;
  private readonly special: Readonly<Record<'enclosed' | 'bare', RegExp>>;

  constructor(
    private readonly format: TextFormat,
    charset: CharsetName,
  ) {
    const { escape, enclosure, fieldEnd, lineEnd } = format;
    this.escapes = escape !== '' && escape !== enclosure;
    const wide = wideCharacterOf(format, charset);
    const patternOf = (texts: readonly string[]) =>
      new RegExp([wide ?? [], firstBytesOf(texts)].flat().join('|'), 'g');
    this.special = {
      enclosed: patternOf(this.escapes ? [escape, enclosure, '\0'] : [enclosure]),
      bare: patternOf([escape, enclosure, fieldEnd, lineEnd, ...(this.escapes ? ['\0', '\r'] : [])]),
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
    if (enclosure === '') {
      this.isAmbiguous = true;
      return field;
    }
    const inside = field.replace(this.special.enclosed, (found) => {
      if (found.length > 1) return found;
      return this.escapes ? escape + (found === '\0' ? '0' : found) : found + found;
    });
    return enclosure + inside + enclosure;
  }

  /** Undefined if it cannot stand without an enclosure. */
  private bare(field: string): string | undefined {
    const { escape, enclosure, fieldEnd, lineEnd } = this.format;
    let isPossible = enclosure === '' || field !== 'NULL';
    const written = field.replace(this.special.bare, (found, at: number) => {
      const mayEnd = (end: string) => end.startsWith(field.slice(at, at + end.length));
      if (found.length > 1 && !mayEnd(fieldEnd) && !mayEnd(lineEnd)) return found;
      if (this.escapes && !ESCAPE_LETTERS.test(found.charAt(0)))
        return escape + (found === '\0' ? '0' : found === '\r' ? 'r' : found);
      if (found === escape || found === enclosure || mayEnd(fieldEnd) || mayEnd(lineEnd)) isPossible = false;
      return found;
    });
    return isPossible ? written : undefined;
  }
}
