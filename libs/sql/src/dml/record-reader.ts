/** Splits delimited text into records as LOAD DATA does, however the bytes are cut into pieces. */
import { errors } from '@atoll/contracts';
import type { TextFormat } from '../syntax/change-nodes';

const RECORD_BYTES_MAX = 64 * 2 ** 20;
const BYTE_ORDER_MARK = '\xef\xbb\xbf';
const ESCAPES: Readonly<Record<string, string>> = { 0: '\0', b: '\b', n: '\n', r: '\r', t: '\t', Z: '\x1a' };

/** Strings of bytes. */
export type Fields = (string | null)[];

export class RecordReader {
  private text = '';
  private at = 0;
  private hasEnded = false;
  private isAtFileStart: boolean;
  /** An unfinished record is not read again until there is twice as much of it, which keeps the work linear. */
  private retryLength = 0;
  /** Finds the next byte that may mean something. */
  private readonly special: RegExp;

  constructor(
    private readonly format: TextFormat,
    dropsByteOrderMark: boolean,
  ) {
    this.isAtFileStart = dropsByteOrderMark;
    const starts = [format.fieldEnd, format.lineEnd, format.enclosure, format.escape].filter(Boolean);
    this.special = new RegExp(
      `[${starts.map((each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, '0')}`).join('')}]`,
      'g',
    );
  }

  /** Undefined marks the end of the file. */
  push(bytes: string | undefined): void {
    this.text = this.text.slice(this.at) + (bytes ?? '');
    this.at = 0;
    this.hasEnded = bytes === undefined;
    if (!this.isAtFileStart || (this.text.length < BYTE_ORDER_MARK.length && !this.hasEnded)) return;
    this.isAtFileStart = false;
    if (this.text.startsWith(BYTE_ORDER_MARK)) this.at = BYTE_ORDER_MARK.length;
  }

  /** The next record, or undefined if there is no whole one yet. A skipped line needs no LINES STARTING BY prefix. */
  next(isSkipped = false): Fields | undefined {
    const available = this.text.length - this.at;
    if (available === 0 || this.isAtFileStart || (available < this.retryLength && !this.hasEnded))
      return undefined;
    const fields = this.readRecord(isSkipped ? '' : this.format.lineStart);
    this.retryLength = fields === undefined ? Math.min(2 * available, RECORD_BYTES_MAX + 1) : 0;
    if (fields === undefined && available > RECORD_BYTES_MAX) throw errors.rowTooLarge(RECORD_BYTES_MAX);
    return fields;
  }

  private readRecord(lineStart: string): Fields | undefined {
    const { text, format } = this;
    const prefixAt = text.indexOf(lineStart, this.at);
    if (prefixAt < 0) {
      this.at = Math.max(this.at, text.length - lineStart.length);
      return undefined;
    }
    const fields: Fields = [];
    for (let at = prefixAt + lineStart.length; ;) {
      const end = this.readField(at, fields);
      // A terminator may be cut in two, or be the start of the longer one.
      if (!this.hasEnded && end + Math.max(format.fieldEnd.length, format.lineEnd.length) > text.length)
        return undefined;
      const isLineEnd =
        text.startsWith(format.lineEnd, end) &&
        !(format.fieldEnd.length > format.lineEnd.length && text.startsWith(format.fieldEnd, end));
      at = end + (isLineEnd ? format.lineEnd : format.fieldEnd).length;
      if (!isLineEnd && end < text.length) continue;
      this.at = Math.min(at, text.length);
      return fields;
    }
  }

  /** Adds the field that starts at `start`, and returns where its terminator is, or else the end of the text. */
  private readField(start: number, fields: Fields): number {
    const { text, special } = this;
    const { enclosure, escape, fieldEnd, lineEnd } = this.format;
    const isEnclosed = enclosure !== '' && text[start] === enclosure;
    const endsAt = (at: number) =>
      at >= text.length || text.startsWith(fieldEnd, at) || text.startsWith(lineEnd, at);
    let value = '';
    for (let at = isEnclosed ? start + 1 : start; ;) {
      special.lastIndex = at;
      const found = special.test(text) ? special.lastIndex - 1 : text.length;
      const [character, following] = [text.charAt(found), text.charAt(found + 1)];
      value += text.slice(at, found);
      at = found + 2;
      if (character === escape && following !== '' && (escape !== enclosure || following === escape)) {
        value += ESCAPES[following] ?? following;
      } else if (isEnclosed && character === enclosure && following === enclosure) {
        value += enclosure;
      } else if (isEnclosed && character === enclosure && endsAt(found + 1)) {
        fields.push(escape !== '' && text.slice(start + 1, found) === `${escape}N` ? null : value);
        return found + 1;
      } else if (isEnclosed ? found === text.length : endsAt(found)) {
        const written = text.slice(start, found);
        const isNull =
          (escape !== '' && written === `${escape}N`) || (enclosure !== '' && written === 'NULL');
        // An enclosure that is never closed was data.
        fields.push(isNull ? null : isEnclosed ? enclosure + value : value);
        return found;
      } else {
        value += character;
        at = found + 1;
      }
    }
  }
}
